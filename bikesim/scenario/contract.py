"""The `[contract]` table: what an operator has promised, and what a breach costs."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from bikesim.city.days import DayType
from bikesim.city.outage_kinds import EITHER, KINDS, OutageKind
from bikesim.errors import did_you_mean
from bikesim.scenario.fields import (
    AnyCase,
    Count,
    Date,
    Money,
    OneOrMany,
    OrNone,
    SettingsTable,
    StationName,
    TimeOfDay,
    Whole,
)

MAX_CLAUSES = 100
OUT_OF_SERVICE = "out_of_service"
#: The name of the one rule that the table's own keys make.
ONE_RULE = "Outages"
_KINDS_NAMED = {"both": EITHER, **{kind.name: (kind,) for kind in KINDS}, OUT_OF_SERVICE: ()}
_BY_TIME = ("fine_per_minute", "fine_per_whole_hour", "fine_per_begun_hour")
_OF_OUTAGES = (*_BY_TIME, "fine_from", "neighbours_m", "nearest")
_OF_STATIONS = ("outage", "from_hour", "to_hour", "zones", "stations", "exempt_stations")
#: For each key that sets a target: the keys that mean nothing with it, and the choices of `per`.
_TARGETS = {
    "over_minutes": ((), ()),
    "max_percent": (_OF_OUTAGES, ("system", "zone", "station")),
    "min_fleet": ((*_OF_OUTAGES, *_OF_STATIONS), ("day", "month")),
}


def _known_outage(name: str) -> str:
    if (key := name.replace("e-bike", "ebike").replace("-", "_").replace(" ", "_")) in _KINDS_NAMED:
        return key
    raise ValueError(f'it cannot be "{name}". {did_you_mean(name, _KINDS_NAMED)}')


_Minutes = Annotated[float, Field(ge=0, le=1_000_000)]
_Names = Annotated[tuple[StationName, ...], OneOrMany, Field(max_length=10_000)]


class Terms(SettingsTable):
    """The keys that a clause shares with the contract's own table."""

    outage: Annotated[str, AnyCase, AfterValidator(_known_outage)] = "both"
    from_hour: TimeOfDay = 0.0
    to_hour: TimeOfDay = 24.0
    days: Annotated[Literal["all", DayType], AnyCase] = "all"
    neighbours_m: Annotated[float, Field(ge=0, le=5000)] = 0.0
    nearest: Annotated[Whole, Field(ge=0, le=50)] = 0
    fine_per_minute: Money = 0.0
    fine_per_whole_hour: Money = 0.0
    fine_per_begun_hour: Money = 0.0
    fine_per_event: Money = 0.0
    fine_from: Annotated[Literal["limit", "start"], AnyCase] = "limit"
    exempt_dates: Annotated[tuple[Date, ...], OneOrMany, Field(max_length=10_000)] = ()
    exempt_stations: _Names = ()
    monthly_cap: Annotated[Money | None, OrNone] = None

    @model_validator(mode="after")
    def _has_hours(self) -> Self:
        if self.from_hour == self.to_hour:
            raise ValueError(
                "the rule starts and ends at the same hour: for all day, give 0 and 24"
            )
        if self.fine_per_whole_hour and self.fine_per_begun_hour:
            raise ValueError("give fine_per_whole_hour or fine_per_begun_hour, not both")
        return self

    @property
    def hours(self) -> float:
        """How many of a day's hours count. They may run past midnight, as from 22 to 6."""
        return (self.to_hour - self.from_hour) % 24 or 24.0

    def _changed(self, keys: tuple[str, ...]) -> list[str]:
        return [key for key in keys if getattr(self, key) != type(self).model_fields[key].default]


class Clause(Terms):
    """One promise. Its target is `over_minutes`, `max_percent` or `min_fleet`."""

    name: Annotated[StationName, Field(max_length=200)]
    over_minutes: _Minutes | None = None
    max_percent: Annotated[float, Field(ge=0, lt=100)] | None = None
    min_fleet: Count | None = None
    per: Annotated[Literal["system", "zone", "station", "day", "month"] | None, AnyCase] = None
    zones: _Names = ()
    stations: _Names = ()

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        clause, targets = f'the clause "{self.name}"', self._changed(tuple(_TARGETS))
        if len(targets) != 1:
            has = f"has {' and '.join(targets)}" if targets else "promises nothing"
            raise ValueError(f"{clause} {has}: give one of over_minutes, max_percent or min_fleet")
        meaningless, choices = _TARGETS[targets[0]]
        if odd := self._changed(meaningless if choices else ("per",)):
            raise ValueError(f"in {clause}, {odd[0]} cannot go with {targets[0]}: remove one")
        if self.per and self.per not in choices:
            raise ValueError(f"in {clause}, with {targets[0]}, per is one of {', '.join(choices)}")
        if self.name != ONE_RULE and 24 > self.hours <= (self.over_minutes or 0) / 60:
            raise ValueError(
                f"{clause} can never be broken, since its limit of {self.over_minutes:g} minutes "
                f"is no shorter than its {self.hours:g} hours a day: lower over_minutes"
            )
        return self

    @property
    def target(self) -> float:
        return float(getattr(self, self._changed(tuple(_TARGETS))[0]))

    @property
    def each(self) -> str:
        """What is set against the target: "outage", or `per` with its default."""
        choices = _TARGETS[self._changed(tuple(_TARGETS))[0]][1]
        return self.per or (choices[0] if choices else "outage")

    @property
    def kinds(self) -> tuple[OutageKind, ...]:
        """Empty if it is about being out of service."""
        return _KINDS_NAMED[self.outage]

    @property
    def has_fines(self) -> bool:
        return bool(self._changed((*_BY_TIME, "fine_per_event")))


class ContractSettings(Terms):
    """Its exemptions and its cap hold for the whole contract. Its other keys make one rule."""

    over_minutes: _Minutes = 60.0
    clauses: Annotated[tuple[Clause, ...], OneOrMany, Field(max_length=MAX_CLAUSES)] = ()

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        names = Counter(clause.name.strip().casefold() for clause in self.every_clause)
        if twice := [c.name for c in self.clauses if names[c.name.strip().casefold()] > 1]:
            raise ValueError(f'two clauses are called "{twice[0]}": give each its own name')
        return self

    @property
    def own_clauses(self) -> tuple[Clause, ...]:
        """The one rule and the clauses. Beside clauses, the default rule does not count."""
        rule = self.model_dump(
            exclude={"clauses", "exempt_dates", "exempt_stations", "monthly_cap"}
        )
        has_rule = self._changed(tuple(rule)) or not self.clauses
        return (Clause(name=ONE_RULE, **rule), *self.clauses) if has_rule else self.clauses

    @property
    def every_clause(self) -> tuple[Clause, ...]:
        """The same, each with the contract's exemptions added to its own."""
        keys = ("exempt_dates", "exempt_stations")
        return tuple(
            clause.model_copy(
                update={key: getattr(self, key) + getattr(clause, key) for key in keys}
            )
            for clause in self.own_clauses
        )

    @property
    def has_fines(self) -> bool:
        return any(clause.has_fines for clause in self.every_clause)


@dataclass(frozen=True)
class Contract:
    """A contract's table, with the currency that its file names."""

    terms: ContractSettings = field(default_factory=ContractSettings)
    currency: str | None = None

    @property
    def has_fines(self) -> bool:
        return self.terms.has_fines
