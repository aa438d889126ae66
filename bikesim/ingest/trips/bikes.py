"""A number for each bike, so that its rides can be followed from one to the next."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bikesim.arrays import Ints
from bikesim.city.ids import number_form
from bikesim.ingest.times.cells import NULLS

#: A column with more values than any fleet has bikes numbers something else.
_MAX_BIKES = 300_000


class Bikes:
    """Numbers the bikes as they are met. 0069 and 69 are one bike, and a blank is -1."""

    def __init__(self) -> None:
        self._cells = pa.array([], pa.string())
        self._of_cell: list[int] = []
        self._numbers: dict[str, int] = {}

    def numbers(self, cells: pa.Array) -> Ints:
        if len(self._cells) > _MAX_BIKES:
            return np.full(len(cells), -1)
        codes = pc.index_in(cells, self._cells)
        if codes.null_count:
            new = cells.filter(codes.is_null()).unique()
            self._of_cell += map(self._number, new.to_pylist())
            self._cells = pa.concat_arrays([self._cells, new])
            codes = pc.index_in(cells, self._cells)
        return np.array(self._of_cell, np.int64)[np.array(codes, np.int64)]

    def _number(self, cell: str) -> int:
        if (text := cell.strip()[:100].lower()) in NULLS:
            return -1
        return self._numbers.setdefault(number_form(text), len(self._numbers))
