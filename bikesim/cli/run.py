"""bikesim run"""

import gc
from pathlib import Path
from typing import Annotated

from bikesim.cli.console import progress_bar
from bikesim.cli.options import SCENARIO, Changes, Out, Report, Scheduler, Workers


def command(
    scenario: Annotated[str, SCENARIO] = "paper-static",
    out: Out = None,
    changes: Changes = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    report: Report = True,
) -> None:
    """Simulate a scenario and compare its variants with the baseline."""
    from bikesim.execution.pool import workers_starting
    from bikesim.scenario.loading import load_scenario, overrides_from_text

    study = load_scenario(scenario, overrides_from_text(changes or ()))
    folder = out or Path("results", study.name)
    runs = len(study.variants) * study.base.replications
    with (
        workers_starting(runs, "bikesim.study.single_run", workers=workers, scheduler=scheduler),
        progress_bar("Simulating") as progress,
    ):
        from bikesim.jobs.run import run

        gc.freeze()  # Spares the collector the libraries' objects, in each run and at the exit.
        results = run(
            study,
            out=folder,
            workers=workers,
            scheduler=scheduler,
            report=report,
            progress=progress,
        )
    from bikesim.cli.printing import print_results

    gc.freeze()
    print_results(results, folder, report=report)
