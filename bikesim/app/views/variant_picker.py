"""Choosing, adding and removing the variant that edits go to, and saying what it changes."""

from collections.abc import Iterator

from nicegui import ui

from bikesim.app.draft import LISTS, Draft, station_of
from bikesim.app.editing import SETTINGS
from bikesim.app.views.session import Session
from bikesim.app.views.widgets import Field, ask_name, button
from bikesim.scenario.edits import Closure
from bikesim.scenario.keys import dotted_from_table
from bikesim.scenario.scenario import BASELINE, Scenario
from bikesim.sim.edits import StationNames

_SETTINGS = {setting.name: setting for setting in SETTINGS}
#: For an entry that a variant has, and for one of the baseline's that it lacks.
_VERBS = {"close": ("Closes", "Reopens"), "add": ("Adds", "Leaves out"), "move": ("Moves", "")}
_LISTED = 8


class VariantPicker:
    def __init__(self, session: Session) -> None:
        self._session, draft = session, session.state.draft
        with ui.row().classes("w-full items-center no-wrap gap-1"):
            self._menu = ui.select([], label="Variant to edit", on_change=self._select)
            self._menu.props("dense").classes("grow min-w-0")
            button(
                "New variant",
                lambda: ask_name("Name of the variant", "", "Create", self._add),
                "flat",
            )
            self._remove = button("Remove", lambda: session.attempt(draft.remove_variant), "flat")
        self._changes = ui.label().classes("changes")

    def draw(self) -> None:
        draft = self._session.state.draft
        self._menu.set_options(draft.editable, value=draft.variant)
        self._remove.set_enabled(draft.variant != BASELINE)
        lines = list(changes_in(draft))
        if len(lines) > _LISTED + 1:
            lines[_LISTED:] = [f"And {len(lines) - _LISTED} more changes."]
        if draft.variant == BASELINE:
            today = f"The system as it is today{', with these edits' * bool(lines)}."
            lines.insert(0, f"{today} Every variant starts from it.")
        self._changes.text = "\n".join(lines) or "So far it is the same as the baseline."

    def _select(self) -> None:
        draft = self._session.state.draft
        if self._menu.value not in (None, draft.variant):
            self._session.attempt(lambda: draft.select(self._menu.value))

    def _add(self, name: str, field: Field) -> bool:
        return self._session.attempt(lambda: self._session.state.draft.add_variant(name), field)


def changes_in(draft: Draft) -> Iterator[str]:
    """Those of the selected variant from the baseline, or of the baseline from the usual."""
    is_base = draft.variant == BASELINE
    start = draft.usual if is_base else draft.scenario
    own = Scenario("", {BASELINE: start.base, "own": draft.settings}).changes("own")
    edits, before = own.pop("stations", {}), start.to_table()["stations"]

    def named(text: str, variant: str = draft.variant) -> str:
        stations = draft.setups[variant].network.stations
        return str(stations["name"][StationNames(stations).find(text, "stations")])

    for key in filter(edits.__contains__, LISTS):
        (does, undoes), now, was = _VERBS[key], edits[key], before[key]
        for entry in (entry for entry in now if entry not in was):
            when = Closure(**entry).when() if key == "close" else ""
            yield f"{does} {named(station_of(entry))} {when}".strip() + "."
        for entry in (entry for entry in was if undoes and entry not in now):
            name = named(station_of(entry), BASELINE)
            yield f"{undoes} {name}, which the baseline {does.lower()}."
    for key, noun in (("resize", "docks"), ("stock", "bikes at the start")):
        for station, count in edits.get(key, {}).items():
            yield f"Gives {named(station)} {count} {noun}."
    if "charging" in edits:
        wired, were = draft.charging(), [] if is_base else draft.charging(BASELINE)
        yield from (f"Charges e-bikes at {named(at)}." for at in wired if at not in were)
        yield from (f"Has no charger at {named(at, BASELINE)}." for at in were if at not in wired)
    for key, value in dotted_from_table(own):
        setting = _SETTINGS.get(key)
        label, unit = (setting.label, setting.unit) if setting else (key, "")
        unit = unit.removesuffix("s") if value == 1 and unit != "times" else unit
        text = f"{value:,.10g}" if type(value) in (int, float) else value
        yield f"{label}: {text} {unit}".strip() + "."
