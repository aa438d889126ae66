"""Routing between a city's stations, and saying where the map fell short."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from bikesim.arrays import Bools, Floats, Ints
from bikesim.city.city import City
from bikesim.city.distances import Distances, distances_in
from bikesim.city.routing import REACH_M, Router
from bikesim.city.street_distances import fall_back
from bikesim.city.streets import GAPS_FILE, Detour, Metres, StreetGraph, Streets
from bikesim.ingest.remarks import some

#: For a map that joins no two stations: Boston's, rounded.
ASSUMED_DETOUR = 1.2
_LEAST_APART_M = 100
_NAMED = 12


def streets_from_graph(
    graph: StreetGraph, city: City, progress: Callable[[float], None]
) -> tuple[Streets | None, list[str]]:
    """The streets, unless no station is on them, and notes for the user."""
    positions = city.stations[["lon", "lat"]].to_numpy(float)
    straight = distances_in(city, positions[:, 1], positions[:, 0], along_streets=False)
    everyone = np.arange(len(positions))
    walk_m = Router(graph, driving=False).routes_m(positions, everyone, lambda s: progress(s * 0.6))
    if (off := np.isnan(walk_m.diagonal())).all():
        return None, []
    drive_m = walk_m.copy()
    if not np.array_equal(graph.walk, graph.drive):
        trucks = Router(graph, driving=True)
        drive_m = trucks.routes_m(positions, everyone, lambda s: progress(0.6 + s * 0.4))
    measured = _usual_detour(walk_m, straight)
    usual = measured or ASSUMED_DETOUR
    # The first station that each can reach names its island.
    island = np.where(off, -1, np.isfinite(walk_m).argmax(axis=1))
    apart = ~off & (island != np.bincount(island[~off]).argmax())
    for metres, driving in ((walk_m, False), (drive_m, True)):
        fall_back(metres, straight.positions_m, everyone, usual, driving=driving)
        # Rounding may differ between the two ways, and only one is stored.
        np.minimum(metres, metres.T, out=metres)
    origin, destination, trips = _recorded_pairs(city)
    straight_m, route_m = straight.between(origin, destination), walk_m[origin, destination]
    no_path = np.isinf(route_m)
    ridden_m = np.where(no_path, usual * straight_m, route_m)
    detour = Detour(usual, *_line_through(straight_m, ridden_m, trips, usual))
    gaps = _gaps(city, off, apart, origin[no_path], destination[no_path], trips[no_path])
    notes = [
        f"Routes along streets are usually {usual:.2f} times the straight line."
        if measured
        else f"The map joins no two stations, so a usual detour of {usual} is assumed.",
        *_notes(city, off, apart, trips[no_path], trips.sum()),
    ]
    return Streets(graph, positions, walk_m, drive_m, detour, gaps), notes


def _usual_detour(routes_m: Metres, straight: Distances) -> float | None:
    ratios = []
    for station, route_m in enumerate(routes_m):
        straight_m = straight.from_station(station)
        counts = np.isfinite(route_m) & (straight_m > _LEAST_APART_M)
        ratios.append((route_m[counts] / straight_m[counts]).astype(np.float32))
    joined = np.concatenate(ratios)
    return max(1.0, round(float(np.median(joined)), 3)) if len(joined) else None


def _recorded_pairs(city: City) -> tuple[Ints, Ints, Floats]:
    """The pairs of different stations with trips, in either direction."""
    ids = pd.Index(city.stations["id"])
    ends = np.sort([ids.get_indexer(city.demand[end]) for end in ("origin", "destination")], axis=0)
    pairs, pair = np.unique(ends[0] * len(ids) + ends[1], return_inverse=True)
    trips = np.bincount(pair, city.demand["trips"].to_numpy(float)).astype(float)
    origin, destination = np.divmod(pairs, len(ids))
    kept = (origin != destination) & (trips > 0)
    return origin[kept], destination[kept], trips[kept]


def _line_through(
    straight_m: Floats, ridden_m: Floats, trips: Floats, usual: float
) -> tuple[float, float]:
    """The slope and intercept of routes on straight lines, over the recorded trips."""
    if not trips @ straight_m > 0:
        return usual, 0.0
    straight, ridden = (float(np.average(m, weights=trips)) for m in (straight_m, ridden_m))
    variance = np.average((straight_m - straight) ** 2, weights=trips)
    covariance = np.average((straight_m - straight) * (ridden_m - ridden), weights=trips)
    # Too few pairs can give any slope. Then routes are taken to be in proportion.
    if variance < _LEAST_APART_M**2 or covariance < variance / 2:
        return max(1.0, ridden / straight), 0.0
    stretch = float(covariance / variance)
    return stretch, ridden - stretch * straight


def _gaps(
    city: City, off: Bools, apart: Bools, origin: Ints, destination: Ints, trips: Floats
) -> pd.DataFrame:
    ids, names = city.stations["id"].to_numpy(), city.stations["name"].to_numpy()
    stations = [
        (reason, ids[row], names[row], "", "", None)
        for reason, chosen in (("off the network", off), ("cut off", apart))
        for row in np.flatnonzero(chosen)
    ]
    pairs = [
        ("no path", ids[one], names[one], ids[other], names[other], count)
        for one, other, count in zip(origin, destination, trips.tolist(), strict=True)
    ]
    columns = ["reason", "station", "name", "other_station", "other_name", "trips"]
    return pd.DataFrame([*stations, *sorted(pairs, key=lambda row: -row[-1])], columns=columns)


def _notes(
    city: City, off: Bools, apart: Bools, cut_trips: Floats, all_trips: float
) -> Iterator[str]:
    def listed(chosen: Bools) -> str:
        return some(city.stations["name"][chosen].tolist(), _NAMED)

    def count(chosen: Bools) -> str:
        verb = "is" if chosen.sum() == 1 else "are"
        return f"{chosen.sum():,} of {len(chosen):,} stations {verb}"

    if off.any():
        yield (
            f"{count(off)} off the street network (over {REACH_M:g} m from it), and distances from "
            f"there are the straight line times the usual detour: {listed(off)}."
        )
    if apart.any():
        yield (
            f"{count(apart)} cut off from the rest, with no path on the map, so nobody walks or is "
            f"sent between the two: {listed(apart)}."
        )
    if len(cut_trips):
        yield (
            f"{len(cut_trips):,} {'pair has' if len(cut_trips) == 1 else 'pairs have'} recorded "
            f"trips and no path ({cut_trips.sum():,.0f} of {all_trips:,.0f} trips between "
            "stations). Those rides are the straight line times the usual detour."
        )
    if off.any() or apart.any():
        yield f"{GAPS_FILE} lists every such station and pair."
