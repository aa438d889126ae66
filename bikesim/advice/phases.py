"""From advice and its test to a business case: what opens when, and the trips that it brings."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from bikesim.advice import plan
from bikesim.advice.business import Assumed, BusinessCase, Outlay, Yield, text_from_case
from bikesim.advice.prices import DEFAULTS, ELECTRIC_DEFAULTS, price_of
from bikesim.advice.trial import Trial
from bikesim.arrays import Floats
from bikesim.city.geometry import points_from_stations
from bikesim.city.seasons import MONTH_DAYS, Seasons
from bikesim.errors import InputError
from bikesim.fitting.sites import GROWTH, GROWTH_WITHIN, forecast_sites
from bikesim.messages import Message, option, remedy, setting
from bikesim.scenario.scenario import BASELINE
from bikesim.sim.setup import Setup
from bikesim.study.tables import Measurements, seasons_in

MAX_YEARS = 100
#: The years of the table, where the user names none.
_USUAL_YEARS = 5
CAR_SHARE = Assumed(0.36, "NABSA's report on shared bikes and scooters in North America in 2019")
CAR_CO2 = Assumed(
    250.0,
    "the US EPA's 8,887 g a gallon of petrol (fact sheet EPA-420-F-11-041), at an assumed 22 miles "
    "a gallon",
)


def check_years(years: float | None, *, whole: bool = False) -> None:
    if years is not None and (not 1 <= years <= MAX_YEARS or (whole and years % 1)):
        raise InputError(
            option("years"), f" cannot be {years:g}. Give 1 to {MAX_YEARS} {'whole ' * whole}years."
        )


def with_business_case(proposal: plan.Proposal, trial: Trial, years: float | None) -> plan.Proposal:
    """A choice of sites opens them over the `years`, by rank. A budget buys all at once."""
    tables = {name: t for name, t in proposal.files.items() if isinstance(t, pd.DataFrame)}
    shopping, sites = tables.get(plan.SHOPPING), tables.get(plan.SITES)
    if shopping is not None and shopping.empty:
        return proposal
    files, phased = dict(proposal.files), shopping is None and years is not None
    chosen = pd.DataFrame(columns=["name", "lat", "lon", "docks", "bikes", "year"])
    if sites is not None:
        phases = np.array_split(sites.index[sites["chosen"]], int(years or 1) if phased else 1)
        opens = {row: year for year, rows in enumerate(phases, 1) for row in rows}
        files[plan.SITES] = sites = sites.assign(year=[opens.get(row, 0) for row in sites.index])
        files[plan.SITES_MAP] = points_from_stations(sites).to_json(drop_id=True)
        chosen = sites[sites["chosen"]]
    yields, unused = _yields(trial.setup)

    def outcome(measured: Measurements) -> dict[str, pd.DataFrame | str]:
        case = _case(trial, measured, chosen, shopping, years or _USUAL_YEARS)
        case = replace(case, phased=phased, yields=yields)
        own = {plan.CASE: text_from_case(case), plan.YEARS: case.by_year}
        return {**proposal.outcome(measured), **own}

    return proposal._replace(files=files, outcome=outcome, warnings=(*proposal.warnings, *unused))


def _case(
    trial: Trial,
    measured: Measurements,
    chosen: pd.DataFrame,
    shopping: pd.DataFrame | None,
    years: float,
) -> BusinessCase:
    """The trips are the simulated ones. The forecast only shares them among the sites."""
    added, asked_for, noise = _simulated(
        measured, plan.CHOSEN if shopping is None else plan.SUGGESTED
    )
    rest = [] if shopping is None else list(_other_purchases(shopping))
    of_sites = 0.0 if chosen.empty else min(max(added, 0.0), asked_for) if rest else added
    shares, spreads = _forecasts(trial, chosen)
    outlays = [
        Outlay(site["name"], site["year"], 1, site["docks"], site["bikes"], trips=of_sites * share)
        for site, share in zip(chosen.to_dict("records"), shares.tolist(), strict=True)
    ]
    if rest:
        outlays += [*rest, Outlay("All but new stations, together", trips=added - of_sites)]
    settings, seasons = trial.setup.settings, trial.city.seasons
    impact, no_range = settings.impact, [0.0] * math.ceil(years)
    bought = [t for t in ELECTRIC_DEFAULTS if any(getattr(each, f"{t}s") for each in rest)]
    things = [*DEFAULTS, *bought]
    case = BusinessCase(
        years=years,
        phased=False,
        outlays=outlays,
        prices={thing: price_of(thing, settings, None, seasons) for thing in things},
        growth=list(GROWTH),
        below=no_range,
        above=no_range,
        yields=[],
        km_per_trip=_given(impact.km_per_trip) or _mean_trip(trial.setup),
        car_share=_given(impact.car_share) or CAR_SHARE,
        car_co2_g_per_km=_given(impact.car_co2_g_per_km) or CAR_CO2,
    )
    return _with_ranges(
        case, spreads, noise / max(abs(added), 1.0), _of_a_year(seasons_in(measured))
    )


def _simulated(measured: Measurements, variant: str) -> tuple[float, float, float]:
    """In a year: the trips added, those of them that new requests bring, and half the 80% range
    of the others. Replications differ in the first kind by the forecast's error, which is known."""
    runs = measured.summary.pivot(index="replication", columns="variant") * measured.to_yearly()
    served, requests = (runs[n][variant] - runs[n][BASELINE] for n in ("served", "requests"))
    new = requests * runs["served"][variant].sum() / max(1.0, runs["requests"][variant].sum())
    count = len(runs)
    reach = stdtrit(count - 1, 0.9) * (served - new).std() * math.sqrt(1 + 1 / count)
    return float(served.mean()), max(0.0, float(new.mean())), float(reach)


def _forecasts(trial: Trial, chosen: pd.DataFrame) -> tuple[Floats, Floats]:
    """Each site's share of the new trips, which is what it adds to the sites before it; and the
    factor of the 80% range of the first site's trips, of the first two's, and so on."""
    lat, lon = chosen["lat"].to_numpy(float), chosen["lon"].to_numpy(float)
    totals, factors = [0.0], []
    for count in range(1, len(chosen) + 1):
        forecast = forecast_sites(trial.city, lat[:count], lon[:count])
        trips = np.maximum(forecast.new_trips, 1e-9)
        totals.append(trips.sum())
        factors.append(forecast.total_range(trips)[1] / trips.sum())
    return np.diff(totals) / totals[-1], np.array(factors)


def _of_a_year(seasons: Seasons | None) -> float:
    """The factor of the 80% range of a year's riding, should its months all err the same way."""
    if not (seasons and seasons.score):
        return 1.0
    trips = MONTH_DAYS * seasons.levels
    return float(np.exp(np.average(np.log(seasons.score.within), weights=trips)))


def _with_ranges(case: BusinessCase, spreads: Floats, noise: float, season: float) -> BusinessCase:
    """The errors of the sites, of the seasons and of the simulation are taken as independent."""
    sums = case.sums
    spread = np.append(1.0, spreads)[sums["stations"]]
    factor = np.exp(np.hypot(np.log(spread), np.log(GROWTH_WITHIN)))
    of_sites = (1 - sums["other_trips"] / sums["trips"]).where(sums["trips"] != 0, 0.0)
    below, above = (
        np.sqrt((of_sites * (factor**way - 1)) ** 2 + (season**way - 1) ** 2 + noise**2).round(3)
        for way in (-1, 1)
    )
    return replace(case, below=below.tolist(), above=above.tolist())


def _other_purchases(shopping: pd.DataFrame) -> Iterator[Outlay]:
    for kind, items in shopping.groupby("kind", sort=False):
        name, count = items["item"].iloc[0], round(items["quantity"].sum())
        if kind == "docks":
            yield Outlay("More docks at existing stations", docks=count)
        elif kind == "bikes":
            yield Outlay(name, bikes=count)
        elif kind == "ebikes":
            yield Outlay(name, ebikes=count)
        elif kind == "chargers":
            yield Outlay("Chargers at existing stations", chargers=count)
        elif kind != "stations":
            yield Outlay(name, running=float(items["yearly_cost"].sum()))


def _yields(setup: Setup) -> tuple[list[Yield], list[str]]:
    """Those that can be counted, and a warning for each that cannot or that is missing."""
    given, kinds = setup.settings.revenue, setup.inputs.city.trip_kinds
    warnings: list[str] = []
    yields, rest = [], 1.0
    for key, kind, trips in (
        ("member", "member", "members' trips"),
        ("casual", "casual", "casual riders' trips"),
        ("ebike_extra", "electric", "e-bike trips, on top"),
    ):
        if (amount := getattr(given, key)) is None:
            continue
        if kinds and (share := kinds.share(kind)) is not None:
            yields.append(Yield(trips, share, amount))
            rest -= share * (kind != "electric")
        else:
            unknown = "e-bike trips" if kind == "electric" else "members' trips from casual ones"
            left_out = f" is not counted, since the city's records tell no {unknown}."
            warnings.append(Message("The yield of ", trips.split(",")[0], left_out))
    if rest > 1e-9 and given.per_trip is not None:
        yields.insert(0, Yield("all trips" if rest == 1 else "other trips", rest, given.per_trip))
    elif rest > 1e-9 and yields:
        warnings.append(
            Message(
                f"No fare is counted for {rest:.0%} of the trips, so revenue is too low.",
                remedy("Set ", setting("revenue.per_trip"), " for them."),
            )
        )
    return yields, warnings


def _given(value: float | None) -> Assumed | None:
    return None if value is None else Assumed(value, "your own figure")


def _mean_trip(setup: Setup) -> Assumed:
    city, network = setup.inputs.city, setup.network
    pairs = city.demand.groupby(["origin", "destination"], observed=True)["trips"].sum()
    ends = (pd.Index(network.ids).get_indexer(pairs.index.get_level_values(n)) for n in (0, 1))
    metres = network.distance_m(*ends) @ pairs.to_numpy(float) / max(1.0, pairs.sum())
    on_streets = city.streets is not None and setup.settings.rides.distances != "straight"
    way = "along streets" if on_streets else "in a straight line, which understates it"
    return Assumed(
        round(float(metres) / 1000, 2), f"the city's mean from station to station, {way}"
    )
