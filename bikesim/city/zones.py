"""Which district each station is in, and what a file of districts says about them."""

import contextlib
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bikesim.arrays import Floats, Ints
from bikesim.city.geometry import points_from_stations
from bikesim.errors import InputError, did_you_mean
from bikesim.files.gis import read_features
from bikesim.files.numbers import number_from_text
from bikesim.files.text import tidy

NO_ZONE = "(no zone)"
MAX_ZONES = 50_000
_MUCH_RIDING, _MANY_STATIONS = 0.05, 0.1
_NO_VALUE = {"", "-", "\N{EN DASH}", "na", "n/a", "nan", "null", "none", "(x)", "#n/a"}
# The US Census writes these in place of a figure that it withholds.
_WITHHELD = [-111_111_111.0 * digit for digit in (2, 3, 5, 6, 8, 9)]
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_IDENTIFIER = re.compile(r"(?i)geoid|code|fips|(^|[\W_])id($|[\W_])")


@dataclass(frozen=True, eq=False)
class Zones:
    """Named outlines, with their file's other `columns`. `source` is the file, for messages.

    Outlines that share a name are parts of one zone.
    """

    source: Path
    names: list[str]
    outlines: gpd.GeoSeries
    columns: pd.DataFrame = field(default_factory=pd.DataFrame)

    def around(self, stations: pd.DataFrame) -> list[str]:
        """The name of the zone around each station, or "". Where they overlap, the smallest."""
        return [self.names[row] if row >= 0 else "" for row in self.rows_around(stations)]

    def rows_around(self, stations: pd.DataFrame) -> Ints:
        """The same as rows of `outlines`, with -1 for none."""
        points = points_from_stations(stations).geometry
        inside = self.outlines.sindex.query(points, predicate="intersects")
        if not inside.size:
            raise InputError(
                f"{self.source}: no station lies in any of its polygons. Check that it is of this "
                "city, and its coordinate system."
            )
        areas = [shape.area for shape in self.outlines]
        rows = np.full(len(stations), -1)
        for station, zone in sorted(inside.T.tolist(), key=lambda pair: (-areas[pair[1]], pair[1])):
            rows[station] = zone
        return rows

    @cached_property
    def numeric_columns(self) -> list[str]:
        """Those that hold numbers, but for the ones that are named like identifiers."""
        found = []
        for name in self.columns:
            with contextlib.suppress(InputError):
                if not _IDENTIFIER.search(name) and self.numbers(name).size:
                    found.append(name)
        return found

    def column(self, wanted: str, option: str) -> str:
        """The file's spelling of a column that the user named with `option`."""
        return _spelling(wanted, list(self.columns), self.source, f"Give another with {option}.")

    def numbers(self, column: str) -> Floats:
        """A value for each outline, NaN where it has none. Currency and percent signs may stay."""
        values = np.full(len(self.names), np.nan)
        cells = [_text(cell) for cell in self.columns[column]]
        texts = [cell.strip("$€£¥%+ ") for cell in cells]
        # A comma marks thousands, as in "52,000", unless some cell shows it to mark decimals.
        grouped = all(_THOUSANDS.fullmatch(text) for text in texts if "," in text)
        for row, (cell, text) in enumerate(zip(cells, texts, strict=True)):
            if cell.casefold() in _NO_VALUE:
                continue
            values[row] = number_from_text(text.replace(",", "") if grouped else text)
            if math.isnan(values[row]):
                raise InputError(
                    f'{self.source}: "{cell}" in the column "{column}" of the zone '
                    f'"{self.names[row]}" is not a number. Correct it, or give another column.'
                )
        values[np.isin(values, _WITHHELD)] = np.nan
        if np.isnan(values).all():
            raise InputError(f'{self.source}: the column "{column}" is empty. Give another.')
        return values


def outside_warning(zones: Iterable[str], trips: ArrayLike) -> str | None:
    """A sentence if much of the riding or many stations are in no zone, given each station's."""
    outside = np.array([zone in ("", NO_ZONE) for zone in zones])
    weights = np.nan_to_num(np.asarray(trips, float))
    share = weights[outside].sum() / weights.sum() if weights.any() else 0
    if outside.all() or (share < _MUCH_RIDING and outside.mean() < _MANY_STATIONS):
        return None
    stations = f"{outside.sum():,} of the {len(outside):,} stations"
    fact = f"No zone holds {stations}"
    if weights.any():
        fact = f"{share:.0%} of the riding starts outside every zone, at {stations}"
    return (
        f'{fact}. Figures by zone give that part as "{NO_ZONE}". To place it, use zones that '
        "cover the whole system."
    )


def read_zones(
    path: Path, *, name_column: str | None = None, option: str = "zones.name_column"
) -> Zones:
    """`option` is how the user gives `name_column`, for messages."""
    features = read_features(path, prefer="Polygon")
    polygons = features[features.geom_type.isin(["Polygon", "MultiPolygon"])].reset_index(drop=True)
    if polygons.empty:
        raise InputError(f"{path} holds no polygons. Give a file of the zones' outlines.")
    if len(polygons) > MAX_ZONES:
        raise InputError(
            f"{path} has {len(polygons):,} polygons, and the limit is {MAX_ZONES:,}. Cut it to "
            "the city, or use larger zones."
        )
    columns = pd.DataFrame(polygons.drop(columns=polygons.geometry.name)).rename(columns=str)
    names = [""] * len(polygons)
    if name_column or len(columns.columns):
        wanted, mend = name_column or _likely_name(columns), f"Set {option} to the zones' names."
        names = columns[_spelling(wanted, list(columns), path, mend)].map(_text).tolist()
    # A polygon without a name is a zone all the same.
    names = [name or f"Unnamed zone {row + 1}" for row, name in enumerate(names)]
    return Zones(path, names, polygons.geometry.make_valid(), columns)


def _likely_name(columns: pd.DataFrame) -> str:
    """The one column of names; failing that, one that tells all the zones apart."""
    named = [name for name in columns if "name" in name.casefold()]
    if len(likely := named or list(columns)) == 1:
        return str(likely[0])
    if any(tidy(name).casefold() == "name" for name in named):
        return "name"
    texts = columns.map(_text)
    worded = [name for name in columns if texts[name].str.contains(r"[^\W\d_]{3}").all()]
    numbered = [name for name in columns if _IDENTIFIER.search(name)]
    return next((name for name in (*named, *worded, *numbered) if texts[name].is_unique), "name")


def _spelling(wanted: str, columns: list[str], path: Path, mend: str) -> str:
    alike = [name for name in columns if tidy(name).casefold() == tidy(wanted).casefold()]
    if not alike:
        raise InputError(
            f'{path} has no column "{wanted}". {mend} '
            f"{did_you_mean(wanted, columns) if columns else 'It has no columns.'}"
        )
    return wanted if wanted in alike else alike[0]


def _text(name: object) -> str:
    if pd.isna(name) is True:
        return ""
    return tidy(str(int(name) if isinstance(name, float) and name.is_integer() else name))
