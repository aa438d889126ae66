"""Advice on docks and morning stock, tested by simulation."""

from pathlib import Path

from bikesim.advice.trial import advise
from bikesim.execution.pool import Progress
from bikesim.jobs.results import Results
from bikesim.jobs.run import complete
from bikesim.scenario.inputs import city_of
from bikesim.scenario.loading import ScenarioLike, load_scenario
from bikesim.study.runner import Runner


def suggest(
    scenario: ScenarioLike = "boston-week",
    *,
    add: int = 0,
    move: int = 0,
    most: int = 20,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    progress: Progress | None = None,
) -> Results:
    """The best places to `add` docks and to `move` some, and the best morning stock.

    No station gains or loses more than `most`. The results' `advice` is the table, and their
    variants test it against the baseline and two simpler rules. The rest is as for `run`.
    """
    study = load_scenario(scenario)
    city = city_of(study)
    advice = advise(study, city, add=add, move=move, most=most)
    return complete(
        Runner(advice.scenario, city),
        out,
        workers=workers,
        scheduler=scheduler,
        report=report,
        progress=progress,
        advice=advice.table,
    )
