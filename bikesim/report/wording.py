"""Lists, money, settings and users' text as a reader expects to see them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Any

from bikesim.numerals import MINUS, UNKNOWN, short_number
from bikesim.numerals import listed as listed
from bikesim.scenario.keys import PATH_KEYS

_MOST_ITEMS = 6

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_PARTING = re.compile(r" (?:[-\u2013/@&]|at) | \(|[,:] ")


@dataclass(frozen=True)
class Sentence:
    """Text around a variant's name, which a page sets apart and plain text puts in quotes."""

    before: str
    variant: str = ""
    after: str = ""

    def followed_by(self, text: str) -> "Sentence":
        if self.variant:
            return Sentence(self.before, self.variant, self.after + text)
        return Sentence(self.before + text)

    def __str__(self) -> str:
        return f'{self.before}"{self.variant}"{self.after}' if self.variant else self.before


def capitalised(words: str) -> str:
    """Unlike `str.capitalize`, it leaves the capitals of names."""
    return words[:1].upper() + words[1:]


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


def printable(text: object) -> str:
    """With a space for each control character, which XML forbids and no font has."""
    return _UNPRINTABLE.sub(" ", str(text)).replace("\t", " ")


def landmark(name: object, letters: int) -> str:
    """A place's name whole or, if it is longer than `letters`, what comes before a dash, a
    bracket or a cross street. It is "" if that is still too long."""
    line = " ".join(printable(name).split())
    shorter = (line[: part.start()] for part in _PARTING.finditer(line))
    return max((each for each in (line, *shorter) if len(each) <= letters), key=len, default="")


def clipped(text: object, letters: int) -> str:
    """On one line, and ending in an ellipsis if it is longer than `letters`."""
    line = " ".join(printable(text).split())
    return (
        line if len(line) <= letters else line[: letters - 1].rstrip() + "\N{HORIZONTAL ELLIPSIS}"
    )
