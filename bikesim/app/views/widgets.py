"""The few looks that every view shares. All of them show their words as text, never as HTML."""

from collections.abc import Callable, Mapping
from string import Template
from typing import Any

from nicegui import ui

from bikesim.report.blocks.tables import Cell, Table
from bikesim.report.wording import capitalised

Field = ui.input | ui.number | ui.select
_CELL = Template(
    '<$tag :props="props"><div :class="$cell.tone">{{ $cell.text }}</div>'
    '<div class="under">{{ $cell.note }}</div></$tag>'
)


def heading(text: str, level: int = 2) -> ui.label:
    return ui.label(text).classes(f"h{level}").props(f"role=heading aria-level={level}")


def note(text: str = "") -> ui.label:
    return ui.label(text).classes("note")


def button(text: str, action: Callable[[], object], look: str = "unelevated") -> ui.button:
    return ui.button(text, on_click=lambda: action()).props(f"no-caps no-wrap {look}")


def back(text: str, action: Callable[[], object]) -> None:
    button(text, action, "flat dense icon=arrow_back size=13px").classes("-ml-1 -mb-2")


def card(title: str, detail: str, action: Callable[[], object]) -> None:
    """A row of a list, which the keyboard can reach and press."""
    with ui.element("button").classes("card").props("type=button").on("click", lambda: action()):
        with ui.element("span").classes("min-w-0"):
            ui.label(title).classes("font-medium")
            if detail:
                note(detail)
        ui.icon("chevron_right", size="20px").classes("text-gray-500")


def folded(title: str) -> ui.expansion:
    return ui.expansion(title).classes("w-full folded").props("dense")


def mark(field: Field, problem: str) -> None:
    """Say what is wrong under a field, and bring it into view. An empty `problem` clears that."""
    if field.is_deleted or not (problem or field.props.get("error")):
        return
    problem = capitalised(problem) if problem.partition(" ")[0].isalpha() else problem
    field.props.update({"error": bool(problem), "error-message": problem, "no-error-icon": True})
    if problem:
        for parent in field.ancestors():
            if isinstance(parent, ui.expansion):
                parent.open()
        show = f"getHtmlElement({field.id})?.scrollIntoView({{block: 'center'}})"
        field.client.run_javascript(f"setTimeout(() => {show}, 350)")


def confirm(question: str, yes: str, action: Callable[[], object], look: str = "") -> None:
    """Ask before doing what would lose work."""

    def agree() -> None:
        box.close()
        action()

    with dialog() as box, ui.card():
        ui.label(question)
        with ui.row():
            button(yes, agree, f"unelevated {look}")
            button("Never mind", box.close, "flat")


def ask_name(
    label: str, usual: str, yes: str, accept: Callable[[str, Field], bool], hint: str = ""
) -> None:
    """The dialog stays open until `accept`, which is given the name and its field, returns true."""

    def submit() -> None:
        if accept(name.value or "", name):
            box.close()

    with dialog() as box, ui.card().classes("w-96"):
        name = ui.input(label, value=usual).props("autofocus maxlength=120").classes("w-full")
        name.on("keydown.enter.prevent", submit)
        note(hint).set_visibility(bool(hint))
        with ui.row():
            button(yes, submit)
            button("Never mind", box.close, "flat")


def dialog() -> ui.dialog:
    """Outside the side panel, which may be drawn afresh while it is open."""
    with ui.context.client.content:
        box = ui.dialog(value=True)
    return box.on("hide", box.delete)


def key_figures(figures: Mapping[str, Cell]) -> None:
    with ui.row().classes("key-figures"):
        for label, figure in figures.items():
            with ui.column().classes("gap-0"):
                ui.label(figure.text).classes("text-xl font-medium")
                note(label)


def table(shown: Table) -> None:
    if not shown.rows:
        return
    if shown.title:
        heading(shown.title, 3)
    header, *body = (
        {str(n): {"text": c.text, "note": c.note, "tone": c.tone} for n, c in enumerate(row)}
        for row in shown.cells()
    )
    columns = [
        {"name": n, "field": n, "align": "left" if int(n) < shown.text_columns else "right", **cell}
        for n, cell in header.items()
    ]
    sheet = ui.table(columns=columns, rows=[{"id": n, **row} for n, row in enumerate(body)])
    sheet.props("dense flat wrap-cells").classes("sheet")
    for slot, tag, cell in (("header-cell", "q-th", "col"), ("body-cell", "q-td", "value")):
        sheet.add_slot(slot, _CELL.substitute(tag=tag, cell=f"props.{cell}"))
    if shown.caption:
        note(shown.caption)


def whole(typed: Any) -> Any:
    """A field of numbers gives 3 as 3.0, which a message would then quote."""
    return (
        int(typed) if isinstance(typed, float) and abs(typed) < 2**53 and not typed % 1 else typed
    )
