"""Sorting and searching that take linear time on a day's trips, with NumPy's results."""

import numpy as np

from bikesim.arrays import Floats, Ints
from bikesim.compiled import compiled

#: Past so many moves for each value, the values are too bunched for buckets to pay.
_MOVES = 16


def stable_order(values: Floats) -> Ints:
    """As `np.argsort(values, kind="stable")`, for finite values."""
    order = np.empty(len(values), dtype=np.int64)
    return order if _sort_in_buckets(values, order) else np.argsort(values, kind="stable")


@compiled
def _sort_in_buckets(values: Floats, order: Ints) -> bool:
    """Fill `order` by dealing into buckets of equal width and then inserting, or give up."""
    count, low, high = len(values), np.inf, -np.inf
    for value in values:
        low, high = min(low, value), max(high, value)
    scale = 4 * count / (high - low + 1.0)
    first = np.zeros(4 * count + 2, dtype=np.int32)
    for value in values:
        first[int((value - low) * scale) + 1] += 1
    for bucket in range(1, len(first)):
        first[bucket] += first[bucket - 1]
    dealt = np.empty(count)
    for row, value in enumerate(values):
        bucket = int((value - low) * scale)
        order[first[bucket]], dealt[first[bucket]] = row, value
        first[bucket] += 1
    moves = 0
    for last in range(1, count):
        place, row, value = last, order[last], dealt[last]
        while place and dealt[place - 1] > value:
            order[place], dealt[place] = order[place - 1], dealt[place - 1]
            place -= 1
        order[place], dealt[place] = row, value
        moves += last - place
        if moves > _MOVES * count:
            return False
    return True


@compiled
def places_of_sorted(ascending: Floats, keys: Floats) -> Ints:
    """As `np.searchsorted(ascending, keys)`, for keys that ascend too."""
    places, place = np.empty(len(keys), dtype=np.int64), 0
    for row, key in enumerate(keys):
        while place + 8 < len(ascending) and ascending[place + 8] < key:
            place += 8
        below = 0  # Counting needs no branch, which would be mispredicted.
        for value in ascending[place : place + 8]:
            below += value < key
        places[row] = place + below
    return places
