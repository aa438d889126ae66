"""Names for stored runs that change whenever their results could."""

import hashlib
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from bikesim.city.city import City
from bikesim.version import __version__

_SIMULATING_PACKAGES = ("bandits", "city", "scenario", "sim", "study")


def fingerprint(*parts: object) -> str:
    """A digest of each part's `repr`, and of the code that simulates."""
    return hashlib.sha256(repr((__version__, _code(), parts)).encode()).hexdigest()[:32]


def city_fingerprint(city: City) -> str:
    digest = hashlib.sha256(repr((city.days, city.ride_time)).encode())
    for table in (city.stations, city.demand, city.noon_counts, city.trips):
        if table is not None:
            digest.update(pd.util.hash_pandas_object(table, index=False).to_numpy().tobytes())
    return digest.hexdigest()


@cache
def _code() -> str:
    """The source counts as well as the version, since a checkout changes between releases.

    So does NumPy's version: it does not promise the same random numbers from one to the next.
    """
    root, digest = Path(__file__).parent.parent, hashlib.sha256(np.__version__.encode())
    paths = (path for package in _SIMULATING_PACKAGES for path in (root / package).rglob("*.py"))
    for path in sorted(paths, key=Path.as_posix):
        digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()
