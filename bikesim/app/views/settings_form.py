"""The settings that a planner changes most, each with its unit and a line of help."""

from collections.abc import Callable
from typing import Any, NamedTuple

from nicegui import ui

from bikesim.app.views.session import Session
from bikesim.scenario.keys import table_from_dotted
from bikesim.scenario.scenario import BASELINE
from bikesim.sim.policies.registry import BUILT_IN
from bikesim.sim.setup import Setup


class Field(NamedTuple):
    """`read` gives the value in effect, where the scenario may state it another way."""

    key: str
    label: str
    unit: str
    help: str
    read: Callable[[Setup], object] | None = None


GROUPS = {
    "Fleet and demand": (
        Field(
            "fleet.bikes",
            "Fleet",
            "bikes",
            "They start in proportion to docks.",
            lambda s: int(s.stock.sum()),
        ),
        Field("fleet.cost_per_day", "Cost of a bike", "a day", "An assumption, in your currency."),
        Field("demand.scale", "Demand", "times", "1 is as recorded; 1.2 is a fifth more."),
        Field("riders.max_walk_m", "Longest walk", "m", "An assumption: to the next bike."),
    ),
    "Trucks": (
        Field(
            "trucks.count",
            "Number of trucks",
            "trucks",
            "They take bikes where they run out.",
            lambda s: s.trucks,
        ),
        Field("trucks.capacity", "Capacity", "bikes", "What one truck holds."),
        Field("trucks.shift_hours", "Shift", "hours", "Every day; the usual start is 07:00."),
        Field(
            "trucks.cost_per_hour", "Cost of a truck", "an hour", "An assumption, with its crew."
        ),
    ),
    "Incentives": (
        Field("planner.policy", "Policy", "", "Who is offered another station. Try value."),
        Field("planner.price", "Price", "an offer", "An assumption, paid if the rider accepts."),
        Field("planner.daily_budget", "Budget", "a day", "Leave it empty for no limit."),
        Field("riders.max_detour_m", "Longest detour", "m", "An assumption about riders."),
    ),
    "The study (all variants)": (
        Field("clock.days", "Length", "days", "It starts on a Monday.", lambda s: s.clock.days),
        Field("replications", "Replications", "runs", "More give narrower intervals."),
    ),
}
_OF_ALL_VARIANTS = ("clock.days", "replications")


class SettingsForm:
    def __init__(self, session: Session) -> None:
        self._session, self._drawn = session, -1
        self._inputs: dict[Field, ui.select | ui.number] = {}
        for title, fields in GROUPS.items():
            with ui.expansion(title).classes("w-full").props("dense"):
                for field in fields:
                    self._inputs[field] = self._input(field)

    def draw(self) -> None:
        if self._drawn != self._session.state.draft.revision:
            self._drawn = self._session.state.draft.revision
            for field, element in self._inputs.items():
                if isinstance(element, ui.select):
                    element.set_options([*{**BUILT_IN, self._value(field): None}])
                element.value = self._value(field)

    def _input(self, field: Field) -> ui.select | ui.number:
        element: ui.select | ui.number
        if field.key == "planner.policy":
            element = ui.select(list(BUILT_IN), label=field.label, value="none")
            element.on("update:model-value", lambda: self._set(field))
        else:
            element = ui.number(field.label, suffix=field.unit).props("step=any")
            for event in ("blur", "keydown.enter"):
                element.on(event, lambda: self._set(field))
        element.props["hint"] = field.help
        return element.props("dense").classes("w-full")

    def _value(self, field: Field) -> Any:
        draft = self._session.state.draft
        value: Any = draft.settings
        for part in field.key.split("."):
            value = getattr(value, part)
        return field.read(draft.setup) if field.read and value is None else value

    def _set(self, field: Field) -> None:
        draft, element = self._session.state.draft, self._inputs[field]
        if element.value != self._value(field):
            change = table_from_dotted(
                field.key, "none" if element.value is None else element.value
            )
            variant = BASELINE if field.key in _OF_ALL_VARIANTS else ""
            self._session.attempt(lambda: draft.change(change, variant))
            element.value = self._value(field)
