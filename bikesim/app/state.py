"""All that the workbench knows. It lives in the server, so a reload loses nothing."""

from collections.abc import Callable
from dataclasses import replace

from bikesim.app.draft import Draft
from bikesim.app.task import Task
from bikesim.app.workspace import Workspace
from bikesim.errors import InputError
from bikesim.execution.pool import Progress
from bikesim.ingest.options import Options
from bikesim.jobs.importing import import_city
from bikesim.jobs.results import Results, load_results
from bikesim.jobs.run import run
from bikesim.jobs.suggest import suggest
from bikesim.scenario.scenario import BASELINE
from bikesim.scenario.settings import Settings

RESULTS, ADVICE = "results", "advice"
SIMULATING, ADVISING = "Simulating", "Testing the advice"
PREVIEW_REPLICATIONS = 3


class WorkbenchState:
    """`results` has the last run and the last advice, by their folders in the workspace."""

    def __init__(self, workspace: Workspace, workers: int | None) -> None:
        self.workspace, self.draft, self._workers = workspace, Draft(workspace), workers
        self.task: Task | None = None
        self.results: dict[str, Results] = {}
        #: The folder and the summary of the last import.
        self.imported: tuple[str, list[str]] | None = None
        self._previewing: tuple[Settings, Task] | None = None
        self._preview: tuple[Settings, Results] | None = None
        for kind in (RESULTS, ADVICE):
            if (workspace.path / kind / "run.json").exists():
                self.results[kind] = load_results(workspace.path / kind)

    @property
    def busy(self) -> bool:
        return bool(self.task and self.task.running)

    def of_this_city(self, kind: str) -> Results | None:
        results = self.results.get(kind)
        same = results and results.scenario.base.city == self.draft.scenario.base.city
        return results if same else None

    def preview(self) -> Results | None:
        """A few runs of the baseline, to colour the map by. None while they are being made."""
        scenario, base = self.draft.scenario, self.draft.scenario.base

        def work(progress: Progress) -> None:
            few = base.model_copy(update={"replications": PREVIEW_REPLICATIONS})
            alone = replace(scenario, variants={BASELINE: few}, sweep={})
            self._preview = base, run(alone, workers=1, progress=progress)

        if not self._previewing or self._previewing[0] != base:
            if self._previewing:
                self._previewing[1].cancel()
            self._previewing = base, Task("Previewing", work)
        return self._preview[1] if self._preview and self._preview[0] == base else None

    def run(self) -> None:
        scenario, out = self.draft.scenario, self.workspace.path / RESULTS

        def work(progress: Progress) -> None:
            self.results[RESULTS] = run(scenario, out=out, workers=self._workers, progress=progress)

        self._start(SIMULATING, work)

    def suggest(self, *, add: int, move: int) -> None:
        scenario, out = self.draft.scenario, self.workspace.path / ADVICE

        def work(progress: Progress) -> None:
            self.results[ADVICE] = suggest(
                scenario, add=add, move=move, out=out, workers=self._workers, progress=progress
            )

        self._start(ADVISING, work)

    def import_uploads(self, options: Options) -> None:
        workspace = self.workspace
        if not (trips := workspace.uploaded("trips")):
            raise InputError("Upload at least one trip file first.")
        listed, status = (next(iter(workspace.uploaded(k)), None) for k in ("stations", "status"))
        options, out = (
            replace(options, stations=listed, status=status),
            workspace.new_city(options.name),
        )

        def work(progress: Progress) -> None:
            summary = import_city(trips, out, options, progress)
            self.imported = str(out), [workspace.shortened(line) for line in summary.lines()]
            workspace.clear_uploads()

        self._start("Importing", work)

    def cancel(self) -> None:
        if self.task:
            self.task.cancel()

    def stop(self) -> None:
        for task in filter(None, (self.task, self._previewing and self._previewing[1])):
            task.cancel()
            task.wait()

    def _start(self, label: str, work: Callable[[Progress], None]) -> None:
        if self.busy:
            raise InputError("Wait for the work in progress, or cancel it.")
        self.task = Task(label, work)
