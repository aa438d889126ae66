"""A city of several months: one month by itself, and the trend from month to month."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from bikesim.analysis.record import ServiceRecord, spells_of
from bikesim.analysis.service import ENDS, Figures, with_shares
from bikesim.arrays import Floats
from bikesim.city.city import City, ObservedDays
from bikesim.city.days import DAY_TYPES, HOUR_S, SLOTS, weekend_since_1970
from bikesim.city.local_time import LocalTime
from bikesim.city.service import Service
from bikesim.city.spells import Spells
from bikesim.city.trip_kinds import TripKinds
from bikesim.errors import InputError

#: A month with fewer days in the records is left out of a trend.
LEAST_DAYS = 7
#: A steady station was in service for this share of the best-observed one's time, in every month.
STEADY = 0.9


def months_of(city: City, least_days: int = 0) -> list[str]:
    """Those with history or trips, as in "2021-03"."""
    days = _days_by_month(city)
    return list(days.index[days >= least_days])


def month_named(text: str) -> str | None:
    """From "2021-03", "2021/3" or "202103"; None if it is no month."""
    found = re.fullmatch(r"(\d{4})(?:[-/.](\d\d?)|(\d\d))", text.strip())
    month = int(found[2] or found[3]) if found else 0
    return f"{found[1]}-{month:02}" if found and 1 <= month <= 12 else None


def month_before(month: str) -> str:
    return str(np.datetime64(month) - 1)


def in_month(whole: Figures, month: str) -> Figures:
    """The month's figures, at the stations that were observed or had a trip in it.

    Its city has no `demand`, since pairs of stations are not kept by month.
    """
    city = whole.city
    if month not in (known := months_of(city)):
        span = " to ".join(dict.fromkeys(known[:1] + known[-1:]))
        raise InputError(
            f"{city.name} has no records of {month}. "
            + (f"It has {span}." if known else "It has no dates at all: import it again."),
            about="month",
        )
    if known == [month]:
        return whole
    dates = (
        None if city.daily_trips is None else city.daily_trips[_months(city.daily_trips) == month]
    )
    day = (
        np.empty(0, np.int64) if dates is None else dates["date"].to_numpy("M8[D]").astype(np.int64)
    )
    flows = _flows_in(whole, month)
    used = flows.any(axis=(0, 1, 2))
    service = None
    if whole.account and month in (record := whole.account.record).calendar.months:
        served_s, closed_s, _ = record.time_in(record.calendar.month_spells)
        used = used | ((served_s + closed_s)[record.calendar.months.index(month)] > 0)
        service = _service_in(record, city, month, city.stations["id"][used])
    if not used.any():
        raise InputError(_nothing_in(city, month), about="month")
    cut = replace(
        city,
        stations=city.stations[used].reset_index(drop=True),
        days=ObservedDays(*np.bincount(weekend_since_1970(day), minlength=2).tolist()),
        demand=city.demand[:0],
        daily_trips=dates,
        trips_by_month=None,
        trip_kinds=city.trip_kinds and _kinds_in(city.trip_kinds, month),
        service=service,
    )
    return Figures(cut, flows[..., used], whole.contract, city, month)


def lacks_trips_by_month(city: City) -> bool:
    """Whether its trips are of several months, and were imported before those were kept apart."""
    days = city.daily_trips
    return city.trips_by_month is None and days is not None and len(set(_months(days))) > 1


def _nothing_in(city: City, month: str) -> str:
    if lacks_trips_by_month(city):
        return f"{city.name} does not keep its trips by month. Import it again."
    return f"In {month}, no station of {city.name} was observed or had a trip."


def _months(table: pd.DataFrame) -> np.typing.NDArray[np.str_]:
    months, rows = np.unique(table["date"].to_numpy("M8[M]"), return_inverse=True)
    return np.asarray(months.astype(str)[rows])


def _days_by_month(city: City) -> pd.Series:
    """How many days the history or the trips have, whichever has more."""
    tables = (city.service.by_day if city.service else None, city.daily_trips)
    days = [pd.Series(_months(t.drop_duplicates("date"))) for t in tables if t is not None]
    counts = pd.concat([pd.Series(dtype=int), *(each.value_counts() for each in days)])
    return counts.groupby(level=0).max()


def _flows_in(whole: Figures, month: str) -> Floats:
    city, flows = whole.city, np.zeros_like(whole.flows)
    if (table := city.trips_by_month) is None:
        is_all = city.daily_trips is not None and set(_months(city.daily_trips)) == {month}
        return whole.flows if is_all else flows
    table = table[table["month"] == month]
    day_type = pd.Index(DAY_TYPES).get_indexer(table["day_type"])
    station = pd.Index(city.stations["id"]).get_indexer(table["station"])
    flows[:, day_type, table["hour"], station] = table[list(ENDS)].to_numpy().T
    return flows


def _kinds_in(kinds: TripKinds, month: str) -> TripKinds:
    by_hour, by_day = kinds.by_hour, kinds.by_day
    return TripKinds(by_hour[by_hour["month"] == month], by_day[_months(by_day) == month])


def _service_in(record: ServiceRecord, city: City, month: str, ids: pd.Series) -> Service:
    service, calendar, clock = city.service, record.calendar, LocalTime(city.timezone)
    assert service
    period = calendar.month_spells.take(np.array(calendar.months) == month)
    by_day = service.by_day[_months(service.by_day) == month]

    def local(utc_s: Floats) -> pd.DatetimeIndex:
        return pd.to_datetime(clock.local(utc_s.astype(np.int64)), unit="s").as_unit("s")

    def of_stations(table: pd.DataFrame) -> pd.DataFrame:
        return table[table["station"].isin(ids)].reset_index(drop=True)

    def within(table: pd.DataFrame) -> pd.DataFrame:
        whole = spells_of(table, pd.Index(city.stations["id"]), clock)
        parts, row, _ = whole.overlaps(period)
        table = table.iloc[row].assign(start=local(parts.start_s), end=local(parts.end_s))
        if "minutes" in table:
            table["minutes"] = parts.seconds / 60
        if "cut_short" in table:
            table["cut_short"] |= parts.seconds < whole.seconds[row]
        return of_stations(table)

    start, end = local(np.append(period.start_s, period.end_s)).to_pydatetime()
    return Service(
        start,
        end,
        of_stations(_by_hour(record, service, period, by_day)),
        of_stations(by_day),
        within(service.outages),
        within(service.closures),
        gaps=None if service.gaps is None else within(service.gaps),
        fleet=None if service.fleet is None else service.fleet[_months(service.fleet) == month],
    )


def _by_hour(
    record: ServiceRecord, service: Service, period: Spells, by_day: pd.DataFrame
) -> pd.DataFrame:
    """The hours come from the spells. The means are the month's, which is all that is kept."""
    calendar = record.calendar
    edges_s = np.array([calendar.at(hour) for hour in range(25)]).T
    hours, row, _ = Spells.anywhere(edges_s[:, :-1].ravel(), edges_s[:, 1:].ravel()).overlaps(
        period
    )
    slot = (24 * calendar.is_weekend[row // 24] + row % 24)[hours.seconds > 0]
    hours = hours.take(hours.seconds > 0)
    served_s, closed_s, unseen_s = record.time_in(hours)
    out_s = [record.seconds_in(record.outages[kind], hours) for kind in service.kinds]
    table = service.by_hour[["station", "day_type", "hour"]].copy()
    station = pd.Index(record.stations["id"]).get_indexer(table["station"])
    own_slot = 24 * pd.Index(DAY_TYPES).get_indexer(table["day_type"]) + table["hour"].to_numpy()
    for name, seconds in zip(service.hours, [served_s, *out_s, closed_s, unseen_s], strict=True):
        sums = np.zeros((SLOTS, len(record.stations)))
        np.add.at(sums, slot, seconds)
        table[name] = sums[own_slot, station] / HOUR_S
    means = replace(service, by_hour=by_day.reindex(columns=service.by_hour.columns)).stations
    return table.join(means.set_index("station")[service.means], on="station")


def trend(figures: Figures) -> pd.DataFrame:
    """A row for each month, of the whole system and, as `steady_`, of the steady stations.

    Those are the same stations in every month, so that an opening or a closure is no trend.
    """
    city, ids = figures.city, pd.Index(figures.city.stations["id"], name="station")
    months = pd.Index(months_of(city, LEAST_DAYS), name="month")
    if len(months) < 2:
        return pd.DataFrame()
    rows = pd.MultiIndex.from_product([months, ids])
    each = pd.DataFrame(np.nan, rows, [*figures.hours, "daily_trips", "fines"])
    whole = pd.DataFrame({"days": _days_by_month(city)[months].astype(int)}, months)
    if city.daily_trips is not None:
        trips = city.daily_trips.groupby(_months(city.daily_trips))["trips"]
        whole["daily_trips"] = trips.mean()
        if city.trips_by_month is not None:
            sums = city.trips_by_month.groupby(["month", "station"])["departures"].sum()
            each["daily_trips"] = (
                sums.reindex(rows, fill_value=0)
                / trips.size().reindex(rows.get_level_values(0)).to_numpy()
            )
    if service := city.service:
        by_day = service.by_day.assign(month=_months(service.by_day))
        each[figures.hours] = by_day.groupby(["month", "station"])[figures.hours].sum()
        if service.fleet is not None:
            whole["fleet"] = service.fleet.groupby(_months(service.fleet))["usable"].mean()
    if (account := figures.account) and account.contract.has_fines:
        fines = account.judgement.fines.sum(axis=0)
        each["fines"] = pd.DataFrame(fines, account.record.calendar.months, ids).stack()
    hours, ridden = (each[name].unstack() for name in ("hours_in_service", "daily_trips"))
    hours, ridden = hours[hours.sum(axis=1) > 0], ridden.dropna() > 0
    is_open = (hours > 0).combine_first(ridden)
    is_steady = (
        hours.ge(STEADY * hours.max(axis=1), axis=0).all()
        & ridden.drop(hours.index, errors="ignore").all()
    )
    steady = each[rows.get_level_values(1).isin(is_steady.index[is_steady])]
    everywhere = _by_month(each, figures).assign(stations=is_open.sum(axis=1))
    there = _by_month(steady, figures).assign(stations=is_steady.sum() if len(is_open) else np.nan)
    table = whole.combine_first(everywhere).join(there.add_prefix("steady_"))
    order = ["stations", "daily_trips", "fleet", *(k.percent for k in figures.kinds), "fines"]
    columns = ["days", *order, *(f"steady_{name}" for name in order)]
    return table.reindex(columns=columns).dropna(axis=1, how="all").reset_index()


def _by_month(each: pd.DataFrame, figures: Figures) -> pd.DataFrame:
    sums = with_shares(each.groupby("month").sum(min_count=1))
    return sums[["daily_trips", *(kind.percent for kind in figures.kinds), "fines"]]
