"""Settings that change the city: closed, added, moved and resized stations, and events."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from bikesim.scenario.fields import (
    AnyCase,
    Count,
    Day,
    Docks,
    Latitude,
    Longitude,
    Metres,
    OneOrMany,
    Section,
    StationName,
    TimeOfDay,
)

MAX_EDITS = 1000


class Closure(Section):
    """A station out of service: for the whole run, or between two days counted from 1."""

    station: StationName
    from_day: Day | None = None
    from_hour: TimeOfDay = 0.0
    to_day: Day | None = None
    to_hour: TimeOfDay = 24.0

    @model_validator(mode="before")
    @classmethod
    def _from_a_bare_name(cls, value: Any) -> Any:
        return value if isinstance(value, dict | cls) else {"station": value}

    @model_validator(mode="after")
    def _is_a_period(self) -> Self:
        if self.from_day is None and self.from_hour != 0:
            raise ValueError("from_hour needs a from_day")
        if self.to_day is None and self.to_hour != 24:
            raise ValueError("to_hour needs a to_day")
        start_s, end_s = self.period_s
        if end_s <= start_s:
            raise ValueError("the closure must end after it starts")
        return self

    @property
    def period_s(self) -> tuple[float, float]:
        """Its start and end in seconds from the start of day 1; infinite where left open."""
        start = -float("inf") if self.from_day is None else 24 * self.from_day + self.from_hour
        end = float("inf") if self.to_day is None else 24 * self.to_day + self.to_hour
        return (start - 24) * 3600, (end - 24) * 3600


class NewStation(Section):
    """A station to add.

    It `takes` that share of the trips that start or end within `radius_m` of it, and brings
    `brings_per_day` new ones, half leaving and half arriving.
    """

    name: StationName
    id: StationName | None = None
    lat: Latitude
    lon: Longitude
    docks: Docks
    takes: Annotated[float, Field(ge=0, le=1)] = 0.25
    radius_m: Metres = 500.0
    brings_per_day: Annotated[float, Field(ge=0, le=100_000)] = 0.0


class Move(Section):
    """A station's new position. Its demand goes with it."""

    station: StationName
    lat: Latitude
    lon: Longitude


class StationEdits(Section):
    close: Annotated[tuple[Closure, ...], OneOrMany] = ()
    add: Annotated[tuple[NewStation, ...], OneOrMany, Field(max_length=MAX_EDITS)] = ()
    move: Annotated[tuple[Move, ...], OneOrMany] = ()
    resize: dict[str, Docks] = Field(default_factory=dict)
    stock: dict[str, Count] = Field(default_factory=dict)


class Event(Section):
    """Extra trips to or from a place, which set off within `hours` of `hour` on `day`."""

    station: StationName | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    radius_m: Metres = 0.0
    direction: Annotated[Literal["to", "from"], AnyCase]
    day: Day
    hour: Annotated[float, Field(ge=0, lt=24)]
    hours: Annotated[float, Field(gt=0, le=240)] = 1.0
    trips: Count

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        given = (self.station is not None, self.lat is not None, self.lon is not None)
        if given not in ((True, False, False), (False, True, True)):
            raise ValueError("give the place as either station, or lat and lon")
        return self

    @property
    def start_s(self) -> float:
        return (24 * (self.day - 1) + self.hour) * 3600
