"""Settings of the riders, and of the planner who makes them offers."""

from typing import Annotated, Literal

from pydantic import Field

from bikesim.scenario.fields import (
    AnyCase,
    Count,
    Factor,
    Metres,
    Money,
    OrNone,
    Section,
    Whole,
)

MAX_RIDERS = 2_000_000


class RiderSettings(Section):
    alternatives = ("count", "per_dock")

    behaviour: Annotated[Literal["bernoulli", "utility"], AnyCase] = "bernoulli"
    max_detour_m: Metres = 1000.0
    max_walk_m: Metres = 0.0
    count: Annotated[Whole, Field(ge=1, le=MAX_RIDERS)] | None = None
    per_dock: Annotated[float, Field(gt=0, le=1000)] | None = None


class PlannerSettings(Section):
    policy: Annotated[str, AnyCase] = "none"
    learn_per: Annotated[Literal["rider", "destination"], AnyCase] = "destination"
    cover: Factor = 2.0
    tau0: Annotated[Whole, Field(ge=1, le=100_000)] = 1
    zeta: Annotated[Whole, Field(ge=0, le=100)] = 0
    early_stop: bool = True
    mixing_c: Annotated[float, Field(ge=0, le=1e9)] = 0.0
    price: Money = 1.0
    daily_budget: Annotated[Money | None, OrNone] = None
    max_offers: Annotated[Count | None, OrNone] = None
    max_offers_per_zone: Annotated[Count | None, OrNone] = None
    trip_value: Annotated[float, Field(gt=0, le=1e12)] = 4.0
    lookahead_hours: Annotated[Annotated[float, Field(ge=1, le=1000)] | None, OrNone] = None
