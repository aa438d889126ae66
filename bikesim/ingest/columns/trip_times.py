"""The columns of a trip's start, end and length, where their names do not say or say wrong."""

import itertools
from collections.abc import Collection, Sequence

import numpy as np
import pyarrow as pa

from bikesim.arrays import Floats
from bikesim.ingest.column_names import ENDS
from bikesim.ingest.columns.contents import Column, Kind
from bikesim.ingest.times.cells import UNREADABLE, seconds_from_durations, times_from_cells
from bikesim.ingest.times.day_or_month import ORDERS
from bikesim.ingest.vocabulary import meanings

_TIMELY = (Kind.MOMENT, Kind.DATE, Kind.CLOCK, Kind.EMPTY)
_USUAL_RIDE_S = 60, 3 * 3600

# A column with the date and the time of day, or a column for each.
Moment = dict[str, Column]


def settle_times(
    found: dict[str, Column], columns: Sequence[Column], fixed: Collection[str]
) -> None:
    """Mend `found`, but for the `fixed` fields. "Origin" may head a time, or a station."""
    taken = {column for field, column in found.items() if not field.endswith(("_time", "_date"))}
    moments = _moments([column for column in columns if column not in taken], found)
    named = {end: _named(found, end) for end in ENDS}
    open_ends = [
        end
        for end in ENDS
        if named[end] is None and not {f"{end}_time", f"{end}_date"} & set(fixed)
    ]
    if open_ends:
        starts, ends = (moments if end in open_ends else [named[end] or {}] for end in ENDS)
        rides = [(a, b) for a in starts for b in ends if a and b and _is_a_ride(a, b)]
        chosen: dict[str, Moment] = dict(zip(ENDS, rides[0], strict=True)) if rides else {}
        whole = [m for m in moments if m["time"].kind == Kind.CLOCK] or moments
        if not rides and len(whole) == 1 and not named["end"] and "duration" in found:
            chosen = {"start": whole[0]}
        for end in set(open_ends) & set(chosen):
            found.pop(f"{end}_date", None)
            found |= {f"{end}_{part}": column for part, column in chosen[end].items()}
    for field in {"start_time", "end_time"} & set(found) - set(fixed):
        if not {"time", "date"} & set(meanings(found[field].name)) and _is_no_time(found[field]):
            del found[field]
    if "duration" not in found and "duration" not in fixed:
        used = set(found.values())
        lengths = [c for c in columns if c not in used and _holds_lengths(c)]
        found |= {"duration": lengths[0]} if len(lengths) == 1 else {}


def _named(found: dict[str, Column], end: str) -> Moment | None:
    """The end's time as its columns' names have it, if that is what they hold."""
    time, date = found.get(f"{end}_time"), found.get(f"{end}_date")
    day = date or found.get("start_date") or found.get("date")
    if time and time.kind == Kind.MOMENT:
        return {"time": time}
    if time and day and day.kind in _TIMELY and time.kind in (*_TIMELY, Kind.NUMBER):
        return {"date": day, "time": time}
    if date and not time and date.kind == Kind.MOMENT:
        return {"time": date}
    return {} if (column := time or date) and column.kind == Kind.EMPTY else None


def _is_no_time(column: Column) -> bool:
    return column.kind not in _TIMELY and 2 * sum(":" in c for c in column.filled) < len(
        column.filled
    )


def _moments(columns: Sequence[Column], found: dict[str, Column]) -> list[Moment]:
    dates = [c for c in columns if c.kind == Kind.DATE][:4]
    dates += [found["date"]] if "date" in found else []
    moments = [{"time": c} for c in columns if c.kind == Kind.MOMENT]
    for clock in (c for c in columns if c.kind == Kind.CLOCK and dates):
        # A time of day follows its date.
        date = min(dates, key=lambda d: (d.number > clock.number, abs(d.number - clock.number)))
        moments.append({"date": date, "time": clock})
    return moments[:8]


def _is_a_ride(start: Moment, end: Moment) -> bool:
    """Whether one follows the other by as much as rides last, and not always by the same."""
    for order in ORDERS:
        ride_s = _seconds(end, order) - _seconds(start, order)
        ride_s = ride_s[~np.isnan(ride_s)]
        if len(ride_s) and (ride_s >= 0).mean() > 0.9 and (len(ride_s) < 5 or np.ptp(ride_s)):
            usual_s = np.clip(ride_s, 0, 2 * _USUAL_RIDE_S[1]).mean()
            if _USUAL_RIDE_S[0] <= usual_s <= _USUAL_RIDE_S[1]:
                return True
    return False


def _seconds(moment: Moment, order: str) -> Floats:
    rows = itertools.islice(zip(*(column.cells for column in moment.values()), strict=True), 300)
    seconds = times_from_cells(pa.array(map(" ".join, rows), pa.string()))[order]
    return np.where(seconds > UNREADABLE, seconds, np.nan)


def _holds_lengths(column: Column) -> bool:
    """Cells such as 00:07:36, nearly all under an hour or two, are no times of day."""
    if not any(cell.startswith(("0:", "00:")) for cell in column.cells[:50]):
        return False
    seconds = seconds_from_durations(pa.array(column.cells, pa.string()), None)
    return (
        column.kind == Kind.CLOCK
        and 60 < float(np.median(seconds)) < 3000
        and _is_unsorted(seconds)
    )


def _is_unsorted(seconds: Floats) -> bool:
    steps = np.sign(np.diff(seconds))
    return bool(abs(steps.sum()) < 0.5 * len(steps))
