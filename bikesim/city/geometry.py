"""Positions and straight-line distances in metres."""

import geopandas as gpd
import numpy as np
import pandas as pd

from bikesim.arrays import Floats


def points_from_stations(stations: pd.DataFrame) -> gpd.GeoDataFrame:
    """The table with a WGS 84 point made from its `lat` and `lon`."""
    points = gpd.points_from_xy(stations["lon"], stations["lat"])
    return gpd.GeoDataFrame(stations, geometry=points, crs="EPSG:4326")


def metres_from_degrees(lat: Floats, lon: Floats, *, centre: tuple[float, float]) -> Floats:
    """Metres east and north of `centre` (lat, lon), a row per position.

    The azimuthal equidistant projection keeps distances across a city true to a few parts in a
    million.
    """
    local = f"+proj=aeqd +lat_0={centre[0]} +lon_0={centre[1]} +datum=WGS84 +units=m"
    points = gpd.GeoSeries(gpd.points_from_xy(lon, lat), crs="EPSG:4326").to_crs(local)
    return np.column_stack([points.x, points.y])


def centre_of(stations: pd.DataFrame) -> tuple[float, float]:
    """The median (lat, lon), which a stray position does not move."""
    return float(stations["lat"].median()), float(stations["lon"].median())
