"""Which district each station is in."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import pandas as pd

from bikesim.city.geometry import points_from_stations
from bikesim.errors import InputError, did_you_mean
from bikesim.files.gis import read_features
from bikesim.files.text import tidy


@dataclass(frozen=True, eq=False)
class Zones:
    """Named outlines. `source` is their file, for messages."""

    source: Path
    names: list[str]
    outlines: gpd.GeoSeries

    def around(self, stations: pd.DataFrame) -> list[str]:
        """The name of the zone around each station, or "". Where they overlap, the smallest."""
        points = points_from_stations(stations).geometry
        inside = self.outlines.sindex.query(points, predicate="intersects")
        if not inside.size:
            raise InputError(
                f"{self.source}: no station lies in any of its polygons. Check that it is of this "
                "city, and its coordinate system."
            )
        areas = [shape.area for shape in self.outlines]
        zones = [""] * len(stations)
        for station, zone in sorted(inside.T.tolist(), key=lambda pair: (-areas[pair[1]], pair[1])):
            zones[station] = self.names[zone]
        return zones


def read_zones(path: Path, *, name_column: str | None = None) -> Zones:
    features = read_features(path, prefer="Polygon")
    polygons = features[features.geom_type.isin(["Polygon", "MultiPolygon"])]
    if polygons.empty:
        raise InputError(f"{path} holds no polygons. Give a file of the zones' outlines.")
    names = polygons[_name_column(polygons, path, name_column)].tolist()
    return Zones(path, [_text(name) for name in names], polygons.geometry.make_valid())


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
