"""Line charts as SVG that stretches to any width while its text keeps its size."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from bikesim.arrays import Floats
from bikesim.report.page import render_block
from bikesim.report.palette import SERIES, round_down
from bikesim.report.store import Store
from bikesim.report.wording import short_number

_MOST_TICKS = 6


@dataclass(frozen=True, eq=False)
class Line:
    """A series, with a band from `low` to `high` if it has them. Unknown points are left out."""

    label: str
    x: ArrayLike
    y: ArrayLike
    low: ArrayLike | None = None
    high: ArrayLike | None = None
    colour: str | None = None
    dashed: bool = False
    dots: bool = False


@dataclass(frozen=True)
class Axis:
    """`label` names the unit. `include` stretches the range; `ticks` replaces the round ones."""

    label: str
    include: tuple[float, ...] = ()
    percent: bool = False
    log: bool = False
    ticks: Mapping[float, str] | None = None


@dataclass(frozen=True)
class LineChart:
    """Lines over shared axes, with a legend."""

    lines: Sequence[Line]
    x: Axis
    y: Axis
    title: str = ""
    caption: str = ""

    def html(self, store: Store) -> Markup:
        """The chart as a figure."""
        heights = [part for line in self.lines for part in (line.y, line.low, line.high)]
        across = _Ruler.fitting(self.x, [line.x for line in self.lines], to_ticks=False)
        up = _Ruler.fitting(self.y, heights, to_ticks=True)
        drawn = [
            _draw(line, line.colour or SERIES[index % len(SERIES)], across, up)
            for index, line in enumerate(self.lines)
        ]
        return render_block("chart.html", store, chart=self, drawn=drawn, across=across, up=up)


@dataclass(frozen=True)
class _Ruler:
    """An axis with its range settled. On a log axis `low` and `high` are powers of ten."""

    axis: Axis
    low: float
    high: float
    step: float

    @classmethod
    def fitting(cls, axis: Axis, parts: Sequence[ArrayLike | None], *, to_ticks: bool) -> "_Ruler":
        given = [_linear(axis, part) for part in (*parts, axis.include) if part is not None]
        values = np.concatenate(given)
        values = values[np.isfinite(values)]
        low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
        if math.isclose(low, high):
            low, high = (low - abs(low) / 10, high) if low else (0.0, 1.0)
        step = round_down((high - low) / _MOST_TICKS * 2.5)
        if axis.log:
            step = math.ceil(step)
        if to_ticks:
            low, high = math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step
        return cls(axis, low, high, step)

    def percent(self, values: ArrayLike) -> Floats:
        """How far along the axis each value is."""
        return 100 * (_linear(self.axis, values) - self.low) / (self.high - self.low)

    def ticks(self) -> list[tuple[float, str]]:
        """Each tick's place, in percent, and its text."""
        ticks = self.axis.ticks or {value: self._text(value) for value in self._round_values()}
        places = self.percent(list(ticks)).round(2).tolist()
        return [tick for tick in zip(places, ticks.values(), strict=True) if 0 <= tick[0] <= 100]

    def _round_values(self) -> list[float]:
        steps = range(math.floor(self.low / self.step), math.ceil(self.high / self.step) + 1)
        return [10.0 ** (n * self.step) if self.axis.log else n * self.step for n in steps]

    def _text(self, value: float) -> str:
        if self.axis.percent:
            return f"{short_number(100 * value)}%"
        if abs(value) >= 1e6:
            return f"{short_number(value / 1e6)}M"
        return short_number(value)


def _linear(axis: Axis, values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=np.float64).ravel()
    return np.log10(np.where(array > 0, array, np.nan)) if axis.log else array


@dataclass(frozen=True)
class _Drawn:
    line: Line
    colour: str
    path: str
    band: str
    dots: list[tuple[float, float]]


def _draw(line: Line, colour: str, across: _Ruler, up: _Ruler) -> _Drawn:
    def points(heights: ArrayLike) -> list[tuple[float, float]]:
        pairs = np.column_stack([across.percent(line.x), 100 - up.percent(heights)]).round(2)
        return [(x, y) for x, y in pairs[np.isfinite(pairs).all(axis=1)].tolist()]

    def text(pairs: list[tuple[float, float]]) -> str:
        return " ".join(f"{x:g},{y:g}" for x, y in pairs)

    middle = points(line.y)
    band = ""
    if line.low is not None and line.high is not None:
        band = text(points(line.low) + points(line.high)[::-1])
    return _Drawn(line, colour, text(middle), band, middle if line.dots or len(middle) < 2 else [])
