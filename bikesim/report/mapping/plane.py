"""The plane that maps are drawn on: Web Mercator, as Leaflet's, with y running south as SVG's."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from bikesim.arrays import Floats

UNIT_M = 2.0  # at the equator; fine enough for a shape's corners to be whole numbers
_UNITS_PER_RADIAN = 6_378_137 / UNIT_M
_LIMIT_DEGREES = 85

Box = tuple[float, float, float, float]  # left, top, right, bottom


@dataclass(frozen=True)
class Plane:
    """With its origin at `lat` and `lon`."""

    lat: float
    lon: float

    @property
    def metre(self) -> float:
        """How many units long a metre on the ground is."""
        return 1 / UNIT_M / math.cos(math.radians(min(abs(self.lat), _LIMIT_DEGREES)))

    def xy(self, lat: ArrayLike, lon: ArrayLike) -> Floats:
        """With x and y along a new last axis."""
        east = np.radians((np.asarray(lon, dtype=np.float64) - self.lon + 180) % 360 - 180)
        south = _northing(self.lat) - _northing(lat)
        return np.asarray(np.stack([east, south], axis=-1) * _UNITS_PER_RADIAN)

    def degrees(self, xy: ArrayLike) -> Floats:
        """A row of latitude and longitude for each row of x and y."""
        east, south = np.reshape(xy, (-1, 2)).T / _UNITS_PER_RADIAN
        lat = np.degrees(np.arctan(np.sinh(_northing(self.lat) - south)))
        return np.column_stack([lat, self.lon + np.degrees(east)])

    def shape(self, geometry: Any) -> Any:
        """Shapely geometry in WGS 84, or an array of it, on this plane."""
        return shapely.transform(geometry, lambda points: self.xy(points[:, 1], points[:, 0]))


def strokes(shape: Any) -> list[Floats]:
    """The points of each line or ring. Holes run against their outlines, so any fill rule works."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    kinds = shapely.get_dimensions(parts)
    rings, owner = shapely.get_rings(parts[kinds == 2], return_index=True)
    backwards = shapely.is_ccw(rings) != (np.diff(owner, prepend=-1) > 0)
    rings[backwards] = shapely.reverse(rings[backwards])
    points, stroke = shapely.get_coordinates([*rings, *parts[kinds == 1]], return_index=True)
    return np.split(points, np.flatnonzero(np.diff(stroke)) + 1) if len(points) else []


def svg_path(shape: Any) -> str:
    """Path data in whole steps from point to point, which is about half as long as positions."""
    if not (lines := strokes(shape)):
        return ""
    steps = np.diff(np.rint(np.concatenate(lines)).astype(np.int64), axis=0, prepend=0)
    words = [f" {x} {y}" for x, y in steps.tolist()]
    for start in np.cumsum([0, *map(len, lines[:-1])]).tolist():
        words[start] = "m" + words[start][1:]
    return "".join(words).replace(" -", "-")


def _northing(lat: ArrayLike) -> Floats:
    limited = np.clip(np.asarray(lat, dtype=np.float64), -_LIMIT_DEGREES, _LIMIT_DEGREES)
    return np.asarray(np.arcsinh(np.tan(np.radians(limited))))
