"""What every kind of table file is read into: a header, and batches of text cells."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from bikesim.arrays import Ints

HEADER_SEARCH_ROWS = 30
SAMPLE_ROWS = 2000
_MOMENT_OR_DEGREES = re.compile(r"\d\D{1,3}\d\d?:\d\d|^\W*\d{1,3}[.,]\d{4,}|^1\d{9}(\d{3})?$")
_NUMBER_OR_DATE = re.compile(r"[-+]?\d[\d.,/:-]*")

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
    """An open table. `batches(columns)` streams it, once.

    `sample()` gives its first rows, before that. A table that has no header has the names that
    `numbered` gives.
    """

    source: str
    header: list[str]
    batches: Callable[[Sequence[int]], Iterator[Batch]]
    sample: Callable[[], Sequence[Sequence[str]]] = tuple

    @property
    def headless(self) -> bool:
        return self.header == numbered(len(self.header))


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


def numbered(width: int) -> list[str]:
    return [f"#{column + 1}" for column in range(width)]


def is_data(cells: Sequence[str]) -> bool:
    """Whether a row has a time or a position in it, or several numbers, as no header does."""
    texts = [cell.strip()[:100] for cell in cells]
    numbers = [text for text in texts if _NUMBER_OR_DATE.fullmatch(text)]
    starts_so = len(numbers) > 1 and texts[0] == numbers[0] != "0"
    return starts_so or any(_MOMENT_OR_DEGREES.search(text) for text in texts if len(text) < 40)


def unless_data(score: HeaderScore) -> HeaderScore:
    """A station such as "North Point" must not make its row look like a header."""
    return lambda cells: 0 if is_data(cells) else score(cells)


def filled_width(cells: Sequence[str]) -> int:
    """The number of cells up to the last that holds anything."""
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width
