"""What every kind of table file is read into: a header, and batches of text cells."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from bikesim.arrays import Ints

HEADER_SEARCH_ROWS = 30

# How many of a row's cells are column names that the caller knows.
HeaderScore = Callable[[Sequence[str]], int]


@dataclass(frozen=True)
class Batch:
    """Some rows of a table: the text of each column asked for, by its position in the header.

    `lines` numbers the rows as an editor would. `damaged` holds the lines left out because their
    cells do not line up with the header.
    """

    cells: dict[int, pa.Array]
    lines: Ints
    damaged: Sequence[int] = ()


@dataclass(frozen=True)
class Rows:
    """An open table. `batches(columns)` streams it, once."""

    source: str
    header: list[str]
    batches: Callable[[Sequence[int]], Iterator[Batch]]


def batch_from_records(
    records: Sequence[tuple[int, list[str]]], columns: Sequence[int], damaged: Sequence[int] = ()
) -> Batch:
    """A batch from (line, cells) pairs. Cells missing at the end of a row are empty."""
    cells = {
        column: pa.array([row[column] if column < len(row) else "" for _, row in records], "string")
        for column in columns
    }
    return Batch(cells, np.array([line for line, _ in records], np.int64), damaged)


def header_rank(cells: Sequence[str], score: HeaderScore) -> tuple[int, int]:
    """Higher for a likelier header: known names count first, then the width of the row."""
    return score(cells), min(sum(bool(cell.strip()) for cell in cells), 3)


def filled_width(cells: Sequence[str]) -> int:
    """The number of cells up to the last that holds anything."""
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width
