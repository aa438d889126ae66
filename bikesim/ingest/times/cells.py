"""Columns of times, read both day first and month first until the evidence is in."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bikesim.arrays import Bools, Floats
from bikesim.city.days import DAY_S
from bikesim.files.numbers import NULLS, numbers_from_cells
from bikesim.ingest.times.spellings import (
    SERIAL_OF_1970,
    days_from_text,
    read_suffix,
    seconds_from_clock,
)

# Seconds since 1970, on the local clock unless `utc`, or one of the two marks below.
TIME = np.dtype([("dmy", np.uint32), ("mdy", np.uint32), ("utc", np.bool_)])
MISSING, UNREADABLE = 0, 1
Times = NDArray[np.void]

# Dates outside 1990 to 2100 are programs' ways of writing "never".
_FIRST_S, _LAST_S = 631_152_000, 4_102_444_800
_PARTS = (
    r"^\s*(?P<date>.{6,}?)(?:\s*[T_,]\s*|\s+(?:at\s+)?)"
    r"(?P<clock>\d\d?[:.h]\d\d(?:[:.]\d\d)?)(?:[.,:]\d+)?(?P<suffix>.*)$"
)
_COMPACT = r"^\s*((?:19|20)\d\d)(\d\d)(\d\d)[T ]?(\d\d)(\d\d)(\d\d)?(Z?)\s*$"


def times_from_cells(cells: pa.Array) -> Times:
    """Each cell's time, to the second."""
    filled = pc.if_else(pc.equal(cells, ""), None, cells)
    if (times := _from_iso(filled)) is not None:
        return times
    times = _from_text(cells)
    if (unread := ~known(times)).any():
        times[unread] = _from_other_forms(cells.filter(unread), bare_dates=unread.mean() < 0.5)
    return times


def known(times: Times) -> Bools:
    """Where a time can be read in either order."""
    return (times["dmy"] > UNREADABLE) | (times["mdy"] > UNREADABLE)


def seconds_from_durations(cells: pa.Array, unit_s: float | None) -> Floats:
    """Durations such as 754, 00:12:34 or 12m 34s. Without a unit, numbers' size tells it."""
    seconds = numbers_from_cells(cells)
    if not np.isnan(seconds).all():
        typical = np.nanmedian(seconds)
        return seconds * (unit_s or (60 if typical < 100 else 1 if typical < 50_000 else 0.001))
    spelled = pc.replace_substring_regex(cells, r"^(\d+):(\d\d):(\d\d).*", r"\1h \2m \3s")
    pattern = r"^(?:(?P<h>\d+)h\w*\.? *)?(?:(?P<m>\d+)m\w*\.? *)?(?:(?P<s>\d+)s\w*\.?)?$"
    parts = pc.extract_regex(spelled, pattern).flatten()
    numbers = np.nan_to_num([numbers_from_cells(part.fill_null("")) for part in parts])
    return np.asarray(np.array([3600.0, 60.0, 1.0]) @ numbers)


def _from_iso(cells: pa.Array) -> Times | None:
    if (pc.max(pc.binary_length(cells)).as_py() or 0) <= len("2024-01-31"):
        return None
    for zone in (None, "UTC"):
        try:
            # A cast that fails takes as long as one that succeeds, so try a few cells first.
            cells[:20].cast(pa.timestamp("ns", zone))
            stamps = cells.cast(pa.timestamp("ns", zone)).cast(pa.int64())
        except pa.ArrowInvalid:
            continue
        seconds = stamps.fill_null(0).to_numpy() // 10**9
        return _packed(seconds, seconds, zone is not None)
    return None


def _from_text(cells: pa.Array) -> Times:
    spaced = pc.replace_substring(pc.replace_substring(cells, "\u202f", " "), "\xa0", " ")
    date, clock, suffix = pc.extract_regex(spaced, _PARTS).flatten()
    (clock_s,) = _looked_up(clock, lambda text: (seconds_from_clock(text),))
    readable, afternoon, offset_s = _looked_up(suffix, read_suffix)
    twelve_hour = ~np.isnan(afternoon) & (clock_s < 13 * 3600)
    clock_s = np.where(twelve_hour, clock_s % 43_200 + afternoon * 43_200, clock_s)
    dmy, mdy = _looked_up(date, days_from_text) * DAY_S + clock_s * readable
    shift_s = np.nan_to_num(offset_s)
    return _packed(dmy - shift_s, mdy - shift_s, ~np.isnan(offset_s))


def _from_other_forms(cells: pa.Array, *, bare_dates: bool) -> Times:
    """Numbers, and dates alone where a few midnights were written so."""
    spaced = pc.replace_substring_regex(cells, _COMPACT, r"\1-\2-\3 \4:\5:\6\7")
    times = _from_text(pc.replace_substring_regex(spaced, r":(Z?)$", r"\1"))
    numbers = numbers_from_cells(cells)
    # A spreadsheet's 1.74526E+12 has lost the time of day.
    rounded = pc.match_substring_regex(cells, r"^\s*\d([.,]\d{0,7})?[eE]")
    numbers[np.array(rounded, bool) | known(times)] = np.nan
    serial = (numbers > 30_000) & (numbers < 80_000)
    serial &= bare_dates or bool((numbers[serial] % 1).any())
    local_s = np.round((numbers[serial] - SERIAL_OF_1970) * DAY_S, 2)
    times[serial] = _packed(local_s, local_s, False)
    for per_second in (1, 1e3, 1e6, 1e9):
        epoch = (numbers > _FIRST_S * per_second) & (numbers < _LAST_S * per_second)
        times[epoch] = _packed(numbers[epoch] / per_second, numbers[epoch] / per_second, True)
    if (rest := ~known(times) & (times["dmy"] != MISSING)).any():
        others = cells.filter(rest)
        dmy, mdy = _looked_up(others, days_from_text) * (DAY_S if bare_dates else np.nan)
        null = _looked_up(others, lambda text: (_is_null(text),))[0] == 1
        times[rest] = _packed(np.where(null, 0, dmy), np.where(null, 0, mdy), False)
    return times


def _is_null(text: str) -> bool:
    return all(word in NULLS or not word.strip("0-:.") for word in text.lower().split())


def _looked_up(cells: pa.Array, read: Callable[[str], tuple[Any, ...]]) -> Floats:
    """A row for each value that `read` gives, NaN for None. It reads each distinct cell once."""
    coded = cells.fill_null("").dictionary_encode()
    values = np.array([read(text) for text in [*coded.dictionary.to_pylist(), ""]], np.float64)
    return np.asarray(values[coded.indices.to_numpy()].T)


def _packed(dmy: NDArray[Any], mdy: NDArray[Any], utc: Bools | bool) -> Times:
    times = np.empty(len(dmy), TIME)
    for order, seconds in (("dmy", dmy), ("mdy", mdy)):
        marks = np.where(np.isnan(seconds), UNREADABLE, MISSING)
        times[order] = np.where((seconds > _FIRST_S) & (seconds < _LAST_S), seconds, marks)
    times["utc"] = utc
    return times
