"""One date, time of day or offset from UTC, as people and programs write them."""

import datetime
import functools
import re

from bikesim.city.days import DAY_S
from bikesim.files.columns import folded

_EPOCH = datetime.date(1970, 1, 1)
#: The number that a spreadsheet gives that day.
SERIAL_OF_1970 = 25_569
_MONTH_NAMES = (
    "jan ene gen",
    "feb fev",
    "mar mrz mrt maa",
    "apr abr avr",
    "may mai mei mag maj",
    "jun juin giu",
    "jul juil lug",
    "aug ago aou",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic des",
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_CLOCK = re.compile(r"(\d\d?)[:.h](\d\d)(?:[:.](\d\d))?")
_SUFFIX = re.compile(
    r"(?:([ap])\.? ?m\.?)? ?\(?(z|utc|gmt|[a-z]{1,3}t)?\)? ?([-+][\d:]{1,5})?( utc)?"
)


def date_of(day: int) -> datetime.date:
    """The date that is `day` days after 1 January 1970."""
    return _EPOCH + datetime.timedelta(days=int(day))


def day_of(date: datetime.date) -> int:
    return (date - _EPOCH).days


@functools.lru_cache(maxsize=100_000)
def days_from_text(text: str) -> tuple[int | None, int | None]:
    """The day that a date means if read day first, and month first. None where it is no date."""
    text = _WEEKDAY.sub("", folded(text[:60]).strip(" ,'"))
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        text = "-".join(compact.groups())
    numbers = re.findall(r"\d+", text)
    words = re.findall(r"[a-z]{3,}", text)
    if len(numbers) == 2 and len(words) == 1:
        months = [n for n, names in enumerate(_MONTH_NAMES, 1) if _names(words[0], names)]
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        named = _day(year, str(months[0]), day) if months else None
        return named, named
    if len(numbers) != 3 or words or ":" in text:
        return None, None
    first, second, third = numbers
    if len(first) == 4:
        return _day(first, second, third), _day(first, second, third)
    if len(third) == 2 and "-" in text:
        # 24-03-05 is as likely to begin with its year as to end with it.
        return None, None
    return _day(third, second, first), _day(third, first, second)


@functools.lru_cache(maxsize=200_000)
def seconds_from_clock(text: str) -> int | None:
    """The seconds since midnight in "8:05" or "08:05:30"."""
    if not (clock := _CLOCK.fullmatch(text)):
        return None
    hours, minutes, seconds = int(clock[1]), int(clock[2]), int(clock[3] or 0)
    total = hours * 3600 + minutes * 60 + seconds
    return total if minutes < 60 and seconds <= 60 and total <= DAY_S else None


@functools.lru_cache(maxsize=1000)
def read_suffix(text: str) -> tuple[int | None, int | None, int | None]:
    """What follows a time of day: whether it is readable (1), PM (1) or AM (0), and its offset.

    The offset is in seconds east of UTC, and None for local time, which a name such as EDT is.
    """
    if not (suffix := _SUFFIX.fullmatch(folded(text).strip())):
        return None, None, None
    half, zone, offset, _ = suffix.groups()
    offset_s = 0 if zone in ("z", "utc", "gmt") else None
    if offset:
        if not (parts := re.fullmatch(r"[-+](\d\d?):?(\d\d)?", offset)) or int(parts[1]) > 14:
            return None, None, None
        offset_s = int(f"{offset[0]}1") * (int(parts[1]) * 3600 + int(parts[2] or 0) * 60)
    return 1, None if half is None else int(half == "p"), offset_s


def _names(word: str, prefixes: str) -> bool:
    return word.startswith(tuple(prefixes.split()))


def _day(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    try:
        return day_of(datetime.date(int(year) + 2000 * (len(year) == 2), int(month), int(day)))
    except ValueError:
        return None
