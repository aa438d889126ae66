"""Numbers and counts as a reader expects to see them."""

import math
from collections.abc import Sequence

MINUS = "\N{MINUS SIGN}"
UNKNOWN = "\N{EN DASH}"


def number(value: float, decimals: int = 0, *, signed: bool = False) -> str:
    """With thousands separated and a true minus sign, which a rounded zero never gets."""
    if not math.isfinite(value):
        return UNKNOWN
    digits = f"{abs(value):,.{decimals}f}"
    if not digits.strip("0.,"):
        return digits
    return (MINUS if value < 0 else "+" if signed else "") + digits


def short_number(value: float, *, signed: bool = False) -> str:
    """A round value with the decimals that it needs and no more."""
    text = number(value, 6, signed=signed)
    return text.rstrip("0").rstrip(".")


def significant(value: float, digits: int = 3) -> float:
    """Rounded to so many significant digits."""
    return float(f"{value:.{digits}g}")


def counted(count: float, noun: str) -> str:
    """As in "1 station" and "1,200 stations"."""
    text = short_number(round(count, 1 if count < 10 else 0))
    return f"{text} {noun}{'' if text == '1' else 's'}"


def listed(items: Sequence[str], last: str = "and") -> str:
    """As in "a, b and c"."""
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def first_few(items: Sequence[str], most: int = 4) -> str:
    """As in "a, b, c, d and 3 more"."""
    more = [f"{len(items) - most:,} more"] * (len(items) > most)
    return listed([*items[:most], *more])


def percent(value: float, decimals: int = 1) -> str:
    """A value that is already in percent."""
    return f"{number(value, decimals)}%" if math.isfinite(value) else UNKNOWN


def duration(minutes: float) -> str:
    """In the unit that a person would choose."""
    if minutes < 120:
        return counted(round(minutes), "minute")
    hours = minutes / 60
    return counted(hours, "hour") if hours < 72 else counted(hours / 24, "day")
