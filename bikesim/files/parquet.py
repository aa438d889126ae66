"""A Parquet file, streamed as text."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from bikesim.errors import InputError
from bikesim.files.rows import SAMPLE_ROWS, Batch, Rows
from bikesim.files.text import tidy

MAX_PARQUET_ROWS = 1_000_000_000
_BATCH_ROWS = 50_000


def rows_from_parquet(file: IO[bytes], source: str, progress: Callable[[float], None]) -> Rows:
    """The file's table. `progress` hears the share of its rows that has been read."""
    with _damage_reported(source):
        table = pyarrow.parquet.ParquetFile(file, pre_buffer=False, buffer_size=1 << 20)
        names, total = table.schema_arrow.names, table.metadata.num_rows
    if total > MAX_PARQUET_ROWS:
        raise InputError(f"{source} has over {MAX_PARQUET_ROWS:,} rows. Give fewer months.")

    def batches(columns: Sequence[int]) -> Iterator[Batch]:
        done = 0
        with _damage_reported(source):
            for batch in table.iter_batches(_BATCH_ROWS, columns=[names[c] for c in columns]):
                cells = {column: _texts(batch[names[column]]) for column in columns}
                yield Batch(cells, np.arange(done + 1, done + 1 + len(batch)))
                done += len(batch)
                progress(done / total)

    def sample() -> list[tuple[str, ...]]:
        with _damage_reported(source):
            first = next(table.iter_batches(SAMPLE_ROWS), None)
            texts = [_sampled(values) for values in first.columns] if first else []
        return list(zip(*texts, strict=True))

    return Rows(source, [tidy(name) for name in names], batches, sample)


def _sampled(values: pa.Array) -> list[str]:
    """A column that is no text, such as a nested one, may well not be needed."""
    try:
        return list(_texts(values).to_pylist())
    except pa.ArrowException:
        return [""] * len(values)


def _texts(values: pa.Array) -> pa.Array:
    if pa.types.is_timestamp(values.type):
        zone = "UTC" if values.type.tz else None
        values = values.cast(pa.timestamp("us", zone), safe=False)
    elif pa.types.is_duration(values.type):
        seconds = values.cast(pa.duration("s"), safe=False).cast(pa.int64()).cast(pa.string())
        values = pc.binary_join_element_wise(seconds, "s", "")
    elif pa.types.is_floating(values.type) and _whole(values):
        # As text, a float of thirteen digits such as a time in milliseconds gains an exponent.
        values = values.cast(pa.int64())
    return values.cast(pa.string()).fill_null("")


def _whole(values: pa.Array) -> bool:
    numbers = values.drop_null().to_numpy()
    return bool((np.abs(numbers) < 2.0**62).all() and not (numbers % 1).any())


@contextmanager
def _damage_reported(source: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, KeyError) as error:
        raise InputError(f"{source} cannot be read as Parquet ({error}). Save it again.") from None
