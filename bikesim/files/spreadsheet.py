"""The sheets of an xlsx workbook, streamed as text."""

import datetime
import itertools
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO, Any
from xml.etree.ElementTree import ParseError

from bikesim.errors import InputError
from bikesim.files.delimited import MAX_COLUMNS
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
from bikesim.files.text import tidy

MAX_WORKBOOK_BYTES = 4_000_000_000
# The workbook's distinct texts are held in memory.
_MAX_PART_BYTES = 500_000_000
_MAX_SHEET_ROWS = 1_048_576
_BATCH_ROWS = 10_000


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def rows_from_workbook(
    file: IO[bytes], source: str, score: HeaderScore, *, header_optional: bool = False
) -> Iterator[Rows]:
    """A table for each sheet that is not empty."""
    import openpyxl  # It is slow to import, and few runs meet a workbook.

    with _damage_reported(source):
        entries = zipfile.ZipFile(file).infolist()
        held = sum(e.file_size for e in entries if not e.filename.startswith("xl/worksheets/"))
        if held > _MAX_PART_BYTES or sum(e.file_size for e in entries) > MAX_WORKBOOK_BYTES:
            raise InputError(f"{source} unpacks past the limit for a workbook. Save it as CSV.")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        name = source if len(book.worksheets) == 1 else f"{source}, sheet {tidy(sheet.title)}"
        if rows := _table(_records(sheet, name), name, score, header_optional):
            yield rows


def _table(
    records: Iterator[tuple[int, list[str]]], source: str, score: HeaderScore, header_optional: bool
) -> Rows | None:
    head = list(itertools.islice(records, SAMPLE_ROWS))
    if not head:
        return None
    score = unless_data(score) if header_optional else score
    line, cells = max(head[:HEADER_SEARCH_ROWS], key=lambda record: header_rank(record[1], score))
    header = [tidy(cell) for cell in cells[: filled_width(cells)]]
    if header_optional and is_data(cells):
        line, header = line - 1, numbered(max(filled_width(row) for _, row in head))

    def batches(columns: Sequence[int]) -> Iterator[Batch]:
        body = itertools.chain((record for record in head if record[0] > line), records)
        while some := list(itertools.islice(body, _BATCH_ROWS)):
            yield batch_from_records(some, columns)

    return Rows(source, header, batches, lambda: [row for number, row in head if number > line])


def _records(sheet: Any, source: str) -> Iterator[tuple[int, list[str]]]:
    # Some programs declare a wrong size, which would cut the table short.
    sheet.reset_dimensions()
    with _damage_reported(source):
        rows = itertools.islice(sheet.iter_rows(values_only=True), _MAX_SHEET_ROWS)
        for line, values in enumerate(rows, start=1):
            cells = [_text(value) for value in values[:MAX_COLUMNS]]
            if filled_width(cells):
                yield line, cells


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)


@contextmanager
def _damage_reported(source: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        *(ValueError, TypeError, LookupError, EOFError, OSError, RuntimeError),
        *(ParseError, zipfile.BadZipFile, zlib.error),
    ) as error:
        raise InputError(f"{source} is a damaged workbook ({error}). Save it again.") from None
