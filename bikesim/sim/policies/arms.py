"""Numbering arms as they are first pulled, since a large city has far too many to list."""

import numpy as np

from bikesim.arrays import Ints
from bikesim.compiled import compiled

_EMPTY = -1


class ArmNumbers:
    """A hash table from keys (0 or more) to numbers from 1. Unknown keys all have number 0."""

    def __init__(self) -> None:
        self.count = 0
        self._table = np.tile([_EMPTY, 0], (1024, 1))

    def find(self, keys: Ints) -> Ints:
        return _find(self._table, keys)

    def add(self, keys: Ints) -> Ints:
        """The keys' numbers, with new ones given to those that had none."""
        new = np.unique(keys[self.find(keys) == 0])
        while 3 * (self.count + len(new)) > len(self._table):
            known = self._table[self._table[:, 0] != _EMPTY].T.copy()
            self._table = np.tile([_EMPTY, 0], (2 * len(self._table), 1))
            _insert(self._table, known[0], known[1])
        _insert(self._table, new, self.count + 1 + np.arange(len(new)))
        self.count += len(new)
        return self.find(keys)


@compiled
def _row(table: Ints, key: int) -> int:
    """The row that holds the key, or the empty one where it would go."""
    mask = len(table) - 1
    row = np.int64((np.uint64(key) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(33)) & mask
    while table[row, 0] != key and table[row, 0] != _EMPTY:
        row = (row + 1) & mask
    return int(row)


@compiled
def _find(table: Ints, keys: Ints) -> Ints:
    numbers = np.empty_like(keys)
    for place, key in enumerate(keys):
        numbers[place] = table[_row(table, key), 1]
    return numbers


@compiled
def _insert(table: Ints, keys: Ints, numbers: Ints) -> None:
    for place, key in enumerate(keys):
        row = _row(table, key)
        table[row, 0], table[row, 1] = key, numbers[place]
