"""Legends as plain values, so that a page and an export show the same one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bikesim.arrays import Floats
from bikesim.report.palette import GREY, NO_DATA, ZERO, Scale
from bikesim.report.wording import short_number

DOT_PX = 1.6


@dataclass(frozen=True)
class Key:
    """A sign and its meaning. `shape` is a class in assets/legend.css; `px` is its width."""

    label: str
    shape: str = "swatch"
    colour: str = ""
    px: float = 0


@dataclass(frozen=True)
class Legend:
    title: str
    keys: Sequence[Key]


def class_keys(
    scale: Scale, values: Floats, *, ends: tuple[str, str] = ("", ""), radius_px: float = 0
) -> list[Key]:
    """A key for each class from the lowest of `values` to the highest, and for zero if it occurs.

    With `radius_px`, the largest bubble's, each key is a bubble as large as its class can be.
    """
    known = values[np.isfinite(values)]
    some = known[known != 0]
    used = range(scale.class_of(some.min()), scale.class_of(some.max()) + 1) if some.size else ()
    falling, rising = [], []
    for place in used:
        low, high = scale.edges[place : place + 2]
        (falling if low < 0 else rising).append(
            Key(
                " to ".join(short_number(end, signed=bool(scale.below)) for end in (low, high)),
                "bubble" if radius_px else "swatch",
                scale.colours[place],
                round(2 * max(radius_px * scale.strength(max(-low, high)), DOT_PX), 1),
            )
        )
    zero = Key("0", "bubble", GREY, 2 * DOT_PX) if radius_px else Key("0", colour=ZERO)
    return [
        *([Key(ends[0], "end")] if ends[0] and falling else []),
        *falling,
        *([zero] if some.size < known.size else []),
        *rising,
        *([Key(ends[1], "end")] if ends[1] and rising else []),
    ]


def no_data_key(*, bubble: bool = False) -> Key:
    return (
        Key("no data", "bubble", NO_DATA, 2 * DOT_PX) if bubble else Key("no data", colour=NO_DATA)
    )
