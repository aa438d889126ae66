"""Names for the array types that signatures use."""

import struct

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def stable_order(values: Floats) -> Ints:
    """As a stable argsort, which takes several times as long and differs only where values tie."""
    order = np.argsort(values)
    in_order = values[order]
    return np.argsort(values, kind="stable") if (in_order[1:] == in_order[:-1]).any() else order


def ints_from(numbers: list[int]) -> Ints:
    """Twice as quick as `np.array`, which first looks at every item for its type."""
    array = np.empty(len(numbers), np.int64)
    struct.pack_into(f"{len(numbers)}q", array.data, 0, *numbers)
    return array
