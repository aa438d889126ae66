"""The columns of a trip's positions, and which of two like columns is the start's."""

import itertools
import re
from collections.abc import Collection, Sequence

import numpy as np

from bikesim.ingest.column_names import ENDS
from bikesim.ingest.columns.contents import Column, Kind
from bikesim.ingest.vocabulary import folded, meanings

STATION_PARTS = ("id", "name", "station")

Pair = tuple[Column, Column]


def settle_positions(
    found: dict[str, Column], columns: Sequence[Column], fixed: Collection[str]
) -> bool:
    """Add the ends' positions to `found`. Returns whether their latitude is only a guess."""
    fields = [f"{end}_{part}" for end in ENDS for part in ("lat", "lon", "point")]
    placed = [e for e in ENDS if f"{e}_point" in found or {f"{e}_lat", f"{e}_lon"} <= set(found)]
    points = [c for c in columns if c.kind == Kind.POINT and c not in found.values()]
    if len(placed) == len(points) == 1:
        found |= {f"{end}_point": points[0] for end in ENDS if end not in placed}
    if placed or set(fields) & set(fixed):
        return False
    if len(points) == 2:
        ordered = directed((points[0], points[1]), found)
        found |= {f"{end}_point": c for end, c in zip(ENDS, ordered, strict=True)}
        return False
    degrees = [c for c in columns if c.kind == Kind.DEGREES]
    axes = [
        pair
        for pair in itertools.combinations(degrees[:8], 2)
        if abs(np.nanmedian(pair[0].numbers) - np.nanmedian(pair[1].numbers)) < 0.2
    ]
    if len(axes) != 2 or len({*axes[0], *axes[1]}) != 4:
        return False
    said = [{word for c in pair for word in meanings(c.name)} & {"lat", "lon"} for pair in axes]
    if said[0] == {"lon"} or said[1] == {"lat"}:
        axes.reverse()
    for axis, pair in zip(("lat", "lon"), axes, strict=True):
        ordered = directed(pair, found)
        found |= {f"{end}_{axis}": c for end, c in zip(ENDS, ordered, strict=True)}
    return not any(said)


def fixes_places(station: Column, places: Sequence[Column]) -> bool:
    """Whether rows with one value have one position, to about 100 m."""
    return any(_wander(station, place) < 0.001 for place in places)


def _wander(station: Column, place: Column) -> float:
    """The usual step in degrees from one row of a station to its next."""
    last: dict[str, float] = {}
    steps = []
    for cell, degrees in zip(station.cells, place.numbers, strict=True):
        if cell and not np.isnan(degrees):
            steps += [abs(degrees - last[cell])] if cell in last else []
            last[cell] = degrees
    return float(np.percentile(steps, 75)) if len(steps) > 5 else np.inf


def directed(pair: Pair, found: dict[str, Column]) -> Pair:
    """The start's column first: by the stations, by words, or else in the order of the times."""
    station = next((found[f] for part in STATION_PARTS if (f := f"start_{part}") in found), None)
    if station and pair[0].kind == Kind.DEGREES:
        wanders = [_wander(station, column) for column in pair]
        if max(wanders) > 3 * min(wanders):
            return pair if wanders[0] < wanders[1] else (pair[1], pair[0])
    times = [found.get(f"{end}_time") or found.get(f"{end}_date") for end in ENDS]

    def fit(way: Pair) -> tuple[int, int, bool]:
        said = sum(end in meanings(column.name) for end, column in zip(ENDS, way, strict=True))
        if not (times[0] and times[1]):
            return said, 0, way[0].number < way[1].number
        alike = sum(_shared(c.name, t.name) for c, t in zip(way, times, strict=True) if t)
        return said, alike, (way[0].number < way[1].number) == (times[0].number < times[1].number)

    return max(pair, (pair[1], pair[0]), key=fit)


def _shared(name: str, other: str) -> int:
    """The letters with which words of both names begin, as in "Nouto" and "Noutoaika"."""
    words = [re.findall(r"[^\W\d_]+", folded(text[:60])) for text in (name, other)]
    stems = (
        "".join(
            a for a, _ in itertools.takewhile(lambda ab: ab[0] == ab[1], zip(*pair, strict=False))
        )
        for pair in itertools.product(*words)
    )
    return sum(len(stem) for stem in stems if len(stem) >= (3 if stem.isascii() else 2))
