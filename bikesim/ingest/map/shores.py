"""The sea and the great lakes, which OpenStreetMap gives as lines and not as areas."""

from typing import Any

import numpy as np
import shapely

from bikesim.city.ground import lines_in, parts_of
from bikesim.ingest.map.layers import Area, Layers

_ASIDE_DEGREES = 1e-6
#: Bridges and tunnels give water a few streets, as a share of the usual metres in a hectare.
_STREETS_ON_WATER = 0.15


def water_behind_shores(layers: Layers, area: Area) -> list[Any]:
    """The shores cut the map into faces, of which these are the wet ones."""
    streets = lines_in([street.line for street in layers.streets if street.use.drawn])
    water = []
    if layers.coasts:
        points, coast = shapely.get_coordinates(layers.coasts, return_index=True)
        along = coast[:-1] == coast[1:]
        middle, step = ((points[:-1] + points[1:]) / 2)[along], np.diff(points, axis=0)[along]
        right = step[:, ::-1] * [1, -1] / np.maximum(np.hypot(*step.T), 1e-12)[:, None]
        for face in _faces(layers.coasts, streets, area):
            sea, land = (
                shapely.contains_xy(face, middle + side * _ASIDE_DEGREES * right).sum()
                for side in (1, -1)
            )
            # A coast with a gap has one face on both its sides, and floods nothing.
            if sea > 10 * land:
                water.append(face)
    if layers.banks and not streets.is_empty:
        faces, banks = _faces(layers.banks, streets, area), lines_in(layers.banks)
        lengths = np.array([(streets & face).length for face in faces])
        densities = lengths / shapely.area(faces)
        usual = np.average(densities, weights=lengths + 1e-12) if len(faces) else 0
        islands = [shapely.Polygon(b) for b in layers.banks if b.is_ring]
        for face in faces[densities < _STREETS_ON_WATER * usual]:
            inner = face.point_on_surface()
            if face.distance(banks) < _ASIDE_DEGREES and not any(
                i.contains(inner) for i in islands
            ):
                water.append(face)
    return water


def _faces(shores: list[Any], streets: Any, area: Area) -> Any:
    """Where an extract's shore stops short of the area's edge, the frame is drawn in to meet it."""
    merged = shapely.get_parts(shapely.line_merge(lines_in(shores)))
    cut = merged[~shapely.is_closed(merged)]
    ends = shapely.get_coordinates(shapely.boundary(cut))
    frame = np.array(area)
    extent = shapely.total_bounds([streets, *merged])
    for end in ends[shapely.contains_xy(area.box, ends)]:
        gaps = np.abs(np.tile(end, 2) - extent) / np.tile(extent[2:] - extent[:2] + 1e-9, 2)
        if gaps[side := gaps.argmin()] < 0.15:
            inwards = max if side < 2 else min
            nudge = _ASIDE_DEGREES if side < 2 else -_ASIDE_DEGREES
            frame[side] = inwards(frame[side], end[side % 2] + nudge)
    box = shapely.box(*frame)
    edges = shapely.get_parts(shapely.union_all([box.exterior, *merged]))
    faces = parts_of(shapely.polygonize(edges), shapely.GeometryType.POLYGON)
    return faces[shapely.contains(box, shapely.point_on_surface(faces))]
