"""Who lives within a walk of each candidate site, and of no station today."""

import re
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csc_array
from scipy.spatial import KDTree

from bikesim.advice.aims import People
from bikesim.arrays import Floats
from bikesim.errors import InputError, did_you_mean
from bikesim.files.gis import read_features
from bikesim.files.numbers import number_from_text
from bikesim.fitting.gravity import gravity_of
from bikesim.sim.setup import Setup

MAX_WALK_M = 5000.0
#: An area's people are spread evenly over squares, this many to a walk.
_SQUARES_PER_WALK = 10
_PEOPLE = re.compile(r"(?i)pop|pob|people|persons|resident|inhab|habit|einwohner|inwoner")


class Reach(NamedTuple):
    """`assumption` says in words how the people were counted."""

    aim: People
    assumption: str
    warnings: tuple[str, ...]


def reach_of(
    setup: Setup, sites: pd.DataFrame, path: Path, *, column: str | None, walk_m: float
) -> Reach:
    """`path` is a GIS file of areas or points, with a column of people."""
    if not 1 <= walk_m <= MAX_WALK_M:
        raise InputError(f"--walk cannot be {walk_m:g}. Give 1 to {MAX_WALK_M:,g} metres.")
    gravity = gravity_of(setup.inputs.city)
    features = read_features(path, prefer="Polygon")
    features = features[features.geometry.notna() & ~features.geometry.is_empty]
    column = _column(features, path, column)
    shapes, people = features.geometry.to_crs(gravity.crs).make_valid(), _numbers(features[column])
    sites_m = gravity.metres(sites["lat"].to_numpy(float), sites["lon"].to_numpy(float))
    homes_m, living = _homes(shapes, people, _squares(sites_m, walk_m), walk_m / _SQUARES_PER_WALK)
    near = KDTree(homes_m).sparse_distance_matrix(KDTree(sites_m), walk_m, output_type="ndarray")
    counted = np.isfinite(living[near["i"]])
    if not counted.any():
        raise InputError(
            f'{path}: its column "{column}" counts nobody within {walk_m:,g} m of any site. Check '
            "that the file is of this city, and its coordinate system."
        )
    is_open = setup.network.open_during(0.0, setup.clock.end_s)
    is_new = KDTree(setup.network.positions_m[is_open]).query(homes_m)[0] > walk_m
    reaches = csc_array((np.ones(len(near)), (near["i"], near["j"])), (len(homes_m), len(sites)))
    blank = len(sites) - len(np.unique(near["j"][counted]))
    warning = f"{path.name} has no count around {blank:,} of the sites, so they reach nobody here."
    return Reach(
        People(np.nan_to_num(living) * is_new, reaches),
        f'People are the column "{column}" of {path.name}, spread evenly over each area. A walk '
        f"is {walk_m:,g} m in a straight line.",
        (warning,) if blank else (),
    )


def _column(features: pd.DataFrame, path: Path, wanted: str | None) -> str:
    names = [str(name) for name in features if name != "geometry"]
    if wanted is not None:
        alike = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
        if not alike:
            raise InputError(f'{path} has no column "{wanted}". {did_you_mean(wanted, names)}')
        if not (_numbers(features[alike[0]]) > 0).any():
            raise InputError(f'{path}: the column "{wanted}" holds no numbers. Name another.')
        return alike[0]
    # A share or a density has a name like a count's, but not whole numbers.
    likely = [name for name in names if _PEOPLE.search(name) and _counts(features[name])]
    if len(likely) != 1:
        raise InputError(
            f"{path}: which column counts the people? Name it with --population-column. "
            f"It has: {', '.join((likely or names)[:40]) or 'none'}."
        )
    return likely[0]


def _counts(cells: pd.Series) -> bool:
    numbers = np.nan_to_num(_numbers(cells))
    return bool(numbers.max(initial=0) > 1 and not (numbers % 1).any())


def _numbers(cells: pd.Series) -> Floats:
    """NaN where there is none. Census files mark that with a negative number."""
    if pd.api.types.is_numeric_dtype(cells):
        numbers = cells.to_numpy(float, na_value=np.nan)
    else:
        texts = cells.astype(object).map(str)
        whole = not texts.str.fullmatch(r"\s*\d+\.(\d{1,2}|\d{4,})\s*").any()
        numbers = np.array([number_from_text(text, whole=whole) for text in texts])
    return np.where(numbers >= 0, numbers, np.nan)


def _squares(sites_m: Floats, walk_m: float) -> Floats:
    steps = np.arange(-_SQUARES_PER_WALK - 1, _SQUARES_PER_WALK + 2)
    step_m, around = walk_m / _SQUARES_PER_WALK, (steps[:, None] + 1j * steps).ravel()
    cells = np.unique(np.round(sites_m / step_m) @ [1, 1j] + around[:, None])
    return np.column_stack([cells.real, cells.imag]) * step_m


def _homes(
    shapes: gpd.GeoSeries, people: Floats, squares_m: Floats, step_m: float
) -> tuple[Floats, Floats]:
    """Places and their people: the squares of each large area, and the middle of each other."""
    areas = shapes.area.to_numpy()
    is_large = areas > 9 * step_m**2
    square, area = shapes.sindex.query(shapely.points(squares_m), predicate="within")
    square, area = square[is_large[area]], area[is_large[area]]
    middles_m = shapely.get_coordinates(shapes[~is_large].centroid)
    return (
        np.concatenate([squares_m[square], middles_m]),
        np.concatenate([people[area] * step_m**2 / areas[area], people[~is_large]]),
    )
