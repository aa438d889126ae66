"""Checking the model against what a city's stations really did."""

import json
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from bikesim.bundled import bundled_cities
from bikesim.city.city import City
from bikesim.city.fingerprint import model_digest
from bikesim.city.folder import city_folder, load_city
from bikesim.city.match import Match, files_from_match
from bikesim.city.saving import REPORT, amend
from bikesim.errors import InputError
from bikesim.execution.pool import Progress
from bikesim.files.folders import FolderKind, writing
from bikesim.files.tables import csv_from_table
from bikesim.messages import Message
from bikesim.report.document import Document
from bikesim.report.export import exported, formats_from
from bikesim.report.reply import Replied
from bikesim.report.study.validation import validation_document, validation_reply
from bikesim.scenario.loading import ScenarioLike, load_scenario
from bikesim.scenario.scenario import BASELINE, Scenario
from bikesim.sim.setup import setups_from_scenario
from bikesim.study.assumptions import assumptions, better_fit
from bikesim.study.inputs import city_of, read_inputs
from bikesim.study.simulated_service import SimulatedService, simulated_service
from bikesim.study.validation import Agreement, agreement, given_totals, scored_stations

RECORD = FolderKind.CHECK.record
#: With fewer weeks, chance alone would blur the map of the quiet stations.
LEAST_REPLICATIONS = 60
#: An import's own check plays about so many trips, in at least and at most so many weeks.
_FIRST_CHECK_TRIPS, _FIRST_CHECK_WEEKS = 1_000_000, (3, LEAST_REPLICATIONS)
_TABLES = ("scores", "stations", "hours", "lengths")
REAL_WEEK = "real-week"


@dataclass(frozen=True, eq=False)
class Validation(Replied):
    """What `validate` found. docs/validation.md describes the tables' columns."""

    findings: tuple[str, ...]
    warnings: tuple[str, ...]
    scores: pd.DataFrame = field(repr=False)
    stations: pd.DataFrame = field(repr=False)
    hours: pd.DataFrame = field(repr=False)
    lengths: pd.DataFrame = field(repr=False)
    _document: Document = field(repr=False)

    def html(self) -> str:
        """The page, as one self-contained file."""
        return self._document.html()


def validate(
    scenario: ScenarioLike = REAL_WEEK,
    *,
    against: str | Path | City | None = None,
    out: str | Path | None = None,
    replications: int | None = None,
    export: str | list[str] | tuple[str, ...] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Validation:
    """Set a scenario's baseline beside its city's status history, or beside that of `against`.

    replications: by default the scenario's, but at least 60.
    out: the folder for the page and the tables. With it, and with the settings of `real-week`,
        the city's own folder keeps the scores, for the reports of later what-ifs to quote.
    export: any of "pdf", "png" and "svg". The rest is as for `run`.
    """
    study, formats = load_scenario(scenario), formats_from(export)
    if formats and out is None:
        raise InputError("Exports are files, so they need a folder. Give one with out=.")
    if replications is not None and not 1 <= replications <= 10_000:
        raise InputError(f"replications cannot be {replications}. Give 1 to 10,000.")
    city = city_of(study)
    observed = (
        city if against is None else against if isinstance(against, City) else load_city(against)
    )
    scored_stations(city, observed)
    alone = Scenario(study.name, {BASELINE: study.base}, source=study.source)
    setups = setups_from_scenario(alone, read_inputs(alone, city))
    if study.base.clock.repeat_hour is not None:
        raise InputError(
            f"{study.source} repeats one hour, which no history does. Use {REAL_WEEK}."
        )
    count = replications or max(LEAST_REPLICATIONS, study.base.replications)
    names = [REPORT, RECORD, *(f"{name}.csv" for name in _TABLES)]
    with nullcontext() if out is None else writing(out, FolderKind.CHECK, names) as folder:
        played = [setups[BASELINE]]
        if observed is not city:
            played.append(given_totals(played[0], observed))
        simulated, *given = (
            simulated_service(
                setup,
                count,
                workers=workers,
                scheduler=scheduler,
                progress=_part_of(progress, done, len(played)),
            )
            for done, setup in enumerate(played)
        )
        found = agreement(city, observed, simulated, *given)
        warnings = list(dict.fromkeys([*city.warnings, *observed.warnings]))
        if out is not None and city.service is not None:
            warnings += _keep_match(study, city, simulated)
        reply = validation_reply(found, assumptions=assumptions(city, setups), warnings=warnings)
        if refit := better_fit(played[0]):
            reply = replace(reply, findings=[*reply.findings, refit])
        document = validation_document(found, reply, replications=count)
        exports = exported(document, formats, reply=reply, warn=warnings.append) if folder else {}
        reply = replace(reply, warnings=list(dict.fromkeys([*reply.warnings, *warnings])))
        tables = {name: getattr(found, name).round(6) for name in _TABLES}
        findings = reply.headline, *reply.findings
        result = Validation(findings, tuple(warnings), **tables, _document=document, _reply=reply)
        if folder is not None:
            record = {"findings": result.findings, "warnings": warnings, "replications": count}
            files = {f"{name}.csv": csv_from_table(table) for name, table in tables.items()}
            files |= {REPORT: document.html(), RECORD: json.dumps(record, indent=2) + "\n"}
            folder.publish({**files, **exports})
    return result


def first_check(folder: Path, progress: Progress) -> tuple[Match | None, list[str]]:
    """A short check of a city that has just been fitted, and its verdict as lines to print."""
    # With no planner, the length of an epoch changes only how long the run takes.
    study = load_scenario(REAL_WEEK, {"city": str(folder), "clock.epoch_minutes": 60})
    city = city_of(study)
    a_week = 7 * city.demand["trips"].sum() / city.days.total
    weeks = int(np.clip(_FIRST_CHECK_TRIPS // max(1, a_week), *_FIRST_CHECK_WEEKS))
    try:
        scored_stations(city, city)
        setup = setups_from_scenario(study, read_inputs(study, city))[BASELINE]
    except InputError as error:
        return None, [Message("The model could not be checked against the history: ", error)]
    found = agreement(city, city, simulated_service(setup, weeks, workers=1, progress=progress))
    reply = validation_reply(found, assumptions=(), warnings=())
    how = f"That is from {weeks} simulated weeks, and says nothing of another period."
    return _match_of(found), [reply.headline, *reply.findings[: len(found.parts)], how]


def _part_of(progress: Progress | None, done: int, parts: int) -> Progress | None:
    return progress and (lambda share: progress((done + share) / parts))


def _match_of(found: Agreement) -> Match:
    return replace(found.match(), model=model_digest(found.city))


def _keep_match(study: Scenario, city: City, simulated: SimulatedService) -> list[str]:
    """Other settings are another model, whose match says nothing of the usual what-ifs."""
    folder, usual = city_folder(study.base.city), load_scenario(REAL_WEEK).base
    apart = {"city", "seed", "replications", "report", "zones", "contract", "currency"}
    if study.base.model_dump(exclude=apart) != usual.model_dump(exclude=apart):
        return []
    if folder.resolve() in bundled_cities().values():
        return []
    match = _match_of(agreement(city, city, simulated))
    try:
        with writing(folder, FolderKind.CITY) as writer:
            amend(writer, files_from_match(match), {})
    except (OSError, InputError) as error:
        return [Message("The scores could not be kept in the city, for what-ifs to quote: ", error)]
    return []
