"""What a variant changes, in a planner's words and with stations by their names."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from bikesim.city.days import time_of_day
from bikesim.city.seasons import MONTH_NAMES
from bikesim.numerals import counted, short_number
from bikesim.report.wording import listed, spelled
from bikesim.scenario.edits import Closure
from bikesim.scenario.keys import dotted_from_table
from bikesim.scenario.scenario import BASELINE
from bikesim.scenario.settings import Settings
from bikesim.scenario.system import hours_from_text
from bikesim.scenario.uncertain import value_of
from bikesim.scenario.unit_prices import UNIT_PRICES
from bikesim.study.tables import Measurements
from bikesim.study.verdicts import changed_keys

_MOST_NAMED = 3
_LISTED_EDITS = {"stations.close": "closure", "stations.add": "opening", "stations.move": "move"}
#: By the days of a run.
_THROUGHOUT = {1.0: "for the day", 7.0: "for the week"}
_AIMS = {"habit": "work as recorded", "half": "aim at half full", "targets": "follow the targets"}
_POLICIES = {
    "none": "making no offers",
    "random": "making random offers",
    "nearest": "offering the nearest short station",
    "value": "offering incentives",
    "charge": "paying riders to leave low e-bikes at chargers",
    "oracle": "making the oracle's offers",
    "mg-eucb": "making offers by MG-EUCB",
    "mg-eucb+": "making offers by MG-EUCB+",
}


@dataclass(frozen=True, eq=False)
class Changes:
    """Told against the baseline or, given an `earlier` study, against the same variant of that."""

    measured: Measurements
    earlier: Measurements | None = None

    def of(self, variant: str) -> str:
        """As in "closing Fan Pier for the week and running 4 trucks"; "" if nothing changes."""
        changes = self.measured.scenario.changes(variant)
        keys = {_setting_of(key): None for key, _ in dotted_from_table(changes)}
        own = self.measured.scenario.variants[variant]
        phrases: list[str] = []
        for key in (key for key in keys if key not in UNIT_PRICES):
            told = self.told(variant, key)
            phrases += [_plainly_set(key, own)] if told is None else told
        if len(phrases) > _MOST_NAMED:
            rest = len(phrases) - _MOST_NAMED + 1
            phrases[_MOST_NAMED - 1 :] = [f"making {rest} other changes"]
        return listed(phrases)

    def told(self, variant: str, key: str) -> list[str] | None:
        """The change in a key's setting, or None where there are no words for it but the key."""
        key, (study, other) = _setting_of(key), self._before(variant)
        own, base = self.measured.scenario.variants[variant], study.scenario.variants[other]
        if key.startswith("stations."):
            phrases = self._stations_edited(variant, key, value_of(own, key), value_of(base, key))
            return list(phrases) or None
        words = _setting(key, own, base)
        return None if words is None else [words] * bool(words)

    def undone(self, variant: str) -> Iterator[tuple[str, str]]:
        """Each key whose list leaves out an edit of the baseline's, with that edit in words."""
        scenario = self.measured.scenario
        own, base = scenario.variants[variant], scenario.base
        for key, edit in _LISTED_EDITS.items():
            kept, before = (
                [
                    self.name(getattr(each, "station", None) or each.name)
                    for each in value_of(s, key)
                ]
                for s in (own, base)
            )
            if gone := [name for name in dict.fromkeys(before) if name not in kept]:
                yield key, f"{edit} of {_stations(gone)}"
        # An event of another size is the same event, changed.
        events = [event.model_dump(exclude={"trips"}) for event in own.demand.events]
        lost = [e for e in base.demand.events if e.model_dump(exclude={"trips"}) not in events]
        if lost:
            yield "demand.events", f"event of {counted(sum(e.trips for e in lost), 'trip')}"

    def name(self, station: str) -> str:
        """The name of a station that a scenario gives by its id."""
        return self._names.get(station.strip().casefold(), station)

    def closures(self, variant: str) -> list[str]:
        """Each of the variant's closed stations, with its times."""
        closed = self.measured.scenario.variants[variant].stations.close
        return [f"{self.name(c.station)} {self.when(c, variant)}" for c in closed]

    def when(self, closure: Closure, variant: str) -> str:
        if self.measured.scenario.variants[variant].demand.whole_year:
            return closure.when() or "all year"
        return closure.when() or _THROUGHOUT.get(self.measured.days[variant], "throughout")

    def names_the_period(self, variant: str) -> bool:
        """Whether it only closes stations, and one of them "for the day" or "for the week"."""
        scenario = self.measured.scenario
        closed = set(scenario.variants[variant].stations.close) - set(scenario.base.stations.close)
        if scenario.base.demand.whole_year or changed_keys(scenario, variant) != ["stations.close"]:
            return False
        return self.measured.days[variant] in _THROUGHOUT and any(not c.when() for c in closed)

    @cached_property
    def _names(self) -> dict[str, str]:
        stations = self.measured.stations.drop_duplicates("id")
        return dict(zip(stations["id"].str.casefold(), stations["name"], strict=True))

    def _before(self, variant: str) -> tuple[Measurements, str]:
        return (self.measured, BASELINE) if self.earlier is None else (self.earlier, variant)

    def _stations_edited(self, variant: str, key: str, value: Any, before: Any) -> Iterator[str]:
        match key:
            case "stations.close":
                yield from self._closures([c for c in value if c not in before], variant)
                shut = {self.name(closure.station) for closure in value}
                opened = [n for c in before if (n := self.name(c.station)) not in shut]
                if opened:
                    yield f"keeping {_stations(opened)} open"
                elif set(value) < set(before):
                    yield "closing stations for less of the time"
            case "stations.add":
                if new := [site for site in value if site not in before]:
                    docks = counted(sum(site.docks for site in new), "dock")
                    yield f"opening {_stations([site.name for site in new])} with {docks}"
                kept = {site.name for site in value}
                if gone := [site.name for site in before if site.name not in kept]:
                    yield f"not opening {_stations(gone)}"
            case "stations.move":
                if moved := [self.name(move.station) for move in value if move not in before]:
                    yield f"moving {_stations(moved)}"
                kept = {self.name(move.station) for move in value}
                if left := [n for move in before if (n := self.name(move.station)) not in kept]:
                    yield f"not moving {_stations(left)}"
            case "stations.charging" if value is not None:
                named = _stations([self.name(station) for station in value])
                where = "every station" if value == ("all",) else named if value else "no station"
                yield f"charging e-bikes at {where}"
            case "stations.resize":
                yield self._resizing(variant, _differing(value, before))
            case "stations.stock":
                stocked = [self.name(station) for station in _differing(value, before)]
                yield f"setting the starting stock of {_stations(stocked)}"

    def _closures(self, closures: Sequence[Closure], variant: str) -> Iterator[str]:
        by_time: dict[str, list[str]] = {}
        for closure in closures:
            by_time.setdefault(self.when(closure, variant), []).append(self.name(closure.station))
        yield from (f"closing {_stations(names)} {when}" for when, names in by_time.items())

    def _resizing(self, variant: str, stations: Sequence[str]) -> str:
        resized = self.measured.scenario.variants[variant].stations.resize
        if len(stations) == 1 and stations[0] in resized:
            return f"giving {self.name(stations[0])} {counted(resized[stations[0]], 'dock')}"
        own, base = (
            study.stations[study.stations["variant"] == name].set_index("id")["docks"]
            for study, name in ((self.measured, variant), self._before(variant))
        )
        return (
            listed(docks_moved((own - base).dropna(), "adding", "taking")) or "resizing no station"
        )


def docks_moved(change: pd.Series, add: str, take: str) -> list[str]:
    """As in "add 8 docks at 2 stations", from each station's change and the two verbs."""
    return [
        f"{verb} {counted(abs(docks.sum()), 'dock')} {where} {counted(len(docks), 'station')}"
        for verb, where, docks in (
            (add, "at", change[change > 0]),
            (take, "from", change[change < 0]),
        )
        if len(docks)
    ]


def _setting_of(key: str) -> str:
    return ".".join(key.split(".")[:2])


def _differing(one: Mapping[str, int], other: Mapping[str, int]) -> list[str]:
    return [key for key in {**one, **other} if one.get(key) != other.get(key)]


def _setting(key: str, own: Settings, base: Settings) -> str | None:
    value, before = value_of(own, key), value_of(base, key)
    match key:
        case "fleet.bikes" if value is not None:
            return f"running {counted(value, 'bike')}"
        case "fleet.extra" if more := value - before:
            return f"{'adding' if more > 0 else 'removing'} {counted(abs(more), 'bike')}"
        case "fleet.ebikes" if value is not None:
            return f"running {counted(value, 'e-bike')} in all" if value else "running no e-bikes"
        case "swaps.scale" if before and value != before:
            return _scaling(value / before, "battery swaps") if value else "swapping no batteries"
        case "trucks.count" if base.crews.scale and value:
            return f"running {counted(value, 'truck')} beside the crews"
        case "trucks.count":
            return f"running {counted(value, 'truck') if value else 'no trucks'}"
        case "crews.scale" if before and value != before:
            return _scaling(value / before, "the crews' work") if value else "doing without crews"
        case "crews.aim":
            return f"having the crews {_AIMS[value]}"
        case "planner.policy":
            return _POLICIES.get(value, f"making offers by the policy {value}")
        case "planner.price" | "planner.prices":
            prices = listed([short_number(price) for price in own.planner.price_list], "or")
            return f"paying {prices} an offer"
        case "demand.scale" if before and value != before:
            return _scaling(value / before, "demand")
        case "demand.month" if value:
            return f"riding as in {MONTH_NAMES[value - 1]}"
        case "demand.whole_year":
            return "riding as over the whole year" if value else "riding as on the recorded days"
        case "demand.by_zone" | "demand.by_hour":
            where = "in {}".format if key == "demand.by_zone" else _hours
            factors = {part: (before.get(part, 1), value.get(part, 1)) for part in before | value}
            return listed([
                _rescaling(old, new, f"demand {where(part)}")
                for part, (old, new) in factors.items()
                if new != old
            ])  # fmt: skip
        case "demand.events" if new := [event for event in value if event not in before]:
            return f"adding {counted(sum(event.trips for event in new), 'trip')} for an event"
    return None


def _plainly_set(key: str, own: Settings) -> str:
    section, name = key.split(".")
    written = own.model_dump(mode="json", exclude_none=True)[section].get(name, "none")
    return f"setting {key} to {spelled(key, written)}"


def _rescaling(old: float, new: float, what: str) -> str:
    """A change from nothing is no percentage of it."""
    if old:
        return _scaling(new / old, what)
    return f"setting {what} to {short_number(100 * new)}% of the usual"


def _scaling(factor: float, what: str) -> str:
    verb = "raising" if factor > 1 else "cutting"
    return f"{verb} {what} by {short_number(100 * abs(factor - 1))}%"


def _hours(text: str) -> str:
    hours = hours_from_text(text)
    return f"from {time_of_day(hours.start)} to {time_of_day(hours.stop)}"


def _stations(names: Sequence[str]) -> str:
    return listed(names) if 0 < len(names) <= _MOST_NAMED else counted(len(names), "station")
