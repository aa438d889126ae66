"""Latitudes and longitudes in cells, and distances between them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bikesim.arrays import Floats
from bikesim.files.numbers import numbers_from_cells

_EARTH_RADIUS_M = 6_371_000
_PAIR = r"(?P<first>-?\d+\.\d+)[\s,;]+(?P<second>-?\d+\.\d+)"


def positions_from_cells(cells: Mapping[str, pa.Array], rows: int) -> tuple[Floats, Floats]:
    """The `lat` and `lon` columns, or a `point`. NaN stands for 0,0 and other placeholders."""
    if "lat" in cells and "lon" in cells:
        lat, lon = numbers_from_cells(cells["lat"]), numbers_from_cells(cells["lon"])
    elif "point" in cells:
        pair = pc.extract_regex(cells["point"], _PAIR).flatten()
        first, second = (numbers_from_cells(part.fill_null("")) for part in pair)
        # GeoJSON and WKT put the longitude first.
        tagged = np.array(pc.match_substring(cells["point"], "point", ignore_case=True), bool)
        lat, lon = np.where(tagged, second, first), np.where(tagged, first, second)
    else:
        lat = lon = np.full(rows, np.nan)
    low, high = np.minimum(abs(lat), abs(lon)), np.maximum(abs(lat), abs(lon))
    real = (low <= 90) & (high <= 180) & (high > 1)
    return np.where(real, lat, np.nan), np.where(real, lon, np.nan)


def distance_m(lat: Any, lon: Any, other_lat: Any, other_lon: Any) -> Any:
    """The great-circle distance, for numbers or arrays; NaN where a position is unknown."""
    north, east = np.radians(other_lat - lat), np.radians(other_lon - lon)
    across = np.cos(np.radians(lat)) * np.cos(np.radians(other_lat)) * np.sin(east / 2) ** 2
    return (
        2
        * _EARTH_RADIUS_M
        * np.arcsin(np.sqrt(np.minimum(abs(np.sin(north / 2) ** 2 + across), 1)))
    )
