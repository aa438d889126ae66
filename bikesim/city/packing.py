"""A city's table may be packed with gzip or not, whichever way it was written."""

import gzip
from pathlib import Path


def forms_of(name: str) -> tuple[str, ...]:
    """Whoever unpacks a table to edit it may leave the gzip beside it, and means the edit to
    count. So the plain form comes first."""
    plain = name.removesuffix(".gz")
    return (plain, f"{plain}.gz") if plain.endswith(".csv") else (name,)


def table_file(folder: Path, name: str) -> Path:
    """The form of a table that counts; the name as given if there is none."""
    paths = (folder / form for form in forms_of(name))
    return next((path for path in paths if path.exists()), folder / name)


def packed(text: str) -> bytes:
    """With no date in it, so that the same text gives the same bytes."""
    return gzip.compress(text.encode(), 6, mtime=0)
