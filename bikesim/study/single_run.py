"""One run of one variant, and the arrays that are kept of it."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bikesim.analysis.contract import judge
from bikesim.analysis.measures import METRICS, STATION_METRICS
from bikesim.arrays import Floats, Ints, ints_from
from bikesim.city.days import DAY_S, HOUR_S
from bikesim.execution.output_folder import Arrays
from bikesim.execution.pool import Progress
from bikesim.scenario.uncertain import drawn_values, with_values
from bikesim.sim.agents.rider import Rider
from bikesim.sim.agents.station import Station
from bikesim.sim.agents.truck import shift_hours_until
from bikesim.sim.ledger import AMOUNTS, COUNTS, OF_EBIKES, Ledger
from bikesim.sim.model import COLLECTED
from bikesim.sim.policies.policy import Policy
from bikesim.sim.setup import Setup, setup_with
from bikesim.study.model import BikeShareModel
from bikesim.study.offers import offer_arrays
from bikesim.study.outages import outage_measures, simulated_record

MAX_WINDOWS = 400
SERIES = ("epoch", *COLLECTED, "reward")
HOURLY = ("requests", "rejected", "full_arrivals", "bikes")


class Run(NamedTuple):
    variant: str
    replication: int


@dataclass
class Study:
    """What all runs share."""

    setups: Mapping[str, Setup]
    rider: type[Rider] = Rider
    station: type[Station] = Station
    policies: Mapping[str, type[Policy]] = field(default_factory=dict)
    _in_use: tuple[str, Setup] | None = None

    def setup(self, variant: str) -> Setup:
        """A copy, so that what a setup caches is kept between replications but not variants."""
        if self._in_use is None or self._in_use[0] != variant:
            setup = self.setups[variant]
            network = replace(setup.network, distances=setup.network.distances.afresh())
            self._in_use = variant, replace(setup, network=network)
        return self._in_use[1]


def drawn_setup(setup: Setup, replication: int) -> Setup:
    """With the values that this replication draws for the uncertain settings."""
    values = drawn_values(setup.settings, replication)
    return setup_with(setup, with_values(setup.settings, values)) if values else setup


def simulate(study: Study, run: Run, tick: Progress) -> Arrays:
    """Step a model to its end, or for a whole year one at each level of riding. The arrays are:

    stations: by station and STATION_METRICS; NaN for what this run does not measure.
    series: the running totals of SERIES, a row per window of epochs.
    hourly: HOURLY by hour of the day and station, a mean over the days; NaN for hours not run.
    flows: rows of intended station, offered station, accepted offers.
    start_bikes, end_bikes: by station. The stock is that when measuring began and ended.
    scores: the contract's, by month and clause.
    offers: see `offer_arrays`.
    seconds: the time spent stepping.
    """
    year = study.setup(run.variant).year
    parts = [
        _played(study, setup, run.replication, partial(_tick_of, tick, number, len(year)))
        for number, (setup, _) in enumerate(year)
    ]
    return parts[0] if len(year) == 1 else _weighed(parts, [share for _, share in year])


def _tick_of(tick: Progress, number: int, count: int, done: float) -> None:
    tick((number + done) / count)


def _weighed(parts: Sequence[Arrays], shares: Sequence[float]) -> Arrays:
    """The mean run of a year. Rows of `offers` and `flows` are listed, with their counts last."""
    whole = {"seconds": np.sum([part["seconds"] for part in parts])}
    for name in parts[0].keys() - whole.keys():
        if counts := {"flows": 1, "offers": 2}.get(name):
            rows = np.concatenate([part[name] for part in parts], dtype=float)
            rows[:, -counts:] *= np.repeat(shares, [len(part[name]) for part in parts])[:, None]
            whole[name] = rows
        else:
            whole[name] = np.average([part[name] for part in parts], axis=0, weights=shares)
    whole["series"][:, 0] = parts[0]["series"][:, 0]
    return whole


def _played(study: Study, setup: Setup, replication: int, tick: Progress) -> Arrays:
    setup = drawn_setup(setup, replication)
    clock = setup.clock
    model = BikeShareModel(
        setup,
        replication=replication,
        rider=study.rider,
        station=study.station,
        policies=study.policies,
        collect_every=math.ceil(clock.epochs / MAX_WINDOWS),
    )
    hours = _HourlyLog(model)
    all_epochs, seconds = clock.warmup_epochs + clock.epochs, 0.0
    start_bikes = _docked(model)
    while model.epoch < clock.epochs:
        stride = min(100, math.ceil(all_epochs / 100))
        started = time.perf_counter()
        model.advance(min(stride, -model.epoch) if model.epoch < 0 else stride)
        seconds += time.perf_counter() - started
        if model.epoch == 0:
            start_bikes = _docked(model)
        tick((model.epoch + clock.warmup_epochs) / all_epochs)
    series = np.array([model.datacollector.model_vars[name] for name in SERIES], dtype=float).T
    flows = [(*pair, count) for pair, count in model.ledger.flows.items()]
    paid = offer_arrays(model)
    hourly = hours.finish()
    record = simulated_record(setup, model.ledger, hours.most_docked)
    judgement = judge(setup.settings.contract, record)
    names = *COUNTS, *AMOUNTS, *(OF_EBIKES if setup.ebikes else ())
    counted = {
        **{name: np.array(getattr(model.ledger, name), float) for name in names},
        **outage_measures(record, judgement),
        "cost": _station_costs(setup, model.ledger, start_bikes) + paid["spent"],
        "spent": paid["spent"],
    }
    arrays = {
        "stations": _station_metrics(counted),
        "offers": paid["offers"],
        "series": series[series[:, 0] > 0],
        "hourly": hourly,
        "scores": judgement.scores(),
        "flows": np.array(flows, dtype=np.int64).reshape(-1, 3),
        "start_bikes": start_bikes,
        "end_bikes": _docked(model),
        "seconds": np.array(seconds),
    }
    model.__dict__.clear()  # Frees the riders in a fraction of the collector's time.
    return arrays


def _station_metrics(counted: Mapping[str, Floats]) -> Floats:
    unmeasured = np.full(len(counted["requests"]), np.nan)
    formulas = {name: METRICS[name].formula for name in STATION_METRICS}
    return np.column_stack(
        [of(counted) if of else counted.get(name, unmeasured) for name, of in formulas.items()]
    )


def _docked(model: BikeShareModel) -> Ints:
    return np.array([at.bikes + at.locked_bikes + len(at.flat) for at in model.stations])


class _HourlyLog:
    """Wakes on the hour to note what each station has seen since the last."""

    def __init__(self, model: BikeShareModel) -> None:
        self._model = model
        self._hours = 24 if model.clock.repeat_hour is None else 0
        self._totals = np.zeros((self._hours, len(HOURLY), len(model.stations)))
        self._days = np.zeros(self._hours)
        #: By day, the most bikes that stood at open stations on the hour.
        self.most_docked = np.full(model.clock.days, np.nan)
        self._before = np.zeros((len(HOURLY), len(model.stations)))
        if self._hours:
            model.calendar.add(HOUR_S, self)

    def wake(self, time_s: float) -> None:
        ledger, (day, hour) = self._model.ledger, divmod(math.ceil(time_s / HOUR_S) - 1, 24)
        totals = (ints_from(getattr(ledger, name)) for name in HOURLY[:-1])
        now = np.array([*totals, self._model.stock()])
        self._totals[hour] += now - self._before
        self._days[hour] += 1
        self.most_docked[day : day + 1] = np.fmax(self.most_docked[day : day + 1], now[-1].sum())
        self._before[:-1] = now[:-1]
        self._model.calendar.add(time_s + HOUR_S, self)

    def finish(self) -> Floats:
        if self._hours:
            self.wake(self._model.time_s)
        with np.errstate(invalid="ignore"):
            return self._totals / self._days[:, None, None]


def _station_costs(setup: Setup, ledger: Ledger, start_bikes: Ints) -> Floats:
    """Each station's part of the cost, but for the offers that its riders accept.

    It pays for its docks, charger and swaps. It shares in the fleet by its `start_bikes`, and in
    the trucks and crews by the bikes that they bring it.
    """
    settings, clock, network = setup.settings, setup.clock, setup.network
    truck_hours = setup.trucks * shift_hours_until(settings.trucks, clock.end_s)
    work = truck_hours * settings.trucks.cost_per_hour
    work += setup.crew_hours * settings.crews.cost_per_hour
    bikes = setup.stock.sum() * _shares(start_bikes)
    docks = network.docks * network.open_during(0.0, clock.end_s)
    daily = docks * settings.docks.cost_per_day + bikes * settings.fleet.cost_per_day
    if ebikes := setup.ebikes:
        daily += ebikes.count * _shares(start_bikes) * settings.fleet.ebike_cost_per_day
        daily += ebikes.charging * settings.batteries.charger_cost_per_day
    costs: Floats = work * _shares(ledger.bikes_trucked) + daily * clock.end_s / DAY_S
    return costs + np.array(ledger.swaps, dtype=np.float64) * settings.swaps.cost


def _shares(counts: ArrayLike) -> Floats:
    """Equal where all are zero."""
    weights = np.asarray(counts, dtype=float)
    shares: Floats = weights / weights.sum() if weights.any() else weights + 1 / len(weights)
    return shares
