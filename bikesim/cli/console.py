"""What every command prints with."""

import codecs
import io
import sys
import threading
import unicodedata
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

# Station names and paths are users' text, so neither markup nor emoji codes are read in them.
out = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
err = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)

_PLAIN = {
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{EM DASH}": "-",
    "\N{MULTIPLICATION SIGN}": "x",
    "\N{PLUS-MINUS SIGN}": "+/-",
    "\N{ALMOST EQUAL TO}": "~",
    "\N{LESS-THAN OR EQUAL TO}": "<=",
    "\N{GREATER-THAN OR EQUAL TO}": ">=",
    "\N{RIGHTWARDS ARROW}": "->",
    "\N{LEFT SINGLE QUOTATION MARK}": "'",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    "\N{LEFT DOUBLE QUOTATION MARK}": '"',
    "\N{RIGHT DOUBLE QUOTATION MARK}": '"',
    "\N{COPYRIGHT SIGN}": "(c)",
    "\N{EURO SIGN}": "EUR ",
    "\N{POUND SIGN}": "GBP ",
}


def write_in_any_encoding() -> None:
    """Where the output's encoding lacks a character, print the nearest that it has."""
    codecs.register_error("bikesim-plain", _plainly)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="bikesim-plain")


def _plainly(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_plain, error.object[error.start : error.end])), error.end


def _plain(character: str) -> str:
    """A sign's usual stand-in or a letter without its accent; failing those, its code."""
    parts = unicodedata.normalize("NFKD", character)
    bare = "".join(part for part in parts if not unicodedata.combining(part))
    escaped = character.encode("ascii", "backslashreplace").decode()
    return _PLAIN.get(character, bare if bare.isascii() else escaped)


def open_in_browser(url: str) -> None:
    """On a thread, since a browser in the terminal does not return until it quits."""
    threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Show a bar on the terminal, and yield the function that sets its share done (0 to 1)."""
    if not err.is_terminal:  # Older releases of rich print a blank line even for a disabled bar.
        yield lambda _: None
        return
    columns = (label, BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    with Progress(*columns, console=err, transient=True) as bar:
        task = bar.add_task(label, total=1.0)
        yield lambda share: bar.update(task, completed=share)
