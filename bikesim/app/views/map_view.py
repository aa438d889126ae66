"""The map, with its menu, its legend and the player of a day."""

import json

from nicegui import events, ui

from bikesim.app import pictures
from bikesim.app.state import ADVICE, RESULTS
from bikesim.app.views.session import Session
from bikesim.app.views.station_editor import move_station
from bikesim.report.mapping.ground import ground_under
from bikesim.scenario.settings import ReportSettings

_SHOWN = {
    "failures": "Where the baseline fails",
    "change": "The change against the baseline",
    "day": "A day, hour by hour",
    "advice": "The advice",
}


class MapView:
    def __init__(self, session: Session) -> None:
        self._session, self._city = session, ""
        with ui.row().classes("w-full items-center px-3 py-1"):
            self._menu = ui.select(_SHOWN, label="The map shows", value=session.shown)
            self._menu.props("dense").classes("w-64").on_value_change(self._choose)
            ui.switch("Street map (online)", on_change=self._show_streets)
            with ui.row().classes("items-center grow no-wrap") as self._player:
                self._playing = ui.switch("Play")
                self._hour = ui.slider(min=0, max=23, value=7, on_change=self.draw)
                self._hour.props('aria-label="Hour of the day"').classes("min-w-32")
        self._map = ui.leaflet(options={"zoomSnap": 0.25}).props('aria-label="Map of the stations"')
        self._map.clear_layers()
        self._map.on("init", self.draw)
        self._legend = ui.row().classes("w-full items-center gap-x-2 gap-y-0 px-3 py-2 note")
        ui.on("station", lambda event: session.pick(str(event.args)))
        ui.on("place", self._clicked)
        ui.timer(0.7, self._play)

    def draw(self) -> None:
        session, draft = self._session, self._session.state.draft
        available = self._available()
        session.shown = session.shown if session.shown in available else "failures"
        self._menu.set_options({key: _SHOWN[key] for key in available}, value=session.shown)
        self._player.set_visibility(session.shown == "day")
        picture = self._picture()
        with self._legend.clear():
            ui.label(picture.title).classes("font-medium mr-2")
            for colour, meaning in picture.legend():
                ui.element("span").classes("swatch").style(f"background: {colour}")
                ui.label(meaning)
            if draft.setup.network.closures:
                ui.element("span").classes("swatch").style("border: 2px dotted #1f2933")
                ui.label("closed")
        if not self._map.is_initialized:
            return
        if self._city != draft.scenario.base.city:
            self._city = draft.scenario.base.city
            self._call("drawGround", self._map.id, ground_under(draft.city.stations).in_degrees())
        self._call("drawStations", picture.bubbles(draft.setup), session.station, session.place)

    def _available(self) -> list[str]:
        results, advice = map(self._session.state.of_this_city, (RESULTS, ADVICE))
        offered = {
            "change": results and len(results.scenario.variants) > 1,
            "day": (results or self._session.state.preview()) is not None,
            "advice": advice,
        }
        return [key for key in _SHOWN if offered.get(key, True)]

    def _picture(self) -> pictures.Picture:
        session, state = self._session, self._session.state
        results, advice = state.of_this_city(RESULTS), state.of_this_city(ADVICE)
        if session.shown == "advice" and advice:
            return pictures.advice(advice.advice)
        if session.shown == "change" and results:
            return pictures.change(results, session.compared)
        if session.shown == "day" and (played := results or state.preview()):
            variant = session.compared if results else "baseline"
            return pictures.hour_of_day(played, variant, int(self._hour.value or 0))
        return pictures.failures(state.preview())

    def _choose(self) -> None:
        if self._menu.value not in (None, self._session.shown):
            self._session.shown = self._menu.value
            self.draw()

    def _clicked(self, event: events.GenericEventArguments) -> None:
        session, (lat, lon) = self._session, (round(float(value), 6) for value in event.args)
        if session.moving:
            move_station(session, lat, lon)
        else:
            session.pick(place=(lat, lon))

    def _play(self) -> None:
        if self._playing.value and self._session.shown == "day":
            self._hour.value = (int(self._hour.value or 0) + 1) % 24

    def _show_streets(self, event: events.ValueChangeEventArguments[bool | None]) -> None:
        tiles = ReportSettings()
        self._call("showStreets", event.value, tiles.tiles, tiles.attribution)

    def _call(self, function: str, *arguments: object) -> None:
        self._map.client.run_javascript(f"workbench.{function}(...{json.dumps(arguments)})")
