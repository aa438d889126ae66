"""Whether ride times grow with distance, as they do only where stations are in the right places."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from bikesim.arrays import Floats
from bikesim.ingest.times.cells import UNREADABLE
from bikesim.ingest.trips.spool import Records, Spool

_SAMPLED = np.dtype([("origin", "i4"), ("destination", "i4"), ("ride_s", "i4")])
_IN_ALL, _LEAST_EACH, _MOST_EACH = 200_000, 50, 5000
#: Shorter rides are failed unlockings. Longer ones are outings, or times cut to the hour.
_SHORTEST_S, _LONGEST_S = 30, 3600


class RideSample:
    """Some rides of each table between two different labels, with a length that tells."""

    def __init__(self, spool: Spool, orders: Sequence[str]) -> None:
        size = int(np.clip(_IN_ALL // len(orders), _LEAST_EACH, _MOST_EACH))
        self._tables = [np.empty(0, _SAMPLED)] * len(orders)
        for table, order in enumerate(orders):
            if (records := next(spool.chunks(table), None)) is not None:
                self._tables[table] = _direct(records[:: len(records) // size + 1], order)

    def of(self, tables: Iterable[int]) -> Records:
        """`origin` and `destination` as labels, and `ride_s`."""
        return np.concatenate([self._tables[table] for table in tables])


def growth(metres: Floats, ride_s: Floats) -> float:
    """The rank correlation of distance and ride time: about 0.7 in a city, 0 if it is shuffled."""
    if len(metres) < 3 or not np.ptp(metres) or not np.ptp(ride_s):
        return 0.0
    return float(np.corrcoef(pd.Series(metres).rank(), pd.Series(ride_s).rank())[0, 1])


def _direct(records: Records, order: str) -> Records:
    start_s, end_s = (records[end][order].astype(np.int64) for end in ("start", "end"))
    ride_s = np.where(
        records["ride_s"] > 0, records["ride_s"], (end_s - start_s) * (end_s > UNREADABLE)
    )
    rides = np.empty(len(records), _SAMPLED)
    rides["origin"], rides["destination"] = records["origin"], records["destination"]
    rides["ride_s"] = np.clip(ride_s, 0, _LONGEST_S)
    telling = (ride_s >= _SHORTEST_S) & (ride_s < _LONGEST_S)
    return rides.compress(telling & (rides["origin"] != rides["destination"]))
