"""Days and times of day, as numbers and in words."""

import datetime
from typing import TypeVar

from bikesim.arrays import Ints

DAY_S, HOUR_S, QUARTER_HOUR_S = 86_400, 3600, 900
_Days = TypeVar("_Days", int, Ints)


def weekend_since_1970(day: _Days) -> _Days:
    """1 for a Saturday or a Sunday, and else 0. The first day of 1970 was a Thursday."""
    return (day + 3) % 7 // 5


def time_of_day(hour: float) -> str:
    """As in "06:30"."""
    return "{:02}:{:02}".format(*divmod(round(hour * 60), 60))


def span_in_words(first: datetime.date, last: datetime.date) -> str:
    """As in "3 to 9 May 2021", or "May 2021" for the whole month."""
    end = f"{last.day} {last:%B %Y}"
    if first == last:
        return end
    if first.year != last.year:
        return f"{first.day} {first:%B %Y} to {end}"
    if first.month != last.month:
        return f"{first.day} {first:%B} to {end}"
    is_whole = first.day == 1 and (last + datetime.timedelta(days=1)).day == 1
    return f"{last:%B %Y}" if is_whole else f"{first.day} to {end}"
