"""Users' text, made fit to stand as a label."""

import re

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: object) -> str:
    """With a space for each control character, which XML forbids and no font has."""
    return _UNPRINTABLE.sub(" ", str(text)).replace("\t", " ")


def clipped(text: object, letters: int) -> str:
    """On one line, and ending in an ellipsis if it is longer than `letters`."""
    line = " ".join(printable(text).split())
    return (
        line if len(line) <= letters else line[: letters - 1].rstrip() + "\N{HORIZONTAL ELLIPSIS}"
    )
