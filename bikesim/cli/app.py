"""bikesim app"""

import contextlib
import importlib.util
from pathlib import Path
from typing import Annotated

import typer

from bikesim.cli.console import open_in_browser, out
from bikesim.cli.options import Port, Workers
from bikesim.errors import InputError


def command(
    port: Port = 8080,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. There is no login.")
    ] = "127.0.0.1",
    workspace: Annotated[Path, typer.Option(metavar="DIR", help="Where your work is kept.")] = Path(
        "bikesim-workspace"
    ),
    workers: Workers = None,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
) -> None:
    """Open the workbench: a planner's questions, answered in the browser."""
    if not importlib.util.find_spec("nicegui"):
        raise InputError('the workbench needs NiceGUI. In the clone, run: pip install ".[app]"')
    importlib.import_module("mesa")  # It inspects the stack as it loads, which is quickest now.
    from bikesim.app.server import serve

    def ready(url: str) -> None:
        out.print(f"The workbench is at {url} (Ctrl-C stops). Your work is kept in {workspace}.")
        if browser:
            open_in_browser(url)

    with contextlib.suppress(KeyboardInterrupt):
        serve(workspace, host, port, workers, ready)
