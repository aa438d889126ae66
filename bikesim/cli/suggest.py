"""bikesim suggest"""

from pathlib import Path
from typing import Annotated

import typer

from bikesim.cli import console
from bikesim.cli.options import SCENARIO, Changes, Out, Report, Scheduler, Workers

USUAL_DOCKS = 100


def command(
    scenario: Annotated[str, SCENARIO] = "boston-week",
    add: Annotated[
        int | None,
        typer.Option(metavar="N", help=f"New docks.  [default: {USUAL_DOCKS}, or 0 with --move]"),
    ] = None,
    move: Annotated[int, typer.Option(metavar="N", help="Docks to move between stations.")] = 0,
    most: Annotated[int, typer.Option(metavar="N", help="The most a station gains or loses.")] = 20,
    out: Out = None,
    changes: Changes = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    report: Report = True,
) -> None:
    """Say where docks and morning bikes are worth most, and test that advice."""
    from bikesim.scenario.loading import load_scenario, overrides_from_text

    study = load_scenario(scenario, overrides_from_text(changes or ()))
    folder = out or Path("results", f"{study.name}-suggested")
    with console.progress_bar("Testing the advice") as progress:
        from bikesim.cli.printing import print_advice, print_results
        from bikesim.jobs.suggest import suggest

        results = suggest(
            study,
            add=(0 if move else USUAL_DOCKS) if add is None else add,
            move=move,
            most=most,
            out=folder,
            workers=workers,
            scheduler=scheduler,
            report=report,
            progress=progress,
        )
    print_advice(results.advice, folder, move=move)
    print_results(results, folder, report=report)
