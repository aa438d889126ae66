"""Shortest routes along a street graph between positions that lie beside it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from bikesim.arrays import Bools, Floats, Ints
from bikesim.city.geometry import metres_from_degrees
from bikesim.city.streets import Metres, StreetGraph
from bikesim.compiled import compiled

#: A position farther than this from every street is off the network.
REACH_M = 200.0
#: Thinning the graph costs as much as some tens of searches.
_THIN_FROM_SOURCES = 50
_THIN_UP_TO_DEGREE, _THIN_ROUNDS = 24, 45
_CELLS_AT_ONCE = 10_000_000


class _Edges(NamedTuple):
    start: Ints
    end: Ints
    metres: Floats


class Router:
    """Routes for people on foot or bike, or for trucks."""

    def __init__(self, graph: StreetGraph, *, driving: bool) -> None:
        lon, lat = graph.corners.T
        self._centre = float(np.median(lat)), float(np.median(lon))
        self._corners_m = metres_from_degrees(lat, lon, centre=self._centre)
        is_open = graph.drive if driving else graph.walk
        self._segments = graph.segments[is_open].astype(np.int64)
        ends_m = self._corners_m[self._segments]
        self._length_m = np.hypot(*(ends_m[:, 1] - ends_m[:, 0]).T)
        self._kerbs = np.flatnonzero(graph.kerb[is_open])
        self._tree = shapely.STRtree(shapely.linestrings(ends_m[self._kerbs]))

    def routes_m(
        self,
        positions: Floats,
        sources: Ints,
        progress: Callable[[float], None] = lambda share: None,
    ) -> Metres:
        """Whole metres from each source to each of `positions` (rows of longitude, latitude).

        They are infinite where there is no path, and NaN where either end is off the network.
        """
        places_m = metres_from_degrees(positions[:, 1], positions[:, 0], centre=self._centre)
        edges, leg_m = self._joined(places_m)
        nodes = len(self._corners_m) + len(places_m)
        is_place = np.arange(nodes) >= len(self._corners_m)
        graph = _graph(edges, nodes)
        if len(sources) >= _THIN_FROM_SOURCES:
            graph = _thinned(graph, is_place)
        # The places are the last nodes, before thinning and after.
        first = graph.shape[0] - len(places_m)
        metres = np.empty((len(sources), len(places_m)), np.float32)
        step = max(1, min(100, _CELLS_AT_ONCE // graph.shape[0]))
        for done in range(0, len(sources), step):
            some = sources[done : done + step]
            legs_m = leg_m[some, None] + leg_m
            route_m = dijkstra(graph, indices=first + some)[:, first:] + legs_m
            straight_m = np.linalg.norm(places_m[some, None] - places_m, axis=2)
            # Two docks on one plaza are nearer to each other than by way of the street.
            across = (straight_m <= legs_m) & np.isfinite(route_m)
            metres[done : done + step] = np.rint(np.where(across, straight_m, route_m))
            progress((done + len(some)) / len(sources))
        return metres

    def _joined(self, places_m: Floats) -> tuple[_Edges, Floats]:
        """The edges, with a node on the nearest segment for each place; and how far off that is."""
        (place, kerb), off_m = self._tree.query_nearest(
            shapely.points(places_m), REACH_M, return_distance=True, all_matches=False
        )
        leg_m = np.full(len(places_m), np.nan)
        leg_m[place] = off_m
        along_m = shapely.line_locate_point(
            self._tree.geometries[kerb], shapely.points(places_m[place])
        )
        order = np.lexsort((along_m, kerb))
        segment, along_m = self._kerbs[kerb[order]], along_m[order]
        node, (start, end) = len(self._corners_m) + place[order], self._segments[segment].T
        shared = segment[1:] == segment[:-1]
        parts = [
            (*self._segments.T, self._length_m),
            (start, node, along_m),
            (node, end, self._length_m[segment] - along_m),
            (node[:-1][shared], node[1:][shared], np.diff(along_m)[shared]),
        ]
        return _Edges(*map(np.concatenate, zip(*parts, strict=True))), leg_m


def _graph(edges: _Edges, nodes: int) -> csr_array:
    """Both ways of the shortest edge between each two nodes. SciPy would add parallel ones up."""
    low, high = np.minimum(edges.start, edges.end), np.maximum(edges.start, edges.end)
    pairs, pair = np.unique(low * nodes + high, return_inverse=True)
    metres = np.full(len(pairs), np.inf)
    # In a sparse matrix, zero is no edge.
    np.minimum.at(metres, pair, np.maximum(edges.metres, 1e-6))
    ends = tuple(end.astype(np.int32) for end in np.divmod(pairs, nodes))
    one_way = csr_array((metres, ends), shape=(nodes, nodes))
    return (one_way + one_way.T).tocsr()


def _thinned(graph: csr_array, keep: Bools) -> csr_array:
    """A far smaller graph with the same distances between the nodes to keep, in the same order.

    A node is taken out by joining each two of its neighbours. Each round takes nodes that have few
    neighbours and do not touch.
    """
    rng = np.random.default_rng(0)
    for _ in range(_THIN_ROUNDS):
        degree = np.diff(graph.indptr)
        start, end = np.repeat(np.arange(len(keep)), degree), graph.indices.astype(np.int64)
        turn = np.where(
            keep | (degree > _THIN_UP_TO_DEGREE), np.inf, degree + rng.random(len(keep))
        )
        goes = np.isfinite(turn)
        goes[start[turn[end] <= turn[start]]] = False
        stays = ~(goes[start] | goes[end]) & (start < end)
        parts = [(start[stays], end[stays], graph.data[stays])]
        for later in range(1, _THIN_UP_TO_DEGREE):
            first = graph.indptr[:-1][goes & (degree > later)]
            parts += [
                (end[one], end[first + later], graph.data[one] + graph.data[first + later])
                for one in (first + earlier for earlier in range(later))
            ]
        start, end, metres = map(np.concatenate, zip(*parts, strict=True))
        number, keep = np.cumsum(~goes) - 1, keep[~goes]
        graph = _graph(_Edges(number[start], number[end], metres), len(keep))
        graph.data[_beaten(graph.indptr, graph.indices, graph.data)] = 0
        graph.eliminate_zeros()
    return graph


@compiled
def _beaten(first: Ints, end: Ints, metres: Floats) -> Bools:
    """The edges that are longer than a way round by one other node, and so on no route."""
    beaten = np.zeros(len(end), np.bool_)
    edge_to = np.full(len(first), -1)
    for node in range(len(first) - 1):
        for edge in range(first[node], first[node + 1]):
            edge_to[end[edge]] = edge
        for edge in range(first[node], first[node + 1]):
            for onward in range(first[end[edge]], first[end[edge] + 1]):
                direct = edge_to[end[onward]]
                if direct >= first[node] and metres[edge] + metres[onward] < metres[direct]:
                    beaten[direct] = True
    return beaten
