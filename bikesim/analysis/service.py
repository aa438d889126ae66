"""A city's trips and service, summed by station, day type, hour and day."""

import datetime
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bikesim.analysis.fines import Account
from bikesim.arrays import Floats
from bikesim.city.city import City
from bikesim.city.days import DAY_S, DAY_TYPES, SLOTS, is_one_month, span_in_words
from bikesim.city.outage_kinds import EITHER, OutageKind, kinds_in
from bikesim.city.saving import Coded, Part
from bikesim.city.service import hour_columns
from bikesim.city.trip_kinds import BIKES, RIDERS
from bikesim.numerals import counted
from bikesim.scenario.contract import Contract

ENDS = ("departures", "arrivals")
DEPARTURES_BY_KIND = {
    "electric": "ebike_departures",
    "member": "member_departures",
    "casual": "casual_departures",
}
_FLEET = {"usable": "fleet", "electric": "fleet_ebikes", "disabled": "fleet_disabled"}
_PASSED = hour_columns(())
_OUTAGE_COLUMNS = ["station", "kind", "start", "end", "minutes", "cut_short"]


def flows_from_parts(demand: Iterable[Part], stations: int) -> Floats:
    """Trips by ENDS, day type, hour and station, from a demand table that comes in parts."""
    flows = np.zeros((2, SLOTS * stations))
    for part in demand:
        day_type, hour, *ends, trips = (c.codes if isinstance(c, Coded) else c for c in part)
        for flow, station in zip(flows, ends, strict=True):
            slot = (24 * day_type.astype(np.int64) + hour) * stations + station
            flow += np.bincount(slot, trips, len(flow))
    return flows.reshape(2, 2, 24, stations)


def flows_of(city: City) -> Floats:
    demand, ids = city.demand, pd.Index(city.stations["id"])
    part = [
        (demand["day_type"] == "weekend").to_numpy(),
        demand["hour"].to_numpy(np.int64),
        *(ids.get_indexer(demand[end]) for end in ("origin", "destination")),
        demand["trips"].to_numpy(float),
    ]
    return flows_from_parts([part], len(ids))


def share(part: float, whole: float) -> float:
    """In percent; NaN of nothing."""
    return 100 * part / whole if whole > 0 else math.nan


def with_shares(table: pd.DataFrame) -> pd.DataFrame:
    """With each kind of outage in percent of the time in service, and, if the table has the rest
    of the time, with what was unobserved in percent of it all."""
    served = table["hours_in_service"].where(table["hours_in_service"] > 0)
    shares = {kind.percent: 100 * table[kind.hours] / served for kind in kinds_in(table)}
    if "hours_unobserved" in table:
        passed = table[_PASSED].sum(axis=1)
        shares["percent_unobserved"] = 100 * table["hours_unobserved"] / passed.where(passed > 0)
    return table.assign(**shares)


def totals_over(stations: pd.DataFrame) -> pd.Series:
    """The hours, the shares and the daily trips of some stations together."""
    return with_shares(stations.filter(regex="^hours_|^daily_").sum(min_count=1).to_frame().T).iloc[
        0
    ]


def _by_kind(city: City) -> pd.DataFrame:
    """By station's id, the departures of each kind that the trips tell, and their shares."""
    table = pd.DataFrame(index=city.stations["id"])
    if city.trip_kinds:
        trips = city.trip_kinds.by_hour.groupby("station").sum(numeric_only=True)
        trips = trips.reindex(table.index, fill_value=0)
        table = trips.filter(DEPARTURES_BY_KIND).rename(columns=DEPARTURES_BY_KIND)
        for name, kind, pair in (("ebike_trips", "electric", BIKES), ("casual", "casual", RIDERS)):
            if kind in trips:
                table[f"percent_{name}"] = 100 * trips[kind] / trips[list(pair)].sum(axis=1)
    return table


@dataclass(frozen=True, eq=False)
class Figures:
    """What a city did not record is NaN throughout, and never zero.

    contract: the user's, if one was given.
    whole, month: if `city` is one month of a longer one.
    """

    city: City
    flows: Floats
    contract: Contract | None = None
    whole: City | None = None
    month: str | None = None

    @property
    def kinds(self) -> tuple[OutageKind, ...]:
        return self.city.service.kinds if self.city.service else EITHER

    @property
    def hours(self) -> list[str]:
        return hour_columns(self.kinds)

    @property
    def has_trips(self) -> bool:
        return bool(self.flows.any())

    @property
    def has_service(self) -> bool:
        return bool(self.total["hours_in_service"] > 0)

    @property
    def days(self) -> int:
        """How many days the trips were counted over."""
        return self.city.days.total

    @cached_property
    def slots(self) -> pd.DataFrame:
        """A row per day type, hour and station, with totals of ENDS and `hours` over `days`."""
        keys = [DAY_TYPES, range(24), self.city.stations["id"]]
        index = pd.MultiIndex.from_product(keys, names=["day_type", "hour", "id"])
        trips = self.flows.reshape(2, -1).T if self.has_trips else np.nan
        table = pd.DataFrame(trips, index, ENDS, float)
        table[self.hours] = np.nan
        if service := self.city.service:
            hours = service.by_hour.set_index(["day_type", "hour", "station"])
            table[self.hours] = hours[self.hours].reindex(index).to_numpy(float)
        return table.reset_index()

    @cached_property
    def total(self) -> pd.Series:
        """ENDS, `hours` and the shares, over all stations."""
        return with_shares(self.slots[[*ENDS, *self.hours]].sum(min_count=1).to_frame().T).iloc[0]

    def summed(self, *keys: str) -> pd.DataFrame:
        """Totals by some of `day_type`, `hour` and `id`, with shares and with trips per day."""
        groups = self.slots.groupby(list(keys), sort=False)
        table = with_shares(groups[[*ENDS, *self.hours]].sum(min_count=1).reset_index())
        days: Any = self.days
        if "day_type" in keys:
            days = table["day_type"].map(vars(self.city.days)).replace(0, np.nan)
        for end in ENDS:
            table[f"daily_{end}"] = table[end] / days
        return table.assign(net_flow=table["daily_arrivals"] - table["daily_departures"])

    @cached_property
    def stations(self) -> pd.DataFrame:
        """Each station, with its totals over the period."""
        table = self.places.merge(self.summed("id"), on="id")
        if service := self.city.service:
            table = table.join(service.stations.set_index("station")[service.means], on="id")
        return table.join(_by_kind(self.city), on="id")

    @cached_property
    def account(self) -> Account | None:
        """Of the contract, or else of the default rule. None without stations in service."""
        contract = self.contract or Contract()
        return Account(self.whole or self.city, contract, self.month) if self.has_service else None

    @cached_property
    def fined_stations(self) -> pd.DataFrame:
        """The stations with their breaches and any fines, unknown at one never seen in service."""
        if self.account is None:
            return self.stations
        sums = self.account.stations.loc[self.stations["id"]].set_axis(self.stations.index)
        sums = sums.where((self.stations["hours_in_service"] > 0) | (sums["fines"] > 0), axis=0)
        return self.stations.join(
            sums if self.account.contract.has_fines else sums.drop(columns="fines")
        )

    @cached_property
    def outages(self) -> pd.DataFrame:
        """Every spell, with its station's name."""
        service = self.city.service
        outages = service.outages if service else pd.DataFrame(columns=_OUTAGE_COLUMNS)
        names = self.stations.set_index("id")["name"]
        return outages[_OUTAGE_COLUMNS].assign(name=outages["station"].map(names))

    @cached_property
    def plain_outages(self) -> pd.DataFrame:
        """The spells empty or full, which never overlap."""
        return self.outages[self.outages["kind"].isin([kind.name for kind in EITHER])]

    def hours_by_length(self, kind: OutageKind, most_minutes: list[float]) -> Floats:
        """The hours in the outages that lasted up to each of these lengths, and past the last."""
        minutes = self.outages.loc[self.outages["kind"] == kind.name, "minutes"].to_numpy(float)
        band = np.searchsorted(most_minutes, minutes)
        return np.bincount(band, minutes / 60, len(most_minutes) + 1).astype(np.float64)

    @cached_property
    def by_day(self) -> pd.DataFrame:
        """`date`, with what is known of the hours, their shares, the trips and the fleet."""
        service, trips, tables = self.city.service, self.city.daily_trips, []
        if service:
            tables.append(with_shares(service.by_day.groupby("date")[self.hours].sum()))
        if trips is not None and len(trips):
            tables.append(trips.set_index("date"))
        if service and service.fleet is not None:
            tables.append(service.fleet.set_index("date").rename(columns=_FLEET))
        if kinds := self.city.trip_kinds:
            by_kind = kinds.by_day.set_index("date").filter(DEPARTURES_BY_KIND)
            tables.append(by_kind.rename(columns={"electric": "ebike"}).add_suffix("_trips"))
        if not tables:
            return pd.DataFrame()
        dated = [table.set_axis(pd.to_datetime(table.index)) for table in tables]
        return pd.concat(dated, axis=1, sort=True).rename_axis("date").reset_index()

    @cached_property
    def rates(self) -> dict[str, float]:
        """The measures by which periods of unlike length can be compared."""
        rates = {
            "stations": len(self.stations),
            "docks": self.stations["docks"].sum(),
            "daily_trips": self.total["departures"] / (self.days or math.nan),
        }
        if (service := self.city.service) and (account := self.account):
            days = (service.end - service.start).total_seconds() / DAY_S
            breaches = "daily_breaches" if self.contract else "daily_long_outages"
            rates |= self.total.filter(regex="^percent_").to_dict()
            rates["daily_outages"] = len(self.plain_outages) / days
            rates[breaches] = len(account.breaches) / days
            if account.contract.has_fines:
                rates["daily_fines"] = account.owed / days
        return rates

    @cached_property
    def day_types(self) -> list[str]:
        """Those with any trips or service."""
        seen = self.slots.groupby("day_type")[["departures", "hours_in_service"]].sum().any(axis=1)
        return [day_type for day_type in DAY_TYPES if seen[day_type]] or [DAY_TYPES[0]]

    @cached_property
    def dates(self) -> tuple[datetime.date, datetime.date] | None:
        """The first and last day of the history, or else of the trips. Older cities have none."""
        if service := self.city.service:
            return service.start.date(), (service.end - datetime.timedelta(seconds=1)).date()
        return self._trip_dates

    @cached_property
    def _trip_dates(self) -> tuple[datetime.date, datetime.date] | None:
        if self.city.daily_trips is None or self.city.daily_trips.empty:
            return None
        days = pd.to_datetime(self.city.daily_trips["date"])
        return days.min().date(), days.max().date()

    @property
    def period(self) -> str:
        """As in "April 2021", "3 to 9 May 2024" or, without dates, "92 days"."""
        return counted(self.days, "day") if self.dates is None else span_in_words(*self.dates)

    @property
    def trip_period(self) -> str:
        """The trips need not be of the history's days."""
        return self.period if self._trip_dates is None else span_in_words(*self._trip_dates)

    @property
    def during(self) -> str:
        """The period, to start a sentence with."""
        if self.dates is None:
            return f"Over the {self.period} observed"
        first, last = self.dates
        opening = "On" if first == last else "In" if is_one_month(first, last) else "From"
        return f"{opening} {self.period}"

    @cached_property
    def places(self) -> pd.DataFrame:
        table = self.city.stations[["id", "name", "lat", "lon", "docks", "zone", "docks_estimated"]]
        return table.assign(mark=np.where(table["docks_estimated"], "estimated", ""))
