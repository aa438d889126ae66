"""An output folder: one writer at a time, its finished runs, and the files that are ours."""

import io
import json
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import filelock
import numpy as np
from numpy.typing import NDArray

from bikesim.errors import InputError
from bikesim.files.atomic import move_all_or_none, write_atomic

Arrays = Mapping[str, NDArray[Any]]

#: Says that the folder's files are complete, and lists them.
RECORD = "run.json"
_PRIVATE = ".bikesim"
#: So much of the runs stays in memory, to spare reading them back.
_BYTES_AT_HAND = 64 * 2**20


class OutputFolder:
    """Get one from `claimed`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._runs, self._staging = path / _PRIVATE / "runs", path / _PRIVATE / "staging"
        self._runs.mkdir(exist_ok=True)
        self._at_hand: dict[str, Arrays] = {}
        self._room = _BYTES_AT_HAND

    def load(self, key: str) -> Arrays | None:
        """A finished run; None if there is none, or if it is damaged."""
        if key in self._at_hand:
            return {name: array.copy() for name, array in self._at_hand[key].items()}
        try:
            with (self._runs / f"{key}.npz").open("rb") as file, np.load(file) as arrays:
                return dict(arrays)
        except (FileNotFoundError, ValueError, EOFError, zipfile.BadZipFile, zlib.error):
            return None

    def keep(self, key: str, arrays: Arrays) -> None:
        content = io.BytesIO()
        # As np.savez_compressed, at a level that takes a third of the time.
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, array in arrays.items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                    np.save(file, array, allow_pickle=False)
        write_atomic(self._runs / f"{key}.npz", content.getvalue())
        if (size := sum(array.nbytes for array in arrays.values())) <= self._room:
            self._at_hand[key], self._room = arrays, self._room - size

    def forget_all_but(self, keys: Collection[str]) -> None:
        kept = set(keys)
        for path in self._runs.iterdir():
            if path.stem not in kept:
                path.unlink()
                self._at_hand.pop(path.stem, None)

    def publish(self, files: Mapping[str, str | bytes]) -> None:
        """Replace the files that we wrote earlier by these, or on any failure leave them whole.

        All are written out before any is moved into place, in case the disk fills. The record
        goes first and comes back last, so that a folder left by a crash is not read as complete.
        """
        _refuse_to_overwrite(self.path, files)
        earlier, staging = files_written_in(self.path), self._staging
        leaving = sorted((earlier - set(files)) | (earlier & {RECORD}), key=RECORD.__ne__)
        moves = [
            (self.path / name, staging / f".old-{name}")
            for name in leaving
            if os.path.lexists(self.path / name)
        ]
        moves += [(staging / name, self.path / name) for name in sorted(files, key=RECORD.__eq__)]
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir(exist_ok=True)
        try:
            for name, content in files.items():
                write_atomic(staging / name, content)
            self._list_as_ours(earlier | set(files))
            try:
                move_all_or_none(moves, staging)
            except OSError:
                self._list_as_ours(earlier | {n for n in files if (self.path / n).exists()})
                raise
            self._list_as_ours(set(files))
        finally:
            shutil.rmtree(staging, ignore_errors=True)

    def _list_as_ours(self, names: set[str]) -> None:
        write_atomic(self.path / _PRIVATE / "files.json", json.dumps(listing(names)))


@contextmanager
def claimed(path: str | Path | None, names: Collection[str]) -> Iterator[OutputFolder]:
    """Lock a folder in which to write the files `names`; with None, a temporary one."""
    if path is None:
        with tempfile.TemporaryDirectory(prefix="bikesim-") as name, claimed(name, ()) as folder:
            yield folder
        return
    path = Path(path).expanduser()
    if in_the_way := [part for part in (path, *path.parents) if part.is_file()]:
        raise InputError(f"{in_the_way[0]} is a file. Give a folder with --out.")
    if not (path / _PRIVATE).is_dir():  # Leave no trace in a folder that is refused.
        _refuse_to_overwrite(path, names)
    (path / _PRIVATE).mkdir(parents=True, exist_ok=True)
    try:
        lock = filelock.FileLock(path / _PRIVATE / "lock").acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            f"{path} is in use by another run of bikesim. Wait for it, or give another folder "
            "with --out."
        ) from None
    with lock:
        _refuse_to_overwrite(path, names)
        yield OutputFolder(path)


def listing(names: Collection[str]) -> dict[str, object]:
    """What a record must hold for these files to be known as ours, also in a copy of the folder."""
    return {"generator": "bikesim", "files": sorted(names)}


def files_written_in(path: Path) -> set[str]:
    """The names of the files in a folder that an earlier command put there."""
    for record in (path / _PRIVATE / "files.json", path / RECORD):
        try:
            content = json.loads(record.read_bytes())
            if content["generator"] == "bikesim":
                return {name for name in content["files"] if name == Path(name).name != ".."}
        except (OSError, ValueError, KeyError, TypeError):
            continue
    return set()


def _refuse_to_overwrite(path: Path, names: Collection[str]) -> None:
    for name in sorted(set(names) - files_written_in(path)):
        if (path / name).exists() or (path / name).is_symlink():
            raise InputError(
                f"{path / name} would be overwritten, and no run of bikesim wrote it. Move it "
                "away, or give another folder with --out."
            )
