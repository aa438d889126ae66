"""A city's calendar: hours, days, weeks and weekends, as numbers and in words."""

from __future__ import annotations

import datetime
from typing import TYPE_CHECKING, Literal, TypeVar, get_args

if TYPE_CHECKING:  # The command line loads this module, and must not load NumPy with it.
    from bikesim.arrays import Ints

HOUR_S = 3600
QUARTER_HOUR_S = HOUR_S // 4
DAY_S = 24 * HOUR_S
WEEK_HOURS = 7 * 24

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
WEEKDAYS: tuple[str, ...] = get_args(Weekday)
WORKING_DAYS, WEEKEND = WEEKDAYS[:5], WEEKDAYS[5:]

DayType = Literal["weekday", "weekend"]
DAY_TYPES: tuple[str, ...] = get_args(DayType)
ON_DAYS = {"weekday": "on weekdays", "weekend": "at weekends"}
#: The hours of a weekday, then those of a weekend day.
SLOTS = 24 * len(DAY_TYPES)

_Days = TypeVar("_Days", int, "Ints")


def weekend_of(weekday: _Days) -> _Days:
    """1 at a weekend and else 0, which is the day's place in DAY_TYPES. Monday is weekday 0."""
    return weekday // len(WORKING_DAYS)


def weekend_since_1970(day: _Days) -> _Days:
    """The first day of 1970 was a Thursday."""
    return weekend_of((day + WEEKDAYS.index("thursday")) % 7)


def slot_since_1970(local_s: Ints) -> Ints:
    """Which of the SLOTS each time on the city's clocks is in."""
    return weekend_since_1970(local_s // DAY_S) * 24 + local_s // HOUR_S % 24


def time_of_day(hour: float) -> str:
    """As in "06:30"."""
    return "{:02}:{:02}".format(*divmod(round(hour * 60), 60))


def day_in_words(date: datetime.date) -> str:
    """As in "3 May"."""
    return f"{date.day} {date:%B}"


def date_in_words(date: datetime.date) -> str:
    """As in "3 May 2021"."""
    return f"{day_in_words(date)} {date.year}"


def month_in_words(month: str) -> str:
    """As in "March 2021", from "2021-03"."""
    return f"{datetime.date.fromisoformat(f'{month}-01'):%B %Y}"


def span_in_words(first: datetime.date, last: datetime.date) -> str:
    """As in "3 to 9 May 2021", or "May 2021" for the whole month."""
    end = date_in_words(last)
    if first == last:
        return end
    if first.year != last.year:
        return f"{date_in_words(first)} to {end}"
    if first.month != last.month:
        return f"{day_in_words(first)} to {end}"
    return f"{last:%B %Y}" if is_one_month(first, last) else f"{first.day} to {end}"


def is_one_month(first: datetime.date, last: datetime.date) -> bool:
    """Whether they are its first day and its last."""
    return first == last.replace(day=1) and (last + datetime.timedelta(days=1)).day == 1
