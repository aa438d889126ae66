"""A simulation set beside observed service, and beside plain forecasts of it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bikesim.arrays import Floats
from bikesim.city.city import City
from bikesim.city.days import DAY_TYPES, span_in_words
from bikesim.city.fitness import BUSY_PER_DAY, CLOSE_COUNT, MODEL_PARTS, Grading, PartScore, grading
from bikesim.city.geometry import great_circle_m
from bikesim.city.match import Match
from bikesim.city.outage_kinds import EITHER, KINDS, OutageKind, kinds_in
from bikesim.city.service import Service
from bikesim.errors import InputError
from bikesim.messages import option, remedy
from bikesim.scenario.uncertain import with_values
from bikesim.sim.ebikes import recorded_ebikes
from bikesim.sim.fleet import recorded_fleet, room_in
from bikesim.sim.setup import Setup, setup_with
from bikesim.study.simulated_service import LENGTH_EDGES_MINUTES, SimulatedService

#: The model as it was fitted, and when it is told a later period's total trips and fleet.
MODEL, GIVEN = "model", "model given totals"
#: The plain forecasts.
ONE_FIGURE, EARLIER, NET_FLOW = "one figure", "earlier period", "net flow"
OF_STOCK = "share of stock"
#: The ends of a trip, as measures, with their columns in a city's demand.
ENDS = {"departures": "origin", "arrivals": "destination"}
#: A station's shares count only if it was seen in service for this part of the time that the
#: best-observed station was.
LEAST_SEEN = 0.5
#: A station is badly matched if a share is off by this much, and by a factor of two.
POOR_GAP = 0.05
_SCORE_COLUMNS = ["measure", "forecast", "observed", "predicted", "level", "r", "error", "within"]
_LEAST_STATIONS = 3
_SAME_PLACE_M = 500


def given_totals(setup: Setup, later: City) -> Setup:
    """With a later period's trips a day and its fleet, and nothing else of it."""
    values: dict[str, float] = {}
    if (before := _rides_a_day(setup.inputs.city).sum().sum()) and not later.demand.empty:
        growth = _rides_a_day(later).sum().sum() / before
        values["demand.scale"] = float(setup.settings.demand.scale * growth)
    if (bikes := recorded_fleet(later)) is not None:
        room = room_in(setup.network, setup.network.open_during(0.0, setup.clock.end_s))
        values |= {"fleet.bikes": min(bikes, int(room.sum())), "fleet.extra": 0}
        if setup.ebikes and (ebikes := recorded_ebikes(later)):
            values["fleet.ebikes"] = round(ebikes.fleet_share * values["fleet.bikes"])
    return setup_with(setup, with_values(setup.settings, values))


@dataclass(frozen=True, eq=False)
class Agreement:
    """How a simulation of `city` agrees with what was seen in `observed`, which may be the same.

    scores: `measure, forecast, observed, predicted, level, r, error, within`. A kind of outage is
        a share of station time, `ebike_share` one of trips, and the rest are counts a day.
    stations: `id, name, lat, lon, departures`; for each of the `kinds` `observed_`,
        `simulated_` and `earlier_` shares; for each of ENDS `observed_` and `simulated_` counts.
    hours: `kind, day_type, hour, observed, simulated`, as shares of station time.
    lengths: `kind, from_minutes, observed, simulated`, as shares of the time in outages.
    """

    city: City
    observed: City
    scores: pd.DataFrame
    stations: pd.DataFrame
    hours: pd.DataFrame
    lengths: pd.DataFrame

    @property
    def is_forecast(self) -> bool:
        return self.observed is not self.city

    @property
    def kinds(self) -> list[OutageKind]:
        return scored_kinds(self.stations)

    @property
    def parts(self) -> list[str]:
        """Those of the MODEL_PARTS that the city has."""
        has_ebikes = bool(recorded_ebikes(self.city))
        return [name for name, part in MODEL_PARTS.items() if has_ebikes or not part.of_ebikes]

    def score(self, measure: str, forecast: str = MODEL) -> pd.Series:
        """A row of `scores`, all NaN if there is none."""
        return self._scores_by_name.reindex([(measure, forecast)]).iloc[0]

    @cached_property
    def _scores_by_name(self) -> pd.DataFrame:
        return self.scores.set_index(["measure", "forecast"])

    def judged_forecast(self, part: str) -> str:
        """A model that was told the later period's trips cannot be judged on them."""
        is_given = part != "trips" and (self.scores["forecast"] == GIVEN).any()
        return GIVEN if is_given else MODEL

    def plain_forecasts(self) -> dict[str, str]:
        """What each is called in a sentence."""
        return {
            ONE_FIGURE: "one figure for all stations",
            EARLIER: "repeating "
            + (period_of(self.city) if self.is_forecast else "the first half"),
            NET_FLOW: "evening out each station's net flow",
            OF_STOCK: "their share of the docked bikes",
        }

    @cached_property
    def verdict(self) -> dict[str, Grading]:
        """For each of the MODEL_PARTS that the records can judge."""

        def of(measure: str, forecast: str) -> PartScore:
            return PartScore(*map(float, self.score(measure, forecast)[list(PartScore._fields)]))

        found = {}
        for name, part in MODEL_PARTS.items():
            plain = {words: of(name, each) for each, words in self.plain_forecasts().items()}
            found[name] = grading(part, of(name, self.judged_forecast(name)), plain)
        return {name: each for name, each in found.items() if each}

    def match(self) -> Match:
        figures = [self.score(kind.name)[name] for kind in EITHER for name in ("level", "r")]
        empty_level, empty_r, full_level, full_r = (
            round(float(figure), 5) if np.isfinite(figure) else None for figure in figures
        )
        poor: dict[str, str] = {}
        for kind in (each.name for each in EITHER):
            shares = self.stations[["id", f"simulated_{kind}", f"observed_{kind}"]]
            for id_, ours, real in shares.itertuples(index=False):
                if abs(ours - real) > POOR_GAP and max(ours, real) > 2 * min(ours, real):
                    phrase = (
                        f"{kind} {ours:.0%} of the time in the model and {real:.0%} in the records"
                    )
                    poor[id_] = f"{poor[id_]}, and {phrase}" if id_ in poor else phrase
        period, along_streets = period_of(self.observed), self.city.streets is not None
        scores = empty_level, empty_r, full_level, full_r
        return Match(period, *scores, poor, along_streets, verdict=self.verdict)


def scored_kinds(stations: pd.DataFrame) -> list[OutageKind]:
    """The kinds of outage that both the run and the records have."""
    return [kind for kind in KINDS if f"observed_{kind.name}" in stations]


def service_of(city: City) -> Service:
    if city.service is None or not city.service.stations["hours_in_service"].any():
        raise InputError(
            f'The city "{city.name}" has no status history to check a simulation against.',
            remedy(
                "Import it again with ",
                option("history"),
                remedy(", or give a later period that has one with ", option("against")),
                ".",
            ),
        )
    return city.service


def period_of(city: City) -> str:
    days = service_of(city).by_day["date"]
    return span_in_words(days.min(), days.max())


def scored_stations(city: City, observed: City) -> pd.Index:
    """The stations that both periods have, and saw in service for long enough: see LEAST_SEEN."""
    ids = _shares(service_of(observed).by_day).index.intersection(city.stations["id"], sort=False)
    if city.service is not None and observed is not city:
        ids = ids.intersection(_shares(city.service.by_day).index, sort=False)
    here, there = (each.stations.set_index("id").loc[ids] for each in (city, observed))
    ids = ids[great_circle_m(here["lat"], here["lon"], there["lat"], there["lon"]) < _SAME_PLACE_M]
    if len(ids) < _LEAST_STATIONS:
        raise InputError(
            f'"{city.name}" and the history of "{observed.name}" share only {len(ids)} stations '
            f"with the same id and place that were seen in service for at least {LEAST_SEEN:.0%} "
            "as long as the best-observed one.",
            remedy(
                "Give a period of the same system, and keep to days when most stations were in "
                "service with ",
                option("first_day"),
                " and ",
                option("last_day"),
                ".",
            ),
        )
    return ids


def agreement(
    city: City, observed: City, simulated: SimulatedService, given: SimulatedService | None = None
) -> Agreement:
    """`given` is the simulation of `given_totals`."""
    runs = {MODEL: simulated} | ({GIVEN: given} if given else {})
    service, ids = service_of(observed), scored_stations(city, observed)
    rows = pd.Index(city.stations["id"]).get_indexer(ids)
    real = _shares(service.by_day).loc[ids]
    earlier, later = _earlier_and_later(city, observed, ids)
    stations = city.stations.iloc[rows][["id", "name", "lat", "lon"]].reset_index(drop=True)
    departures = city.demand.groupby("origin")["trips"].sum().reindex(ids, fill_value=0)
    stations["departures"] = departures.to_numpy()
    scores = []
    kinds = [kind.name for kind in KINDS[: len(simulated.hours_out)] if kind.name in real]
    for place, kind in enumerate(kinds):
        maps = {
            name: run.hours_out[place, rows].sum(axis=1) / run.hours.sum()
            for name, run in runs.items()
        }
        ours = maps[MODEL]
        stations[f"observed_{kind}"], stations[f"simulated_{kind}"] = real[kind].to_numpy(), ours
        stations[f"earlier_{kind}"] = earlier.reindex(ids, columns=[kind]).to_numpy()
        scores += [_of_map(kind, name, shares, real) for name, shares in maps.items()]
        if len(earlier) and kind in earlier:
            usual = earlier if observed is not city else real
            level = np.average(usual[kind], weights=usual["hours"])
            scores.append(_of_map(kind, ONE_FIGURE, np.full(len(ids), level), real))
            scores.append(_of_map(kind, EARLIER, earlier[kind].to_numpy(), later))
    days = simulated.hours.reshape(2, 24).sum(axis=1) / 24
    recorded = _rides_a_day(observed, days).reindex(ids, fill_value=0.0)
    for end, rides in zip(ENDS, simulated.rides, strict=True):
        stations[f"observed_{end}"] = recorded[end].to_numpy()
        stations[f"simulated_{end}"] = rides[rows] / days.sum()
    scores += [*_of_trips(city, observed, runs, days, stations), *_of_crews(city, observed, runs)]
    scores += _of_ebike_trips(city, observed, runs)
    return Agreement(
        city,
        observed,
        pd.DataFrame(scores).reindex(columns=_SCORE_COLUMNS),
        stations,
        _by_hour(service, ids, kinds, simulated.hours_out[:, rows].mean(axis=1), simulated.hours),
        _by_length(service, ids, kinds, simulated.by_length[:, rows].sum(axis=1)),
    )


def _shares(by_day: pd.DataFrame) -> pd.DataFrame:
    """By id: each kind of outage's share of its `hours` in service."""
    kinds = kinds_in(by_day)
    columns = ["hours_in_service", *(kind.hours for kind in kinds)]
    totals = by_day.groupby("station", sort=False)[columns].sum()
    hours = totals["hours_in_service"]
    shares = {kind.name: totals[kind.hours] / hours for kind in kinds}
    return pd.DataFrame({**shares, "hours": hours})[
        (hours > 0) & (hours >= LEAST_SEEN * hours.max())
    ]


def _earlier_and_later(
    city: City, observed: City, ids: pd.Index
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A period has no earlier one of its own, so its first half stands in for one."""
    days = service_of(observed).by_day
    if observed is city:
        first_half = days["date"] < days["date"].median()
        halves = days[first_half], days[~first_half]
    else:
        halves = days[:0] if city.service is None else city.service.by_day, days
    earlier, later = map(_shares, halves)
    both = ids.intersection(earlier.index, sort=False).intersection(later.index, sort=False)
    return earlier.loc[both], later.loc[both]


def _of_map(kind: str, forecast: str, predicted: Floats, real: pd.DataFrame) -> dict[str, object]:
    seen = real[kind].to_numpy()
    ours, theirs = (np.average(each, weights=real["hours"]) for each in (predicted, seen))
    varies = np.ptp(predicted) > 0 and np.ptp(seen) > 0
    return _row(kind, forecast, theirs, ours) | {
        "r": np.corrcoef(predicted, seen)[0, 1] if varies else np.nan,
        "error": abs(predicted - seen).mean(),
    }


def _row(measure: str, forecast: str, observed: float, predicted: float) -> dict[str, object]:
    level = predicted / observed if observed else np.nan
    figures = {"observed": observed, "predicted": predicted, "level": level}
    return {"measure": measure, "forecast": forecast, **figures}


def _rides_a_day(city: City, days: Floats | None = None) -> pd.DataFrame:
    """By id and ENDS, with weekdays and weekend days mixed as in `days`, or else as in a week."""
    seen = np.array([city.days.weekday, city.days.weekend])
    mix = (np.array([5.0, 2.0]) if days is None else days) * (seen > 0)
    mix = mix if mix.any() else seen
    weight = dict(zip(DAY_TYPES, mix / mix.sum() / np.maximum(seen, 1), strict=True))
    trips = city.demand["trips"] * city.demand["day_type"].map(weight).astype(float)
    ends = {end: trips.groupby(city.demand[column]).sum() for end, column in ENDS.items()}
    return pd.DataFrame(ends).fillna(0.0)


def _of_trips(
    city: City,
    observed: City,
    runs: Mapping[str, SimulatedService],
    days: Floats,
    stations: pd.DataFrame,
) -> Iterator[dict[str, object]]:
    """`days` are the weekdays and the weekend days that were simulated."""
    if not (real := _rides_a_day(observed, days)["departures"].sum()):
        return
    by_station = []
    for end in ENDS:
        seen, ours = (stations[f"{side}_{end}"] for side in ("observed", "simulated"))
        close = (abs(ours - seen) <= CLOSE_COUNT * seen)[seen >= BUSY_PER_DAY]
        by_station.append(_row(end, MODEL, seen.sum(), ours.sum()) | {"within": close.mean()})
    least = pd.Series([row["within"] for row in by_station], dtype=float).min()
    for name, run in runs.items():
        row = _row("trips", name, real, run.rides[0].sum() / days.sum())
        yield row | {"within": least if name == MODEL else np.nan}
    if observed is not city:
        yield _row("trips", EARLIER, real, _rides_a_day(city, days)["departures"].sum())
    elif (daily := city.daily_trips) is not None and len(daily) > 1:
        first_half = daily["date"] < daily["date"].median()
        yield _row("trips", EARLIER, *(daily["trips"][h].mean() for h in (~first_half, first_half)))
    yield from by_station


def _of_crews(
    city: City, observed: City, runs: Mapping[str, SimulatedService]
) -> Iterator[dict[str, object]]:
    before, real = ((of.habits and of.habits.moved_per_day) or 0.0 for of in (city, observed))
    if not real:
        return
    for name, run in runs.items():
        yield _row("moved", name, real, run.moved / run.hours.sum() * 24)
    if observed is not city and before:
        yield _row("moved", EARLIER, real, before)
    else:
        rides = _rides_a_day(city)
        yield _row("moved", NET_FLOW, real, (rides["departures"] - rides["arrivals"]).clip(0).sum())


def _of_ebike_trips(
    city: City, observed: City, runs: Mapping[str, SimulatedService]
) -> Iterator[dict[str, object]]:
    before, real = (of.trip_kinds and of.trip_kinds.share("electric") for of in (city, observed))
    if not (real and recorded_ebikes(city)):
        return
    for name, run in runs.items():
        yield _row("ebike_share", name, real, run.on_ebikes / max(run.served, 1))
    if observed is not city and before:
        yield _row("ebike_share", EARLIER, real, before)
    stock = service_of(observed).stations
    if "mean_ebikes" in stock and (bikes := stock["mean_bikes"].sum()):
        yield _row("ebike_share", OF_STOCK, real, stock["mean_ebikes"].sum() / bikes)


def _by_hour(
    service: Service, ids: pd.Index, kinds: list[str], hours_out: Floats, hours: Floats
) -> pd.DataFrame:
    slots = pd.MultiIndex.from_product([DAY_TYPES, range(24)], names=["day_type", "hour"])
    seen = service.by_hour[service.by_hour["station"].isin(ids)]
    seen = seen.drop(columns="station").groupby(["day_type", "hour"]).sum().reindex(slots)
    tables = {
        kind: pd.DataFrame(
            {
                "observed": seen[f"hours_{kind}"] / seen["hours_in_service"],
                "simulated": hours_out[place] / np.where(hours > 0, hours, np.nan),
            }
        )
        for place, kind in enumerate(kinds)
    }
    return pd.concat(tables, names=["kind"]).reset_index()


def _by_length(
    service: Service, ids: pd.Index, kinds: list[str], simulated: Floats
) -> pd.DataFrame:
    outages, tables = service.outages[service.outages["station"].isin(ids)], []
    for place, kind in enumerate(kinds):
        minutes = outages.loc[outages["kind"] == kind, "minutes"].to_numpy(float)
        real = np.histogram(minutes, [*LENGTH_EDGES_MINUTES, np.inf], weights=minutes)[0]
        times = {"observed": real, "simulated": simulated[place]}
        shares = {name: time / (time.sum() or np.nan) for name, time in times.items()}
        tables.append(pd.DataFrame({"kind": kind, "from_minutes": LENGTH_EDGES_MINUTES, **shares}))
    return pd.concat(tables, ignore_index=True)
