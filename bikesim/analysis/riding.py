"""Who rode when, and where to: trips by hour, flows between stations or zones, and distances."""

import numpy as np
import pandas as pd

from bikesim.city.city import City, ObservedDays
from bikesim.city.days import DAY_TYPES
from bikesim.city.distances import distances_in
from bikesim.city.trip_kinds import TripKinds


def flows_between(city: City) -> pd.DataFrame:
    """`origin, destination`, as rows of the stations, with the `trips` a day and their `metres`.

    The largest comes first. A city without pairs of stations has no rows.
    """
    ids, stations = pd.Index(city.stations["id"]), city.stations
    origin, destination = (ids.get_indexer(city.demand[end]) for end in ("origin", "destination"))
    pairs, pair = np.unique(origin * len(ids) + destination, return_inverse=True)
    trips = np.bincount(pair, city.demand["trips"].to_numpy(float), len(pairs))
    flows = pd.DataFrame({"origin": pairs // len(ids), "destination": pairs % len(ids)})
    flows["trips"] = trips / max(city.days.total, 1)
    distances = distances_in(city, stations["lat"], stations["lon"], along_streets=True)
    flows["metres"] = distances.between(*(flows[e].to_numpy() for e in ("origin", "destination")))
    return _largest_first(flows[trips > 0])


def flows_between_zones(flows: pd.DataFrame, zones: pd.Series) -> pd.DataFrame:
    """`origin, destination, trips` by the names of `zones`, where "" is none and is left out."""
    ends = {end: zones.to_numpy()[flows[end]] for end in ("origin", "destination")}
    table = flows.assign(**ends).query("origin != '' and destination != ''")
    return _largest_first(table.groupby(list(ends), as_index=False)["trips"].sum())


def trips_by_hour(kinds: TripKinds, days: ObservedDays, columns: list[str]) -> pd.DataFrame:
    """Trips a day of some kinds, by each observed `day_type` and each `hour`."""
    totals = kinds.by_hour.groupby(["day_type", "hour"])[columns].sum()
    counts = {day: count for day in DAY_TYPES if (count := getattr(days, day))}
    slots = pd.MultiIndex.from_product([list(counts), range(24)], names=totals.index.names)
    return totals.reindex(slots, fill_value=0).div(pd.Series(counts), axis=0, level="day_type")


def _largest_first(flows: pd.DataFrame) -> pd.DataFrame:
    return flows.sort_values("trips", ascending=False, kind="stable", ignore_index=True)
