"""Which district each station is in."""

from pathlib import Path

import geopandas as gpd
import pandas as pd

from bikesim.city.geometry import points_from_stations
from bikesim.errors import InputError, did_you_mean
from bikesim.files.gis import read_features
from bikesim.files.text import tidy


def zones_from_polygons(
    stations: pd.DataFrame, path: Path, *, name_column: str | None = None
) -> list[str]:
    """The name of the polygon around each station, or "". Where they overlap, the smallest."""
    features = read_features(path, prefer="Polygon")
    polygons = features[features.geom_type.isin(["Polygon", "MultiPolygon"])]
    if polygons.empty:
        raise InputError(f"{path} holds no polygons. Give a file of the zones' outlines.")
    names = polygons[_name_column(polygons, path, name_column)].tolist()
    shapes = polygons.geometry.make_valid()
    inside = shapes.sindex.query(points_from_stations(stations).geometry, predicate="intersects")
    if not inside.size:
        raise InputError(
            f"{path}: no station lies in any of its polygons. Check that it is of this city, and "
            "its coordinate system."
        )
    areas = [shape.area for shape in shapes]
    zones = [""] * len(stations)
    for station, polygon in sorted(inside.T.tolist(), key=lambda pair: (-areas[pair[1]], pair[1])):
        zones[station] = _text(names[polygon])
    return zones


def _name_column(polygons: gpd.GeoDataFrame, path: Path, wanted: str | None) -> str:
    columns = [str(name) for name in polygons.columns if name != polygons.geometry.name]
    if wanted is None:
        likely = [name for name in columns if "name" in name.casefold()] or columns
        wanted = likely[0] if len(likely) == 1 else "name"
    alike = [name for name in columns if tidy(name).casefold() == tidy(wanted).casefold()]
    if not alike:
        raise InputError(
            f'{path} has no column "{wanted}". Set zones.name_column to the one that names the '
            f"zones. {did_you_mean(wanted, columns) if columns else 'It has no columns.'}"
        )
    return wanted if wanted in alike else alike[0]


def _text(name: object) -> str:
    if pd.isna(name) is True:
        return ""
    return tidy(str(int(name) if isinstance(name, float) and name.is_integer() else name))
