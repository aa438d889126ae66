"""What the user may settle about an import, and the reasons for which a row is dropped."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

from bikesim.city.settings import check_timezone
from bikesim.errors import InputError
from bikesim.files.text import open_binary
from bikesim.ingest.stations.area import CityArea
from bikesim.ingest.vehicles import VehicleTypes, types_beside
from bikesim.messages import option, remedy

MAP_KINDS = ("streets", "water", "parks", "districts")


@dataclass(frozen=True)
class Options:
    """The options of `bikesim import`, which docs/importing.md describes."""

    name: str = ""
    credit: str = ""
    stations: Path | Sequence[Path] | None = None
    status: Path | None = None
    timezone: str | None = None
    utc: bool = False
    date_order: str | None = None
    first_day: datetime.date | None = None
    last_day: datetime.date | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    keep_stations: tuple[str, ...] = ()
    drop_stations: tuple[str, ...] = ()
    min_ride_s: int = 0
    keep_trips: bool = False
    utc_in: tuple[str, ...] = ()
    local_times: bool = False
    area: CityArea = field(default_factory=CityArea)

    @property
    def station_lists(self) -> tuple[Path, ...]:
        """`stations`, whether it is none, one or several."""
        if isinstance(self.stations, str | Path):
            return (Path(self.stations),)
        return tuple(map(Path, self.stations or ()))

    def vehicle_types(self) -> VehicleTypes:
        """As the lists and the status have them, or a file beside those."""
        files = [*self.station_lists, *filter(None, [self.status])]
        return VehicleTypes().look_in([*types_beside(files), *files])


class Drop(StrEnum):
    """The keys of `dropped` in import.json. A row counts under the first that applies."""

    DAMAGED = "damaged_row"
    NO_TIME = "no_start_time"
    OUT_OF_RANGE = "outside_date_range"
    NO_BIKE = "not_a_bike"
    NO_STATION = "no_station"
    NOT_PUBLIC = "not_a_public_station"
    LISTED_TWICE = "station_listed_twice"
    NO_POSITION = "station_without_position"
    FAR = "station_far_from_city"
    OUTSIDE = "outside_the_area"
    SHORT = "too_short"
    STRAY = "stray_day"
    REPEATED = "duplicate"


#: The reasons for which a station is left out, with all its rides.
OF_STATIONS = (Drop.NOT_PUBLIC, Drop.LISTED_TWICE, Drop.NO_POSITION, Drop.FAR, Drop.OUTSIDE)
DROP_WORDING = {
    Drop.DAMAGED: "damaged: the cells do not fit the header",
    Drop.NO_TIME: "no start time that can be read",
    Drop.OUT_OF_RANGE: "outside the chosen dates",
    Drop.NO_BIKE: "by scooter, moped or car",
    Drop.NO_STATION: "no station at one end (dockless, or never returned)",
    Drop.NOT_PUBLIC: "from or to a depot, test or virtual station, or one left out by choice",
    Drop.LISTED_TWICE: "from or to a station that the list has twice, at different places",
    Drop.NO_POSITION: "from or to a station whose position is unknown",
    Drop.FAR: "from or to a station far from the city",
    Drop.OUTSIDE: "from or to a station outside the city's area",
    Drop.SHORT: "shorter than the chosen minimum",
    Drop.STRAY: "stray starts on a day that the files do not cover",
    Drop.REPEATED: "duplicates of trips in another file",
}


def is_among(source: str, names: Sequence[str]) -> bool:
    """Whether one of `names` is the file, the archive or folder that it is in, or a pattern such
    as 2021*.csv for one of them."""
    path = "/" + source.replace("\\", "/").replace("!", "/") + "/"
    wanted = (
        name.replace("\\", "/").replace("!", "/").removeprefix("./").strip("/") for name in names
    )
    return any(f"/{name}/" in path or fnmatchcase(path, f"*/{name}/*") for name in wanted)


@dataclass(frozen=True)
class HistoryOptions:
    """`--history`, `--history-timezone` and `--history-shift`, which docs/history.md describes."""

    files: tuple[Path, ...] = ()
    timezone: str | None = None
    shift_hours: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.files)

    def checked(self) -> "HistoryOptions":
        if not self.files and (self.timezone or self.shift_hours):
            raise InputError(
                option("history_timezone"),
                " and ",
                option("history_shift"),
                " need a ",
                option("history"),
                ". Give one.",
            )
        if not abs(self.shift_hours) <= 24:
            raise InputError(
                option("history_shift"), f" is {self.shift_hours:g}. Give -24 to 24 hours."
            )
        timezone = self.timezone and check_timezone(self.timezone, option("history_timezone"))
        files = tuple(path.expanduser() for path in self.files)
        return HistoryOptions(files, timezone, self.shift_hours)


class MapFile(NamedTuple):
    """`kind` is one of MAP_KINDS if the user said what the file holds."""

    path: Path
    kind: str | None = None


@dataclass(frozen=True)
class MapOptions:
    """files: paths, each of which may be written as `water=PATH`, or with another of MAP_KINDS.
    fetch: whether to download the map from an Overpass server.
    credit: whose the layers are. OpenStreetMap's credit is added by itself.
    """

    files: tuple[str | Path, ...] = ()
    fetch: bool = False
    overpass_url: str | None = None
    credit: str = ""

    def __bool__(self) -> bool:
        return bool(self.files) or self.fetch

    def check(self) -> list[MapFile]:
        """The files, once each is known to open."""
        files = list(dict.fromkeys(map(_map_file, self.files)))
        for file in files:
            if file.path.is_dir():
                raise InputError(
                    f"{file.path} is a folder.",
                    remedy("Give each map in it with ", option("maps"), "."),
                )
            open_binary(file.path).close()
        return files


def _map_file(given: str | Path) -> MapFile:
    kind, _, path = str(given).partition("=")
    if path and kind.lower() in MAP_KINDS and not Path(given).exists():
        return MapFile(Path(path).expanduser(), kind.lower())
    return MapFile(Path(given).expanduser())
