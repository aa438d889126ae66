"""Which district each station is in, and what a file of districts says about them."""

import contextlib
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bikesim.arrays import Floats, Ints
from bikesim.city.city import NO_ZONE
from bikesim.city.geometry import points_from_stations
from bikesim.errors import InputError, did_you_mean
from bikesim.files.gis import read_features
from bikesim.files.numbers import number_from_text
from bikesim.files.text import tidy

MAX_ZONES = 50_000
#: How far people live from a station that they can walk to, unless the user says, and at most.
WALK_M, MAX_WALK_M = 400.0, 5000.0
_MUCH_RIDING, _MANY_STATIONS = 0.05, 0.1
_NO_VALUE = {"", "-", "\N{EN DASH}", "na", "n/a", "nan", "null", "none", "(x)", "#n/a"}
# The US Census writes these in place of a figure that it withholds.
_WITHHELD = [-111_111_111.0 * digit for digit in (2, 3, 5, 6, 8, 9)]
_THOUSANDS = {
    ",": re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?"),
    ".": re.compile(r"-?[1-9]\d{0,2}(\.\d{3})+(,\d+)?"),
}
# The whole name must match, since "pop_density" and "pop_over_65" do not count everyone.
_POPULATION = re.compile(
    r"(?i)((tot(al)?|num|aantal)[\W_]?)?"
    r"(pop(ulation)?|pob(laci[oó]n)?|popolazione|popula[cç][aã]o|people|persons|residents?"
    r"|inhabitants|habitante?s|einwohner(zahl)?|inwoners)"
    r"([\W_]?(tot(al)?|count|est(imate)?))?([\W_]?\d{2,4})?"
)
_IDENTIFIER = re.compile(r"(?i)geoid|code|fips|(^|[\W_])id($|[\W_])")


class Column(NamedTuple):
    """A value for each row, NaN where it has none. `warnings` say what had to be guessed."""

    name: str
    values: Floats
    warnings: tuple[str, ...]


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
                if not _IDENTIFIER.search(name) and self.numbers(name).values.size:
                    found.append(name)
        return found

    def column(self, wanted: str, option: str) -> str:
        """The file's spelling of a column that the user named with `option`."""
        return _spelling(wanted, list(self.columns), self.source, f"Give another with {option}.")

    def numbers(self, column: str) -> Column:
        """Currency and percent signs may stay."""
        return _numbers(self.source, self.columns[column], self.names, whole=False)


def population_columns(columns: pd.DataFrame) -> list[str]:
    """Those that are named like a count of all the people."""
    return [name for name in columns if _POPULATION.fullmatch(tidy(name))]


def read_population(
    source: Path, columns: pd.DataFrame, wanted: str, option: str, zones: Sequence[str] = ()
) -> Column:
    """The people in each row. For messages, `option` is how the user names the column, and
    `zones` are the rows' names."""
    name = _spelling(wanted, list(columns), source, f"Give another with {option}.")
    _, people, warnings = _numbers(source, columns[name], zones, whole=True)
    if not (people > 0).any():
        raise InputError(
            f'{source}: the column "{name}" cannot be a count of people, as it runs from '
            f"{np.nanmin(people):g} to {np.nanmax(people):g}. Correct it, or give another with "
            f"{option}."
        )
    # Censuses mark a missing count with a code such as -1 or -999.
    if (coded := people < 0).any():
        warnings += (
            f'{source.name}: the column "{name}" is below zero in {coded.sum():,} of its '
            f"{len(people):,} rows, as in {people[coded][0]:.10g}. That is taken to mean no count.",
        )
    return Column(name, np.where(coded, np.nan, people), warnings)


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


def _numbers(source: Path, cells: pd.Series, zones: Sequence[str], *, whole: bool) -> Column:
    """A column of `whole` things is likelier to mean 1,200 by "1.200" than to mean 1.2."""
    name = str(cells.name)
    if cells.dtype.kind in "iuf" and not cells.isin([np.inf, -np.inf]).any():
        column = Column(name, cells.to_numpy(float, na_value=np.nan, copy=True), ())
    else:
        column = _numbers_from_text(source, name, list(map(_text, cells)), zones, whole=whole)
    column.values[np.isin(column.values, _WITHHELD)] = np.nan
    if np.isnan(column.values).all():
        raise InputError(f'{source}: the column "{name}" is empty. Give another.')
    return column


def _numbers_from_text(
    source: Path, name: str, cells: Sequence[str], zones: Sequence[str], *, whole: bool
) -> Column:
    texts = {
        row: cell.strip("$€£¥%+ ")
        for row, cell in enumerate(cells)
        if cell.casefold() not in _NO_VALUE
    }
    mark, doubt = _thousands_mark(list(texts.values()), f'{source}: the column "{name}"')
    if doubt and not whole:
        mark = ""
    values = np.full(len(cells), np.nan)
    for row, text in texts.items():
        values[row] = number_from_text(text.replace(mark, ""))
        if math.isnan(values[row]):
            where = f'the zone "{zones[row]}"' if zones else f"row {row + 1}"
            raise InputError(
                f'{source}: "{cells[row]}" in the column "{name}" of {where} is not a number. '
                "Correct it, or give another column."
            )
    if not doubt:
        return Column(name, values, ())
    warning = (
        f'{source.name}: the point in the column "{name}" may mark thousands or decimals, and '
        f'"{doubt}" is read as {number_from_text(doubt, whole=whole):.10g}. If that is wrong, '
        "write its numbers with no mark between thousands, and not with three decimals."
    )
    return Column(name, values, (warning,))


def _thousands_mark(texts: Sequence[str], column: str) -> tuple[str, str]:
    """The mark that groups thousands in every text that has it, or ""; and an example, if that
    is a point which could as well mark decimals."""
    marks, is_mixed = [], False
    for mark, pattern in _THOUSANDS.items():
        marked = [text for text in texts if mark in text]
        grouped = [text for text in marked if pattern.fullmatch(text)]
        if marked and grouped == marked:
            marks.append(mark)
        else:
            is_mixed |= any(text.count(".") + text.count(",") > 1 for text in grouped)
    if is_mixed or len(marks) > 1:
        raise InputError(
            f"{column} uses points and commas in more than one way. Write its numbers alike, with "
            "no mark between thousands."
        )
    if marks == ["."] and not any("," in text or text.count(".") > 1 for text in texts):
        return ".", next(text for text in texts if "." in text)
    return "".join(marks), ""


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
