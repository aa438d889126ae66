"""What gives a map its bearings without tiles: the area served, and the names of zones."""

import math
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from bikesim.arrays import Floats
from bikesim.city.geometry import centre_of

MERCATOR = "EPSG:3857"  # as Leaflet draws
_MERCATOR_LIMIT_DEGREES = 85
_WALK_M = 450
_SMALLEST_VIEW_M = 1500
_MOST_ZONE_LABELS = 12


@dataclass(frozen=True, eq=False)
class Ground:
    """In Web Mercator, where a metre on the ground is `stretch` units long.

    area: the land within a short walk of the stations, with narrow gaps closed.
    labels: a point per zone, indexed by its name.
    view: west, south, east and north of what the map opens on.
    spacing_m: the usual distance from a station to the next.
    """

    area: gpd.GeoSeries
    labels: gpd.GeoSeries
    view: tuple[float, float, float, float]
    stretch: float
    spacing_m: float

    def in_degrees(self) -> dict[str, object]:
        """For Leaflet, which takes latitude first."""
        west, south, east, north = self.view
        corners = gpd.GeoSeries.from_xy([west, east], [south, north], crs=MERCATOR)
        rings = self.area.boundary.explode(ignore_index=True).to_crs("EPSG:4326")
        outline = rings.get_coordinates()[["y", "x"]].round(4).groupby(level=0)
        return {
            "area": [ring.to_numpy().tolist() for _, ring in outline],
            "labels": list(zip(self.labels.index, _lat_lon(self.labels), strict=True)),
            "view": _lat_lon(corners),
        }


def mercator_points(lat: Floats, lon: Floats) -> gpd.GeoSeries:
    """The positions as Web Mercator points."""
    lat = np.clip(lat, -_MERCATOR_LIMIT_DEGREES, _MERCATOR_LIMIT_DEGREES)
    return gpd.GeoSeries.from_xy(lon, lat, crs="EPSG:4326").to_crs(MERCATOR)


def ground_under(stations: pd.DataFrame) -> Ground:
    """The ground for a table with `lat`, `lon` and perhaps `zone`."""
    points = mercator_points(stations["lat"].to_numpy(float), stations["lon"].to_numpy(float))
    stretch = 1 / math.cos(math.radians(min(abs(centre_of(stations)[0]), _MERCATOR_LIMIT_DEGREES)))
    walk = _WALK_M * stretch
    joined = points.buffer(2 * walk, 6).union_all().buffer(-walk, 6).simplify(walk / 60)
    return Ground(
        area=gpd.GeoSeries([joined], crs=MERCATOR),
        labels=_zone_labels(stations, points),
        view=_view(points.get_coordinates().to_numpy(), walk, _SMALLEST_VIEW_M * stretch),
        stretch=stretch,
        spacing_m=_spacing(points) / stretch,
    )


def _view(xy: Floats, margin: float, smallest: float) -> tuple[float, float, float, float]:
    """Around all stations but strays, one of which would shrink the city to a dot."""
    distance = np.hypot(*(xy - np.median(xy, axis=0)).T)
    near = xy[distance <= 4 * max(np.quantile(distance, 0.9, method="lower"), smallest)]
    middle = (near.min(axis=0) + near.max(axis=0)) / 2
    reach = np.maximum(np.ptp(near, axis=0) * 1.06 + 2 * margin, smallest) / 2
    (west, south), (east, north) = middle - reach, middle + reach
    return float(west), float(south), float(east), float(north)


def _spacing(points: gpd.GeoSeries) -> float:
    _, distances = points.sindex.nearest(points, exclusive=True, return_distance=True)
    return float(np.median(distances)) if len(distances) else 0.0


def _zone_labels(stations: pd.DataFrame, points: gpd.GeoSeries) -> gpd.GeoSeries:
    zones = stations["zone"].fillna("").to_numpy() if "zone" in stations else [""] * len(points)
    middles = points.get_coordinates().groupby(np.asarray(zones)).mean().drop("", errors="ignore")
    if not 2 <= len(middles) <= _MOST_ZONE_LABELS:
        middles = middles.iloc[:0]
    return gpd.GeoSeries.from_xy(middles["x"], middles["y"], index=middles.index, crs=MERCATOR)


def _lat_lon(points: gpd.GeoSeries) -> list[list[float]]:
    degrees = points.to_crs("EPSG:4326").get_coordinates()[["y", "x"]]
    return list(degrees.round(5).to_numpy().tolist())
