"""Writing files so that readers see the old content or the new, never a part or a mixture."""

import os
import shutil
import uuid
from collections.abc import Sequence
from pathlib import Path

PARTIAL_SUFFIX = ".bikesim-partial"


def write_atomic(path: Path, content: str | bytes) -> None:
    """Write `content` (text as UTF-8) beside `path`, then move it into place."""
    partial = path.with_name(_spare_name())
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        if isinstance(error, PermissionError) and partial.exists():
            raise _held_open(path, error) from error
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        partial.unlink(missing_ok=True)


def move_all_or_none(moves: Sequence[tuple[Path, Path]], staging: Path) -> None:
    """Move each file onto its target, in order. If one fails, put the others back.

    `staging` is the caller's scratch folder on the same disk, which takes the replaced files.
    """
    undo: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            replaced = _copy_of(target, staging) if os.path.lexists(target) else None
            try:
                source.replace(target)
            except PermissionError as error:
                raise _held_open(target if staging in source.parents else source, error) from error
            undo.append((replaced, target) if replaced else (target, source))
    except BaseException:
        for source, target in reversed(undo):
            source.replace(target)
        raise


def _copy_of(path: Path, folder: Path) -> Path:
    copy = folder / _spare_name()
    try:
        os.link(path, copy, follow_symlinks=False)
    except (OSError, NotImplementedError):  # Memory sticks and some shares have no hard links.
        try:
            shutil.copy2(path, copy, follow_symlinks=False)
        except PermissionError as error:
            raise _held_open(path, error) from error
    return copy


def _held_open(path: Path, error: PermissionError) -> PermissionError:
    """Windows refuses to move or replace a file that a program has open."""
    return PermissionError(
        f"{path} cannot be replaced ({error.strerror or error}), so the earlier files were kept. "
        "If it is open in another program, such as Excel, close it and try again."
    )


def _spare_name() -> str:
    return f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}"
