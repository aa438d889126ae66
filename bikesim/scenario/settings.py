"""The settings of one variant. docs/scenarios.md explains every key."""

import datetime
import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from bikesim.scenario.edits import MAX_EDITS, Event, StationEdits
from bikesim.scenario.fields import (
    AnyCase,
    Count,
    Factor,
    Metres,
    Money,
    OneOrMany,
    OrNone,
    Section,
    Whole,
)

MAX_EPOCHS = 2_000_000
MAX_DAYS = 20_000
MAX_RIDERS = 2_000_000

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


class ClockSettings(Section):
    alternatives = ("epochs", "days")

    epochs: Annotated[Whole, Field(ge=1, le=MAX_EPOCHS)] | None = None
    days: Annotated[float, Field(gt=0, le=MAX_DAYS)] | None = None
    epoch_minutes: Annotated[float, Field(ge=0.1, le=1440)] | None = None
    repeat_hour: Annotated[Annotated[Whole, Field(ge=0, le=23)] | None, OrNone] = None
    warmup_days: Annotated[float, Field(ge=0, le=365)] = 0.0
    start_day: Annotated[Weekday, AnyCase] = "monday"

    @property
    def epoch_s(self) -> float:
        return 60.0 * (self.epoch_minutes or (5 if self.repeat_hour is None else 60))

    def epochs_in(self, days: float) -> int:
        """The fewest epochs that cover so many days."""
        return math.ceil(round(days * 86_400 / self.epoch_s, 6))

    @property
    def measured_epochs(self) -> int:
        return self.epochs or max(1, self.epochs_in(self.days or 7))


def hours_from_text(text: str) -> range:
    """The hours of the day named by "8", or by "7-10" (from 7:00 until 10:00)."""
    if match := re.fullmatch(r"\s*(\d\d?)\s*(?:-\s*(\d\d?)\s*)?", text):
        first = int(match[1])
        last = int(match[2] or first + 1)
        if first < last <= 24:
            return range(first, last)
    raise ValueError(f'"{text}" is no hour: write one from 0 to 23, or a span such as "7-10"')


def _date_from_text(value: Any) -> Any:
    try:
        return datetime.date.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        raise ValueError(f'write "{value}" year first, as in 2024-11-05') from None


Date = Annotated[datetime.date, BeforeValidator(_date_from_text)]


class DemandSettings(Section):
    model: Annotated[Literal["static", "poisson", "replay"], AnyCase] = "poisson"
    scale: Factor = 1.0
    by_zone: dict[str, Factor] = Field(default_factory=dict)
    by_hour: dict[str, Factor] = Field(default_factory=dict)
    events: Annotated[tuple[Event, ...], OneOrMany, Field(max_length=MAX_EDITS)] = ()
    replay_days: Annotated[tuple[Date, ...], OneOrMany] = ()

    @field_validator("by_hour")
    @classmethod
    def _names_hours(cls, factors: dict[str, float]) -> dict[str, float]:
        for text in factors:
            hours_from_text(text)
        return factors


class FleetSettings(Section):
    alternatives = ("bikes", "bikes_per_dock", "from_status")

    bikes: Count | None = None
    bikes_per_dock: Annotated[float, Field(ge=0, le=100)] | None = None
    from_status: bool | str | None = None
    cost_per_day: Money = 0.0


class DockSettings(Section):
    limited: bool = True
    cost_per_day: Money = 0.0


class RideSettings(Section):
    time: Annotated[Literal["distance", "epoch"], AnyCase] = "distance"
    spread: Annotated[Annotated[float, Field(ge=0, le=2)] | None, OrNone] = None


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


class TruckSettings(Section):
    alternatives = ("count", "per_1000_docks")

    count: Annotated[Whole, Field(ge=0, le=1000)] | None = None
    per_1000_docks: Annotated[float, Field(ge=0, le=100)] | None = None
    capacity: Annotated[Whole, Field(ge=1, le=1000)] = 20
    speed_kmh: Annotated[float, Field(ge=1, le=200)] = 12.0
    stop_s: Annotated[float, Field(ge=1, le=86_400)] = 300.0
    load_s_per_bike: Annotated[float, Field(ge=0, le=3600)] = 60.0
    shift_start_hour: Annotated[float, Field(ge=0, lt=24)] = 7.0
    shift_hours: Annotated[float, Field(gt=0, le=24)] = 12.0
    cost_per_hour: Money = 60.0


class ZoneSettings(Section):
    file: Annotated[str | None, OrNone] = None
    name_column: Annotated[str | None, OrNone] = None


class ReportSettings(Section):
    tiles: str = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
    attribution: str = "© OpenStreetMap contributors"

    @field_validator("tiles")
    @classmethod
    def _is_a_tile_address(cls, tiles: str) -> str:
        if not (re.fullmatch(r"https?://[^\s\"'<>`\\]+", tiles) and "{z}" in tiles):
            raise ValueError("write a web address with {z}, {x} and {y} in it")
        return tiles


class Settings(Section):
    """Everything that decides one variant's runs."""

    city: str = "hubway-2017"
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 0
    replications: Annotated[Whole, Field(ge=1, le=10_000)] = 1
    clock: ClockSettings = ClockSettings()
    demand: DemandSettings = DemandSettings()
    fleet: FleetSettings = FleetSettings()
    docks: DockSettings = DockSettings()
    rides: RideSettings = RideSettings()
    riders: RiderSettings = RiderSettings()
    planner: PlannerSettings = PlannerSettings()
    trucks: TruckSettings = TruckSettings()
    stations: StationEdits = StationEdits()
    zones: ZoneSettings = ZoneSettings()
    report: ReportSettings = ReportSettings()

    @model_validator(mode="after")
    def _fits_the_limits(self) -> Self:
        clock = self.clock
        epochs = clock.measured_epochs + clock.epochs_in(clock.warmup_days)
        if epochs > MAX_EPOCHS:
            raise ValueError(
                f"the clock makes {epochs:,} epochs, and the limit is {MAX_EPOCHS:,}: "
                "lower clock.days or raise clock.epoch_minutes"
            )
        if epochs * clock.epoch_s > MAX_DAYS * 86_400:
            raise ValueError(f"the clock runs past the limit of {MAX_DAYS:,} days: shorten it")
        return self
