"""What every command prints with."""

import threading
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

# Station names and paths are users' text, so neither markup nor emoji codes are read in them.
out = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
err = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)


def open_in_browser(url: str) -> None:
    """On a thread, since a browser in the terminal does not return until it quits."""
    threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Show a bar on the terminal, and yield the function that sets its share done (0 to 1)."""
    columns = (label, BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    with Progress(*columns, console=err, transient=True, disable=not err.is_terminal) as bar:
        task = bar.add_task(label, total=1.0)
        yield lambda share: bar.update(task, completed=share)
