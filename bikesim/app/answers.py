"""The answers that are kept: each a folder with its name, date, inputs and reports."""

import contextlib
import datetime
import json
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from bikesim.city.city import City
from bikesim.city.days import date_in_words
from bikesim.errors import InputError
from bikesim.execution.pool import Progress
from bikesim.files.folders import FolderKind, discard, discard_unfinished, writing
from bikesim.files.names import unused
from bikesim.files.tables import read_own_table
from bikesim.messages import restored, stored
from bikesim.questions.answer_folder import RESULTS, AnswerFolder, AnswerPart, draw_report
from bikesim.questions.results import Results, load_results
from bikesim.report.blocks.tables import Cell, Table
from bikesim.report.export import BRIEF_NAME
from bikesim.report.maps.station_map import StationMap
from bikesim.report.reply import Reply, reply_in
from bikesim.report.study.validation import validation_maps
from bikesim.scenario.scenario import Scenario

_RECORD, _FORMAT = FolderKind.ANSWER.record, 2
_PROSE = (
    *("question", "about", "cautions", "headline", "findings", "warnings", "background"),
    *("footing", "assumptions", "credit"),
)


@dataclass(frozen=True, eq=False)
class KeptAnswer:
    """question: the key of the one it answers. city: as a scenario calls it. date: in ISO 8601.

    commands: those that repeat it, from within its folder.
    """

    path: Path
    question: str
    name: str
    date: str
    city: str
    city_name: str
    parts: Sequence[AnswerPart]
    commands: Sequence[str]

    @property
    def id(self) -> str:
        return self.path.name

    @property
    def when(self) -> str:
        moment = datetime.datetime.fromisoformat(self.date)
        return f"{date_in_words(moment)}, {moment:%H:%M}"

    @property
    def results(self) -> Path | None:
        """The folder of its simulation, if it has one."""
        return folder if (folder := self.path / RESULTS).is_dir() else None

    @property
    def brief(self) -> Path:
        """That of all its parts, once it has been drawn."""
        return self.path / BRIEF_NAME

    def slides(self, part: AnswerPart) -> list[Path]:
        return sorted((self.path / part.folder).glob("figure-*.png"))

    def report_file(self, folder: str, name: str) -> Path | None:
        """One of the files that we drew. What the user uploaded is never served."""
        folders = [self.path / part.folder for part in self.parts if part.folder == folder]
        found = (path for each in folders for path in each.glob("*") if path.name == name)
        return next((path for path in found if path.is_file()), None)


class Shelf:
    """The answers in a folder. One counts from when its record is written, which comes last."""

    def __init__(self, path: Path) -> None:
        self.path = path
        discard_unfinished(path, FolderKind.ANSWER)
        found = filter(None, map(_read, path.glob(f"*/{_RECORD}")))
        #: The newest first.
        self.answers = sorted(found, key=_age, reverse=True)

    def find(self, id_: str) -> KeptAnswer | None:
        return next((answer for answer in self.answers if answer.id == id_), None)

    def latest(self, *questions: str) -> KeptAnswer | None:
        return next((answer for answer in self.answers if answer.question in questions), None)

    def add(
        self,
        question: str,
        work: Callable[[AnswerFolder], object],
        scenario: Scenario,
        city: City,
        *,
        workers: int | None = 1,
        progress: Progress = lambda share: None,
        date: str = "",
    ) -> KeptAnswer:
        """Work that fails or is cancelled leaves no folder behind."""
        path = unused(self.path / f"{datetime.datetime.now():%Y-%m-%d-%H%M%S}-{question}")
        with writing(path, FolderKind.ANSWER) as writer:
            try:
                (path / "inputs").mkdir()
                work(
                    made := AnswerFolder(path, self.path.parent, scenario, city, workers, progress)
                )
            except BaseException:
                discard(path, FolderKind.ANSWER)
                raise
            name = self._free(made.name or made.parts[0].reply.question)
            date = date or datetime.datetime.now().astimezone().isoformat()
            place = scenario.base.city, city.name
            answer = KeptAnswer(path, question, name, date, *place, made.parts, made.commands)
            writer.publish({_RECORD: _text_from_answer(answer)})
        self.answers = sorted([answer, *self.answers], key=_age, reverse=True)
        return answer

    def rename(self, answer: KeptAnswer, name: str) -> KeptAnswer:
        if not (name := " ".join(name.split())):
            raise InputError("Give it a name.")
        if name != answer.name and self._free(name) != name:
            raise InputError(f"There is an answer “{name}” already. Give another name.")
        renamed = replace(answer, name=name)
        with writing(answer.path, FolderKind.ANSWER) as writer:
            writer.amend({_RECORD: _text_from_answer(renamed)})
        self.answers = [renamed if each.id == answer.id else each for each in self.answers]
        return renamed

    def remove(self, answer: KeptAnswer) -> None:
        self.answers = [other for other in self.answers if other.id != answer.id]
        discard(answer.path, FolderKind.ANSWER)

    def _free(self, name: str) -> str:
        return free_name(name, [answer.name for answer in self.answers])


def free_name(name: str, taken: Sequence[str]) -> str:
    """`name`, with a number after it if it is taken."""
    numbered = (f"{name} ({number})" for number in range(2, len(taken) + 3))
    return next(each for each in (name, *numbered) if each not in taken)


def _age(answer: KeptAnswer) -> float:
    return datetime.datetime.fromisoformat(answer.date).timestamp()


def _text_from_answer(answer: KeptAnswer) -> str:
    parts = [
        {
            "folder": p.folder,
            "title": p.title,
            "recipe": p.recipe,
            "reply": _record_from_reply(p.reply),
        }
        for p in answer.parts
    ]
    record = {key: value for key, value in vars(answer).items() if key != "path"}
    return json.dumps(stored({"format": _FORMAT, **record, "parts": parts}), indent=2)


def _record_from_reply(reply: Reply) -> dict[str, Any]:
    """All but its maps and charts, which its report can draw again."""

    def cell(shown: Cell) -> list[str]:
        return [shown.text, shown.note, shown.tone]

    return {name: getattr(reply, name) for name in _PROSE} | {
        "figures": {label: cell(figure) for label, figure in reply.figures.items()},
        "tables": [
            {name: getattr(t, name) for name in ("title", "caption", "text_columns")}
            | {"rows": [[*map(cell, row)] for row in t.cells()]}
            for t in reply.tables
        ],
        "variants": {name: _record_from_reply(own) for name, own in reply.variants.items()},
    }


def _reply_from_record(record: Mapping[str, Any]) -> Reply:
    def table(rows: list[list[list[Any]]], **rest: Any) -> Table:
        header, *body = ([Cell(*cell) for cell in row] for row in rows)
        return Table(header, body, **rest)

    return Reply(
        **{name: record[name] for name in _PROSE if name in record},
        figures={label: Cell(*cell) for label, cell in record["figures"].items()},
        tables=[table(**each) for each in record["tables"]],
        variants={name: _reply_from_record(own) for name, own in record["variants"].items()},
    )


def _reply_from_format_1(part: Mapping[str, Any]) -> Reply:
    tables: dict[str, list[Table]] = {}
    for sheet in part["sheets"]:
        table = Table(sheet["header"], sheet["rows"], sheet["title"])
        tables.setdefault(sheet["variant"], []).append(table)
    return Reply(
        headline=part["headline"],
        findings=part["paragraphs"],
        warnings=part["warnings"],
        tables=tables.pop("", []),
        variants={name: Reply(headline="", tables=own) for name, own in tables.items()},
        assumptions=part["assumptions"],
    )


def _read(path: Path) -> KeptAnswer | None:
    try:
        record = restored(json.loads(path.read_bytes()))
        is_first = record.pop("format") == 1
        parts = [
            AnswerPart(
                part["folder"],
                _reply_from_format_1(part) if is_first else _reply_from_record(part["reply"]),
                part["recipe"],
                part["title"],
            )
            for part in record.pop("parts")
        ]
        _age(answer := KeptAnswer(path.parent, parts=parts, **record))
        return answer
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        logging.getLogger(__name__).warning("%s is damaged, so it is not listed.", path)
        return None


@lru_cache(maxsize=4)
def results_of(answer: KeptAnswer) -> Results | None:
    """None if it has no simulation, or if its files were damaged. Its words can still be read."""
    with contextlib.suppress(InputError, OSError):
        return (
            (answer.parts[-1].results or load_results(answer.results)) if answer.results else None
        )
    return None


@lru_cache(maxsize=4)
def maps_of(answer: KeptAnswer) -> Sequence[StationMap]:
    """After a restart they come from the answer's folder."""
    return whole_reply(answer, answer.parts[0]).maps


def whole_reply(answer: KeptAnswer, part: AnswerPart) -> Reply:
    """With its maps and charts, unless its files were damaged."""
    if part.reply.maps or part.reply.charts:
        return part.reply
    with contextlib.suppress(InputError, OSError):
        if part.recipe:
            return reply_in(draw_report(answer.path, None, part.recipe))
        scored = read_own_table(
            answer.path / part.folder / "stations.csv", text_columns=["id", "name"]
        )
        return replace(part.reply, maps=validation_maps(scored, None))
    return part.reply
