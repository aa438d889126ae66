"""CSV and its relatives, streamed.

Arrow parses each block of lines. A block that is not regular (a line break in a cell, a stray
quote, a short row) is read again line by line, so that one bad row never takes others with it.
"""

import csv
import functools
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from bikesim.errors import InputError
from bikesim.files.rows import (
    HEADER_SEARCH_ROWS,
    SAMPLE_ROWS,
    Batch,
    HeaderScore,
    Rows,
    batch_from_records,
    filled_width,
    header_rank,
    is_data,
    numbered,
    unless_data,
)
from bikesim.files.text import line_ends, tidy, utf8_blocks

MAX_COLUMNS = 1000
_DELIMITERS = ",;\t|"
_MAX_LINES_IN_A_ROW = 10
_SAMPLE_BYTES = 1_000_000
_NUMERIC = re.compile(r"[-+\s\d.,:/]+")


def rows_from_delimited(
    stream: IO[bytes],
    source: str,
    score: HeaderScore,
    encoding: str | None = None,
    *,
    header_optional: bool = False,
) -> Rows:
    """Find the header and the delimiter: those under which `score` knows the most names."""
    blocks = utf8_blocks(stream, source, encoding)
    head = next(blocks, b"")
    lines = head.split(b"\n", HEADER_SEARCH_ROWS)
    if not head.strip():
        raise InputError(f"{source} is empty. Download or export it again.")
    score = unless_data(score) if header_optional else score
    candidates = [
        (number, delimiter, _cells(line[:100_000].decode(errors="ignore"), delimiter) or [])
        for number, line in enumerate(lines[:HEADER_SEARCH_ROWS], start=1)
        for delimiter in _DELIMITERS
    ]
    line, delimiter, cells = max(candidates, key=lambda c: header_rank(c[2][:MAX_COLUMNS], score))
    header, room = [tidy(cell) for cell in cells[: filled_width(cells)]], len(cells)
    if header_optional and is_data(cells):
        # Commas may be decimal ones, so any other delimiter that parts the row comes first.
        ways = [c for c in candidates if c[0] == line]
        _, delimiter, cells = max(ways, key=lambda c: (min(len(c[2]), 3), c[1] != ","))
        line, header, room = line - 1, numbered(len(cells)), len(cells)
    if len(header) > MAX_COLUMNS:
        raise InputError(f"{source} has more than {MAX_COLUMNS} columns. Is it the right file?")
    ahead = [b"\n".join(lines[line:])]
    below = [row for number, own, row in candidates if number > line and own == delimiter]
    if 2 * sum(len(row) == room and filled_width(row) > len(header) for row in below) > len(below):
        header += [""] * (min(room, MAX_COLUMNS) - len(header))

    @functools.cache
    def sample() -> list[list[str]]:
        if line_ends(ahead[0]) < SAMPLE_ROWS:
            ahead.extend(itertools.islice(blocks, 1))
        texts = b"".join(ahead)[:_SAMPLE_BYTES].decode(errors="ignore").split("\n", SAMPLE_ROWS)
        records = _records(texts[:SAMPLE_ROWS], delimiter, len(header))
        return [row for _, row in records if row and 1 < filled_width(row) <= room]

    def batches(columns: Sequence[int]) -> Iterator[Batch]:
        first = line + 1
        for block in _whole_rows(itertools.chain(ahead, blocks)):
            count = line_ends(block) + (not block.endswith(b"\n"))
            batch = _regular_batch(block, delimiter, len(header), columns, first, count)
            yield batch or _careful_batch(block, delimiter, len(header), room, columns, first)
            first += count

    return Rows(source, header, batches, sample)


def _whole_rows(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Blocks cut so that a quoted cell with line breaks in it stays within one."""
    rest = b""
    for block in blocks:
        block = rest + block
        end = cut = len(block)
        for _ in range(_MAX_LINES_IN_A_ROW):
            start = block.rfind(b"\n", 0, max(end - 1, 0)) + 1
            if block.count(b'"', start, end) % 2:
                cut = start
            end = start
        if cut < len(block) and block.count(b'"', cut) % 2 == 0:
            cut = len(block)
        block, rest = block[:cut], block[cut:]
        if block:
            yield block
    if rest:
        yield rest


def _regular_batch(
    block: bytes, delimiter: str, width: int, columns: Sequence[int], first: int, count: int
) -> Batch | None:
    """The block through Arrow, or None unless each of its `count` lines is one whole row."""
    sample = block[:100_000].partition(b"\n")[0].decode(errors="ignore")
    found = len(_cells(sample, delimiter) or [])
    if not width <= found <= MAX_COLUMNS or _has_padded_quote(block, delimiter):
        return None
    names = [str(column) for column in range(found)]
    wanted = [str(column) for column in sorted({*columns, *range(width, found)})]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block),
            pyarrow.csv.ReadOptions(
                column_names=names, use_threads=False, block_size=len(block) + 1
            ),
            pyarrow.csv.ParseOptions(delimiter=delimiter),
            pyarrow.csv.ConvertOptions(
                include_columns=wanted,
                column_types=dict.fromkeys(wanted, pa.string()),
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    filled = {name: pc.binary_length(table[name]).to_numpy() > 0 for name in wanted}
    if (
        table.num_rows != count
        or any(filled[name].any() for name in names[width:])
        or not np.logical_or.reduce(list(filled.values())).all()
    ):
        return None
    cells = {column: table[str(column)].combine_chunks() for column in columns}
    return Batch(cells, np.arange(first, first + count))


def _has_padded_quote(block: bytes, delimiter: str) -> bool:
    """Whether a space stands between a delimiter and a quote, which Arrow would take as text."""
    codes = np.frombuffer(block, np.uint8)
    # Searching the bytes themselves is slow where quotes are many, so rule it out first.
    likely = ((codes[:-1] == ord(" ")) & (codes[1:] == ord('"'))).any()
    return bool(likely) and delimiter.encode() + b' "' in block


def _careful_batch(
    block: bytes, delimiter: str, width: int, room: int, columns: Sequence[int], first: int
) -> Batch:
    """`room` counts the header's cells with the empty ones at its end."""
    records = [
        (first + index, cells)
        for index, cells in _records(block.decode().split("\n"), delimiter, width)
        if cells is None or (filled_width(cells) and not re.fullmatch("```|\x1a", cells[0]))
    ]
    # Spreadsheets leave out empty cells at the end of a row. Any other short row has lost a cell.
    full = [filled_width(cells) for _, cells in records if cells and len(cells) >= width]
    least = min(full, default=max(columns) + 1)
    whole, damaged = [], []
    usual = [cells for _, cells in records if cells and len(cells) >= width >= filled_width(cells)]
    for line, cells in records:
        if (
            cells
            and len(cells) >= min(least, width)
            and (
                filled_width(cells) <= width
                or (len(cells) <= room and _lines_up(cells, usual, width))
            )
        ):
            whole.append((line, cells))
        else:
            damaged.append(line)
    return batch_from_records(whole, columns, damaged)


def _lines_up(cells: list[str], usual: list[list[str]], width: int) -> bool:
    """Whether what a row has beyond the named columns is a note, and not a cell pushed along."""
    for column, others in enumerate(itertools.islice(zip(*usual[:50], strict=False), width)):
        kinds = {_kind(other) for other in others if other.strip()}
        if kinds and cells[column].strip() and _kind(cells[column]) not in kinds:
            return False
    return all(cells[width] != row[width - 1] for row in usual[:50] if cells[width])


def _kind(cell: str) -> str:
    """A number or a date by its signs, or else text."""
    return re.sub(r"[\d\s+]|^\s*-", "", cell)[:1] if _NUMERIC.fullmatch(cell) else "text"


def _records(
    lines: list[str], delimiter: str, width: int
) -> Iterator[tuple[int, list[str] | None]]:
    """Each row's first line and its cells, which are None where a quote is never closed."""
    index = 0
    while index < len(lines):
        cells, used = _cells(lines[index], delimiter), 1
        if cells is None:
            for count in range(2, _MAX_LINES_IN_A_ROW + 1):
                joined = _cells("\n".join(lines[index : index + count]), delimiter, strict=True)
                if joined and filled_width(joined) <= width <= len(joined):
                    cells, used = joined, count
                    break
        yield index, cells
        index += used


def _cells(row: str, delimiter: str, *, strict: bool = False) -> list[str] | None:
    if '"' not in row:
        return row.split(delimiter)
    try:
        # The reader asks for the second line only if the first leaves a quote open.
        reader = csv.reader([row, ""], delimiter=delimiter, skipinitialspace=True, strict=strict)
        cells = next(reader)
    except csv.Error:
        return None
    return cells if reader.line_num == 1 else None
