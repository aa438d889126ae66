"""Colours that colour-blind readers can tell apart, and scales from values to colours."""

import math
from dataclasses import dataclass

import numpy as np

from bikesim.arrays import Floats

INK = "#1f2933"
GREY = "#6b7480"
# Okabe and Ito's palette, less its yellow, which is too faint for a line on white.
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")

# A ramp runs from little to much and darkens throughout, so it also reads in grey.
Ramp = tuple[str, ...]
WARM: Ramp = ("#fff3dc", "#fcc777", "#ee8339", "#c2431f", "#701a1e")
COOL: Ramp = ("#e9f3f9", "#a5cfe6", "#529fcc", "#1b68a5", "#0d3568")


@dataclass(frozen=True)
class Scale:
    """From zero to `top`; with a `below` ramp it diverges, and runs as far below zero.

    Strength is the square root of a value's share of `top`. As a bubble's radius, that makes
    its area proportional to the value.
    """

    top: float
    above: Ramp = WARM
    below: Ramp | None = None

    @classmethod
    def fitting(cls, values: Floats, above: Ramp = WARM, below: Ramp | None = None) -> "Scale":
        """The scale that just holds all of `values`."""
        sizes = np.abs(values[np.isfinite(values)])
        return cls(float(sizes.max(initial=0)), above, below)

    def strength(self, value: float) -> float:
        """From 0 to 1. An unknown value has none."""
        return math.sqrt(min(abs(value) / self.top, 1)) if self.top and math.isfinite(value) else 0

    def colour(self, value: float) -> str:
        """The colour of `value`, as #rrggbb."""
        ramp = self.below if value < 0 and self.below else self.above
        position = self.strength(value) * (len(ramp) - 1)
        step = min(int(position), len(ramp) - 2)
        ends = zip(bytes.fromhex(ramp[step][1:]), bytes.fromhex(ramp[step + 1][1:]), strict=True)
        return "#" + bytes(round(a + (b - a) * (position - step)) for a, b in ends).hex()

    def samples(self) -> list[float]:
        """A few round values for a legend, in rising order."""
        if not self.top:
            return []
        largest = round_down(self.top)
        if self.below:
            small = round_down(largest / 4)
            return [-largest, -small, small, largest]
        return [round_down(largest / 20), round_down(largest / 5), round_down(largest / 2), largest]


def round_down(value: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that does not pass `value` (above zero)."""
    power = 10.0 ** math.floor(math.log10(value) + 1e-9)
    return max(step * power for step in (1, 2, 5) if step * power <= value * (1 + 1e-8))
