"""Fonts for exports: those that come with matplotlib, and the machine's for other scripts."""

from functools import cache
from pathlib import Path

import matplotlib
from matplotlib.font_manager import FontEntry, fontManager, get_font


def bundled(name: str) -> str:
    """The path of a font such as "DejaVuSans-Bold"."""
    return str(Path(matplotlib.get_data_path()) / "fonts" / "ttf" / f"{name}.ttf")


@cache
def has_letter(path: str, letter: str) -> bool:
    try:
        return letter == "\n" or bool(get_font(path).get_char_index(ord(letter)))
    except (OSError, RuntimeError):  # matplotlib's list of fonts outlives a font that is removed
        return False


@cache
def stand_ins(letter: str) -> list[FontEntry]:
    """The installed fonts that have a letter which DejaVu Sans lacks, such as a Chinese one."""
    if has_letter(bundled("DejaVuSans"), letter):
        return []
    plain = [font for font in fontManager.ttflist if font.style == "normal"]
    plain.sort(key=lambda font: (font.weight not in (400, "normal"), font.name, font.fname))
    usable = [font for font in plain if "Last Resort" not in font.name and "Emoji" not in font.name]
    return [font for font in usable if has_letter(font.fname, letter)]
