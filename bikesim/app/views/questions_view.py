"""Where the workbench opens: what happened in the city, the model's match, and the questions."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from nicegui import ui

from bikesim.app.editing import SETTINGS
from bikesim.app.state import CHECK
from bikesim.app.views.form import Form
from bikesim.app.views.session import CITY, QUESTIONS, WHAT_IF, Session, View
from bikesim.app.views.station_editor import StationEditor
from bikesim.app.views.variant_picker import VariantPicker
from bikesim.app.views.widgets import back, button, card, folded, heading, key_figures, note
from bikesim.messages import option
from bikesim.numerals import number, percent
from bikesim.questions.catalogue import questions
from bikesim.questions.question import Question
from bikesim.questions.shell import command_line
from bikesim.report.blocks.tables import Cell

_LACKS = {
    "trips": "This takes a simulation, and the city has no trips. Import it again with them.",
    "history": "This takes a status history, which says when stations were empty or full, and "
    "the city has none. Import it again with one.",
}
_NOT_FITTED = (
    "Its fit was skipped, so it is not checked either. For simulations, import it again with the "
    "fit: “Give it a better file” puts its files back."
)


def draw_questions(session: Session) -> Sequence[View]:
    _what_happened(session)
    _match(session)
    heading("What do you want to know?", 3)
    with ui.column().classes("cards"):
        for key, question in questions().items():
            if key != CHECK:
                card(question.title, "", partial(session.go, QUESTIONS, key))
    return []


def draw_question(session: Session) -> Sequence[View]:
    """Gives the parts that must be redrawn when the state changes."""
    question = questions()[session.question]
    back("All questions", lambda: session.go(QUESTIONS))
    heading(question.title)
    if lacking := [need for need in question.needs if not session.state.has(need)]:
        ui.label(_LACKS[lacking[0]])
        if lacking[0] == "history":
            _record_command()
        button("Import files", lambda: session.go(CITY), "outline")
        return []
    if question.key == WHAT_IF:
        return _editor(session, question)
    note(question.about)
    form = Form(session, question.key, question.inputs)
    _asking(session, question, form.values)
    return [form]


def _editor(session: Session, question: Question) -> Sequence[View]:
    views = StationEditor(session), VariantPicker(session)
    settings = Form(session, "settings", SETTINGS)
    with ui.row().classes("last-row"):
        form = Form(session, question.key, question.inputs)
        name = session.fields["name"].props('maxlength=120 placeholder="After its changes"')
        _asking(session, question, lambda: settings.values() | form.values())
    name.bind_value_from(session.state.forms[question.key], "name")
    return *views, settings


def _asking(
    session: Session, question: Question, values: Callable[[], dict[str, Any]], look: str = ""
) -> None:
    state = session.state
    ask = partial(session.attempt, lambda: state.ask(question, **values()))
    asking = button(question.action, ask, look or "unelevated")
    asking.bind_enabled_from(state, "busy", lambda busy: not busy)


def _what_happened(session: Session) -> None:
    figures, city = session.state.figures, session.state.draft.city
    shown = {}
    if figures.has_service:
        shown = {
            f"of the time {kind.state}": percent(figures.total[kind.percent])
            for kind in figures.kinds
        }
    shown["stations"] = number(len(city.stations))
    if figures.has_trips:
        when = f", {figures.trip_period}" * (figures.trip_period != figures.period)
        shown[f"trips{when}"] = number(figures.total["departures"])
    heading(f"What happened {figures.during[0].lower()}{figures.during[1:]}")
    key_figures({label: Cell(text) for label, text in shown.items()})
    for warning in city.warnings:
        ui.label(session.state.workspace.reworded(warning)).classes("warning")
    ui.link("Open the city's report, with the notes of its import", "/city", new_tab=True)


def _match(session: Session) -> None:
    state, city = session.state, session.state.draft.city
    if not state.draft.can_simulate:
        return
    with ui.column().classes("match"):
        heading("What the model is fit for", 3)
        if not state.figures.has_service:
            note("With no status history, there is nothing to check the model against.")
            is_new = state.imported and state.imported.city == state.draft.scenario.base.city
            with folded("How to get a status history").set_value(bool(is_new)):
                _record_command()
            return
        if city.match:
            poor = f" It matches {len(city.match.poor)} of the stations badly." * bool(
                city.match.poor
            )
            note(city.match.sentence() + poor)
            if faults := [ruled.faults for ruled in city.match.verdict.values() if ruled.faults]:
                note(" ".join(f"It {fault}." for fault in faults))
        elif city.habits and city.habits.rounds == 0 and city.habits.from_history:
            note(_NOT_FITTED)
        else:
            note("It has not been checked on this city. Do that before you rely on a simulation.")
        _asking(session, questions()[CHECK], dict, "outline dense padding='2px 10px'")


def _record_command() -> None:
    def written(address: str | None) -> str:
        url = (address or "").strip() or "https://example.org/gbfs.json"
        return command_line("bikesim", "record", url, option("out"), "recording")

    def copy() -> None:
        ui.clipboard.write(written(address.value))
        ui.notify("Copied.")

    note(
        "To record one, leave this command running in a terminal for a week or more. Then zip its "
        "folder, and upload that as the status history. The workbench itself fetches no feed."
    )
    address = ui.input("Address of the operator's GBFS feed").props("dense").classes("w-full")
    ui.label().classes("command").bind_text_from(address, "value", written)
    button("Copy the command", copy, "outline dense padding='2px 10px' icon=content_copy")
