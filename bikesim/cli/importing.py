"""bikesim import"""

import datetime
import glob
from pathlib import Path
from typing import Annotated, Any

import typer

from bikesim.cli import console
from bikesim.cli.shell import command_line
from bikesim.errors import InputError


def _option(name: str, metavar: str, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help)


def command(
    out: Annotated[Path, _option("--out", "DIR", "The city folder to write.")],
    trips: Annotated[
        list[Path] | None,
        typer.Argument(metavar="TRIPS...", help="CSV, gzip, zip, xlsx or Parquet; or folders."),
    ] = None,
    stations: Annotated[
        list[Path] | None,
        _option("--stations", "FILE", "A station list: table, GIS, GBFS or XML. May be repeated."),
    ] = None,
    history: Annotated[
        list[Path] | None,
        _option(
            "--history",
            "FILE_OR_DIR",
            "Past station status: GBFS snapshots or tables. May be repeated.",
        ),
    ] = None,
    history_timezone: Annotated[
        str | None,
        _option("--history-timezone", "NAME", "The zone of the history's times that name none."),
    ] = None,
    history_shift: Annotated[
        float, _option("--history-shift", "HOURS", "Move the history's times this much later.")
    ] = 0,
    status: Annotated[
        Path | None, _option("--status", "FILE", "GBFS station_status, for the starting stock.")
    ] = None,
    timezone: Annotated[
        str | None, _option("--timezone", "NAME", "As Europe/Oslo.  [default: from the stations]")
    ] = None,
    utc: Annotated[bool, typer.Option("--utc", help="Times with no offset are UTC.")] = False,
    date_order: Annotated[
        str | None, _option("--date-order", "dmy|mdy", "Where the files cannot settle it.")
    ] = None,
    first_day: Annotated[str | None, _option("--from", "DATE", "The first day to use.")] = None,
    last_day: Annotated[str | None, _option("--to", "DATE", "The last day to use.")] = None,
    columns: Annotated[
        list[str] | None, _option("--column", "FIELD=NAME", "Name a column. May be repeated.")
    ] = None,
    encoding: Annotated[str | None, _option("--encoding", "NAME", "As cp949.")] = None,
    keep_stations: Annotated[
        list[str] | None, _option("--keep-station", "STATION", "Keep one taken for a depot.")
    ] = None,
    drop_stations: Annotated[
        list[str] | None, _option("--drop-station", "STATION", "Leave one out, by id or name.")
    ] = None,
    min_ride_s: Annotated[
        int, typer.Option(min=0, max=86_400, metavar="N", help="Drop rides under N seconds.")
    ] = 0,
    keep_trips: Annotated[
        bool, typer.Option("--keep-trips", help='Store the trips, for demand.model = "replay".')
    ] = False,
    name: Annotated[str, _option("--name", "TEXT", "The city's name in reports.")] = "",
    credit: Annotated[str, _option("--credit", "TEXT", "Whose data it is, for reports.")] = "",
) -> None:
    """Make a city from an operator's trip files, its status history, or both."""
    from bikesim.ingest.history.options import HistoryOptions
    from bikesim.ingest.options import Options

    options = Options(
        name=name,
        credit=credit,
        stations=_expanded(stations),
        status=status,
        timezone=timezone,
        utc=utc,
        date_order=date_order and date_order.lower(),
        first_day=_date(first_day, "--from"),
        last_day=_date(last_day, "--to"),
        columns=dict(map(_field_and_name, columns or ())),
        encoding=encoding,
        keep_stations=tuple(keep_stations or ()),
        drop_stations=tuple(drop_stations or ()),
        min_ride_s=min_ride_s,
        keep_trips=keep_trips,
    )
    with console.progress_bar("Importing") as progress:
        from bikesim.jobs.importing import import_city

        summary = import_city(
            _expanded(trips),
            out,
            options,
            progress,
            history=HistoryOptions(_expanded(history), history_timezone, history_shift),
        )
    for line in summary.lines():
        console.out.print(line)
    console.out.print(f"\nCity: {out}\nReport: {out / 'report.html'}")
    console.out.print(
        f"Next: {command_line('bikesim', 'run', 'boston-week', '--set', f'city={out}')}"
    )


def _expanded(paths: list[Path] | None) -> tuple[Path, ...]:
    """Windows' shells leave *.zip to the program."""
    found = []
    for path in paths or ():
        matches = [] if path.exists() else sorted(glob.glob(str(path)))  # noqa: PTH207
        found += [Path(match) for match in matches] or [path]
    return tuple(found)


def _date(text: str | None, option: str) -> datetime.date | None:
    try:
        return None if text is None else datetime.date.fromisoformat(text)
    except ValueError:
        raise InputError(f'{option}: write "{text}" year first, as in 2024-11-05.') from None


def _field_and_name(assignment: str) -> tuple[str, str]:
    field, _, name = assignment.partition("=")
    if not name.strip():
        raise InputError(f'--column {assignment}: write FIELD=NAME, as in start_time="Unlocked".')
    return field.strip().lower(), name
