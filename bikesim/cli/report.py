"""bikesim report"""

import re
from pathlib import Path
from typing import Annotated

import typer

from bikesim.cli import console
from bikesim.cli.options import option
from bikesim.errors import InputError

_TIME = r"(\d{1,2})(?:[:h](\d\d)?)?\s*([ap]m)?"
_HOURS = re.compile(rf"{_TIME}\s*(?:-|\N{{EN DASH}}|to|and|,)\s*{_TIME}")


def command(
    source: Annotated[
        str,
        typer.Argument(
            metavar="CITY_OR_RESULTS", help="A bundled city, a city's folder, or a results folder."
        ),
    ],
    out: Annotated[
        Path | None, option("--out", "DIR", "The report's folder.  [default: results/NAME-report]")
    ] = None,
    export: Annotated[
        list[str] | None,
        option(
            "--export", "pdf,png,svg", "Also write a brief and a full PDF, or each map and chart."
        ),
    ] = None,
    against: Annotated[
        str | None,
        option(
            "--against",
            "OTHER",
            "Another city or other results. With --month, also a month or `previous`.",
        ),
    ] = None,
    month: Annotated[
        str | None, option("--month", "YYYY-MM", "Cut a city's report to this month.")
    ] = None,
    topic: Annotated[
        str | None,
        option("--topic", "NAME", "Lead a city's report with ebikes, fleet, riders or flows."),
    ] = None,
    zones: Annotated[
        Path | None,
        option("--zones", "FILE", "Outlines of zones: GeoJSON, GeoPackage or shapefile."),
    ] = None,
    zone_name: Annotated[
        str | None, option("--zone-name", "COLUMN", "The zones' column of names.")
    ] = None,
    population: Annotated[
        str | None, option("--population", "COLUMN", "The zones' column of people.")
    ] = None,
    by: Annotated[
        list[str] | None,
        option("--by", "COLUMN", "Service by quintiles of this column. May be repeated."),
    ] = None,
    walk_m: Annotated[float, typer.Option(metavar="M", help="How far a walk is.")] = 400,
    contract: Annotated[
        str | None,
        option(
            "--contract",
            "FILE_OR_NAME",
            "A TOML file with a [contract], or new-york. The options below set one rule.",
        ),
    ] = None,
    outage: Annotated[
        str | None,
        option("--outage", "empty|full|both|no_ebike", "The outages that count.  [default: both]"),
    ] = None,
    over_minutes: Annotated[
        float | None,
        option("--over-minutes", "N", "An outage longer than this is a breach.  [default: 60]"),
    ] = None,
    between: Annotated[
        str | None,
        option("--between", "FROM-TO", "The hours that count, as in 6-22 or 6:30-22:00."),
    ] = None,
    days: Annotated[
        str | None, option("--days", "all|weekday|weekend", "The days that count.")
    ] = None,
    neighbours_m: Annotated[
        float | None,
        option("--neighbours-m", "M", "Count only while all stations this near are out too."),
    ] = None,
    fine_per_minute: Annotated[
        float | None, option("--fine-per-minute", "AMOUNT", "For each minute.")
    ] = None,
    fine_per_event: Annotated[
        float | None, option("--fine-per-event", "AMOUNT", "For each breach.")
    ] = None,
    fine_from: Annotated[
        str | None,
        option("--fine-from", "limit|start", "Where the fined minutes begin.  [default: limit]"),
    ] = None,
) -> None:
    """Report on a city's observed service, or on results: heatmaps, outages, zones, exports."""
    terms: dict[str, object] = {
        "outage": outage,
        "over_minutes": over_minutes,
        "days": days,
        "neighbours_m": neighbours_m,
        "fine_per_minute": fine_per_minute,
        "fine_per_event": fine_per_event,
        "fine_from": fine_from,
        **(_hours(between) if between else {}),
    }
    with console.progress_bar("Reporting") as progress:
        from bikesim.cli.printing import print_page, print_reply
        from bikesim.questions.report import make_report, name_of
        from bikesim.report.reply import reply_in

        folder = out or Path("results", f"{name_of(source)}-report")
        report = make_report(
            source,
            out=folder,
            export=export or (),
            contract=_contract(contract, {k: v for k, v in terms.items() if v is not None}),
            zones=zones,
            zone_name=zone_name,
            population=population,
            by=by or (),
            walk_m=walk_m,
            against=against,
            month=month,
            topic=topic,
            progress=progress,
        )
    print_reply(reply_in(report))
    print_page(folder)
    for suffix, label in ((".pdf", "PDF"), (".csv", "Tables")):
        if names := [name for name in report.files if name.endswith(suffix)]:
            console.out.print(f"{label}: {folder / names[0]}", *names[1:], sep=", ")
    if pictures := sum(name.endswith((".png", ".svg")) for name in report.files):
        console.out.print(f"Maps and charts: {pictures} files in {folder}")


def _contract(file: str | None, terms: dict[str, object]) -> dict[str, object] | None:
    from bikesim.questions.report import rule_from

    if not (file or terms):
        return None
    if file:
        given = rule_from(file)
        terms = given.terms.model_dump(exclude_defaults=True) | {"currency": given.currency} | terms
    try:
        rule_from(terms)
    except InputError as error:
        # The message names a key of the table, where the user typed an option.
        spans, key = error.message.spans, error.about.partition(".")[2]
        fault = spans[spans.index(error.message.terms[0]) + 1 :]
        flag = key.replace("_", "-") if key and "hour" not in key else "between"
        raise InputError(f"--{flag}", *fault) from None
    return terms


def _hours(text: str) -> dict[str, float]:
    found = _HOURS.fullmatch(text.strip().lower())
    ends = []
    for hour, minute, half in (found.groups()[:3], found.groups()[3:]) if found else ():
        if int(minute or 0) < 60 and not (half and int(hour) > 12):
            whole = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
            ends.append(whole + int(minute or 0) / 60)
    if len(ends) < 2 or max(ends) > 24:
        raise InputError(f'--between cannot be "{text}". Give two times, as in 6-22 or 6:30-22:00.')
    return {"from_hour": ends[0], "to_hour": ends[1]}
