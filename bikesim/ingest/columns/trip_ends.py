"""The columns of a trip's two stations. Stations recur, and the same ones come at both ends."""

import itertools
from collections.abc import Collection, Sequence

import numpy as np

from bikesim.city.ids import number_form
from bikesim.ingest.column_names import ENDS
from bikesim.ingest.columns.contents import Column, Kind, agreement, overlap
from bikesim.ingest.columns.trip_places import STATION_PARTS, Pair, directed, fixes_places
from bikesim.ingest.vocabulary import meanings, plain_name

#: Fewer rows than this cannot overrule a column's name.
_LEAST_ROWS = 20
_LEAST_OVERLAP, _LEAST_AGREEMENT = 0.3, 0.75


def settle_stations(
    found: dict[str, Column],
    columns: Sequence[Column],
    fixed: Collection[str],
    listed: Collection[str],
) -> None:
    """Mend `found`, but for the `fixed` fields. `listed` has the lists' ids and plain names."""
    refuted = [c for end in ENDS for c in _refuted(found, end, fixed, listed)]
    for field in [field for field, column in found.items() if column in refuted]:
        del found[field]
    own = {
        end: [found[f] for part in STATION_PARTS if (f := f"{end}_{part}") in found] for end in ENDS
    }
    declined = any(
        f"{end}_{part}" in fixed for end in ENDS for part in STATION_PARTS if not own[end]
    )
    if all(own.values()) or declined:
        return
    free = [c for c in columns if c not in found.values() and c not in refuted and _may_be(c)][:30]
    pairs = [
        directed(pair, found) if not any(own.values()) else pair
        for pair in itertools.product(own["start"] or free, own["end"] or free)
        if any(own.values()) or pair[0].number < pair[1].number
        if _is_pair(*pair, listed)
    ]
    places = [c for c in columns if c.kind == Kind.DEGREES]
    if places and not any(own.values()):
        # Beside positions, a district or a dock's number would pass for a station.
        pairs = [pair for pair in pairs if fixes_places(pair[0], places)]
    if not pairs:
        return
    best = max(pairs, key=lambda pair: _rank(pair, listed))
    for pair in [best, *(p for p in pairs if p[0].has_ids != best[0].has_ids)]:
        pair = pair if agreement(pair[0], best[0]) >= agreement(pair[1], best[0]) else pair[::-1]
        if min(map(agreement, pair, best)) >= _LEAST_AGREEMENT:
            for end, column in zip(ENDS, pair, strict=True):
                if not own[end]:
                    found.setdefault(f"{end}_{'id' if column.has_ids else 'name'}", column)


def _refuted(
    found: dict[str, Column],
    end: str,
    fixed: Collection[str],
    listed: Collection[str],
) -> list[Column]:
    """Of the columns named like one end's station, those that number rides, docks or the like."""
    own, other = (
        [found[f] for part in STATION_PARTS if (f := f"{side}_{part}") in found]
        for side in (end, *set(ENDS) - {end})
    )
    mapped = [found[field] for field in fixed if field in found]
    own = [column for column in own if len(column.filled) >= _LEAST_ROWS]
    recurring = [c for c in (*own, *other) if len(c.filled) >= _LEAST_ROWS and c.variety < 0.6]
    refuted = [
        column
        for column in own
        if column.variety > 0.95 and column not in mapped and _listed_share(column, listed) < 0.95
        if recurring or len(column.filled) >= 1000
        if column.has_ids and not any(_says_the_same(column, c) for c in own if not c.has_ids)
        if not any(overlap(column, c) > 0.5 for c in other)
    ]
    own = [column for column in own if column not in refuted]

    def standing(column: Column) -> tuple[bool, bool, bool, int]:
        paired = any(overlap(column, c) > _LEAST_OVERLAP for c in other)
        said = "station" in meanings(column.name)
        return column in mapped, paired and len(column.values) > 1, said, len(column.values)

    best = max(own, key=standing, default=None)
    return refuted + [
        column
        for column in own
        if best and column not in mapped and not _says_the_same(column, best, least=0.5)
    ]


def _says_the_same(one: Column, other: Column, least: float = _LEAST_AGREEMENT) -> bool:
    both = sum(all(pair) for pair in zip(one.cells, other.cells, strict=True))
    return both < _LEAST_ROWS or agreement(one, other) >= least


def _may_be(column: Column) -> bool:
    unlike = {"bike", "other", "duration", "docks", "zone", "lat", "lon"} & set(
        meanings(column.name)
    )
    stationed = "station" in meanings(column.name) and not unlike & {"other", "zone"}
    return column.kind in (Kind.TEXT, Kind.NUMBER) and (stationed or not unlike)


def _is_pair(one: Column, other: Column, listed: Collection[str]) -> bool:
    same = [a == b for a, b in zip(one.cells, other.cells, strict=True) if a and b]
    if not same or np.mean(same) > 0.8 or min(len(one.values), len(other.values)) < 2:
        return False
    if not one.has_ids and min(_listed_share(c, listed) for c in (one, other)) > 0.5:
        return True
    return len(same) >= _LEAST_ROWS / 2 and overlap(one, other) >= _LEAST_OVERLAP


def _rank(pair: Pair, listed: Collection[str]) -> tuple[bool, int]:
    """Docks' numbers, districts and temperatures also come at both ends, but with fewer values,
    and a measured number is unlike its other end only by a little."""
    in_list = min(_listed_share(column, listed) for column in pair) > 0.5
    size = len(pair[0].values & pair[1].values)
    worded = pair[0].kind == Kind.TEXT
    return in_list, size * (4 if worded else 1) * (not _is_measured(pair))


def _is_measured(pair: Pair) -> bool:
    if pair[0].kind != Kind.NUMBER:
        return False
    one, other = (column.numbers for column in pair)
    both = ~np.isnan(one + other)
    return bool(both.any() and np.std((one - other)[both]) < 0.3 * np.std(one[both]))


def _listed_share(column: Column, listed: Collection[str]) -> float:
    if not listed:
        return 0.0
    cells = column.filled[:200]
    known = sum(number_form(cell) in listed or plain_name(cell) in listed for cell in cells)
    return known / max(len(cells), 1)
