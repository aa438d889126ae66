"""bikesim validate"""

from pathlib import Path
from typing import Annotated

import typer

from bikesim.cli import console
from bikesim.cli.options import SCENARIO, Changes, Out, Scheduler, Workers


def command(
    scenario: Annotated[str, SCENARIO] = "real-week",
    changes: Changes = None,
    against: Annotated[
        str | None, typer.Option(metavar="LATER_CITY", help="A later period, to be foretold.")
    ] = None,
    out: Out = None,
    export: Annotated[
        list[str] | None,
        typer.Option(
            metavar="pdf,png,svg", help="Also write a brief and a full PDF, or each map and chart."
        ),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Set a simulation beside what a city's stations really did."""
    from bikesim.scenario.loading import load_scenario, overrides_from_text

    overrides = overrides_from_text(changes or ())
    study = load_scenario(scenario, overrides)
    folder = out or Path("results", f"{Path(study.base.city).name}-validation")
    with console.progress_bar("Simulating") as progress:
        from bikesim.cli.printing import print_page, print_reply
        from bikesim.questions.validate import validate
        from bikesim.report.export import BRIEF_NAME, PDF_NAME, formats_from
        from bikesim.report.reply import reply_in

        result = validate(
            study,
            against=against,
            out=folder,
            replications=study.base.replications if "replications" in overrides else None,
            export=export or (),
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    print_reply(reply_in(result))
    print_page(folder)
    if "pdf" in formats_from(export or ()):
        console.out.print(f"PDF: {folder / BRIEF_NAME}, {PDF_NAME}")
