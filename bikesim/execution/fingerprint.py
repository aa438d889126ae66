"""Names for stored runs that change whenever their results could."""

import hashlib
from functools import cache
from pathlib import Path

import numpy as np

from bikesim.version import __version__

#: These only show results. All other code counts, so that none is missed when it moves.
_PRESENTING = ("app", "cli", "report", "paper/page")


def fingerprint(*parts: object) -> str:
    """A digest of each part's `repr`, and of the code that simulates."""
    return hashlib.sha256(repr((__version__, _code(), parts)).encode()).hexdigest()[:32]


def source_digest(root: Path) -> str:
    """A digest of the package's source at `root`, but for the parts that only show results."""
    digest = hashlib.sha256()
    presenting = tuple(f"{(root / part).as_posix()}/" for part in _PRESENTING)
    for path in sorted(root.rglob("*.py"), key=Path.as_posix):
        if not path.as_posix().startswith(presenting):
            digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()


@cache
def _code() -> tuple[str, str]:
    """The source counts as well as the version, since a checkout changes between releases.

    So does NumPy's version: it does not promise the same random numbers from one to the next.
    """
    return np.__version__, source_digest(Path(__file__).parent.parent)
