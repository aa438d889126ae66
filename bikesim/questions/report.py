"""Reporting on a city or on a study's results: a page, tables, and exports."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from bikesim.analysis.months import in_month, lacks_trips_by_month, month_before, month_named
from bikesim.analysis.service import Figures, flows_of
from bikesim.analysis.zones import Census, census_of, zoned
from bikesim.bundled import bundled_cities
from bikesim.city.city import City
from bikesim.city.folder import load_city, shared_city
from bikesim.city.saving import REPORT
from bikesim.city.zones import MAX_WALK_M, WALK_M, read_zones
from bikesim.errors import InputError, did_you_mean
from bikesim.files.folders import FolderKind, checked_folder, repair, writing
from bikesim.files.tables import csv_from_table
from bikesim.messages import Message, command, option, remedy
from bikesim.questions.results import load_results, reply_of, words_of
from bikesim.report.chapter import Chapter
from bikesim.report.city.city_report import city_report
from bikesim.report.document import Document
from bikesim.report.export import exported, formats_from
from bikesim.report.maps.station_map import StationMap
from bikesim.report.overview import map_file, overview_of
from bikesim.report.reply import Replied
from bikesim.scenario.contract import Contract
from bikesim.scenario.loading import load_scenario
from bikesim.study.tables import Measurements

if TYPE_CHECKING:
    import folium

RECORD = FolderKind.REPORT.record
_DECIMALS = 6
_NO_TRIPS_BY_MONTH = Message(
    "The city does not keep its stations' trips by month, so only the daily totals are shown.",
    remedy("To have them, import it again."),
)

Source = str | Path | City | Measurements
_OF_RESULTS = FolderKind.RESULTS.record
_OWN_FILES = ("city.toml", _OF_RESULTS)


@dataclass(frozen=True, eq=False)
class Report(Replied):
    """What `make_report` found.

    findings: sentences by topic, the main one first. docs/reports.md lists the topics.
    warnings: what a reader must know before believing them.
    tables: by the name of their CSV file, such as "stations" and "outages".
    files: those written to `out`, by name.
    """

    findings: Mapping[str, str]
    warnings: tuple[str, ...]
    tables: Mapping[str, pd.DataFrame] = field(repr=False)
    files: Mapping[str, Path] = field(repr=False)
    _document: Document = field(repr=False)
    _overview: Callable[[], Sequence[StationMap]] = field(repr=False)

    def html(self) -> str:
        """The page, as one self-contained file."""
        return self._document.html()

    def map(self) -> "folium.Map":
        """Time empty and full, or a study's rejections and efficiency; and any zones."""
        from bikesim.report.maps.web_map import web_map  # folium is slow to import

        return web_map(self._overview())


def make_report(
    source: Source,
    *,
    out: str | Path | None = None,
    export: str | Sequence[str] = (),
    contract: str | Path | Mapping[str, object] | None = None,
    zones: str | Path | None = None,
    zone_name: str | None = None,
    population: str | None = None,
    by: str | Sequence[str] = (),
    walk_m: float = WALK_M,
    against: Source | None = None,
    month: str | None = None,
    topic: str | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Report:
    """Report on a city (bundled name, folder or City) or on results (folder or Results).

    out: the folder to write. Without it nothing is written, and only the findings are worked out.
    export: any of "pdf", "png" and "svg".
    contract: the keys of a `[contract]` table, a TOML file that has one, or a bundled name.
    zones: a file of outlines. `zone_name`, `population` and `by` name columns of it.
    against: another city, or other results, to set this beside. With a `month`, it may also be
        another month of the same city, or "previous".
    month: as in "2021-03", to cut a city's report to it.
    topic: one of a city's findings, such as "ebikes", which the report then leads with.
    """
    formats = formats_from(export)
    folder = None if out is None else checked_folder(out, FolderKind.REPORT)
    if formats and folder is None:
        raise InputError("Exports are files, so they need a folder. Give one with out=.")
    rule = None if contract is None else rule_from(contract)
    census = _census(zones, zone_name, population, [by] if isinstance(by, str) else by, walk_m)
    subject = _read_source(source)
    progress(0.05)
    if isinstance(subject, City):
        document, found = _of_city(subject, name_of(source), rule, census, against, month, topic)
    elif month or topic:
        raise InputError(
            option("month" if month else "topic"),
            f" is for a city, and {name_of(source)} holds results.",
        )
    else:
        document, found = _of_study(subject, name_of(source), rule, census, against)
    progress(0.15)
    files, overview = {}, partial(overview_of, subject, document)
    undrawn: list[str] = []
    if folder is not None:
        contents = _files(document, found) | map_file(overview(), folder)
        with writing(folder, FolderKind.REPORT, [*contents, RECORD]) as output:
            contents |= exported(
                document,
                formats,
                lambda share: progress(0.2 + 0.8 * share),
                reply=found.answer,
                warn=undrawn.append,
            )
            record = {"findings": found.findings, "warnings": [*found.warnings, *undrawn]}
            contents[RECORD] = json.dumps(record, indent=2, ensure_ascii=False) + "\n"
            output.publish(contents)
        files = {name: folder / name for name in contents}
    progress(1.0)
    assert found.answer
    reply = replace(found.answer, warnings=[*found.answer.warnings, *undrawn])
    warnings = (*found.warnings, *undrawn)
    return Report(found.findings, warnings, found.tables, files, document, overview, _reply=reply)


def _of_city(
    city: City,
    name: str,
    rule: Contract | None,
    census: Census | None,
    against: Source | None,
    month: str | None,
    topic: str | None,
) -> tuple[Document, Chapter]:
    figures = whole = Figures(zoned(city, census), flows_of(city), rule)
    warnings = list(city.warnings)
    if month:
        figures = in_month(whole, month := _month(month))
        name = f"{name}, in {month},"
        if lacks_trips_by_month(city):
            warnings.append(_NO_TRIPS_BY_MONTH)
    if rule and not figures.has_service:
        raise InputError(
            f"{name} has no status history of stations in service, so no contract can be judged.",
            remedy("Import it again with ", option("history"), "."),
        )
    beside = None
    if before := _month_against(against, month):
        beside = in_month(whole, before)
    elif against is not None:
        if isinstance(other := _read_source(against), Measurements):
            raise InputError(_unlike(city.name if month else name, name_of(against)))
        beside = Figures(zoned(other, census), flows_of(other), rule)
        warnings += [f"In {other.name}: " + text for text in other.warnings if text not in warnings]
    return city_report(figures, census=census, against=beside, topic=topic, warnings=warnings)


def _month(text: str) -> str:
    if (month := month_named(text)) is None:
        raise InputError(option("month"), f' cannot be "{text}". Write it as in 2021-03.')
    return month


def _month_against(against: Source | None, month: str | None) -> str | None:
    """The month of the same city that `against` names. A folder of that name comes first."""
    if not isinstance(against, str) or Path(against).is_dir():
        return None
    if against.lower() != "previous" and not month_named(against):
        return None
    if not month:
        raise InputError(
            f'Only one month can be set against "{against}".',
            remedy("Choose it with ", option("month"), "."),
        )
    return month_named(against) or month_before(month)


def _of_study(
    results: Measurements,
    name: str,
    rule: Contract | None,
    census: Census | None,
    against: Source | None,
) -> tuple[Document, Chapter]:
    from bikesim.report.study.additions import study_report

    if rule:
        raise InputError(
            f"{name} holds results, whose contract was judged as they ran.",
            remedy(
                "Put the rule in the scenario's [contract] table, or give ",
                option("overrides", "contract.over_minutes=60"),
                " and the like, and run it again.",
            ),
        )
    other = None if against is None else _read_source(against)
    if isinstance(other, City):
        raise InputError(_unlike(name_of(against), name))
    other_name = name_of(against)
    other_name = f"the other {name}" if other_name == name else other_name
    beside = None if other is None else (other_name, other, reply_of(other).text())
    return study_report(results, words=words_of(results), census=census, against=beside)


def _unlike(city: str, results: str) -> str:
    return Message(
        option("against"),
        f" compares two cities or two results folders, but {city} is a city and {results} holds "
        "results.",
        remedy("To set a simulation beside what was observed, use ", command("validate"), "."),
    )


def _census(
    file: str | Path | None,
    name: str | None,
    population: str | None,
    by: Sequence[str],
    walk_m: float,
) -> Census | None:
    if not 0 < walk_m <= MAX_WALK_M:
        raise InputError(
            option("walk_m"), f" cannot be {walk_m:g}. Give metres up to {MAX_WALK_M:,g}."
        )
    if file is None:
        if name or population or by:
            raise InputError(
                option("zone_name"),
                ", ",
                option("population"),
                " and ",
                option("by"),
                " name columns of a file of zones.",
                remedy("Give that file with ", option("zones"), "."),
            )
        return None
    zones = read_zones(Path(file).expanduser(), name_column=name, option=option("zone_name"))
    return census_of(zones, population, by, walk_m)


def _files(document: Document, found: Chapter) -> dict[str, str | bytes]:
    tables = {f"{name}.csv": csv_from_table(_tidied(t)) for name, t in found.tables.items()}
    return {REPORT: document.html(), **tables}


def _tidied(table: pd.DataFrame) -> pd.DataFrame:
    """Without the last digits of sums, and with counts as whole numbers."""
    floats = table.select_dtypes(float).round(_DECIMALS)
    whole = [
        name for name, c in floats.items() if ((c.fillna(0) % 1 == 0) & ~(c.abs() > 1e15)).all()
    ]
    tidied = table.copy()
    tidied[floats.columns] = floats.astype(dict.fromkeys(whole, "Int64"))
    return tidied


def _read_source(source: Source) -> City | Measurements:
    if isinstance(source, City | Measurements):
        return source
    if isinstance(source, str) and source in bundled_cities():
        return shared_city(source)
    repair(folder := _folder(source))
    if (folder / "city.toml").is_file():
        return load_city(folder)
    if (folder / _OF_RESULTS).is_file():
        return load_results(folder)
    if folder.is_file():
        raise InputError(
            f"{folder} is a file.",
            remedy(
                "Give a city's folder, which ",
                command("import"),
                " makes from an operator's files, or a results folder, which ",
                command("run"),
                " makes from a scenario.",
            ),
        )
    if folder.is_dir():
        within = sorted(path.parent for name in _OWN_FILES for path in folder.glob(f"*/{name}"))
        mend = "Give the folder of an imported city, or of a finished run."
        raise InputError(
            f"{folder} has neither city.toml nor {_OF_RESULTS}. "
            + (f"Did you mean {within[0]}?" if within else mend)
        )
    near = [
        str(path.parent)
        for parent in (folder.parent, Path("results"))
        for name in _OWN_FILES
        for path in sorted(parent.glob(f"*/{name}"))
    ]
    raise InputError(
        f'"{source}" is neither a folder nor a bundled city. '
        + did_you_mean(str(source), [*bundled_cities(), *near])
    )


def name_of(source: Source | None) -> str:
    """What the user calls it."""
    if isinstance(source, City):
        return source.name
    if isinstance(source, Measurements):
        return source.scenario.name
    return _folder(source or "").resolve().name


def rule_from(contract: str | Path | Mapping[str, object]) -> Contract:
    """From the keys of a `[contract]` table, or from a scenario or other file that has one."""
    if isinstance(contract, Mapping):
        terms = dict(contract)
        currency = terms.pop("currency", None) or "none"
        settings = load_scenario({"contract": terms, "currency": currency}).base
    else:
        settings = load_scenario(contract).base
    if not isinstance(contract, Mapping) and "contract" not in settings.model_fields_set:
        raise InputError(
            f"{contract} has no [contract] table. Add one, with lines such as over_minutes = 60."
        )
    return Contract(settings.contract, settings.currency)


def _folder(source: str | Path) -> Path:
    path = Path(source).expanduser()
    return path.parent if path.name in _OWN_FILES and path.is_file() else path
