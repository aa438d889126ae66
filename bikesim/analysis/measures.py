"""Every measure, of a city or of a run: its label, its unit, its direction and where it is shown.

To add one to runs, count it in `sim/ledger.py` and declare it here; one that follows from others
needs only its `formula`. To add one to cities, give it a column in `analysis/service.py`.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from enum import Enum, Flag, IntEnum, auto

from bikesim.arrays import Floats
from bikesim.city.outage_kinds import KINDS


class Shown(Flag):
    """Where a measure appears, beside the CSV files and a study's table of every measure."""

    NOWHERE_ELSE = 0
    #: In the terminal and the workbench.
    SUMMARY = auto()
    #: In the table of all variants.
    OVERVIEW = auto()
    #: In a study's maps and tables of stations and zones.
    BY_PLACE = auto()
    #: On the maps of where stations fail riders.
    FAILURES = auto()
    SWEEP = auto()
    SENSITIVITY = auto()
    #: In the tables of a city's zones and quintiles.
    BY_ZONE = auto()
    #: Beside another period's.
    AGAINST = auto()


class Scope(Enum):
    """What a measure is of."""

    #: Of a run's station. These add up over stations.
    STATION = auto()
    RUN = auto()
    #: Of a variant and the baseline together.
    PAIR = auto()
    #: Of a city as observed, or of its stock. Percents of this scope are stored from 0 to 100.
    CITY = auto()


class Topic(IntEnum):
    """Tables show measures in this order."""

    TRIPS = auto()
    SERVICE = auto()
    CONTRACT = auto()
    OPERATIONS = auto()
    MONEY = auto()


@dataclass(frozen=True)
class Metric:
    """better: +1 where more is better, -1 where less is, and 0 where that is a matter of view.

    share: it is stored from 0 to 1 and shown in percent.
    whole: a run counts it in whole numbers.
    assumed: it rests on assumed prices.
    while_open: a closed station has none of it, which is no improvement.
    of_the_paper: it means something only in the paper's game.
    noun: what sentences call it, if not its label. singular: one of it, if not that less its "s".
    formula: its value at each station, from the other measures there.
    """

    label: str
    unit: str
    better: int
    topic: Topic
    shown: Shown = Shown.NOWHERE_ELSE
    _: KW_ONLY
    scope: Scope = Scope.STATION
    decimals: int = 0
    share: bool = False
    whole: bool = False
    assumed: bool = False
    while_open: bool = False
    of_the_paper: bool = False
    noun: str = ""
    singular: str = ""
    formula: Callable[[Mapping[str, Floats]], Floats] | None = None

    @property
    def things(self) -> str:
        """As in "adds 5 full-dock arrivals"."""
        return self.noun or self.label[0].lower() + self.label[1:]

    @property
    def thing(self) -> str:
        return self.singular or self.things.removesuffix("s")

    @property
    def heading(self) -> str:
        """The label, with what a reader of bare numbers must know."""
        return self.label + ", %" * (self.unit == "%") + ", at assumed prices" * self.assumed

    def text(self, value: float, *, signed: bool = False) -> str:
        """The value in plain ASCII, with no unit but the percent sign."""
        if not math.isfinite(value):
            return "-"
        shown = value * 100 if self.share else value
        return f"{shown:{'+' if signed else ''}z,.{self.decimals}f}{'%' if self.share else ''}"


_TRIPS, _SERVICE, _CONTRACT, _OPERATIONS, _MONEY = Topic
_VARIED = Shown.SWEEP | Shown.SENSITIVITY
_WIDELY = Shown.SUMMARY | Shown.OVERVIEW | Shown.BY_PLACE | _VARIED
_OF_PLACES = Shown.BY_ZONE | Shown.AGAINST


def _of_city(
    label: str, unit: str, better: int, shown: Shown = Shown.NOWHERE_ELSE, decimals: int = 0
) -> Metric:
    return Metric(label, unit, better, _SERVICE, shown, scope=Scope.CITY, decimals=decimals)


#: By the name of its column. Files have their columns in this order.
METRICS = {
    "requests": Metric("Requests", "trips", 0, _TRIPS, whole=True),
    "served": Metric("Trips served", "trips", +1, _TRIPS, _WIDELY, whole=True),
    "rejected": Metric("Rejections", "trips", -1, _TRIPS, _WIDELY | Shown.FAILURES, whole=True),
    "efficiency": Metric(
        "Efficiency",
        "% of requests",
        +1,
        _TRIPS,
        Shown.SUMMARY | Shown.SENSITIVITY,
        scope=Scope.RUN,
        decimals=2,
        share=True,
    ),
    "offers": Metric("Offers made", "offers", 0, _OPERATIONS, whole=True),
    "accepted": Metric("Offers accepted", "offers", 0, _OPERATIONS, Shown.SUMMARY, whole=True),
    "walked": Metric("Served after a walk", "trips", -1, _TRIPS, Shown.SUMMARY, whole=True),
    "full_arrivals": Metric(
        "Full-dock arrivals", "arrivals", -1, _SERVICE, _WIDELY | Shown.FAILURES, whole=True
    ),
    "failures": Metric(
        "Rejections and full-dock arrivals",
        "events",
        -1,
        _SERVICE,
        Shown.SUMMARY | _VARIED,
        whole=True,
        noun="failures",
        formula=lambda at: at["rejected"] + at["full_arrivals"],
    ),
    **{
        kind.hours: Metric(
            f"Hours {kind.state}",
            "station hours",
            -1,
            _SERVICE,
            Shown.BY_PLACE | Shown.FAILURES | Shown.SWEEP,
            while_open=True,
        )
        for kind in KINDS
    },
    "walk_m": Metric("Metres walked", "m", -1, _SERVICE, Shown.BY_PLACE),
    "detour_m": Metric("Metres detoured for offers", "m", 0, _OPERATIONS, Shown.BY_PLACE),
    "overflow_m": Metric("Metres ridden on from full stations", "m", -1, _SERVICE),
    "bikes_trucked": Metric(
        "Bikes trucked", "bikes", 0, _OPERATIONS, Shown.SUMMARY | Shown.BY_PLACE, whole=True
    ),
    "cost": Metric("Cost", "money", 0, _MONEY, _WIDELY, assumed=True),
    "rerouted": Metric(
        "Riders re-routed per epoch",
        "% of riders",
        0,
        _OPERATIONS,
        scope=Scope.RUN,
        decimals=3,
        share=True,
        of_the_paper=True,
    ),
    "mean_reward": Metric(
        "Mean reward of an offer",
        "from 0 to 1",
        0,
        _OPERATIONS,
        scope=Scope.RUN,
        decimals=3,
        of_the_paper=True,
    ),
    "outages": Metric("Outages", "spells empty or full", -1, _SERVICE, whole=True, while_open=True),
    "breaches": Metric(
        "Breaches of the contract",
        "outages",
        -1,
        _CONTRACT,
        Shown.SUMMARY,
        whole=True,
        while_open=True,
        singular="breach of the contract",
    ),
    "breach_minutes": Metric("Minutes past the limit", "minutes", -1, _CONTRACT, while_open=True),
    "fines": Metric("Fines", "money", -1, _CONTRACT, _WIDELY | Shown.BY_ZONE, while_open=True),
    "spent": Metric("Paid for offers", "money", 0, _OPERATIONS, assumed=True),
    "ebike_trips": Metric(
        "Trips on e-bikes",
        "trips",
        0,
        _TRIPS,
        Shown.SUMMARY | Shown.OVERVIEW,
        whole=True,
        singular="trip on an e-bike",
    ),
    "gave_up": Metric(
        "Rejections for want of an e-bike", "trips", -1, _TRIPS, Shown.SUMMARY, whole=True
    ),
    "swaps": Metric("Battery swaps", "swaps", 0, _OPERATIONS, _WIDELY, whole=True),
    "hours_flat": Metric("Hours flat", "bike hours", -1, _OPERATIONS, Shown.SUMMARY),
    "gain": Metric(
        "Gain in efficiency",
        "% of the baseline's",
        +1,
        _TRIPS,
        Shown.SUMMARY,
        scope=Scope.PAIR,
        decimals=1,
        share=True,
        of_the_paper=True,
    ),
    "cost_per_extra_trip": Metric(
        "Cost per extra trip served",
        "money",
        0,
        _MONEY,
        Shown.SUMMARY | Shown.OVERVIEW,
        scope=Scope.PAIR,
        decimals=2,
        assumed=True,
    ),
    "stations": _of_city("Stations", "stations", 0, _OF_PLACES),
    "docks": _of_city("Docks", "docks", 0, _OF_PLACES),
    "start_bikes": _of_city("Bikes at the start", "bikes", 0),
    "end_bikes": _of_city("Bikes at the end", "bikes", 0),
    "fleet": _of_city("Usable bikes", "bikes", +1),
    "mean_ebikes": _of_city("Usable e-bikes, on average", "bikes", +1, decimals=1),
    "percent_ebike_trips": _of_city("Departures on an e-bike", "%", 0),
    "percent_casual": _of_city("Departures by casual riders", "%", 0),
    "trips": _of_city("Trips", "trips", 0),
    "daily_trips": _of_city("Trips per day", "trips", 0, Shown.AGAINST),
    "daily_departures": _of_city("Departures per day", "trips", 0, Shown.BY_ZONE, 1),
    "daily_arrivals": _of_city("Arrivals per day", "trips", 0, decimals=1),
    "net_flow": _of_city("Net flow per day", "bikes", 0, decimals=1),
    "hours_in_service": _of_city("Hours in service", "station hours", 0),
    **{kind.percent: _of_city(f"Time {kind.state}", "%", -1, _OF_PLACES, 1) for kind in KINDS},
    "percent_unobserved": _of_city("Time unobserved", "%", -1, Shown.AGAINST, 1),
    "daily_outages": _of_city("Outages per day", "outages", -1, Shown.AGAINST),
    "daily_long_outages": _of_city("Outages of over an hour per day", "outages", -1, Shown.AGAINST),
    "daily_breaches": _of_city("Breaches per day", "outages", -1, Shown.AGAINST),
    "daily_fines": _of_city("Fines per day", "money", -1, Shown.AGAINST),
    "population": _of_city("People", "people", 0, Shown.BY_ZONE),
    "percent_within_walk": _of_city("People within a walk", "%", +1, Shown.BY_ZONE),
}


def of_scope(*scopes: Scope) -> tuple[str, ...]:
    """In the order of the files."""
    return tuple(name for name, metric in METRICS.items() if metric.scope in scopes)


def shown(place: Shown = Shown.NOWHERE_ELSE) -> list[str]:
    """The measures of a place, or else all, topic by topic."""
    names = [name for name, metric in METRICS.items() if place in metric.shown]
    return sorted(names, key=lambda name: METRICS[name].topic)


STATION_METRICS = of_scope(Scope.STATION)
RUN_METRICS = of_scope(Scope.STATION, Scope.RUN)
PAIRED_METRICS = of_scope(Scope.PAIR)
