"""Messages that were written for the command line, in the words of the workbench's forms."""

import html
import re

from bikesim.hints import Hint

#: What the forms call each option of the command line.
LABELS = {
    "--stations": "Station lists",
    "--history": "Status history",
    "--status": "Starting stock",
    "--map": "Maps",
    "--map-credit": "Credit for the maps",
    "--credit": "Credit for the data",
    "--timezone": "Time zone",
    "--date-order": "Date order",
    "--from": "First day",
    "--to": "Last day",
    "--column": "Columns",
    "--encoding": "Encoding",
    "--utc": "Times are UTC",
    "--utc-in": "Trip files in UTC",
    "--local-times": "Times are local",
    "--history-timezone": "Time zone of the history",
    "--history-shift": "Hours to shift the history",
    "--keep-station": "Stations to keep",
    "--drop-station": "Stations to leave out",
    "--keep-trips": "Keep every trip",
    "--zones": "Zones",
    "--zone-name": "Column of names",
    "--population": "Column of people",
    "--by": "Rank the zones by",
    "--walk-m": "A walk, in metres",
    "--sites": "Candidate sites",
    "--choose": "Sites to choose",
    "--docks": "Docks of a site that names none",
    "--budget": "Budget",
    "--years": "Years it must last",
    "--add": "Docks to add",
    "--move": "Docks to move",
    "--most": "Most docks at one station",
}
NO_MAP = "For water, parks and streets, add a map under “City and files”."
_PHRASES = {
    re.escape(Hint.CHECK_THE_MODEL): (
        "For a city with a status history, choose “Check the model” under Questions."
    ),
    re.escape(Hint.EDIT_THE_DOCKS): "To put in the real ones, import it with “Station lists”.",
    r"run `bikesim validate` again": "choose “Check the model” again",
    r"as in --set costs\.dock=900": "under “Prices”",
    r"say how long it must last with --years": "fill in “Years it must last”",
    r"give --set city=CITY": "choose another city",
    r", or give a later period that has one with --against": "",
    r" with --set\b": "",
    r"For the real ones, give a list with --stations or edit stations\.csv\.": (
        "For the real ones, import it again with a list under “Station lists”."
    ),
    r"If it is one of these, say which, as in --map water=.*": (
        "If it is one of these, put that word in the file's name, as in water.geojson."
    ),
    r"Give your own to bikesim report, as in .*": "Give your own under “Questions”.",
    r"same command again, with fewer --workers": "question again",
}
_FLAG = r"(?<![\w\"-])--[a-z]+(?:-[a-z]+)*"
#: A flag, and what follows it if that is plainly its value.
_OPTION = re.compile(
    rf"({_FLAG})(?: (?:FILE|COLUMN|NAME|AMOUNT|N)\b"
    r'| ((?:\w+=)?"[^"]*"|\w+=\w+|-?\d[\d.]*(?<!\.)'
    r"|[A-Z]\w+/[\w/+-]+|UTC|dmy|mdy|[a-z_-]+\d[\w-]*))?"
)
_PARAGRAPH = re.compile(r"<(p|li)((?: [^>]*)?)>((?:[^<]|</?(?:code|b|bdi)>)*)</\1>")


def for_the_browser(message: str) -> str:
    """Each option becomes the field that stands for it. Advice that no field can follow goes."""
    for pattern, words in _PHRASES.items():
        message = re.sub(pattern, words, message)
    first, *others = re.split(r"(?<=[.?]) (?=[A-Z-])", message)
    kept = [text for text in others if all(flag in LABELS for flag in re.findall(_FLAG, text))]
    return _OPTION.sub(_field, " ".join([first, *kept]))


def page_for_the_browser(page: str) -> str:
    """A report, with the same done to each paragraph of it that names an option."""

    def reworded(found: re.Match[str]) -> str:
        text = html.unescape(re.sub("<[^>]*>", "", found[3]))
        if for_the_browser(text) == text:
            return found[0]
        return f"<{found[1]}{found[2]}>{html.escape(for_the_browser(text))}</{found[1]}>"

    return _PARAGRAPH.sub(reworded, page.replace(Hint.ADD_A_MAP, NO_MAP))


def _field(found: re.Match[str]) -> str:
    flag, value = found.groups()
    if flag not in LABELS:
        return found[0]  # Not an option after all: perhaps part of a station's name.
    return f"“{LABELS[flag]}”" + (f" set to {value}" if value else "")
