"""The kept answers: their list, and one answer with its downloads."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from nicegui import ui

from bikesim.app import downloads
from bikesim.app.answers import KeptAnswer, free_name, results_of
from bikesim.app.views.session import ANSWERS, QUESTIONS, WHAT_IF, Session, View
from bikesim.app.views.widgets import (
    Field,
    ask_name,
    back,
    button,
    card,
    confirm,
    folded,
    heading,
    note,
    table,
)
from bikesim.execution.pool import Progress
from bikesim.questions.answer_folder import AnswerPart, file_stem
from bikesim.questions.asked.what_if import as_edited
from bikesim.questions.catalogue import adviser_of
from bikesim.questions.results import Results
from bikesim.report.export import PDF_NAME
from bikesim.report.reply import Reply
from bikesim.report.study.focus import StudyFocus
from bikesim.study.results_folder import REPORT

_SLIDES = 4
_RENAMING = "It titles the PDF and names the downloads. The full report keeps its own title."


def draw_answers(session: Session) -> Sequence[View]:
    heading("Your answers")
    if not session.state.shelf.answers:
        note("Every answer is kept here, with its name and date. There is none yet.")
        button("Ask a question", lambda: session.go(QUESTIONS), "outline")
    with ui.column().classes("cards"):
        for answer in session.state.shelf.answers:
            detail = f"{answer.when} · {answer.city_name}"
            card(answer.name, detail, partial(session.go, ANSWERS, answer=answer))
    return []


class AnswerView:
    def __init__(self, session: Session, answer: KeptAnswer) -> None:
        self._session, self._answer, self._state = session, answer, session.state
        self._stem = file_stem(answer.name) or "answer"
        back("All answers", lambda: session.go(ANSWERS))
        with ui.column().classes("gap-0"):
            heading(answer.name)
            note(f"{answer.when} · {answer.city_name}")
        self._stale = ui.label("The scenario has changed since this run.").classes("warning")
        self._slides = {}
        for part in answer.parts:
            self._lead(part)
            self._slides[part.folder] = ui.element("div").classes("slides")
            if answer.question == "heatmaps":
                self._fill_slides(part)
        self._drawn: object = None
        self._detail = ui.column().classes("w-full gap-3")
        self._repeating()
        self._further()

    def draw(self) -> None:
        answer, draft = self._answer, self._state.draft
        is_run = answer.question == WHAT_IF and answer is self._state.shelf.latest(WHAT_IF)
        results = results_of(answer) if is_run and answer.city == draft.scenario.base.city else None
        ran = as_edited(results.scenario, draft.scenario) if results else draft.scenario
        self._stale.set_visibility(ran.variants != draft.scenario.variants)
        if self._session.compared != self._drawn:
            self._drawn = self._session.compared
            with self._detail.clear():
                for part in answer.parts:
                    if part.title:
                        ui.separator()
                        note(part.title)
                    self._in_detail(part.reply)

    def _lead(self, part: AnswerPart) -> None:
        if part.title:
            heading(part.title, 3)
        for caution in part.reply.cautions:
            ui.label(self._words(caution)).classes("warning")
        ui.label(self._words(part.reply.headline)).classes("finding")
        for warning in part.reply.notes:
            ui.label(self._words(warning)).classes("warning")
        with ui.row().classes("items-center gap-2 downloads"):
            button("PDF", self._brief, "unelevated icon=download")
            button("Full report", partial(self._pdf, part), "outline icon=download")
            button("Slides", partial(self._show_slides, part), "outline icon=slideshow")
            button("Page", partial(self._download, part, REPORT), "outline icon=download")
            for file in self._advice_files():
                button(file.name, partial(self._save, file), "outline icon=download")
            ui.link("Open the report", self._url(part, REPORT), new_tab=True)

    def _advice_files(self) -> list[Path]:
        folder, results = self._answer.results, results_of(self._answer)
        if not (folder and results and (adviser := adviser_of(results))):
            return []
        return [file for name in adviser.files if (file := folder / name).is_file()]

    def _in_detail(self, reply: Reply) -> None:
        """What holds for the whole answer comes before the menu of variants."""
        compared = self._session.compared
        for paragraph in reply.findings:
            ui.label(self._words(paragraph))
        for each in reply.tables:
            table(each)
        if len(reply.variants) > 1:
            menu = ui.select(list(reply.variants), label="Variant in detail", value=compared)
            menu.on_value_change(lambda event: self._compare(event.value))
            menu.props("dense").classes("w-full")
        if own := reply.variants.get(compared):
            for each in own.tables:
                table(each)
            if own.headline:
                ui.label(self._words(own.headline)).classes("of-variant")
        for sentence in reply.footing:
            note(self._words(sentence))
        with ui.column().classes("w-full gap-0"):
            for title, texts in (
                ("Also found", reply.background),
                ("Assumptions", reply.assumptions),
            ):
                if texts:
                    with folded(title):
                        for text in texts:
                            note(self._words(text))

    def _repeating(self) -> None:
        heading("To repeat it", 3)
        note("The zip holds the reports, the tables and the inputs. In its folder, run:")
        ui.label("\n".join(self._answer.commands)).classes("command")
        button("Download everything", self._zip, "outline icon=download")

    def _further(self) -> None:
        session, answer, draft = self._session, self._answer, self._state.draft
        rename = partial(
            ask_name, "Name of the answer", answer.name, "Rename it", self._rename, _RENAMING
        )
        asked = f"Delete “{answer.name}”? That cannot be undone."
        with ui.row().classes("gap-1 -ml-2"):
            if answer.city != draft.scenario.base.city:
                if answer.city in self._state.workspace.city_choices():
                    use = partial(session.attempt, lambda: draft.use_city(answer.city))
                    button("Open its city", use, "flat dense")
            elif (results := results_of(answer)) and adviser_of(results):
                button("Add the advice as a variant", partial(self._adopt, results), "flat dense")
            elif results:
                button("Edit this run's scenario", partial(self._edit, results), "flat dense")
            button("Rename", rename, "flat dense")
            delete = partial(confirm, asked, "Delete it", self._delete, "color=negative")
            button("Delete", delete, "flat dense color=negative")

    def _adopt(self, results: Results) -> None:
        draft, advised = self._state.draft, StudyFocus(results).lead

        def add(name: str, field: Field) -> bool:
            return self._in_editor(lambda: draft.adopt(name, results.scenario, advised), field)

        usual = free_name(advised, list(draft.scenario.variants))
        ask_name("Name of the variant", usual, "Add it", add)

    def _edit(self, results: Results) -> None:
        draft = self._state.draft
        ran = as_edited(results.scenario, draft.scenario)
        self._state.forms.setdefault(WHAT_IF, {})["whole_year"] = ran is not results.scenario
        replace = partial(self._in_editor, lambda: draft.replace(ran.to_table()))
        if ran.variants == draft.scenario.variants:
            self._session.go(QUESTIONS, WHAT_IF)
            return
        names = ", ".join(f"“{name}”" for name in draft.editable)
        asked = f"This run's scenario takes the place of the one in the editor, with {names}."
        confirm(f"{asked} Undo brings that back.", "Replace it", replace)

    def _in_editor(self, change: Callable[[], None], field: Field | None = None) -> bool:
        if is_done := self._session.attempt(change, field):
            self._session.go(QUESTIONS, WHAT_IF)
        return is_done

    def _rename(self, name: str, field: Field) -> bool:
        return self._session.attempt(lambda: self._state.rename(self._answer, name), field)

    def _delete(self) -> None:
        if self._session.attempt(lambda: self._state.forget(self._answer)):
            self._session.go(ANSWERS)

    def _compare(self, variant: str) -> None:
        self._session.compared = variant
        self._session.redraw()

    def _brief(self) -> None:
        self._after(lambda _: downloads.draw_brief(self._answer), partial(self._whole, "pdf"))

    def _pdf(self, part: AnswerPart) -> None:
        self._once_drawn(part, "pdf", partial(self._download, part, PDF_NAME))

    def _zip(self) -> None:
        answer = self._answer

        def draw(progress: Progress) -> list[str]:
            drawn = downloads.draw(answer, answer.parts, "pdf", progress)
            return drawn + downloads.draw_brief(answer)

        self._after(draw, partial(self._whole, "zip"))

    def _whole(self, kind: str) -> None:
        ui.download.from_url(f"/answers/{self._answer.id}.{kind}", f"{self._stem}.{kind}")

    def _show_slides(self, part: AnswerPart) -> None:
        self._once_drawn(part, "png", partial(self._fill_slides, part))

    def _fill_slides(self, part: AnswerPart) -> None:
        if (box := self._slides[part.folder]).is_deleted:
            return
        with box.clear():
            note("Click a slide to download it.").classes("col-span-full")
            for place, path in enumerate(slides := self._answer.slides(part)):
                url, words = self._url(part, path.name), path.stem.split("-", 2)[-1]
                with ui.link(target=url).classes("spare" * (place >= _SLIDES)) as link:
                    link.props["download"] = f"{self._stem} - {path.name}"
                    image = ui.element("img").props("loading=lazy")
                    image.props.update(src=url, alt=f"Slide: {words.replace('-', ' ')}")
            if len(slides) > _SLIDES:
                button(f"Show all {len(slides)}", lambda: box.classes("all"), "flat dense")

    def _once_drawn(self, part: AnswerPart, kind: str, then: Callable[[], None]) -> None:
        if kind in downloads.formats_drawn(self._answer, part):
            then()
        else:
            self._after(partial(downloads.draw, self._answer, [part], kind), then)

    def _after(self, draw: Callable[[Progress], list[str]], then: Callable[[], None]) -> None:
        session = self._session

        def with_warnings() -> None:
            then()
            if self._state.task and isinstance(warnings := self._state.task.outcome, list):
                session.problem = self._words(" ".join(dict.fromkeys(warnings)))

        if session.attempt(lambda: self._state.start("Drawing", draw)):
            session.then = with_warnings

    def _download(self, part: AnswerPart, name: str) -> None:
        which = f" - {part.folder}" * (len(self._answer.parts) > 1)
        which += " - in full" * (name == PDF_NAME)
        saved = f"{self._stem}{which}.{name.rpartition('.')[2]}"
        ui.download.from_url(self._url(part, name), saved)

    def _save(self, file: Path) -> None:
        self._session.attempt(lambda: ui.download.content(file.read_bytes(), file.name))

    def _url(self, part: AnswerPart, name: str) -> str:
        return f"/answers/{self._answer.id}/{part.folder}/{name}"

    def _words(self, text: str) -> str:
        return self._state.workspace.reworded(text)
