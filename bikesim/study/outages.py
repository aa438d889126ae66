"""A run's outages, as the record that a contract judges, and as measures."""

import numpy as np

from bikesim.analysis.contract import Judgement
from bikesim.analysis.record import PeriodDays, ServiceRecord
from bikesim.arrays import Floats
from bikesim.city.days import HOUR_S
from bikesim.city.outage_kinds import EITHER, OutageKind
from bikesim.city.spells import Spells
from bikesim.sim.clock import Clock
from bikesim.sim.ledger import Ledger
from bikesim.sim.setup import Setup

#: A run without dates is judged in months of this length.
_UNDATED_MONTH_DAYS = 31


def outages_in(ledger: Ledger) -> dict[OutageKind, Spells]:
    rows = ledger.spells
    return {
        kind: Spells.of(rows[rows[:, 1] == kind.code][:, [0, 2, 3]]).joined()
        for kind in ledger.kinds
    }


def run_calendar(clock: Clock) -> PeriodDays:
    day = np.arange(-1, clock.days)
    is_weekend = np.array([clock.day_type(each) == "weekend" for each in day.tolist()])
    date = np.full(len(day), "NaT", "M8[D]")
    month = [str(1 + each // _UNDATED_MONTH_DAYS) for each in day]
    if clock.dates:
        date[1:] = clock.dates[: clock.days]
        month = date.astype("M8[M]").astype(str).tolist()
    return PeriodDays(0.0, clock.end_s, day, is_weekend, date, month)


def simulated_record(setup: Setup, ledger: Ledger, fleet: Floats) -> ServiceRecord:
    """`fleet` has the most bikes that stood at open stations on each day."""
    network, calendar = setup.network, run_calendar(setup.clock)
    closed = Spells.of(
        [(at, max(a, 0), min(b, calendar.end_s)) for at, a, b in network.closures]
    ).joined()
    outages, fleet = outages_in(ledger), np.append(np.nan, fleet)
    return ServiceRecord(network.stations, network.positions_m, calendar, outages, closed, fleet)


def outage_measures(record: ServiceRecord, judgement: Judgement) -> dict[str, Floats]:
    """At each station."""
    stations, months = len(record.stations), record.calendar.month_spells
    counts = sum(np.bincount(record.outages[kind].station, minlength=stations) for kind in EITHER)
    return {
        **{
            kind.hours: record.seconds_in(spells, months).sum(axis=0) / HOUR_S
            for kind, spells in record.outages.items()
        },
        "outages": np.asarray(counts, np.float64),
        **judgement.by_station(np.full(len(months.station), True)),
    }
