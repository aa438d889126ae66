"""What a map draws: bubbles for a column of values, a heat layer, and flows."""

from dataclasses import dataclass

import numpy as np

from bikesim.arrays import Floats
from bikesim.report.mapping.ground import Ground
from bikesim.report.palette import WARM, Ramp

# Sizes are in pixels of a map this tall, and shrink with it.
MAP_PX = 600
DOT_PX = 1.6
WIDEST_FLOW_PX = 7.0
HEAT_RAMP = ("#fff0b8", "#fdc968", "#f58c3c", "#d9482b", "#9c1c2e")
HEAT_OPACITY = 0.75
MARK_LABELS = {
    "closed": "closed",
    "paused": "closed for a time",
    "added": "added",
    "estimated": "docks estimated",
}
_HEAT_CELLS = 150


@dataclass(frozen=True)
class Layer:
    """A column of values, under a `label` that names its unit.

    below: a ramp for negative values, which centres the scale on zero.
    ends: the legend's words for the negative and the positive end.
    interval: the columns that bound each value. Where they hold zero the bubble is hollow.
    """

    column: str
    label: str
    decimals: int = 0
    above: Ramp = WARM
    below: Ramp | None = None
    ends: tuple[str, str] = ("", "")
    interval: tuple[str, str] | None = None


@dataclass(frozen=True)
class Flow:
    """Rides sent from one station to another, each given by its place among the stations."""

    start: int
    end: int
    rides: float


def largest_radius_px(ground: Ground) -> float:
    """Large enough to compare, and small enough that a dense city is not one blot."""
    west, south, east, north = ground.view
    spacing_px = ground.spacing_m * ground.stretch / max(east - west, north - south) * MAP_PX
    return round(float(np.clip(1.3 * spacing_px, 7, 20)), 1)


def heat_spread_m(ground: Ground) -> float:
    """The standard deviation of the bell over each station, so that neighbours merge."""
    return round(float(np.clip(ground.spacing_m, 200, 2000)))


def heat_grid(
    ground: Ground, xy: Floats, values: Floats, extent: tuple[float, float, float, float]
) -> Floats:
    """The sum of a bell over each station, as high as its value. Rows run south to north."""
    west, east, south, north = extent
    known = np.isfinite(values) & np.isfinite(xy).all(axis=1)
    spread = heat_spread_m(ground) * ground.stretch

    def bells(low: float, high: float, centres: Floats) -> Floats:
        cells = low + (np.arange(_HEAT_CELLS) + 0.5) * (high - low) / _HEAT_CELLS
        return np.exp(-0.5 * ((cells[:, None] - centres) / spread) ** 2)

    return (bells(south, north, xy[known, 1]) * values[known]) @ bells(west, east, xy[known, 0]).T


def flow_curve(start: Floats, end: Floats) -> Floats:
    """An arc that bends to the right of its direction, so that opposite flows stay apart."""
    east, north = end - start
    bend = (start + end) / 2 + 0.18 * np.array([north, -east])
    along = np.linspace(0, 1, 13)[:, None]
    return np.asarray((1 - along) ** 2 * start + 2 * along * (1 - along) * bend + along**2 * end)
