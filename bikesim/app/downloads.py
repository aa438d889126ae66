"""What can be taken away from an answer. PDFs and slides are drawn when first asked for."""

import textwrap
import zipfile
from collections.abc import Collection
from pathlib import Path
from typing import IO

from bikesim.app.answers import KeptAnswer, whole_reply
from bikesim.execution.pool import Progress
from bikesim.files.folders import FolderKind, writing
from bikesim.questions.answer_folder import AGAIN, AnswerPart, draw_report
from bikesim.report.export import BRIEF_NAME
from bikesim.report.reply import reply_in
from bikesim.version import __version__


def formats_drawn(answer: KeptAnswer, part: AnswerPart) -> set[str]:
    """A PDF with no brief beside it is an earlier release's, and is drawn again."""
    has = {"pdf": (answer.path / part.folder / BRIEF_NAME).exists(), "png": answer.slides(part)}
    return {kind for kind, found in has.items() if found or not part.recipe}


def draw(
    answer: KeptAnswer, parts: Collection[AnswerPart], kind: str, progress: Progress
) -> list[str]:
    """Add the "pdf" or the "png" slides to those parts that lack them. Returns any new warnings."""
    warnings = []
    for done, part in enumerate(parts):

        def tell(share: float, done: int = done) -> None:
            progress((done + share) / len(parts))

        if kind not in (drawn := formats_drawn(answer, part)):
            report = draw_report(answer.path, part.folder, part.recipe, [*drawn, kind], tell)
            warnings += [
                each for each in reply_in(report).warnings if each not in part.reply.warnings
            ]
    return warnings


def draw_brief(answer: KeptAnswer) -> list[str]:
    """One for all its parts, under the name that it now has. Returns any warnings."""
    from bikesim.report.export.brief import brief_of
    from bikesim.report.export.fonts import troubles_noted

    replies = [whole_reply(answer, part) for part in answer.parts]
    with troubles_noted() as troubles, writing(answer.path, FolderKind.ANSWER) as writer:
        writer.amend({answer.brief.name: brief_of(replies, answer.name)})
    return list(troubles.values())


def write_zip(answer: KeptAnswer, file: IO[bytes]) -> None:
    """The reports, the tables, the inputs, and a note on how to repeat them."""
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        archive.writestr("README.txt", _read_me(answer))
        for path in [answer.brief, *sorted(answer.path.glob("*/**/*"))]:
            inner: Path = path.relative_to(answer.path)
            if path.is_file() and not any(part.startswith(".") for part in inner.parts):
                archive.write(path, inner)


def _read_me(answer: KeptAnswer) -> str:
    found = [
        " ".join([*part.reply.cautions, part.reply.headline, f"See {part.folder}/report.html."])
        for part in answer.parts
    ]
    how = (
        f"To repeat this answer, install bikesim {__version__}, open a terminal in this folder "
        f'and run what follows. It reads the folder "inputs" and writes to the folder "{AGAIN}".'
    )
    paragraphs = [answer.name, f"{answer.city_name}. Answered on {answer.when}.", *found, how]
    commands = "\n".join(f"    {command}" for command in answer.commands)
    return "\n\n".join([*(textwrap.fill(text, 90) for text in paragraphs), commands]) + "\n"
