"""An answer in the making: its reports, a copy of its inputs, and the commands that repeat it."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import tomli_w

from bikesim.bundled import bundled_cities
from bikesim.city.city import City
from bikesim.execution.pool import Progress
from bikesim.files.atomic import write_atomic
from bikesim.files.gis import SHAPEFILE_PARTS
from bikesim.files.names import file_name, unused
from bikesim.messages import option
from bikesim.questions.report import Report, make_report
from bikesim.questions.results import Results
from bikesim.questions.run import run
from bikesim.questions.shell import command_line
from bikesim.questions.suggest import suggest
from bikesim.report.reply import Reply, reply_in
from bikesim.scenario.keys import PATH_KEYS
from bikesim.scenario.scenario import BASELINE, Scenario
from bikesim.scenario.uncertain import value_of

#: Where the commands write, so that what they make can be set beside the original.
AGAIN = "again"
#: The folders of the last simulation and of the last advice, whose finished runs are reused.
RESULTS, ADVICE = "results", "advice"
EXPORTS = "pdf,png"
#: The keywords of `make_report` that name a file, a folder or a bundled city.
_PATHS = ("source", "contract", "zones", "against")
_LONGEST_NAME = 60
_SIMULATED = 0.9  # of the work; the rest is the report


@dataclass(frozen=True)
class AnswerPart:
    """One report of an answer, in `folder`, and its reply.

    recipe: the arguments of `make_report` that draw it again, with paths relative to the answer.
    Without one, its PDF and slides are there from the start.
    results: those that it reports on, until the workbench stops.
    """

    folder: str
    reply: Reply
    recipe: dict[str, Any] = field(default_factory=dict)
    title: str = ""
    results: Results | None = None


@dataclass
class AnswerFolder:
    """What a question's work is done in. The paths that its methods give are relative to `path`.

    runs: a folder that outlasts the answer, so that runs which were made before are reused.
    name: what the answer is called, if not after its first reply's question.
    """

    path: Path
    runs: Path
    scenario: Scenario
    city: City
    workers: int | None
    progress: Progress
    name: str = ""
    parts: list[AnswerPart] = field(default_factory=list)
    commands: list[str] = field(default_factory=list)
    _copies: dict[Path, str] = field(default_factory=dict)

    @property
    def base(self) -> Scenario:
        """The scenario without its variants."""
        return replace(self.scenario, variants={BASELINE: self.scenario.base}, sweep={})

    def report(
        self,
        folder: str = "report",
        *,
        title: str = "",
        export: str = "",
        progress: Progress | None = None,
        results: Results | None = None,
        saved_in: str = RESULTS,
        **options: Any,
    ) -> Report:
        """Add a part: `make_report` with these options, on the city or else on some `results`."""
        if results:
            results.save(self.path / saved_in, report=False)
        source, kept = saved_in if results else self.keep_city(), self._kept(options)
        recipe = {"source": source, **kept}
        in_hand = recipe | {"source": results or source}
        report = draw_report(self.path, folder, in_hand, export, progress or self.progress)
        self.parts.append(AnswerPart(folder, reply_in(report), recipe, title, results))
        again = f"{AGAIN}/{RESULTS}" if source == RESULTS else source
        self.note("report", again, out=folder, **kept, export=EXPORTS)
        return report

    def simulate(self, scenario: Scenario) -> Results:
        """To be followed by `add_run`."""
        out, progress = self.runs / RESULTS, self.between(0, _SIMULATED)
        return run(scenario, out=out, workers=self.workers, report=False, progress=progress)

    def add_run(self, results: Results, name: str, title: str = "") -> None:
        """Add a part: the results of a simulation, and their report."""
        self.note("run", self.keep_scenario(results.scenario, name), out=RESULTS)
        self._add_results(results, name, title)

    def advise(self, name: str, **options: Any) -> None:
        """Add a part: `suggest` with these options, on the base settings."""
        kept = self._kept(options)
        results = suggest(
            self.base,
            out=self.runs / ADVICE,
            workers=self.workers,
            report=False,
            progress=self.between(0, _SIMULATED),
            **{k: self.path / v if isinstance(options[k], Path) else v for k, v in kept.items()},
        )
        self.note("suggest", self.keep_scenario(self.base, name), out=RESULTS, **kept)
        self._add_results(
            replace(results, scenario=replace(results.scenario, description="")), name
        )

    def between(self, start: float, end: float) -> Progress:
        """The progress of one stage of the work."""
        return lambda share: self.progress(start + share * (end - start))

    def keep(self, source: Path, name: str = "") -> str:
        """Copy a file or folder among the inputs, so that later changes leave the answer whole."""
        if source not in self._copies:
            target = unused(self.path / "inputs" / (name or source.name))
            if source.is_dir():
                shutil.copytree(source, target, ignore=shutil.ignore_patterns(".*", "*.html"))
            else:
                shutil.copyfile(source, target)
                for other in source.parent.iterdir() if source.suffix.lower() == ".shp" else ():
                    if other.stem == source.stem and other.suffix.lower() in SHAPEFILE_PARTS[1:]:
                        shutil.copyfile(other, target.with_suffix(other.suffix))
            self._copies[source] = f"inputs/{target.name}"
        return self._copies[source]

    def keep_city(self, city: str = "") -> str:
        city = city or self.scenario.base.city
        return city if city in bundled_cities() else self.keep(Path(city), "city")

    def keep_table(self, name: str, table: Mapping[str, Any]) -> str:
        path = unused(self.path / "inputs" / f"{file_stem(name) or 'scenario'}.toml")
        write_atomic(path, tomli_w.dumps(table))
        return f"inputs/{path.name}"

    def keep_scenario(self, scenario: Scenario, name: str) -> str:
        """With the city and the files that it names beside it."""
        named = {value_of(each, key) for each in scenario.variants.values() for key in PATH_KEYS}
        copies = {scenario.base.city: self.keep_city(scenario.base.city)}
        copies |= {p: self.keep(Path(p)) for p in named - copies.keys() if isinstance(p, str)}

        def moved(value: Any) -> Any:
            if isinstance(value, Mapping):
                return {key: moved(each) for key, each in value.items()}
            if isinstance(value, list):
                return list(map(moved, value))
            is_copied = isinstance(value, str) and value in copies
            return copies[value].removeprefix("inputs/") if is_copied else value

        return self.keep_table(name, moved(scenario.to_table()))

    def note(self, job: str, *arguments: str, out: str, **options: object) -> None:
        """Add the command that does what a job was just asked to do, with the same keywords."""
        words = ["bikesim", job, *arguments]
        for key, value in (options | {"out": f"{AGAIN}/{out}"}).items():
            flag = str(option(key))
            if isinstance(value, bool):
                words += [flag] * value
                continue
            pairs = [f"{k}={v}" for k, v in value.items()] if isinstance(value, Mapping) else value
            for each in pairs if isinstance(pairs, list) else [pairs]:
                words += [flag, f"{each:.15g}" if isinstance(each, float) else str(each)]
        self.commands.append(command_line(*words))

    def _kept(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """Those that were given, with each file's copy in its place."""
        given = {key: value for key, value in options.items() if value is not None}
        return {k: self.keep(v) if isinstance(v, Path) else v for k, v in given.items()}

    def _add_results(self, results: Results, name: str, title: str = "") -> None:
        self.name = self.name or name
        results = replace(results, scenario=replace(results.scenario, name=name))
        self.report(results=results, title=title, progress=self.between(_SIMULATED, 1))


def file_stem(name: str) -> str:
    """For a file that is called after an answer."""
    return file_name(name[:_LONGEST_NAME].replace("%", " percent").replace("'", ""))


def draw_report(
    answer: Path,
    folder: str | None,
    recipe: Mapping[str, Any],
    export: str | Sequence[str] = (),
    progress: Progress = lambda share: None,
) -> Report:
    """One of an answer's reports, from its own copies of its inputs. With a `folder`, written."""
    options = {key: value for key, value in recipe.items() if value is not None}
    names = {*bundled_cities(), "previous"}
    for key in _PATHS:
        if isinstance(options.get(key), str) and options[key] not in names:
            options[key] = answer / options[key]
    out = answer / folder if folder else None
    return make_report(options.pop("source"), out=out, export=export, progress=progress, **options)
