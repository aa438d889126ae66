"""The last run and the last advice: the finding, the comparison and the downloads."""

import io
import zipfile
from collections.abc import Sequence
from pathlib import Path

from nicegui import ui

from bikesim.app.state import ADVICE, RESULTS
from bikesim.app.views.session import Session
from bikesim.jobs.results import Results
from bikesim.report.study_focus import StudyFocus
from bikesim.scenario.scenario import BASELINE
from bikesim.study.results_folder import REPORT

_MEASURES = (
    *("served", "rejected", "full_arrivals", "efficiency", "walked"),
    *("accepted", "bikes_trucked", "cost", "cost_per_extra_trip"),
)


def draw_results(session: Session) -> None:
    if (results := session.state.of_this_city(RESULTS)) is None:
        ui.label("Change something, then choose Run.").classes("note")
        return
    focus = StudyFocus(results)
    if session.compared not in (focus.others or [BASELINE]):
        session.compared = focus.lead

    def compare(variant: str) -> None:
        session.compared = variant
        session.redraw()

    if results.scenario.variants != session.state.draft.scenario.variants:
        ui.label("The scenario has changed since this run. Run it again.").classes("problem")
    ui.label(results.finding()).classes("finding text-base")
    if len(focus.others) > 1:
        _overview(focus, "served")
        menu = ui.select(focus.others, label="Variant in detail", value=session.compared)
        menu.on_value_change(lambda event: compare(event.value)).props("dense").classes("w-full")
    base, own = focus.estimates[BASELINE], focus.estimates[session.compared]
    rows = [
        (
            own[name].metric.label + " (assumed)" * own[name].metric.assumed,
            base[name].level(),
            *_cells(focus, session.compared, name),
        )
        for name in focus.occurring(_MEASURES)
    ]
    _table(["Measure", "Baseline", "Change", "95% interval"], rows)
    _downloads(session, RESULTS, results)


def draw_advice(session: Session) -> None:
    if (results := session.state.of_this_city(ADVICE)) is None or results.advice is None:
        return
    focus, draft = StudyFocus(results), session.state.draft
    ui.label(results.finding()).classes("text-base")
    _overview(focus, "failures")
    changed = results.advice.query("docks_change != 0").sort_values("docks_change", ascending=False)
    if len(changed):
        rows = [(s.name, str(s.docks), f"{s.docks_change:+}") for s in changed.itertuples()]
        _table(["Station", "Docks", "Change"], rows).classes("max-h-64")
    advised = results.scenario.to_table()["variants"][focus.lead]
    adopt = ui.button("Add the advice as a variant").props("outline no-caps")
    adopt.on_click(lambda: session.attempt(lambda: draft.add_variant(focus.lead, advised)))
    _downloads(session, ADVICE, results)


def _overview(focus: StudyFocus, name: str) -> None:
    label = focus.estimates[BASELINE][name].metric.label
    rows = [(variant, *_cells(focus, variant, name)) for variant in focus.ranked]
    _table(["Variant", label, "95% interval"], rows)


def _cells(focus: StudyFocus, variant: str, name: str) -> tuple[str, str]:
    cell = focus.estimates[variant][name].cell()
    return cell.text, cell.note.replace("\n", ", ")


def _table(header: list[str], rows: Sequence[Sequence[str]]) -> ui.table:
    columns = [
        {"name": str(n), "field": str(n), "label": label, "align": "right" if n else "left"}
        for n, label in enumerate(header)
    ]
    cells = [{"id": id_, **{str(n): c for n, c in enumerate(row)}} for id_, row in enumerate(rows)]
    return ui.table(columns=columns, rows=cells).props("dense flat wrap-cells").classes("w-full")


def _downloads(session: Session, kind: str, results: Results) -> None:
    folder = session.state.workspace.path / kind
    files = {
        "Report": ("report.html", (folder / REPORT).read_bytes),
        "Tables": ("tables.zip", lambda: _zipped_tables(folder)),
        "Scenario": ("scenario.toml", lambda: results.scenario.to_toml().encode()),
    }
    ui.link("Open the full report", f"/report/{kind}", new_tab=True)
    with ui.row().classes("gap-2"):
        for label, (name, content) in files.items():
            button = ui.button(label, icon="download").props("outline no-caps")
            button.on_click(
                lambda _, name=name, content=content: ui.download.content(content(), name)
            )
    ui.label("Assumptions").classes("font-medium")
    for sentence in results.assumptions:
        ui.label(sentence).classes("note")


def _zipped_tables(folder: Path) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in (
            *sorted(folder.glob("*.csv")),
            folder / "stations.geojson",
            folder / "run.json",
        ):
            archive.write(path, path.name)
    return content.getvalue()
