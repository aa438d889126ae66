"""Importing a city: from operators' files to a city folder and its page."""

import codecs
import contextlib
import datetime
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict, replace
from pathlib import Path

from bikesim.city.saving import install, refuse_foreign_files, write_table
from bikesim.city.settings import check_timezone, toml_from_settings
from bikesim.errors import InputError, did_you_mean
from bikesim.files.atomic import write_atomic
from bikesim.files.tables import csv_from_table
from bikesim.files.text import UnknownEncodingError, open_binary, tidy
from bikesim.ingest.column_names import STATION_FIELDS, TRIP_FIELDS
from bikesim.ingest.importer import Imported, read_city
from bikesim.ingest.options import Options
from bikesim.ingest.summary import ImportSummary
from bikesim.ingest.times.day_or_month import ORDERS
from bikesim.report.city_page import city_page

_READING = 0.85


def import_city(
    trips: Iterable[Path],
    out: Path,
    options: Options,
    progress: Callable[[float], None] = lambda share: None,
) -> ImportSummary:
    """Write the city in `trips` (files or folders) to `out`, in place of an earlier import."""
    trips, out = [path.expanduser() for path in trips], out.expanduser()
    options = _checked(replace(options, name=tidy(options.name) or out.resolve().name))
    for path in (*trips, options.stations, options.status):
        if path and not (path.is_dir() and path in trips):
            open_binary(path).close()
    refuse_foreign_files(out)
    with _scratch_in(out) as scratch:
        try:
            city = read_city(trips, options, scratch, lambda share: progress(share * _READING))
        except UnknownEncodingError as error:
            raise InputError(f"{error} Or name its code page, as in --encoding cp949.") from None
        (staged := scratch / "city").mkdir()
        _write(city, staged)
        progress(1.0)
        set_aside = install(staged, out, asdict(city.summary))
    notes = [f"A file that had been edited is kept as {path}." for path in set_aside]
    return replace(city.summary, notes=(*city.summary.notes, *notes))


def _write(city: Imported, folder: Path) -> None:
    for name, parts in city.tally.tables().items():
        write_table(folder, name, parts)
    write_atomic(folder / "stations.csv", csv_from_table(city.stations))
    write_atomic(folder / "city.toml", toml_from_settings(city.settings))
    stations = city.stations.drop(columns="bikes").join(city.traffic).reset_index(drop=True)
    page = city_page(city.settings, stations, city.tally.by_hour, city.summary.lines())
    write_atomic(folder / "report.html", page)


@contextlib.contextmanager
def _scratch_in(out: Path) -> Iterator[Path]:
    """On the city's own disk, so that its files can be moved into place. A failure leaves no
    folder that was not there."""
    made = [folder for folder in (out, *out.parents) if not folder.exists()]
    out.mkdir(parents=True, exist_ok=True)
    try:
        with tempfile.TemporaryDirectory(prefix=".bikesim-import-", dir=out) as name:
            yield Path(name)
    except BaseException:
        with contextlib.suppress(OSError):
            for folder in made:
                folder.rmdir()
        raise


def _checked(options: Options) -> Options:
    if options.date_order not in (None, *ORDERS):
        raise InputError(f'--date-order cannot be "{options.date_order}". Give dmy or mdy.')
    if (options.first_day or datetime.date.min) > (options.last_day or datetime.date.max):
        raise InputError("--from is later than --to. Swap them.")
    _check_fields(options.columns)
    return replace(
        options,
        timezone=options.timezone and check_timezone(options.timezone, "--timezone"),
        encoding=options.encoding and _codec(options.encoding),
    )


def _check_fields(columns: Mapping[str, str]) -> None:
    fields = (*TRIP_FIELDS, *STATION_FIELDS)
    for field in columns:
        if field not in fields:
            raise InputError(f'--column: "{field}" is not a field. {did_you_mean(field, fields)}')


def _codec(name: str) -> str:
    try:
        b"text".decode(name, "replace")
    except (LookupError, ValueError):
        raise InputError(f'--encoding "{name}" is unknown. Give one such as cp949.') from None
    return codecs.lookup(name).name
