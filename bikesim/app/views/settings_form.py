"""The settings that a planner changes most, each with its unit and a line of help."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from nicegui import ui

from bikesim.advice.prices import DEFAULTS
from bikesim.app.views.session import Session
from bikesim.app.views.widgets import folded
from bikesim.numerals import short_number
from bikesim.scenario.keys import table_from_dotted
from bikesim.scenario.scenario import BASELINE
from bikesim.scenario.uncertain import value_of
from bikesim.scenario.unit_prices import UNIT_PRICES
from bikesim.sim.policies.registry import BUILT_IN
from bikesim.sim.setup import Setup


class Field(NamedTuple):
    """`read` gives the value in effect, where the scenario may state it another way."""

    key: str
    label: str
    unit: str
    help: str
    read: Callable[[Setup], object] | None = None

    @property
    def is_of_all_variants(self) -> bool:
        shared = ("clock.days", "replications", "currency", *UNIT_PRICES)
        return self.key in shared or self.key.startswith("costs.")


def _fleet(setup: Setup) -> int:
    return int(setup.stock.sum()) - setup.settings.fleet.extra


def _purchase(thing: str) -> list[Field]:
    price, years, upkeep = map(short_number, DEFAULTS[thing])
    key = f"costs.{thing}"
    return [
        Field(key, f"Price of a {thing}", "", f"If empty, {price}."),
        Field(f"{key}_years", f"Life of a {thing}", "years", f"If empty, {years}."),
        Field(f"{key}_upkeep", f"Upkeep of a {thing}", "a year", f"If empty, {upkeep}."),
    ]


_CURRENCY = Field("currency", "Currency", "", "A sign or a code, such as $ or EUR.")
_TRUCK_HOUR = Field("trucks.cost_per_hour", "Cost of a truck", "an hour", "With its driver.")
_CREW_HOUR = Field("crews.cost_per_hour", "Cost of a crew", "an hour", "For the operator's crews.")
WHAT_IF = {
    "Fleet and demand": (
        Field("fleet.bikes", "Fleet", "bikes", "The bikes that riders can use.", _fleet),
        Field("demand.scale", "Demand", "times", "1 is as recorded; 1.2 is a fifth more."),
        Field("riders.max_walk_m", "Longest walk", "m", "An assumption: to the next bike."),
    ),
    "Crews and trucks": (
        Field("crews.scale", "Crews' visits", "times", "1 is as recorded; 0 is no crews."),
        Field(
            "trucks.count", "Number of trucks", "trucks", "Beside any crews.", lambda s: s.trucks
        ),
        Field("trucks.capacity", "Capacity", "bikes", "What one truck holds."),
        Field("trucks.shift_hours", "Shift", "hours", "Every day; the usual start is 07:00."),
    ),
    "Incentives": (
        Field("planner.policy", "Policy", "", "Who is offered another station. Try value."),
        Field("planner.price", "Price", "an offer", "An assumption, paid if the rider accepts."),
        Field("planner.daily_budget", "Budget", "a day", "Leave it empty for no limit."),
        Field("riders.max_detour_m", "Longest detour", "m", "An assumption about riders."),
    ),
    "Prices (all variants)": (
        _CURRENCY,
        Field("fleet.cost_per_day", "Cost of a bike", "a day", "At 0, bikes are not costed."),
        Field("docks.cost_per_day", "Cost of a dock", "a day", "At 0, docks are not costed."),
        _TRUCK_HOUR,
        _CREW_HOUR,
    ),
    "The study (all variants)": (
        Field("clock.days", "Length", "days", "It starts on a Monday.", lambda s: s.clock.days),
        Field("replications", "Replications", "runs", "More give narrower intervals."),
    ),
}
#: Fields without a title are not folded away.
PRICES = {
    "": (_CURRENCY,),
    "Prices": (
        *(field for thing in DEFAULTS for field in _purchase(thing)),
        _CREW_HOUR,
        _TRUCK_HOUR,
    ),
}
TRUCK_PRICES = {"": (_CURRENCY, _TRUCK_HOUR)}


class SettingsForm:
    def __init__(self, session: Session, groups: Mapping[str, Sequence[Field]]) -> None:
        self._session, self._draft, self._drawn = session, session.state.draft, -1
        self._inputs: dict[Field, ui.select | ui.number | ui.input] = {}
        with ui.column().classes("w-full gap-0"):
            for title, fields in groups.items():
                with folded(title) if title else ui.row().classes("fields pb-2"):
                    for field in fields:
                        self._inputs[field] = self._input(field)

    def draw(self) -> None:
        if self._drawn != self._draft.revision:
            self._drawn = self._draft.revision
            for field, element in self._inputs.items():
                if isinstance(element, ui.select):
                    element.set_options([*{**BUILT_IN, self._value(field): None}])
                element.value = self._value(field)
                ends = self._draft.scenario.variants[self._variant(field)].uncertain.get(field.key)
                drawn = " to ".join(map(short_number, ends or ()))
                element.props["hint"] = (
                    f"Each replication draws from {drawn}. Type a value to fix it."
                    if ends
                    else field.help
                )

    def _input(self, field: Field) -> ui.select | ui.number | ui.input:
        element: ui.select | ui.number | ui.input
        if field.key == "planner.policy":
            element = ui.select(list(BUILT_IN), label=field.label, value="none")
            element.on("update:model-value", lambda: self._set(field))
        else:
            if field is _CURRENCY:
                element = ui.input(field.label)
            else:
                element = ui.number(field.label, suffix=field.unit).props("step=any")
            for event in ("blur", "keydown.enter"):
                element.on(event, lambda: self._set(field))
        return element.props("dense").classes("field")

    def _variant(self, field: Field) -> str:
        return BASELINE if field.is_of_all_variants else self._draft.variant

    def _value(self, field: Field) -> Any:
        """Nothing for a setting that has a range."""
        variant = self._variant(field)
        settings = self._draft.scenario.variants[variant]
        if field.key in settings.uncertain:
            return None
        value = value_of(settings, field.key)
        return field.read(self._draft.setups[variant]) if field.read and value is None else value

    def _set(self, field: Field) -> None:
        draft, element = self._draft, self._inputs[field]
        if (typed := None if element.value == "" else element.value) != self._value(field):
            value = "none" if typed is None else typed
            if field.is_of_all_variants:
                self._session.attempt(lambda: draft.set_for_all(field.key, value))
            else:
                self._session.attempt(lambda: draft.change(table_from_dotted(field.key, value)))
            element.value = self._value(field)
