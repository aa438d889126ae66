"""The command line: argument parsing and printing, a module per command.

Commands import the heavy libraries inside their bodies, so that `--help` is quick.
"""

import importlib.util
import sys

import typer

from bikesim.cli.console import err
from bikesim.errors import InputError

commands = typer.Typer(
    help="Simulate a city's bike share, and compare what-ifs against a baseline.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@commands.callback()
def _options() -> None:
    pass


for _name in ("run", "scenarios", "view", "importing", "reproduce", "suggest", "app"):
    if importlib.util.find_spec(f"bikesim.cli.{_name}"):
        commands.command(_name.removesuffix("ing"))(
            importlib.import_module(f"bikesim.cli.{_name}").command
        )


def main() -> None:
    """Run a command. Bad input exits with 2 and a failing disk with 1, each with one message."""
    try:
        commands()
    except InputError as error:
        err.print(f"error: {error}")
        sys.exit(2)
    except OSError as error:
        err.print(f"error: {error}")
        sys.exit(1)
