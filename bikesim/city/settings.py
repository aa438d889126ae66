"""city.toml: a city's name, time zone, observed days and ride times."""

import zoneinfo
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

import tomli_w

from bikesim.city.city import ObservedDays, RideTime
from bikesim.city.days import DAY_S, DAY_TYPES
from bikesim.errors import InputError, did_you_mean
from bikesim.files.toml import read_toml

FORMAT = 1


@dataclass(frozen=True)
class CitySettings:
    """The part of a city that is not a table."""

    name: str
    timezone: str
    days: ObservedDays
    ride_time: RideTime
    credit: str = ""


def toml_from_settings(settings: CitySettings) -> str:
    return tomli_w.dumps({"format": FORMAT, **asdict(settings)})


def read_settings(path: Path) -> CitySettings:
    """Read and check a city.toml. Keys that it does not know are left for later formats."""
    file = _Keys(path, read_toml(path))
    if (found := file.number("format", 1e9, whole=True)) != FORMAT:
        raise InputError(
            f"{path}: format = {found:g}, but this bikesim reads format {FORMAT}. Upgrade bikesim."
        )
    days = ObservedDays(*(int(file.number(f"days.{day}", 1e5, whole=True)) for day in DAY_TYPES))
    if not days.total:
        raise InputError(f"{path}: [days] has no observed day. Set weekday or weekend above 0.")
    ride_time = RideTime(
        file.number("ride_time.base_s", DAY_S),
        file.number("ride_time.s_per_m", 100),
        file.number("ride_time.round_trip_s", DAY_S),
        file.number("ride_time.spread", 5, default=RideTime.spread),
    )
    timezone = check_timezone(file.text("timezone"), f"{path}: timezone")
    return CitySettings(file.text("name"), timezone, days, ride_time, file.text("credit", ""))


def check_timezone(name: str, place: str) -> str:
    """The IANA name of a time zone, however it was capitalised."""
    zones = _zones_by_folded_name()
    if (zone := zones.get(name.strip().casefold().replace(" ", "_"))) is None:
        towns = [zone for key, zone in zones.items() if key.endswith("/" + name.casefold())]
        hint = did_you_mean(towns[0] if towns else name, zones.values())
        raise InputError(place, f' "{name}" is not a time zone such as Europe/Oslo. {hint}')
    return zone


@cache
def _zones_by_folded_name() -> dict[str, str]:
    """Kept, since listing the zones opens each of their files."""
    return {zone.casefold(): zone for zone in sorted(zoneinfo.available_timezones())}


@dataclass(frozen=True)
class _Keys:
    path: Path
    content: dict[str, Any]

    def text(self, key: str, default: str | None = None) -> str:
        value = self._value(key, default)
        if not isinstance(value, str):
            raise InputError(f"{self.path}: {key} = {value!r} is not text. Put it in quotes.")
        return value

    def number(
        self, key: str, high: float, *, whole: bool = False, default: float | None = None
    ) -> float:
        value = self._value(key, default)
        if type(value) not in (int, float) or not 0 <= value <= high or (whole and value % 1):
            raise InputError(
                f"{self.path}: {key} = {value!r}. Make it a {'whole ' * whole}number from 0 to "
                f"{high:,.0f}, without quotes."
            )
        return float(value)

    def _value(self, key: str, default: object) -> Any:
        section, _, name = key.rpartition(".")
        table = self.content.get(section) if section else self.content
        value = table.get(name, default) if isinstance(table, dict) else default
        if value is None:
            where = f"under [{section}]" if section else "at the top"
            raise InputError(f"{self.path}: {key} is missing. Add a line `{name} = ...` {where}.")
        return value
