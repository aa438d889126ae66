"""An operator's list of stations: a table, a GIS file, GBFS or London's XML."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from bikesim.arrays import Ints
from bikesim.city.city import MAX_DOCKS
from bikesim.errors import InputError
from bikesim.files import gis
from bikesim.files.formats import is_document, tables_of
from bikesim.files.numbers import numbers_from_cells
from bikesim.files.rows import Batch, Rows, batch_from_records
from bikesim.files.tables import table_from_rows
from bikesim.files.text import MAX_TEXT_BYTES, open_binary, text_from_bytes
from bikesim.files.unpacking import Member, Unpacker
from bikesim.ingest.column_names import best_columns, has_positions, station_columns, unrecognised
from bikesim.ingest.stations.feeds import records_from_feed
from bikesim.ingest.stations.positions import positions_from_cells
from bikesim.ingest.trips.station_labels import MAX_SPELLINGS, station_text
from bikesim.ingest.trips.table import looks_like_ids

_GIS_ENTRIES = (".shp", ".gpkg", ".geojson")


@dataclass(frozen=True)
class StationList:
    """table: `own_id, name, lat, lon, docks, zone`, with NaN or "" for what the list does not
        say, and `lists`, the sources that have the entry.

    keys: each column that may be the trips' ids, by its name; the list's own ids come first.
    """

    source: str
    table: pd.DataFrame
    keys: dict[str, list[str]]

    @property
    def own_ids(self) -> list[str]:
        return list(self.table["own_id"])

    def known_as(self, entries: Ints) -> pd.DataFrame:
        """The ids of some entries, in a column per key. The entry -1 has none."""
        ids = {key: np.array([*ids, ""], object)[entries] for key, ids in self.keys.items()}
        return pd.DataFrame(ids, index=range(len(entries)))


def read_station_list(path: Path, mapping: Mapping[str, str], encoding: str | None) -> StationList:
    """The list in a file, or the first in a zip or workbook that has positions."""
    with open_binary(path) as file:
        if file.read(16).startswith((gis.GEOPACKAGE, gis.SHAPEFILE)):
            return _from_gis(path, mapping)
    if any(
        m.in_archive and m.source.lower().endswith(_GIS_ENTRIES) for m in Unpacker(path).members()
    ):
        return _from_gis(path, mapping)
    refusals = []
    for member in Unpacker(path).members():
        if is_document(member.head):
            return _from_document(member, path, mapping, encoding)
        for rows in tables_of(
            member, lambda cells: len(station_columns(cells, mapping)), encoding, lambda _: None
        ):
            if has_positions(station_columns(rows.header, mapping)):
                return list_from_rows(rows, mapping)
            refusals.append(unrecognised(rows.source, rows.header, ["lat", "lon"]))
    raise refusals[0] if refusals else InputError(f"{path} is empty. Download it again.")


def list_from_rows(rows: Rows, mapping: Mapping[str, str]) -> StationList:
    """The list in an open table."""
    found = station_columns(rows.header, mapping)
    if not has_positions(found):
        raise unrecognised(rows.source, rows.header, ["lat", "lon"])
    best, ids = best_columns(rows.source, rows.header, found), found.get("station_id", [])
    columns = best | {f"id {column}": column for column in ids}
    table = table_from_rows(rows, columns, limit=MAX_SPELLINGS)
    cells = {field: pa.array(table[field].to_numpy(), pa.string()) for field in columns}
    keys = {rows.header[column]: _texts(cells[f"id {column}"]) for column in ids}
    if "station" in cells and "station_name" not in cells and not looks_like_ids(cells["station"]):
        cells["station_name"] = cells["station"]
    elif "station" in cells:
        keys[rows.header[best["station"]]] = _texts(cells["station"])
    lat, lon = positions_from_cells(cells, len(table))
    if np.isnan(lat).all():
        raise InputError(
            f"{rows.source} has no station with a latitude and longitude in decimal degrees. "
            "Add them, or give a GIS file that names its coordinate system."
        )
    blank = pa.array([""] * len(table))
    docks = numbers_from_cells(cells.get("docks", blank), whole=True)
    stations = {
        "own_id": next(iter(keys.values()), ""),
        "lists": [frozenset([rows.source])] * len(table),
        "name": _texts(cells.get("station_name", blank)),
        "lat": lat,
        "lon": lon,
        "docks": np.where((docks >= 1) & (docks <= MAX_DOCKS) & (docks % 1 == 0), docks, np.nan),
        "zone": _texts(cells.get("zone", blank)),
    }
    return StationList(rows.source, pd.DataFrame(stations), keys)


def _from_document(
    member: Member, path: Path, mapping: Mapping[str, str], encoding: str | None
) -> StationList:
    content = member.stream.read(MAX_TEXT_BYTES + 1)
    if len(content) > MAX_TEXT_BYTES:
        raise InputError(f"{member.source} is over 100 MB. Check that it is a list of stations.")
    text = text_from_bytes(content, member.source, encoding)
    if re.search(r'"type"\s*:\s*"Feature', text):
        return _from_gis(path, mapping)
    records = records_from_feed(text, member.source)
    header = list(dict.fromkeys(key for record in records for key in record))[:200]
    if "num_docks_available" in header and "lat" not in header:
        raise InputError(
            f"{member.source} is a station_status file, without positions. Give it with --status, "
            "and station_information.json with --stations."
        )
    cells = [[record.get(key, "") for key in header] for record in records]
    return list_from_rows(_rows(member.source, header, cells), mapping)


def _from_gis(path: Path, mapping: Mapping[str, str]) -> StationList:
    features = gis.read_features(path, prefer="Point")
    points = features.geometry.representative_point()
    table = pd.DataFrame(features.drop(columns=features.geometry.name)).convert_dtypes()
    table = table.assign(**{"(lat)": points.y, "(lon)": points.x})
    cells = table.astype(object).map(lambda v: "" if pd.isna(v) is True else str(v))
    rows = _rows(str(path), [str(name) for name in table], cells.to_numpy().tolist())
    return list_from_rows(rows, {**mapping, "lat": "(lat)", "lon": "(lon)"})


def _rows(source: str, header: list[str], cells: list[list[str]]) -> Rows:
    def batches(columns: Sequence[int]) -> Iterator[Batch]:
        yield batch_from_records(list(enumerate(cells, start=1)), columns)

    return Rows(source, header, batches)


def _texts(cells: pa.Array) -> list[str]:
    return [station_text(cell) for cell in cells.to_pylist()]
