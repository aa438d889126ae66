"""Where on Earth the city is: swapped coordinates, its time zone, and stations far from it."""

import numpy as np
import tzfpy
from scipy.sparse.csgraph import connected_components

from bikesim.arrays import Bools, Floats, Ints
from bikesim.ingest.coordinates import distance_m

#: Stations this far from all the others belong to another system. Bay Wheels has a gap of 55 km.
CITY_GAP_M = 100_000


def timezone_at(lat: float, lon: float) -> str:
    """The IANA zone of a position. At sea it begins with "Etc/"."""
    return str(tzfpy.get_tz(lon, lat)) if abs(lat) <= 90 else ""


def swapped(lat: Floats, lon: Floats, uses: Floats, timezone: str | None) -> Bools:
    """Which positions have latitude and longitude the wrong way round, be it some or all."""
    if np.isnan(lat).all():
        return np.zeros(len(lat), bool)
    busiest = np.argmax(np.where(np.isnan(lat), -1, uses))
    ways = [(lat[busiest], lon[busiest]), (lon[busiest], lat[busiest])]

    def plausibility(way: tuple[float, float]) -> tuple[bool, bool, float]:
        zone = timezone_at(*way)
        inhabited = bool(zone) and not zone.startswith(("Etc/", "Antarctica/"))
        return zone == timezone, inhabited, uses[distance_m(lat, lon, *way) < CITY_GAP_M].sum()

    centre = max(ways, key=plausibility)
    reach_m = 2 * CITY_GAP_M
    turned = (distance_m(lon, lat, *centre) < reach_m) & (distance_m(lat, lon, *centre) > reach_m)
    return np.asarray(turned | (abs(lat) > 90))


def systems(lat: Floats, lon: Floats) -> Ints:
    """A number for each position, shared by those with no wide gap between them."""
    squares, square = np.unique(np.round([lat, lon], 1), axis=1, return_inverse=True)
    near = [distance_m(*squares, *position) < CITY_GAP_M for position in squares.T]
    return np.asarray(connected_components(np.array(near), directed=False)[1][square.ravel()])
