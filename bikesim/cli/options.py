"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The results folder.  [default: in results/]"),
]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a base setting. May be repeated."),
]
Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Processes to use.  [default: all cores]")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the workers of a Dask scheduler.")
]
Report = Annotated[bool, typer.Option(help="Write report.html.")]
SCENARIO = typer.Argument(metavar="SCENARIO", help="A TOML file, or a bundled name.")
