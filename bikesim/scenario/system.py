"""Settings of the system that is simulated: its clock, demand, fleet, docks, rides and staff."""

import math
import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from bikesim.city.days import DAY_S, Weekday
from bikesim.scenario.edits import MAX_EDITS, Event
from bikesim.scenario.fields import (
    AnyCase,
    Count,
    Date,
    Factor,
    Money,
    OneOrMany,
    OrNone,
    SettingsTable,
    Whole,
)

MAX_EPOCHS = 2_000_000
MAX_DAYS = 20_000
MAX_EXTRA_BIKES = 1_000_000
MAX_TRUCKS = 1000
MAX_CREW_SCALE = 20

MAX_SWAP_SCALE = 20

Percent = Annotated[float, Field(ge=0, le=100)]


class ClockSettings(SettingsTable):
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
        return math.ceil(round(days * DAY_S / self.epoch_s, 6))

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


def _month_of_the_year(value: Any) -> Any:
    if isinstance(value, bool) or value not in range(1, 13):
        raise ValueError(f"{value} is no month: give 1 for January to 12 for December")
    return value


class DemandSettings(SettingsTable):
    alternatives = ("month", "whole_year")

    model: Annotated[Literal["static", "poisson", "replay", "fitted"], AnyCase] = "poisson"
    scale: Factor = 1.0
    month: Annotated[Whole, BeforeValidator(_month_of_the_year)] | None = None
    whole_year: bool | None = None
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

    @property
    def is_seasonal(self) -> bool:
        """Whether it is of a month or a year, and not of the recorded days."""
        return bool(self.month or self.whole_year)


class FleetSettings(SettingsTable):
    alternatives = ("bikes", "bikes_per_dock", "from_status", "from_records")

    bikes: Count | None = None
    bikes_per_dock: Annotated[float, Field(ge=0, le=100)] | None = None
    from_status: bool | str | None = None
    from_records: bool | None = None
    extra: Annotated[Whole, Field(ge=-MAX_EXTRA_BIKES, le=MAX_EXTRA_BIKES)] = 0
    ebikes: Annotated[Count | None, OrNone] = None
    cost_per_day: Money = 0.0
    #: What an e-bike costs beyond that.
    ebike_cost_per_day: Money = 0.0


class DockSettings(SettingsTable):
    limited: bool = True
    usable: bool = False
    cost_per_day: Money = 0.0


class RideSettings(SettingsTable):
    time: Annotated[Literal["distance", "epoch"], AnyCase] = "distance"
    distances: Annotated[Literal["streets", "straight"], AnyCase] = "streets"
    spread: Annotated[Annotated[float, Field(ge=0, le=2)] | None, OrNone] = None


class TruckSettings(SettingsTable):
    alternatives = ("count", "per_1000_docks")

    count: Annotated[Whole, Field(ge=0, le=MAX_TRUCKS)] | None = None
    per_1000_docks: Annotated[float, Field(ge=0, le=100)] | None = None
    capacity: Annotated[Whole, Field(ge=1, le=1000)] = 20
    speed_kmh: Annotated[float, Field(ge=1, le=200)] = 12.0
    stop_s: Annotated[float, Field(ge=1, le=DAY_S)] = 300.0
    load_s_per_bike: Annotated[float, Field(ge=0, le=3600)] = 60.0
    shift_start_hour: Annotated[float, Field(ge=0, lt=24)] = 7.0
    shift_hours: Annotated[float, Field(gt=0, le=24)] = 12.0
    cost_per_hour: Money = 60.0


class CrewSettings(SettingsTable):
    scale: Annotated[float, Field(ge=0, le=MAX_CREW_SCALE)] = 0.0
    aim: Annotated[Literal["habit", "half", "targets"], AnyCase] = "habit"
    minutes_per_visit: Annotated[float, Field(ge=0, le=1440)] = 30.0
    cost_per_hour: Money = 60.0


class BatterySettings(SettingsTable):
    """Assumptions. The first three are what 102 of Boston's e-bikes showed in December 2023."""

    percent_per_km: Percent = 1.35
    percent_per_day: Percent = 4.0
    flat_percent: Annotated[float, Field(ge=0, le=90)] = 17.0
    #: From empty to full, at a charging station.
    charge_hours: Annotated[float, Field(ge=0.1, le=1000)] = 4.0
    charger_cost_per_day: Money = 0.0


class SwapSettings(SettingsTable):
    scale: Annotated[float, Field(ge=0, le=MAX_SWAP_SCALE)] = 1.0
    cost: Money = 5.0
