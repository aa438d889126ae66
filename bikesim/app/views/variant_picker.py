"""Choosing, adding and removing the variant that edits go to, and saying what it changes."""

from collections.abc import Iterator

from nicegui import ui

from bikesim.app.draft import Draft
from bikesim.app.views.session import Session
from bikesim.app.views.settings_form import WHAT_IF
from bikesim.scenario.edits import Closure
from bikesim.scenario.keys import dotted_from_table
from bikesim.scenario.scenario import BASELINE
from bikesim.sim.edits import StationNames

_LABELS = {field.key: field for fields in WHAT_IF.values() for field in fields}
_VERBS = {"close": "Closes", "add": "Adds", "move": "Moves"}
_LISTED = 8


class VariantPicker:
    def __init__(self, session: Session) -> None:
        self._session, draft = session, session.state.draft
        with ui.dialog() as self._dialog, ui.card():
            self._name = ui.input("Name of the variant").props("autofocus")
            self._name.on("keydown.enter.prevent", self._add)
            ui.button("Create", on_click=self._add).props("no-caps")
        with ui.row().classes("w-full items-center no-wrap gap-1"):
            self._menu = ui.select([], label="Variant to edit", on_change=self._select)
            self._menu.props("dense").classes("grow min-w-0")
            ui.button("New variant", on_click=self._dialog.open).props("flat no-caps no-wrap")
            self._remove = ui.button("Remove").props("flat no-caps")
            self._remove.on_click(lambda: session.attempt(draft.remove_variant))
        self._changes = ui.label().classes("changes")

    def draw(self) -> None:
        draft = self._session.state.draft
        self._menu.set_options(draft.editable, value=draft.variant)
        self._remove.set_enabled(draft.variant != BASELINE)
        lines = list(_changes(draft))
        more = [f"And {len(lines) - _LISTED} more changes."] * (len(lines) > _LISTED)
        nothing = "So far it is the same as the baseline."
        if draft.variant == BASELINE:
            nothing = "The system as it is today. Every variant starts from it."
        self._changes.text = "\n".join(lines[:_LISTED] + more) or nothing

    def _select(self) -> None:
        draft = self._session.state.draft
        if self._menu.value not in (None, draft.variant):
            self._session.attempt(lambda: draft.select(self._menu.value))

    def _add(self) -> None:
        self._dialog.close()
        self._session.attempt(lambda: self._session.state.draft.add_variant(self._name.value or ""))
        self._name.value = ""


def _changes(draft: Draft) -> Iterator[str]:
    stations = draft.setup.network.stations
    names = StationNames(stations)

    def named(text: str) -> str:
        return str(stations["name"][names.find(text, "stations")])

    own = draft.scenario.to_table().get("variants", {}).get(draft.variant, {})
    edits = own.pop("stations", {})
    for key, verb in _VERBS.items():
        for entry in edits.get(key, ()):
            when = Closure(**entry).when() if key == "close" else ""
            yield f"{verb} {entry.get('name') or named(entry['station'])} {when}".strip() + "."
    for key, noun in (("resize", "docks"), ("stock", "bikes at the start")):
        for station, count in edits.get(key, {}).items():
            yield f"Gives {named(station)} {count} {noun}."
    for key, value in dotted_from_table(own):
        label, unit = _LABELS[key][1:3] if key in _LABELS else (key, "")
        text = f"{value:,.10g}" if isinstance(value, int | float) else value
        yield f"{label}: {text} {unit}".strip() + "."
