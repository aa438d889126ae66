"""The patches of a heat map: the land nearest each station, within about a walk of it.

A patch takes its own station's value and nothing of its neighbours'. So colour means the same
downtown, where stations crowd, as in a suburb, and at every zoom.
"""

from typing import Any

import numpy as np
import shapely

from bikesim.arrays import Floats
from bikesim.report.mapping.ground import WALK_M, Backdrop


def patches_around(xy: Floats, backdrop: Backdrop) -> Any:
    """A polygon for each row of `xy`; an empty one for an unknown position."""
    metre = backdrop.plane.metre
    # Where stations stand far apart, patches of a walk would be too small to read.
    reach = float(np.clip(0.6 * backdrop.spacing, WALK_M * metre, 5 * WALK_M * metre))
    known = np.isfinite(xy).all(axis=1)
    patches = np.full(len(xy), shapely.Polygon())
    if not known.any():
        return patches
    points = shapely.points(_apart(xy[known]))
    # Swollen and shrunk again, the land has no slivers between one station's reach and the next.
    swollen = shapely.buffer(points, 1.8 * reach, quad_segs=6)
    land = shapely.union_all(swollen).buffer(-0.8 * reach, quad_segs=4).simplify(reach / 80)
    cells = swollen
    if len(points) > 1:
        diagram = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=land)
        nearest = shapely.make_valid(shapely.get_parts(diagram))
        station, cell = shapely.STRtree(nearest).query(points, predicate="intersects")
        cells[station] = nearest[cell]
    shapely.prepare(land)
    at_edge = ~shapely.contains(land, cells)
    cells[at_edge] = shapely.intersection(cells[at_edge], land)
    patches[known] = cells
    return patches


def _apart(xy: Floats) -> Floats:
    """Stations at one spot are set a step apart, so that each gets a slice of the land."""
    turn = np.arange(len(xy)) * 2.399963  # the golden angle, which never repeats a direction
    return np.asarray(xy + 0.25 * np.column_stack([np.cos(turn), np.sin(turn)]))
