"""Advice on docks, new stations, chargers or a whole budget, tested by simulation."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from bikesim.advice import plan
from bikesim.advice.candidates import Sites
from bikesim.advice.trial import Trial, over_the_year
from bikesim.city.city import City
from bikesim.city.zones import WALK_M
from bikesim.errors import InputError
from bikesim.execution.output_folder import claimed
from bikesim.execution.pool import Progress
from bikesim.messages import joined, option
from bikesim.questions.catalogue import advisers
from bikesim.questions.question import Adviser, Question
from bikesim.questions.results import Results
from bikesim.questions.run import complete
from bikesim.scenario.loading import ScenarioLike, load_scenario
from bikesim.scenario.scenario import Scenario
from bikesim.sim.demand.season import TO_LEARN
from bikesim.study.inputs import city_of
from bikesim.study.results_folder import ADVISED_SCENARIO, file_names, refuse_newer_format
from bikesim.study.runner import Runner
from bikesim.study.tables import Measurements
from bikesim.study.tabulating import samples_of, summary_table

#: The keywords that say how to work, not what is asked; and those that a question may ignore.
_HOW = ("scenario", "replications", "out", "workers", "scheduler", "report", "progress")
_HARMLESS = ("most", "walk_m", "columns", "encoding")
_NO_SEASONS = "The city has no seasons, so this advice is for days like those recorded." + TO_LEARN


def suggest(
    scenario: ScenarioLike = "boston-week",
    *,
    add: int = 0,
    move: int = 0,
    most: int = 20,
    sites: Sites | None = None,
    choose: int | None = None,
    budget: float | None = None,
    years: float | None = None,
    chargers: int | None = None,
    more_ebikes: int = 0,
    targets: bool = False,
    status: str | Path | None = None,
    docks: int | None = None,
    population: str | Path | None = None,
    population_column: str | None = None,
    walk_m: float = WALK_M,
    reserve: float | None = None,
    reserve_for: str | Sequence[str] = (),
    maps: str | Path | Sequence[str | Path] = (),
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    replications: int | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    progress: Progress | None = None,
) -> Results:
    """Answer one question, and test the answer by simulation. `finding()` words it.

    Where should docks go? `add` new ones and `move` some; no station gains or loses more than
    `most`. The results' `advice` is the table, with the best morning stock.

    Where should new stations go? `choose` so many of the `sites`: a spreadsheet, a GIS file or a
    DataFrame, or with none, gaps in the network, kept out of the water on the city's map or in
    `maps`. A site that names no docks gets `docks`. The aim is new trips, or with a GIS file of
    `population`, people newly within `walk_m`. The share `reserve` of them go in the zones
    `reserve_for`. The results' `table("sites.csv")` ranks them all. With `years` they open in
    yearly phases. `table("years.csv")` has what they, or a budget's plan, cost and earn.

    What should a `budget` buy? It is for a year, or with `years` one sum to last so many. Prices
    are the scenario's `costs`. The results' `table("shopping.csv")` is the list.

    Which stations should charge e-bikes? Wire so many `chargers`, for today's fleet or for one with
    `more_ebikes`. The results' `table("chargers.csv")` ranks every station.

    How many bikes should each station hold? With `targets`, `table("targets.csv")` says so for each
    hour. With a station_status file as `status`, `table("visits.csv")` ranks the visits to make.

    `replications` are the test's. Without it, sites get the scenario's up to 20, and the others up
    to 10, or 6 for a budget over the seasons; none gets fewer than 2. Docks get at least 20, with a
    warning if fewer are asked for.
    `columns` and `encoding` are as for `import_files`, and the rest as for `run`.
    """
    options = {key: value for key, value in locals().items() if key not in _HOW}
    question, adviser = asked_with(options)
    study = load_scenario(scenario)
    city = _with_maps(study, maps)
    trial = Trial(over_the_year(study, city) if adviser.yearly else study, city, replications)
    stages = Stages(trial, out, workers, scheduler, progress)
    own = {each.name for each in question.inputs} & options.keys() - {"maps"}
    proposal = adviser.propose(trial, stages, **{name: options[name] for name in own})
    footing = [_NO_SEASONS] if adviser.yearly and not city.seasons else []
    return stages.test(proposal, footing, report=report)


def asked_with(options: Mapping[str, Any]) -> tuple[Question, Adviser]:
    """The question that these keywords of `suggest` ask. With none, it is the one about docks."""
    usual = {name: each.default for name, each in inspect.signature(suggest).parameters.items()}

    def is_given(name: str) -> bool:
        value = options.get(name)
        return value is not None if usual[name] is None else bool(value)

    def asking(adviser: Adviser) -> str:
        return joined(" or ", map(option, adviser.asked_by))

    asked = [pair for pair in advisers() if any(map(is_given, pair[1].asked_by))]
    if len(asked) > 1:
        ways = joined(", or ", (asking(adviser) for _, adviser in asked))
        raise InputError("Ask one question at a time: ", ways, ".")
    question, adviser = asked[0] if asked else next(p for p in advisers() if p[0].key == "docks")
    for name in sorted(options.keys() - {*_HARMLESS, *(each.name for each in question.inputs)}):
        if isinstance(options[name], pd.DataFrame) or options[name]:
            takers = [a for q, a in advisers() if any(each.name == name for each in q.inputs)]
            ways = joined(" or ", map(asking, takers))
            raise InputError(option(name), " goes with ", ways, ". Give that too, or leave it out.")
    return question, adviser


class Stages:
    """Several studies in turn, in one folder and under one bar of progress."""

    def __init__(
        self,
        trial: Trial,
        out: str | Path | None,
        workers: int | None,
        scheduler: str | None,
        progress: Progress | None,
    ) -> None:
        self._city, self._out, self._progress = trial.city, out, progress
        self._workers, self._scheduler = workers, scheduler
        self._done, self._kept = 0.0, set[str]()

    def pilot(self, study: Scenario, *, until: float) -> pd.DataFrame:
        runner = Runner(study, self._city)
        self._kept |= set(runner.keys.values())
        if self._out is not None:
            refuse_newer_format(Path(self._out).expanduser())
        with claimed(self._out, file_names(extras=[*plan.FILES, ADVISED_SCENARIO])) as folder:
            runner.run_into(
                folder,
                workers=self._workers,
                scheduler=self._scheduler,
                progress=self.progress(until),
            )
            summaries = [
                summary_table(samples_of(runner, folder, variant)).assign(variant=variant)
                for variant in runner.setups
            ]
        return pd.concat(summaries)

    def test(self, proposal: plan.Proposal, footing: Sequence[str], *, report: bool) -> Results:
        return complete(
            Runner(proposal.scenario, self._city),
            self._out,
            workers=self._workers,
            scheduler=self._scheduler,
            report=report,
            progress=self.progress(1.0),
            advice=proposal.advice,
            extras={**proposal.files, ADVISED_SCENARIO: proposal.scenario.to_toml()},
            amend=partial(_with_outcome, proposal, footing),
            keep=self._kept,
            priced_apart=proposal.has_prices,
        )

    def progress(self, until: float) -> Progress | None:
        """That of the next stage, which ends at this share of the work."""
        tell, start, self._done = self._progress, self._done, until
        return tell and (lambda share: tell(start + share * (until - start)))


def _with_maps(study: Scenario, maps: str | Path | Sequence[str | Path]) -> City:
    """The maps place and show the sites. They change no distance in the simulation."""
    city = city_of(study)
    if not maps:
        return city
    from bikesim.ingest.map.mapping import ground_from_maps
    from bikesim.ingest.options import MapOptions

    files = (maps,) if isinstance(maps, str | Path) else tuple(maps)
    return replace(city, ground=ground_from_maps(MapOptions(files), city))


def _with_outcome(
    proposal: plan.Proposal, footing: Sequence[str], measured: Measurements
) -> Measurements:
    return replace(
        measured,
        extras={**measured.extras, **proposal.outcome(measured)},
        assumptions=(*proposal.assumptions, *measured.assumptions),
        warnings=(*proposal.warnings, *measured.warnings),
        footing=(*footing, *measured.footing),
    )
