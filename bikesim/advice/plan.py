"""What a plan for sites, chargers or a budget leaves in its results, beside its test."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from typing import NamedTuple, TypeVar

import pandas as pd

from bikesim.errors import InputError
from bikesim.scenario.scenario import Scenario
from bikesim.study.tables import Measurements

PLAN, SITES, SITES_MAP = "plan.json", "sites.csv", "sites.geojson"
SHOPPING, CURVE, RIVALS, PRICES = "shopping.csv", "curve.csv", "rivals.csv", "prices.csv"
CASE, YEARS, WORKBOOK = "business-case.json", "years.csv", "business-case.xlsx"
CHARGERS = "chargers.csv"
FILES = (PLAN, SITES, SITES_MAP, SHOPPING, CURVE, RIVALS, PRICES, CASE, YEARS)
#: The least that can be bought of each kind.
ONE_OF = {
    "stations": "a station with its docks and bikes",
    "docks": "a dock",
    "bikes": "a bike",
    "crews": "a crew hour a week",
    "incentives": "an offer a day",
    "ebikes": "an e-bike",
    "chargers": "a station's chargers",
    "swaps": "a battery swap a day",
}
#: The variants that hold the advice, and the simpler rules that it is tested beside.
CHOSEN, SINGLY, SUGGESTED, EVEN = "chosen-sites", "best-singly", "suggested", "even-split"
WIRED, BUSIEST, RANDOM = "chosen-chargers", "busiest-chargers", "random-chargers"
FIFTH, MORE_EBIKES = "a-fifth-wired", "more-ebikes-alone"
#: By kind, the variant that spends the whole budget on it.
ALL_ON = {kind: f"all-{kind}" for kind in ONE_OF}
#: Ends the name of a scenario that tests advice.
TESTED = "-suggested"


@dataclass(frozen=True, kw_only=True)
class SitesPlan:
    """worth: new trips a day, or where there is a `walk_m`, people newly within that walk.

    `worth_singly` is that of the sites that are best one by one, and `worth_unreserved` that of
    the best set with no site reserved. `new_trips` is a forecast and its 80% range.
    """

    proposed: bool
    worth: float
    worth_singly: float
    worth_unreserved: float
    new_trips: list[float]
    taken_trips: float
    walk_m: float | None = None
    reserved: int = 0
    reserved_for: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class BudgetPlan:
    """budget: for a year. With `years`, it is one sum shared among that many.

    out_of_reach: why a kind of thing could not be bought, by kind.
    """

    budget: float
    years: float | None
    days_per_year: float
    out_of_reach: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class ChargersPlan:
    """stations: those that are open or charge. wired: how many more each variant wires."""

    more_ebikes: int
    stations: int
    charging_today: int
    wired: dict[str, int]


class Proposal(NamedTuple):
    """Advice that has yet to be tested by its `scenario`. `files` go in its results.

    advice: the table of docks. outcome: gives the files that depend on the test.
    has_prices: whether it is costed by prices of its own, and not by the scenario's alone.
    """

    scenario: Scenario
    files: Mapping[str, pd.DataFrame | str]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    advice: pd.DataFrame | None = None
    outcome: Callable[[Measurements], Mapping[str, pd.DataFrame | str]] = lambda measured: {}
    has_prices: bool = False


Facts = TypeVar("Facts")


def text_from_plan(plan: SitesPlan | BudgetPlan | ChargersPlan) -> str:
    return json.dumps(asdict(plan), indent=2) + "\n"


def plan_in(measured: Measurements, kind: type[Facts]) -> Facts:
    try:
        return kind(**json.loads(str(measured.extras.get(PLAN))))
    except (ValueError, TypeError):
        raise InputError(f"{PLAN} is not as bikesim wrote it. Restore it, or run again.") from None


def table_in(measured: Measurements, file: str) -> pd.DataFrame:
    if (table := measured.table(file)) is None:
        raise InputError(f"The results have a {PLAN} but no {file}. Run the command again.")
    return table
