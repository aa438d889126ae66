"""Which column of a table of trips holds each field."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from bikesim.errors import InputError
from bikesim.files.rows import SAMPLE_ROWS
from bikesim.ingest.column_names import (
    ENDS,
    TRIP_FIELDS,
    best_columns,
    is_declined,
    missing_from_trips,
    trip_columns,
    unrecognised,
)
from bikesim.ingest.columns.contents import Column, Kind
from bikesim.ingest.columns.trip_ends import settle_stations
from bikesim.ingest.columns.trip_places import STATION_PARTS, settle_positions
from bikesim.ingest.columns.trip_times import settle_times


@dataclass(frozen=True)
class TripLayout:
    """`by_content` has the fields whose column was found by its cells and not by its name."""

    columns: dict[str, int]
    by_content: tuple[str, ...]
    axes_guessed: bool

    @property
    def missing(self) -> list[str]:
        return missing_from_trips(self.columns)

    def refusal(self, source: str, columns: Sequence[Column]) -> InputError:
        return unrecognised(source, [column.name for column in columns], self.missing)


def trip_layout(
    source: str, columns: Sequence[Column], mapping: Mapping[str, str], listed: Collection[str]
) -> TripLayout:
    """`listed` has the ids and plain names in the station lists, which stations' cells fit."""
    header = [column.name for column in columns]
    ranked = trip_columns(header, mapping)
    best = best_columns(source, header, ranked) if not missing_from_trips(ranked) else None
    named = {field: columns[best[field] if best else ranks[0]] for field, ranks in ranked.items()}
    fixed = [
        field
        for field in TRIP_FIELDS
        if field in mapping
        if is_declined(mapping[field], header)
        or field in trip_columns(header, mapping, mapped=True)
    ]
    found = dict(named)
    for end in ENDS:
        # "Start point" may head a station's name.
        if (point := found.get(f"{end}_point")) and point.kind in (Kind.TEXT, Kind.NUMBER):
            found.setdefault(f"{end}_station", found.pop(f"{end}_point"))
        if (station := found.get(f"{end}_station")) and station.kind == Kind.POINT:
            found.setdefault(f"{end}_point", found.pop(f"{end}_station"))
    settle_times(found, columns, fixed)
    # A list of stations has one position in each row, and may have dates of opening and closing.
    kinds = Counter(column.kind for column in columns)
    is_list = kinds[Kind.DEGREES] + 2 * kinds[Kind.POINT] == 2 and {"start_id", "end_id"} <= set(
        missing_from_trips(named)
    )
    if is_list or not {"start_time", "start_date"} & set(found):
        return TripLayout({field: column.number for field, column in found.items()}, (), False)
    settle_stations(found, columns, fixed, listed)
    axes_guessed = settle_positions(found, columns, fixed)
    for end in ENDS:
        if (station := found.get(f"{end}_station")) and station.filled:
            # Settled here once, so that it cannot change from one batch of rows to the next.
            free = [part for part in ("id", "name") if f"{end}_{part}" not in found]
            part = free[0 if station.has_ids else -1] if free else ""
            del found[f"{end}_station"]
            found |= {f"{end}_{part}": station} if part else {}
    stations = [field for field in found if field.partition("_")[2] in STATION_PARTS]
    unfilled = not any(found[field].filled for field in stations)
    rest = {field: column for field, column in found.items() if field not in stations}
    # Only a whole file can show that they are empty: dockless rides may all come first.
    if unfilled and 0 < len(columns[0].cells) < SAMPLE_ROWS / 2 and not missing_from_trips(rest):
        found = rest
    used = {field: column.number for field, column in found.items()}
    by_content = tuple(
        field
        for field in TRIP_FIELDS
        if field in found and found[field] not in (named.get(field), named.get(_plain(field)))
    )
    return TripLayout(used, by_content, axes_guessed)


def _plain(field: str) -> str:
    """The field that a column named just "start station" or "start date" stands for."""
    end, _, part = field.partition("_")
    return f"{end}_date" if part == "time" else f"{end}_station"
