"""Names for the array types that signatures use."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def ints_from(numbers: list[int]) -> Ints:
    """Quicker than `np.array`, which first looks at every item for its type."""
    return np.fromiter(numbers, np.int64, len(numbers))


def counts_from(numbers: list[int]) -> Ints:
    """As `ints_from`, and twice as quick again where all are from 0 to 255, as stocks are."""
    try:
        return np.array(bytearray(numbers), np.int64)
    except ValueError:
        return ints_from(numbers)
