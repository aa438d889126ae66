"""Choosing a city, importing one, and opening or saving a scenario."""

from collections.abc import Awaitable, Callable
from functools import partial

from nicegui import events, ui

from bikesim.app.guard import MAX_UPLOAD_BYTES
from bikesim.app.views.session import Session
from bikesim.errors import InputError
from bikesim.files.text import text_from_bytes, tidy
from bikesim.files.toml import MAX_TOML_BYTES, parse_toml
from bikesim.ingest.options import Options
from bikesim.ingest.times.day_or_month import ORDERS

_UPLOADS = {
    "trips": "Trip files",
    "stations": "Station list (optional)",
    "status": "Station status (optional)",
}
_MOST_FILES = 500


class CityView:
    def __init__(self, session: Session) -> None:
        self._session, self._state = session, session.state
        self._menu = ui.select({}, label="City", on_change=self._choose).props("dense")
        self._menu.classes("w-full")
        self._summary = ui.column().classes("gap-1 summary")
        ui.label("Import your own city").classes("font-medium")
        self._files = {}
        for kind, label in _UPLOADS.items():
            receive = partial(self._receive, kind)
            self._upload(label, receive, MAX_UPLOAD_BYTES, multiple=kind == "trips")
            self._files[kind] = ui.label().classes("note -mt-2")
        self._name = ui.input("Name of the city", value="my-city").props("dense").classes("w-full")
        orders = {"": "as the files show", **ORDERS}
        self._order = (
            ui.select(orders, label="Date order", value="").props("dense").classes("w-full")
        )
        self._zone = ui.input("Time zone, if the import finds the wrong one").props("dense")
        self._zone.classes("w-full")
        with ui.row():
            ui.button("Import", on_click=lambda: session.attempt(self._import)).props("no-caps")
            clear = ui.button("Clear the uploads").props("flat no-caps")
            clear.on_click(lambda: session.attempt(self._state.workspace.clear_uploads))
        ui.label("The scenario").classes("font-medium")
        self._upload("Open a saved scenario", self._open, MAX_TOML_BYTES, multiple=False)
        ui.button("Save the scenario", icon="download", on_click=self._save).props(
            "outline no-caps"
        )

    def draw(self) -> None:
        workspace, city = self._state.workspace, self._state.draft.scenario.base.city
        self._menu.set_options({city: city} | workspace.city_choices(), value=city)
        for kind, label in self._files.items():
            label.text = ", ".join(path.name for path in workspace.uploaded(kind))
            label.set_visibility(bool(label.text))
        with self._summary.clear():
            if self._state.imported and self._state.imported[0] == city:
                for line in self._state.imported[1]:
                    ui.label(line).classes("note")

    def _upload(
        self,
        label: str,
        receive: Callable[[events.UploadEventArguments], Awaitable[None]],
        limit: int,
        *,
        multiple: bool,
    ) -> None:
        def refuse() -> None:
            raise InputError(f"That file is past the limit of {limit / 1e6:,.0f} MB.")

        upload = ui.upload(label=label, multiple=multiple, max_file_size=limit, auto_upload=True)
        upload.on_upload(receive).on_rejected(lambda: self._session.attempt(refuse))
        upload.on("finish", upload.reset).props("flat bordered color=grey-2 text-color=dark")
        upload.classes("w-full upload")

    async def _receive(self, kind: str, event: events.UploadEventArguments) -> None:
        workspace = self._state.workspace
        if kind != "trips":
            workspace.clear_uploads(kind)
        self._session.problem = ""
        try:
            if len(workspace.uploaded(kind)) >= _MOST_FILES:
                raise InputError(f"The limit is {_MOST_FILES} files. Zip them together.")
            (path := workspace.new_upload(kind, event.file.name)).touch()
            await event.file.save(path)
        except (InputError, OSError) as error:
            self._session.problem = workspace.shortened(str(error))
        self._session.redraw()

    async def _open(self, event: events.UploadEventArguments) -> None:
        name, draft = tidy(event.file.name)[:80], self._state.draft
        content = await anext(event.file.iterate(chunk_size=MAX_TOML_BYTES + 1), b"")
        self._session.attempt(
            lambda: draft.replace(parse_toml(text_from_bytes(content, name), name), source=name)
        )

    def _save(self) -> None:
        ui.download.content(self._state.draft.scenario.to_toml(), "scenario.toml")

    def _choose(self) -> None:
        draft = self._state.draft
        if self._menu.value not in (None, draft.scenario.base.city):
            self._session.attempt(lambda: draft.use_city(self._menu.value))

    def _import(self) -> None:
        name, order, zone = (field.value or None for field in (self._name, self._order, self._zone))
        self._state.import_uploads(Options(name=name or "", date_order=order, timezone=zone))
