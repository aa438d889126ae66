"""Joining a map's lines into a street graph."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from bikesim.arrays import Bools, Floats, Ints
from bikesim.city.streets import PER_DEGREE, StreetGraph
from bikesim.ingest.map.layers import Area, Street

#: A loose end in a GIS layer is joined to a street this near.
GAP_M = 5.0
#: A piece of network shorter than this, and than a twentieth of the largest, is a stray path. A
#: station beside it would be cut off from the street a few metres on.
STRAY_M = 1000.0
_SIMPLIFY_DEGREES = 1e-5


class _Net(NamedTuple):
    """`street` is the line that each segment came from."""

    corners: Floats
    segments: Ints
    street: Ints


def graph_from_streets(streets: list[Street], area: Area) -> tuple[StreetGraph | None, bool]:
    """The graph, if anyone can walk on it; and whether lines had to be joined where they cross."""
    streets = [street for street in streets if street.use.walk or street.use.drive]
    if not any(street.use.walk for street in streets):
        return None, False
    walk, drive, level, exact = np.array([(*s.use[1:], s.exact) for s in streets]).T
    net = _net([street.line for street in streets], area)
    crossed = False
    if not exact.all() and len(net.segments):
        net = _gaps_closed(net, walk, ~exact, area)
        # Lines that cross are a bridge, unless the layer would otherwise lie in pieces.
        pieces_m = _pieces_m(net, walk[net.street], area)[1]
        if pieces_m.max() < 0.5 * pieces_m.sum():
            joined = _crossings_joined(net, walk & ~exact)
            left_m = _pieces_m(joined, walk[joined.street], area)[1]
            if crossed := bool(2 * np.count_nonzero(left_m) <= np.count_nonzero(pieces_m)):
                net = joined
    walk, drive = (_less_strays(net, use[net.street], area) for use in (walk, drive))
    if not walk.any():
        return None, False
    kept = walk | drive
    used, segments = np.unique(net.segments[kept], return_inverse=True)
    corners = np.rint(net.corners[used] * PER_DEGREE) / PER_DEGREE
    segments = segments.reshape(-1, 2).astype(np.int32)
    kerb = walk & level[net.street]
    return StreetGraph(corners, np.asarray(segments), walk[kept], drive[kept], kerb[kept]), crossed


def _net(lines: list[object], area: Area) -> _Net:
    """Lines join at equal vertices. Between junctions they are simplified by about a metre."""
    points, street = shapely.get_coordinates(lines, return_index=True)
    number = _numbered(points)[1]
    is_first, is_last = np.diff(street, prepend=-1) > 0, np.diff(street, append=len(lines)) > 0
    is_cut = (np.bincount(number)[number] > 1) & ~is_first & ~is_last
    # A junction ends one stretch and begins the next, so it is needed twice.
    rows = np.repeat(np.arange(len(points)), 1 + is_cut)
    is_again = np.diff(rows, prepend=-1) == 0
    begins = is_first[rows] | is_again
    stretches = shapely.linestrings(points[rows], indices=np.cumsum(begins) - 1)
    stretches = shapely.simplify(stretches, _SIMPLIFY_DEGREES, preserve_topology=False)
    points, stretch = shapely.get_coordinates(stretches, return_index=True)
    corners, number = _numbered(points)
    ends = np.stack([points[:-1], points[1:]])
    inside = area.overlaps(np.hstack([ends.min(axis=0), ends.max(axis=0)]))
    joins = (stretch[:-1] == stretch[1:]) & (number[:-1] != number[1:]) & inside
    segments = np.column_stack([number[:-1], number[1:]])[joins]
    return _Net(corners, segments, street[rows[begins]][stretch[:-1][joins]])


def _numbered(points: Floats) -> tuple[Floats, Ints]:
    """The distinct points, and which of them each point is."""
    whole = np.rint(points * PER_DEGREE).astype(np.int64)
    keys = (whole[:, 0] << 32) + whole[:, 1]
    _, first, number = np.unique(keys, return_index=True, return_inverse=True)
    return whole[first] / PER_DEGREE, number


def _gaps_closed(net: _Net, walk: Bools, inexact: Bools, area: Area) -> _Net:
    corners_m, walkable = net.corners * area.scale, np.flatnonzero(walk[net.street])
    degree = np.bincount(net.segments[walkable].ravel(), minlength=len(corners_m))
    ends = np.unique(net.segments[(walk & inexact)[net.street]])
    loose = ends[degree[ends] == 1]
    tree = shapely.STRtree(shapely.linestrings(corners_m[net.segments[walkable]]))
    end, near = tree.query(shapely.points(corners_m[loose]), "dwithin", GAP_M)
    corner, segment = loose[end], walkable[near]
    other = (net.segments[segment] != corner[:, None]).all(axis=1)
    return _led_through(net, segment[other], corner[other])


def _crossings_joined(net: _Net, chosen: Bools) -> _Net:
    among = np.flatnonzero(chosen[net.street])
    lines = shapely.linestrings(net.corners[net.segments[among]])
    pairs = shapely.STRtree(lines).query(lines, "crosses")
    pairs = pairs[:, pairs[0] < pairs[1]]
    crossings = shapely.get_coordinates(shapely.centroid(shapely.intersection(*lines[pairs])))
    corner = np.tile(len(net.corners) + np.arange(len(crossings)), 2)
    net = net._replace(corners=np.vstack([net.corners, crossings]))
    return _led_through(net, among[pairs.ravel()], corner)


def _led_through(net: _Net, segment: Ints, corner: Ints) -> _Net:
    """Each segment is replaced by a chain through the corners given for it."""
    split = np.unique(segment)
    start, end = net.corners[net.segments[segment].T]
    along = np.einsum("ij,ij->i", net.corners[corner] - start, end - start)
    along = np.concatenate([np.full(len(split), -np.inf), along, np.full(len(split), np.inf)])
    corner = np.concatenate([net.segments[split, 0], corner, net.segments[split, 1]])
    segment = np.concatenate([split, segment, split])
    order = np.lexsort((along, segment))
    corner, segment = corner[order], segment[order]
    same = segment[:-1] == segment[1:]
    chains = np.column_stack([corner[:-1], corner[1:]])[same]
    segments = np.vstack([np.delete(net.segments, split, axis=0), chains])
    street = np.concatenate([np.delete(net.street, split), net.street[segment[:-1][same]]])
    return _Net(net.corners, segments, street)


def _pieces_m(net: _Net, is_open: Bools, area: Area) -> tuple[Ints, Floats]:
    """The connected piece that each segment begins in, and the open metres in each piece."""
    start, end = net.segments.T
    links = np.ones(is_open.sum(), dtype=bool), (start[is_open], end[is_open])
    _, piece = connected_components(coo_array(links, (len(net.corners),) * 2), directed=False)
    length_m = np.hypot(*((net.corners[end] - net.corners[start]) * area.scale).T)
    return piece[start], np.bincount(piece[start], length_m * is_open, minlength=1).astype(float)


def _less_strays(net: _Net, is_open: Bools, area: Area) -> Bools:
    piece, pieces_m = _pieces_m(net, is_open, area)
    return np.asarray(is_open & (pieces_m[piece] >= min(STRAY_M, pieces_m.max() / 20)))
