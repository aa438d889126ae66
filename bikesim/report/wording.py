"""Numbers, lists and settings as a reader expects to see them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Any

from bikesim.scenario.keys import PATH_KEYS

MINUS = "\N{MINUS SIGN}"
UNKNOWN = "\N{EN DASH}"
_MOST_ITEMS = 6


@dataclass(frozen=True)
class Sentence:
    """Text around a variant's name, which a page sets apart and plain text puts in quotes."""

    before: str
    variant: str = ""
    after: str = ""

    def __str__(self) -> str:
        return f'{self.before}"{self.variant}"{self.after}' if self.variant else self.before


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


def counted(count: float, noun: str) -> str:
    """As in "1 station" and "1,200 stations"."""
    text = short_number(round(count, 1 if count < 10 else 0))
    return f"{text} {noun}{'' if text == '1' else 's'}"


def listed(items: Sequence[str], last: str = "and") -> str:
    """As in "a, b and c"."""
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def money(amount: str, currency: str | None) -> str:
    """A sign goes before the amount, as in "$5", and a word or code after it, as in "5 EUR"."""
    if not currency or amount == UNKNOWN:
        return amount
    if currency.rstrip(".")[-1:].isalpha():
        return f"{amount} {currency}"
    digits = amount.lstrip(f"+{MINUS}")
    return amount.removesuffix(digits) + currency + digits


def spelled(key: str, value: Any) -> str:
    """A setting's value in short. A path keeps only its last part, since reports get mailed."""
    if isinstance(value, Mapping):
        pairs = [f"{name} {spelled(name, item)}" for name, item in value.items()]
        return f"({spelled('', pairs)})"
    if isinstance(value, list | tuple):
        more = f" and {len(value) - _MOST_ITEMS:,} more" if len(value) > _MOST_ITEMS else ""
        return (", ".join(spelled(key, item) for item in value[:_MOST_ITEMS]) or "none") + more
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return short_number(value).replace(",", "")
    return PureWindowsPath(value).name if key in PATH_KEYS else str(value)
