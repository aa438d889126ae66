"""Whole tables: CSV that is safe to open in a spreadsheet, and reading it back."""

import csv
import gzip
import io
import re
import zlib
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from bikesim.errors import InputError
from bikesim.files.rows import Rows
from bikesim.files.text import open_binary

# A spreadsheet runs a cell that starts so. Apostrophes are included so that the guard comes off
# again without doubt.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
# From 3.1 pandas reads floats exactly without being told, and warns if it is.
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT_FLOATS = {"float_precision": "round_trip"} if _OLD_PANDAS else {}
#: A cell takes many times as much memory by itself as it does in a line.
_ROWS_AT_ONCE = 20_000
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def csv_from_table(table: pd.DataFrame) -> str:
    """The table as CSV without its index. Text that would run as a formula gains an apostrophe."""
    parts = [_lines([[csv_cell(str(name)) for name in table.columns]])]
    for first in range(0, len(table), _ROWS_AT_ONCE):
        rows = table.iloc[first : first + _ROWS_AT_ONCE]
        parts.append(_lines(zip(*(_written(column) for _, column in rows.items()), strict=True)))
    return "".join(parts)


def _lines(rows: Iterable[Sequence[str]]) -> str:
    return "".join((",".join(row) or '""') + "\n" for row in rows)


def csv_cell(text: str) -> str:
    """One text as `csv_from_table` writes it."""
    if _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def text_from_cell(cell: str) -> str:
    """A cell's text without the apostrophe that `csv_cell` put before a formula."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def read_own_table(path: Path, *, text_columns: Collection[str]) -> pd.DataFrame:
    """The inverse of `csv_from_table`, for a file (or its gzip) that nobody has edited.

    `text_columns` stay text, exactly. In the others an empty cell is NaN.
    """
    with open_binary(path) as file:
        content = file.read()
    try:
        text = (gzip.decompress(content) if path.suffix == ".gz" else content).decode("utf-8-sig")
        header = [text_from_cell(name) for name in next(csv.reader(io.StringIO(text, newline="")))]
        table = pd.read_csv(
            io.StringIO(text, newline=""),
            header=0,
            names=header,
            index_col=False,
            dtype={name: str for name in header if name in text_columns},
            keep_default_na=False,
            na_values={name: [""] for name in header if name not in text_columns},
            skip_blank_lines=len(header) > 1,
            **_EXACT_FLOATS,
        )
    except (ValueError, StopIteration, OSError, EOFError, csv.Error, zlib.error) as error:
        raise InputError(
            f"{path} is not as bikesim wrote it ({str(error).strip() or 'it is empty'}). "
            "Restore it, or run again."
        ) from None
    for name in table.columns.intersection(list(text_columns)):
        if table[name].str.startswith("'").any():
            table[name] = table[name].map(text_from_cell)
    return table


def table_from_rows(
    rows: Rows, columns: dict[str, int], *, limit: int = 50_000_000
) -> pd.DataFrame:
    """The text of `columns` (name to position), indexed by line. A damaged row is an error."""
    batches, count = [], 0
    for batch in rows.batches(list(columns.values())):
        if batch.damaged:
            raise InputError(
                f"{rows.source}, line {batch.damaged[0]}: the cells do not line up with the "
                f"{len(rows.header)} columns of the header. Check its separators and quotes; a "
                "name or number with a comma in it needs quotes."
            )
        batches.append(batch)
        if (count := count + len(batch.lines)) > limit:
            raise InputError(f"{rows.source} has over {limit:,} rows. Is it the right file?")
    cells = {
        name: pa.chunked_array([batch.cells[column] for batch in batches], pa.string())
        for name, column in columns.items()
    }
    table = pa.table(cells).to_pandas()
    table.index = np.concatenate([np.empty(0, np.int64), *(batch.lines for batch in batches)])
    return table


def _written(column: pd.Series) -> list[str]:
    if pd.api.types.is_numeric_dtype(column) or pd.api.types.is_datetime64_any_dtype(column):
        texts = [str(value) for value in column.tolist()]
    else:
        texts = [csv_cell(v) if isinstance(v, str) else _other(v) for v in column.tolist()]
    for row in np.flatnonzero(column.isna()):
        texts[row] = ""
    return texts


def _other(value: object) -> str:
    return str(value) if isinstance(value, int | float | np.number) else csv_cell(str(value))
