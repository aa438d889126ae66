"""The page: its layout, and keeping it in step with the state."""

from pathlib import Path

from nicegui import ui

from bikesim.app.state import ADVICE, ADVISING, RESULTS, SIMULATING, WorkbenchState
from bikesim.app.views.city_view import CityView
from bikesim.app.views.map_view import MapView
from bikesim.app.views.results_view import draw_advice, draw_results
from bikesim.app.views.session import Session
from bikesim.app.views.settings_form import SettingsForm
from bikesim.app.views.station_editor import StationEditor
from bikesim.app.views.variant_picker import VariantPicker

_EDIT, _RESULTS, _ADVICE, _CITY = "What if", "Results", "Advice", "City and files"
#: The tab and the map to show when a task ends well.
_OUTCOMES = {SIMULATING: (_RESULTS, "change"), ADVISING: (_ADVICE, "advice")}


def build_page(state: WorkbenchState) -> None:
    here = Path(__file__).parent
    ui.colors(primary="#1b68a5")
    ui.add_css(here / "page.css")
    script = (here / "map.js").read_text(encoding="utf-8")
    ui.add_head_html(f"<script>{script}</script>")
    _Page(state)


class _Page:
    def __init__(self, state: WorkbenchState) -> None:
        self._state, self._session = state, Session(state, problem=state.draft.notice)
        self._header()
        with ui.element("div").classes("workbench"):
            with ui.column().classes("gap-0 no-wrap"):
                self._map = MapView(self._session)
            with ui.element("div").classes("side"):
                self._side()
        self._seen, self._picked = self._shown(), (self._session.station, self._session.place)
        self._awaited = state.task if state.busy else None
        self._known_task = state.task
        self._results_drawn: object = None
        self._session.redraw = self._draw
        self._draw()
        ui.timer(0.25, self._poll)

    def _header(self) -> None:
        session, state = self._session, self._state
        with ui.row().classes("w-full items-center no-wrap px-3 h-[60px] border-b border-gray-300"):
            ui.label("bikesim").classes("text-xl font-medium").props("role=heading aria-level=1")
            self._city = ui.label().classes("note grow truncate")
            with ui.row().classes("items-center no-wrap") as self._working:
                self._label = ui.label().classes("note whitespace-nowrap").props("role=status")
                self._bar = ui.linear_progress(show_value=False).classes("w-32")
                ui.button("Cancel", on_click=state.cancel).props("flat no-caps")
            self._undo = ui.button("Undo", on_click=lambda: session.attempt(state.draft.undo))
            self._undo.props("flat no-caps")
            self._run = ui.button("Run", on_click=lambda: session.attempt(state.run)).props(
                "no-caps"
            )

    def _side(self) -> None:
        session = self._session
        with ui.element("div").classes("sticky top-0 z-10 bg-white"):
            with ui.tabs().props("dense no-caps") as self._tabs:
                for name in (_EDIT, _RESULTS, _ADVICE, _CITY):
                    ui.tab(name)
            self._problem = ui.label().classes("problem").props("role=alert")
        with ui.tab_panels(self._tabs, value=_EDIT, animated=False).classes(
            "w-full"
        ) as self._panels:
            with ui.tab_panel(_EDIT).classes("gap-3"):
                editors = VariantPicker(session), StationEditor(session), SettingsForm(session)
            self._results = ui.tab_panel(_RESULTS).classes("gap-3")
            with ui.tab_panel(_ADVICE).classes("gap-3"):
                self._ask_for_advice()
                self._advice = ui.column().classes("w-full gap-3")
            with ui.tab_panel(_CITY).classes("gap-3"):
                self._views = (*editors, CityView(session))

    def _ask_for_advice(self) -> None:
        ui.label("Where are docks worth most in the baseline? The advice is then simulated.")

        def ask() -> None:
            self._state.suggest(add=int(add.value or 0), move=int(move.value or 0))

        with ui.row().classes("items-center"):
            add = ui.number("Docks to add", value=100, min=0).props("dense").classes("w-28")
            move = ui.number("Docks to move", value=0, min=0).props("dense").classes("w-28")
            ui.button("Suggest", on_click=lambda: self._session.attempt(ask)).props("no-caps")

    def _shown(self) -> tuple[object, ...]:
        """What other pages and background work can change."""
        state = self._state
        done = state.results.get(RESULTS), state.results.get(ADVICE), state.imported
        return *done, state.preview(), state.draft.revision, state.busy

    def _poll(self) -> None:
        if (task := self._awaited) and not task.running:
            self._awaited = None
            self._finish(task.label, task.problem)
        elif self._shown() != self._seen:
            self._draw()
        if self._state.task:
            self._bar.value = self._state.task.share

    def _finish(self, label: str, problem: str) -> None:
        session, state = self._session, self._state
        session.problem = state.workspace.shortened(problem)
        if not problem and label in _OUTCOMES:
            self._panels.value, session.shown = _OUTCOMES[label]
        elif not problem and state.imported and state.imported[0] != state.draft.scenario.base.city:
            city = state.imported[0]
            session.attempt(lambda: state.draft.use_city(city))
        self._draw()

    def _draw(self) -> None:
        session, state = self._session, self._state
        self._seen, picked = self._shown(), (session.station, session.place)
        if picked != self._picked and any(picked):
            self._panels.value = _EDIT
        self._picked = picked
        if state.task and state.task is not self._known_task:
            self._known_task = self._awaited = state.task
        self._city.text, self._label.text = (
            state.draft.city.name,
            state.task.label if state.task else "",
        )
        self._working.set_visibility(state.busy)
        self._run.set_enabled(not state.busy)
        self._undo.set_enabled(state.draft.can_undo)
        self._problem.set_text(session.problem).set_visibility(bool(session.problem))
        for view in self._views:
            view.draw()
        if self._results_drawn != (*self._seen[:2], state.draft.revision, session.compared):
            for panel, draw in ((self._results, draw_results), (self._advice, draw_advice)):
                with panel.clear():
                    draw(session)
            self._results_drawn = *self._seen[:2], state.draft.revision, session.compared
        self._map.draw()
