"""The field that puts a setting into the scenario."""

from collections.abc import Callable
from typing import Any

from nicegui import ui

from bikesim.app.editing import POLICY
from bikesim.app.views.session import Session
from bikesim.app.views.widgets import Field, whole
from bikesim.errors import InputError
from bikesim.numerals import short_number
from bikesim.questions.question import CURRENCY, Input
from bikesim.scenario.costs import ACCOUNTS
from bikesim.scenario.keys import table_from_dotted
from bikesim.scenario.scenario import BASELINE
from bikesim.scenario.uncertain import value_of
from bikesim.scenario.unit_prices import UNIT_PRICES
from bikesim.sim.policies.registry import BUILT_IN
from bikesim.sim.setup import Setup

#: The value in effect, for a setting that a scenario may state another way.
_IN_EFFECT: dict[str, Callable[[Setup], object]] = {
    "fleet.bikes": lambda setup: int(setup.stock.sum()) - setup.settings.fleet.extra,
    "fleet.ebikes": lambda setup: setup.ebikes.count if setup.ebikes else 0,
    "trucks.count": lambda setup: setup.trucks,
    "clock.days": lambda setup: setup.clock.days,
}
#: Emptying one of these leaves it unset. Emptying any other takes it back.
_OPTIONAL = ("currency", "planner.daily_budget")


class SettingField:
    """A value that is refused stays in the field, with the reason, and holds up the question."""

    def __init__(self, session: Session, setting: Input) -> None:
        self._session, self._draft, self._setting = session, session.state.draft, setting
        self._key, self._drawn = setting.name, -1
        self._shown: tuple[str, object] = "", None
        self._field: Field
        if self._key == POLICY:
            self._field = ui.select(list(BUILT_IN), label=setting.label, value="none")
        elif self._key == CURRENCY.name:
            self._field = ui.input(setting.label)
        else:
            self._field = ui.number(setting.label, suffix=setting.unit).props("step=any")
        # Quasar tells of a blur only after the click that caused it, when the form may be gone.
        for event in (
            ["update:model-value"] if self._key == POLICY else ["focusout", "keydown.enter"]
        ):
            self._field.on(event, self._left)
        session.fields[self._key] = self._field.props("dense").classes("field")
        self.draw()

    def draw(self) -> None:
        if self._drawn == self._draft.revision:
            return
        self._drawn, now = self._draft.revision, (self._variant, self._value())
        # A change of another setting must not wipe what is being typed here.
        if now != self._shown:
            self._show()
        ends = self._draft.scenario.variants[self._variant].uncertain.get(self._key)
        drawn = " to ".join(map(short_number, ends or ()))
        ranged = f"Each replication draws from {drawn}. Type a value to fix it."
        self._field.props["hint"] = ranged if ends else self._setting.hint

    def commit(self) -> None:
        draft, key, typed = self._draft, self._key, self._field.value
        typed = None if typed == "" else whole(typed)
        if typed == self._shown[1]:
            return
        value, is_shared = "none" if typed is None else typed, _is_of_all_variants(key)
        try:
            if typed is None and key not in _OPTIONAL:
                draft.take_back(key, self._variant)
            elif is_shared:
                draft.set_for_all(key, value)
            else:
                draft.change(table_from_dotted(key, value), self._variant)
        except InputError as error:
            raise InputError(error, about=key) from None
        self._show()

    def _left(self) -> None:
        if not self._field.is_deleted:
            self._session.attempt(self.commit, self._field)

    @property
    def _variant(self) -> str:
        return BASELINE if _is_of_all_variants(self._key) else self._draft.variant

    def _value(self) -> Any:
        """Nothing for a setting that has a range."""
        settings = self._draft.scenario.variants[self._variant]
        if self._key in settings.uncertain:
            return None
        value, read = value_of(settings, self._key), _IN_EFFECT.get(self._key)
        return read(self._draft.setups[self._variant]) if read and value is None else value

    def _show(self) -> None:
        self._shown = self._variant, (value := self._value())
        if isinstance(self._field, ui.select):
            self._field.set_options([*{**BUILT_IN, value: None}])
        self._field.value = value
        self._field.props["error"] = False


def _is_of_all_variants(key: str) -> bool:
    shared = "clock.days", "replications", "currency", *UNIT_PRICES
    return key in shared or key.partition(".")[0] in ACCOUNTS
