"""Stations' positions: read from cells, put the right way round, and placed in a time zone."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import tzfpy
from scipy.sparse.csgraph import connected_components

from bikesim.arrays import Bools, Floats, Ints
from bikesim.city.geometry import great_circle_m
from bikesim.files.numbers import numbers_from_cells

PAIR = r"(?P<first>-?\d+[.,]\d+)[\s,;/|]+(?:[A-Za-z\"' ]+[:=][\s\"']*)?(?P<second>-?\d+[.,]\d+)"
_LONGITUDE_FIRST = r"(?i)point\W*(z\W*)?\d|coordinates|^\W*(lon|lng)"


def positions_from_cells(cells: Mapping[str, pa.Array], rows: int) -> tuple[Floats, Floats]:
    """The `lat` and `lon` columns, or a `point`. NaN stands for 0,0 and other placeholders."""
    if "lat" in cells and "lon" in cells:
        lat, lon = numbers_from_cells(cells["lat"]), numbers_from_cells(cells["lon"])
    elif "point" in cells:
        pair = pc.extract_regex(cells["point"], PAIR).flatten()
        first, second = (numbers_from_cells(part.fill_null("")) for part in pair)
        # GeoJSON and WKT put the longitude first.
        tagged = np.array(pc.match_substring_regex(cells["point"], _LONGITUDE_FIRST), bool)
        lat, lon = np.where(tagged, second, first), np.where(tagged, first, second)
    else:
        lat = lon = np.full(rows, np.nan)
    low, high = np.minimum(abs(lat), abs(lon)), np.maximum(abs(lat), abs(lon))
    real = (low <= 90) & (high <= 180) & (high > 1)
    return np.where(real, lat, np.nan), np.where(real, lon, np.nan)


#: Stations this far from all the others belong to another system. Bay Wheels has a gap of 55 km.
CITY_GAP_M = 100_000


def timezone_at(lat: float, lon: float) -> str:
    """The IANA zone of a position. At sea it begins with "Etc/"."""
    return str(tzfpy.get_tz(lon, lat)) if abs(lat) <= 90 else ""


def is_inhabited(timezone: str) -> bool:
    return bool(timezone) and not timezone.startswith(("Etc/", "Antarctica/"))


def swapped(lat: Floats, lon: Floats, uses: Floats, timezone: str | None) -> Bools:
    """Which positions have latitude and longitude the wrong way round, be it some or all."""
    if np.isnan(lat).all():
        return np.zeros(len(lat), bool)
    busiest = np.argmax(np.where(np.isnan(lat), -1, uses))
    ways = [(lat[busiest], lon[busiest]), (lon[busiest], lat[busiest])]

    def plausibility(way: tuple[float, float]) -> tuple[bool, bool, float]:
        zone = timezone_at(*way)
        return (
            zone == timezone,
            is_inhabited(zone),
            uses[great_circle_m(lat, lon, *way) < CITY_GAP_M].sum(),
        )

    centre = max(ways, key=plausibility)
    reach_m = 2 * CITY_GAP_M
    turned = (great_circle_m(lon, lat, *centre) < reach_m) & (
        great_circle_m(lat, lon, *centre) > reach_m
    )
    return np.asarray(turned | (abs(lat) > 90))


def systems(lat: Floats, lon: Floats) -> Ints:
    """A number for each position, shared by those with no wide gap between them."""
    squares, square = np.unique(np.round([lat, lon], 1), axis=1, return_inverse=True)
    near = [great_circle_m(*squares, *position) < CITY_GAP_M for position in squares.T]
    return np.asarray(connected_components(np.array(near), directed=False)[1][square.ravel()])
