"""Placemarks as Google Earth and My Maps save them. Links to other files are not followed."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

import geopandas as gpd
import shapely

from bikesim.files.documents import parse_xml


def is_kml(head: bytes) -> bool:
    return bool(re.search(rb"<(\w+:)?kml[\s>]", head[:512].replace(b"\0", b"")))


def features_from_kml(text: str, source: str) -> gpd.GeoDataFrame:
    """Each placemark's `name`, its extended data as text, and its geometry."""
    rows, geometries = [], []
    for placemark in parse_xml(text, source).iter("Placemark"):
        row = {data.get("name"): data.findtext("value", "") for data in placemark.iter("Data")}
        row |= {data.get("name"): data.text or "" for data in placemark.iter("SimpleData")}
        row.pop("geometry", None)
        rows.append(row | {"name": placemark.findtext("name") or row.get("name", "")})
        shapes = list(_shapes(placemark))
        if len(shapes) > 1:
            shapes = [shapely.union_all(shapely.make_valid(shapes))]
        geometries.append(shapes[0] if shapes else None)
    return gpd.GeoDataFrame(rows, geometry=geometries, crs="EPSG:4326")


def _shapes(placemark: Element) -> Iterator[Any]:
    for point in placemark.iter("Point"):
        yield shapely.Point(_positions(point)[0])
    for line in placemark.iter("LineString"):
        yield shapely.LineString(_positions(line))
    for polygon in placemark.iter("Polygon"):
        holes = map(_positions, polygon.findall("innerBoundaryIs/LinearRing"))
        shell = _positions(polygon.findall("outerBoundaryIs/LinearRing")[0])
        yield shapely.Polygon(shell, list(holes))


def _positions(shape: Element) -> list[tuple[float, ...]]:
    triples = re.sub(r"\s*,\s*", ",", shape.findtext("coordinates", "")).split()
    return [tuple(map(float, triple.split(",")[:2])) for triple in triples]
