"""Records that wait on disk between passes, so that memory does not grow with the rows."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Records = NDArray[Any]
_CHUNK_ROWS = 250_000


class Spool:
    """Records of one type, in numbered buckets."""

    def __init__(self, folder: Path, dtype: DTypeLike) -> None:
        folder.mkdir()
        self._folder, self._dtype = folder, np.dtype(dtype)
        self.sizes: dict[int, int] = {}

    def add(self, bucket: int, records: Records) -> None:
        with self._path(bucket).open("ab") as file:
            file.write(np.ascontiguousarray(records, self._dtype).view(np.uint8).data)
        self.sizes[bucket] = self.sizes.get(bucket, 0) + len(records)

    def scatter(self, buckets: NDArray[np.uint16], records: Records) -> None:
        """Add each record to its own bucket."""
        counts = np.bincount(buckets)
        ends, ordered = np.cumsum(counts), records.take(np.argsort(buckets, kind="stable"))
        for bucket in np.flatnonzero(counts).tolist():
            self.add(bucket, ordered[ends[bucket] - counts[bucket] : ends[bucket]])

    def chunks(self, bucket: int) -> Iterator[Records]:
        for first in range(0, self.sizes.get(bucket, 0), _CHUNK_ROWS):
            offset = first * self._dtype.itemsize
            yield np.fromfile(self._path(bucket), self._dtype, _CHUNK_ROWS, offset=offset)

    def take(self, bucket: int) -> Records:
        """All of a bucket, which is then gone."""
        if bucket not in self.sizes:
            return np.empty(0, self._dtype)
        records = np.fromfile(self._path(bucket), self._dtype)
        self.discard(bucket)
        return records

    def discard(self, bucket: int) -> None:
        self._path(bucket).unlink(missing_ok=True)
        self.sizes.pop(bucket, None)

    def _path(self, bucket: int) -> Path:
        return self._folder / str(bucket)
