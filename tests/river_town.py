"""A town small enough to route by hand, and its map in each format. Positions are in metres.

     +---bridge--+          y = 2000
     +--footway--+          y = 1500
off  N   river   |    I--J  y = 1000    (the island's street joins no other)
     W           E          y = 100
     +--motorway-+          y = 0
   x = 0        400
"""

import json
from xml.sax.saxutils import quoteattr

import geopandas as gpd
import pyproj
import shapely

from tests.cities import LAT, LON, write_city, write_csv

_PLANE = pyproj.Proj(f"+proj=aeqd +lat_0={LAT} +lon_0={LON} +datum=WGS84")
STATIONS = [(0, 100), (400, 100), (-10, 1100), (1000, 1000), (1500, 1000), (-600, 100)]
W, E, N, I, J, OFF = range(6)  # noqa: E741


def ring(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north), (west, south)]


STREETS = [
    ({"highway": "primary"}, [(0, 0), (0, 1500), (0, 2000)]),
    ({"highway": "residential"}, [(400, 0), (400, 1500), (400, 2000)]),
    ({"highway": "secondary"}, [(0, 2000), (400, 2000)]),
    ({"highway": "footway"}, [(0, 1500), (400, 1500)]),
    ({"highway": "motorway"}, [(0, 0), (400, 0)]),
    ({"highway": "residential"}, [(1000, 1000), (2500, 1000)]),
]
RIVER = ({"natural": "water"}, ring(100, -500, 300, 2500))
PARK = ({"leisure": "park"}, ring(-500, 500, -100, 900))


def degrees(x, y):
    """Longitude and latitude."""
    return tuple(round(value, 7) for value in _PLANE(x, y, inverse=True))


def lat_lon(*points):
    lon, lat = zip(*(degrees(*point) for point in points), strict=True)
    return lat, lon


def write_river_town(folder, stations=STATIONS, rates=None):
    rates = rates or {(W, E): 1, (E, W): 1, (W, N): 2, (N, W): 1, (E, I): 0.5, (I, J): 1}
    write_city(folder, [6] * len(stations), rates)
    rows = [(f"s{s}", f"Station {s}", *degrees(*at)[::-1], 6) for s, at in enumerate(stations)]
    write_csv(folder / "stations.csv", ["id", "name", "lat", "lon", "docks"], rows)
    settings = folder / "city.toml"
    settings.write_text(settings.read_text().replace("s_per_m = 0.0", "s_per_m = 0.25"))
    return folder


def elements(ways=(*STREETS, RIVER, PARK), relations=()):
    """As in an Overpass reply. A relation is its tags and the numbers of its ways, from 1."""
    points = dict.fromkeys(point for _, line in ways for point in line)
    ids = {point: number for number, point in enumerate(points, 1)}
    nodes = [
        {"type": "node", "id": n, **dict(zip(("lon", "lat"), degrees(*at), strict=True))}
        for at, n in ids.items()
    ]
    nodes[0]["tags"] = {"place": "suburb", "name": "Côte <Ouest>"}
    lines = [
        {"type": "way", "id": number, "nodes": [ids[point] for point in line], "tags": tags}
        for number, (tags, line) in enumerate(ways, 1)
    ]
    groups = [
        {
            "type": "relation",
            "id": number,
            "tags": {"type": "multipolygon", **tags},
            "members": [{"type": "way", "ref": way, "role": ""} for way in members],
        }
        for number, (tags, members) in enumerate(relations, 1)
    ]
    return [*nodes, *lines, *groups]


def reply(items):
    return json.dumps({"version": 0.6, "elements": items})


def xml(items):
    def tag(name, inside="", **attributes):
        pairs = " ".join(f"{key}={quoteattr(str(value))}" for key, value in attributes.items())
        return f"<{name} {pairs}>{inside}</{name}>\n"

    def element(item):
        inside = [tag("nd", ref=node) for node in item.get("nodes", ())]
        inside += [tag("member", **member) for member in item.get("members", ())]
        inside += [tag("tag", k=key, v=value) for key, value in item.get("tags", {}).items()]
        own = {key: item[key] for key in ("id", "lat", "lon") if key in item}
        return tag(item["type"], "".join(inside), **own)

    body = tag("osm", "".join(map(element, items)), version="0.6")
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + body


def layer(features):
    """A GIS layer of (columns, points), where points that end as they begin are a polygon."""
    shapes = [
        (shapely.Polygon if line[0] == line[-1] else shapely.LineString)(
            [degrees(*p) for p in line]
        )
        for _, line in features
    ]
    return gpd.GeoDataFrame([columns for columns, _ in features], geometry=shapes, crs=4326)
