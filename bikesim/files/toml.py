"""TOML as people type it, with a mend for the usual slips."""

import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from bikesim.errors import InputError
from bikesim.files.text import read_text, tidy

MAX_TOML_BYTES = 1_000_000

_PLACE = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)")
_SLASHES = "Write a Windows path with forward slashes (C:/data/city)."
_MENDS = (
    (r"^\s*```", "Remove this code fence."),
    ("[\u201c\u201d\u201e\u2018\u2019«»]", 'Replace the curly quotes with straight ones (").'),
    (r'"[^"]*\\', _SLASHES),
    ("[\xa0\u202f\u3000]", "Replace the no-break space with an ordinary one."),
    ("=\\s*[\u2212\u2013]", "Write the minus sign as a hyphen (-)."),
    (r"=\s*[-+]?\d[\d.]*[, ]\d", "Write numbers like 1500 or 1.5: a decimal point, no commas."),
    (r"=\s*[-+]?(\.\d|\d+\.\s*$)", "Write a digit on both sides of the decimal point (0.5)."),
    (r"(?i)=\s*(true|false|yes|no)\s*(#|$)", "Write true or false, in small letters."),
    (r"=\s*(#|$)", "Give the key a value, or remove the line."),
    (r"=\s*[^\W\d][^\"']*$", 'Put text in quotes: key = "text".'),
    (r"^\s*[\w.]+\s*:", "Write key = value, with an equals sign."),
)
# In double quotes, "data\new" is valid TOML for a text with a line break in it.
_ESCAPED_PATH = re.compile(r'\s*[\w.]*(city|extends|file|path)\s*=\s*"([^"\\]|\\\\)*\\[btnfr]')


def read_toml(path: Path) -> dict[str, Any]:
    """The content of a TOML file, in any encoding that Notepad offers."""
    return parse_toml(read_text(path, limit_bytes=MAX_TOML_BYTES), str(path))


def parse_toml(text: str, source: str) -> dict[str, Any]:
    """Parse TOML. `source` names the text in messages."""
    if len(text) > MAX_TOML_BYTES:
        raise InputError(f"{source} is longer than the limit of 1 MB. Check that it is TOML.")
    text = unicodedata.normalize("NFC", text.removeprefix("\ufeff"))
    lines = re.split(r"\r\n|\r|\n", text)
    try:
        content = tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(str(error), lines, source)) from None
    except (RecursionError, ValueError):
        raise InputError(
            f"{source}: a value is too long or nested too deeply. Shorten it."
        ) from None
    for number, line in enumerate(lines, start=1):
        if _ESCAPED_PATH.match(line):
            raise InputError(
                f"{source}, line {number}: a backslash in double quotes is read as a control "
                f"code in `{tidy(line)[:80]}`. {_SLASHES}"
            )
    return content


def _explain(message: str, lines: list[str], source: str) -> str:
    place = _PLACE.search(message)
    last = max((n for n, line in enumerate(lines, start=1) if line.strip()), default=1)
    number = int(place[1]) if place and place[1] else last
    line = lines[number - 1]
    problem = _PLACE.sub("", message)
    if "twice" in problem or "overwrite" in problem:
        mend = "It is set earlier in the file too: keep one of the two."
    else:
        mends = (mend for pattern, mend in _MENDS if re.search(pattern, line[:1000]))
        mend = next(mends, "Each line should be key = value, a [section] or a # comment.")
    return f"{source}, line {number}: {problem} in `{tidy(line)[:80]}`. {mend}"
