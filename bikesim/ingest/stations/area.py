"""The city's own area: the one that the user chose, or else the system that the trips come from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from bikesim.arrays import Bools, Floats, Ints
from bikesim.city.geometry import centre_of, metres_from_degrees
from bikesim.city.zone_columns import cell_text
from bikesim.errors import InputError, did_you_mean
from bikesim.files.columns import plain_name
from bikesim.files.documents import documents_in
from bikesim.files.formats import is_document
from bikesim.files.records import records_in
from bikesim.files.unpacking import Unpacker
from bikesim.messages import Message, option, remedy
from bikesim.numerals import counted

if TYPE_CHECKING:
    from bikesim.city.zones import Zones

EVERYWHERE = "all"
_OUTLINES = {".geojson", ".json", ".gpkg", ".shp", ".kml", ".kmz", ".zip", ".gz"}
#: Unless the usual ride's station has so many departures, a station without any proves nothing.
_ENOUGH_RIDES = 20
#: A station is silent if it has at most this share of those departures.
_SILENT = 0.005
#: It is remote if it is this far from the system, and this many times its stations' spacing.
_REMOTE_M, _REMOTE_SPACINGS = 500.0, 1.5
#: Riders end no larger a share of their rides in another system than this.
_MOST_OUTSIDE = 0.25

_NAMES, _STATIONS = "system_regions", "station_information"
#: An archive of a month's polls has about so many files.
_MOST_ENTRIES = 1_000_000


@dataclass(frozen=True, eq=False)
class CityArea:
    """What `--area` gave. With neither `outlines` nor `names`, the area is found from the trips.

    names: of zones or regions. One that names some of the outlines chooses those alone.
    sources: the lists and histories, which may tell the stations' GBFS regions.
    """

    outlines: tuple["Zones", ...] = ()
    names: tuple[str, ...] = ()
    sources: tuple[Path, ...] = field(default=(), repr=False)

    @property
    def is_chosen(self) -> bool:
        return bool(self.outlines or self.names)

    def outside(self, stations: pd.DataFrame) -> Bools:
        """Of the trips' stations, which have `departures` and `uses`; or of a whole city's."""
        if not self.is_chosen:
            return _another_system(stations) if "uses" in stations else _none_of(stations)
        inside, found = self._holds(stations)
        if unknown := [name for name in self.names if name not in found]:
            raise self._unknown(unknown[0], stations)
        if not inside.any():
            files = " or ".join(str(zones.source) for zones in self.outlines)
            raise InputError(
                option("area"),
                f": no station lies in {' or '.join(self.names) or 'the outlines'} of "
                f"{files}. Check that the file is of this city, and its coordinate system.",
            )
        return ~inside

    def outside_of_others(self, others: pd.DataFrame, ridden: pd.DataFrame) -> Bools:
        """Of the stations that only a history has. `ridden` are the trips', with `is_outside`."""
        if self.is_chosen:
            return ~self._holds(others)[0]
        home = ridden[~ridden["is_outside"]]
        if _usual(home["departures"].to_numpy()) < _ENOUGH_RIDES:
            return _none_of(others)
        at_m = _positions_m(pd.concat([ridden[["lat", "lon"]], others[["lat", "lon"]]]))
        known = np.append(ridden["is_outside"], _none_of(others))
        silent = known | (np.arange(len(at_m)) >= len(ridden))
        remote = _remote(at_m, silent) & silent[_nearest(at_m, 1)[:, 0]]
        outside = _spread(at_m, known | remote, silent)
        many = remote.sum() >= max(5, len(home) / 4) and _remote(at_m, silent)[outside].all()
        return outside[len(ridden) :] if known.any() or many else _none_of(others)

    def note(self, names: Sequence[str], whose: str = "") -> str:
        """On the stations that were left out, which are the trips' unless `whose` says."""
        stations = counted(len(names), "station") + whose
        rides = " Rides to and from them are bikes that leave and enter." * (not whose)
        if self.is_chosen:
            return f"Left out as outside the chosen area: {stations}.{rides}"
        return Message(
            f"Left out as outside the system that the trips come from: {stations}, such as "
            f"{' and '.join(names[:2])}.{rides}",
            remedy(option("area", EVERYWHERE), " keeps them."),
        )

    @cached_property
    def _regions(self) -> dict[str, list[str]]:
        return _regions_in(self.sources)

    def _holds(self, stations: pd.DataFrame) -> tuple[Bools, set[str]]:
        """Which stations are inside, and the names that mean something."""
        inside, found = _none_of(stations), set()
        for zones in self.outlines:
            cells = zones.columns.map(lambda cell: plain_name(cell_text(cell)))
            named = {name: cells.eq(plain_name(name)).any(axis=1) for name in self.names}
            named = {name: rows for name, rows in named.items() if rows.any()}
            station, outline = zones.pairs(stations)
            chosen = np.any(list(named.values()), axis=0)[outline] if named else slice(None)
            inside[station[chosen]] = True
            found |= set(named)
        for name in (name for name in self.names if name not in found):
            plain = plain_name(name)
            within = (stations["zone"].map(plain_name) == plain).to_numpy()
            if not within.any():
                regions = (self._regions.get(id_, ()) for id_ in _feed_ids(stations))
                within = np.array([plain in map(plain_name, each) for each in regions], bool)
            if name.casefold() == EVERYWHERE:
                within = ~_none_of(stations)
            found |= {name} if within.any() else set()
            inside |= _with_unlisted(stations, within)
        return inside, found

    def _unknown(self, name: str, stations: pd.DataFrame) -> InputError:
        regions = (each for id_ in _feed_ids(stations) for each in self._regions.get(id_, ()))
        titles = (cell_text(cell) for z in self.outlines for cell in z.columns.to_numpy().flat)
        known = sorted({*stations["zone"], *regions, *titles} - {"", name})
        problem = f': no station is in a zone or region "{name}", and there is no such file. '
        if known:
            return InputError(option("area"), problem + did_you_mean(name, known))
        return InputError(
            option("area"),
            problem + "The stations have no zones.",
            remedy(
                "Give a file of outlines, or a list with zones or GBFS regions as ",
                option("stations"),
                ".",
            ),
        )


def is_outlines(text: str) -> bool:
    """Whether what was given as an area is a file, and not a name."""
    path = Path(text).expanduser()
    return path.suffix.lower() in _OUTLINES or path.is_file()


def read_area(given: Sequence[str], sources: Sequence[Path]) -> CityArea:
    """Each of `given` is a file of outlines or a name."""
    paths = {text: Path(text).expanduser() for text in map(str.strip, given)}
    if "" in paths:
        raise InputError(option("area"), " is empty. Give a file of outlines, or a zone's name.")
    if not (files := list(filter(is_outlines, paths))):
        return CityArea((), tuple(paths), tuple(sources))
    from bikesim.city.zones import read_outlines  # GIS libraries are slow to import.

    outlines = tuple(read_outlines(paths[text]) for text in files)
    return CityArea(outlines, tuple(text for text in paths if text not in files), tuple(sources))


def _another_system(stations: pd.DataFrame) -> Bools:
    """An operator's files hold the rides that begin in its system. So another system shows as
    stations, away from the rest, at which rides end and next to none begin."""
    departures = stations["departures"].to_numpy()
    arrivals = stations["uses"].to_numpy() - departures
    if len(stations) < 5 or _usual(departures) < _ENOUGH_RIDES:
        return _none_of(stations)
    at_m, most = _positions_m(stations), _SILENT * _usual(departures)
    silent, surplus = departures <= most, arrivals - departures
    remote = _remote(at_m, silent) & ((surplus > 0) | silent[_nearest(at_m, 1)[:, 0]])
    # By chance, quiet stations lack arrivals as often as they lack departures.
    by_chance = -surplus[_remote(at_m, arrivals <= most) & (surplus < 0)].sum()
    one_way = surplus[remote].sum() >= max(8 + 4 * by_chance, 3 * departures[remote].sum())
    many = remote.sum() >= max(20, (~silent).sum() / 2)
    outside = _spread(at_m, remote, silent)
    is_few = arrivals[outside].sum() <= _MOST_OUTSIDE * arrivals.sum()
    # A part of the system itself that is closing for the winter takes returns too, but adjoins it.
    is_apart = _remote(at_m, silent)[outside].all() or _numbered_apart(stations["id"], outside)
    is_other = outside.sum() >= 3 and (one_way or many) and is_few and is_apart
    return outside if is_other else _none_of(stations)


def _numbered_apart(ids: pd.Series, outside: Bools) -> bool:
    """Whether their ids have another form than the system's, as 5329.08 beside JC115."""
    forms = ids.str.replace(r"\d+", "0", regex=True)
    own = set(forms[~outside])
    return len(own) <= 3 and bool(forms[outside].isin(own).mean() < 0.5)


def _usual(departures: Floats) -> float:
    """The departures of the station at which the median ride begins."""
    ordered = np.sort(departures)
    return float(ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)])


def _remote(at_m: Floats, silent: Bools) -> Bools:
    """The silent stations that are a long way from all the others."""
    if silent.all():
        return ~silent
    home = KDTree(at_m[~silent])
    spacing_m = np.median(home.query(at_m[~silent], k=[min(2, home.n)])[0])
    return np.asarray(home.query(at_m)[0] > max(_REMOTE_M, _REMOTE_SPACINGS * spacing_m))


def _spread(at_m: Floats, outside: Bools, silent: Bools) -> Bools:
    """With the silent stations that adjoin those outside, up to the system's edge."""
    nearest = _nearest(at_m, 3)
    while (more := silent & ~outside & outside[nearest].any(axis=1)).any():
        outside = outside | more
    return outside


def _with_unlisted(stations: pd.DataFrame, within: Bools) -> Bools:
    """A station that no list has belongs where a listed one beside it does."""
    unlisted = (stations["zone"].eq("") & _feed_ids(stations).eq("")).to_numpy()
    if unlisted.all() or not unlisted.any():
        return within
    at_m = _positions_m(stations)
    distance_m, nearest = KDTree(at_m[~unlisted]).query(at_m)
    return np.asarray(within | (unlisted & within[~unlisted][nearest] & (distance_m < _REMOTE_M)))


def _feed_ids(stations: pd.DataFrame) -> pd.Series:
    """A table has none of its own where they are the same as its ids."""
    return stations.get("feed_id", stations["id"])


def _nearest(at_m: Floats, count: int) -> Ints:
    """Each station's nearest others, or itself where they stand on one spot."""
    return np.asarray(KDTree(at_m).query(at_m, k=range(2, min(count + 1, len(at_m)) + 1))[1])


def _positions_m(stations: pd.DataFrame) -> Floats:
    lat, lon = (stations[axis].to_numpy(float) for axis in ("lat", "lon"))
    return metres_from_degrees(lat, lon, centre=centre_of(stations))


def _none_of(stations: pd.DataFrame) -> Bools:
    return np.zeros(len(stations), bool)


def names_regions(path: Path) -> bool:
    return _NAMES in path.name


def _regions_in(sources: Sequence[Path]) -> dict[str, list[str]]:
    """By `station_id`, the id and the names of its region.

    A source is a feed's file, or a folder or archive of them. The names may also lie beside it.
    """
    region_of: dict[str, str] = {}
    names: dict[str, list[str]] = {}
    for data in (data for source in sources for path in _files(source) for data in _data(path)):
        for station in records_in(data.get("stations")):
            if (region := station.get("region_id")) is not None:
                region_of[str(station.get("station_id"))] = str(region)
        for region in records_in(data.get("regions")):
            name = region.get("name")
            translated = [each.get("text") for each in records_in(name)] or [name]
            names[str(region.get("region_id"))] = [str(text) for text in translated if text]
    return {station: [*names.get(region, ()), region] for station, region in region_of.items()}


def _files(source: Path) -> list[Path]:
    if not source.is_dir():
        return [*sorted(source.parent.glob(f"*{_NAMES}*.json*"))[-1:], source]
    files = sorted(path for path in source.rglob("*") if path.is_file())
    by_kind = ([path for path in files if kind in str(path)] for kind in (_NAMES, _STATIONS))
    return [paths[-1] for paths in by_kind if paths]


def _data(path: Path) -> Iterator[dict[str, Any]]:
    """The `data` of a file's first document. Of an archive, that of the first of each kind."""
    wanted = {_NAMES, _STATIONS}
    for member in Unpacker(path, max_entries=_MOST_ENTRIES).members():
        kinds = {kind for kind in wanted if kind in member.source}
        if is_document(member.head) and (kinds or not member.in_archive):
            wanted -= kinds
            document = next(documents_in(member.stream, member.source, None), None)
            if isinstance(document, dict) and isinstance(document.get("data"), dict):
                yield document["data"]
        if not wanted:
            return
