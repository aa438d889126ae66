"""Sentences of a report that tell its maker what to do next in bikesim.

PDFs and slides leave them out, since their readers do not run the program.
"""

import re
from enum import StrEnum


class Hint(StrEnum):
    ADD_A_MAP = "For water, parks and streets, add a map: bikesim import CITY --map FILE."
    ADD_A_HISTORY = "To add one, import the city again with --history."
    CHECK_THE_MODEL = (
        "The command bikesim validate checks real-week, on a city imported with --history."
    )
    EDIT_THE_DOCKS = "To put in the real ones, edit the city's stations.csv."
    FORETELL = "To see how well it foretells another, give a later one with --against."
    GIVE_A_MAP = (
        "With --map FILE, sites keep to streets and out of water, and may be in wider gaps and new "
        "districts."
    )
    GIVE_THE_YEARS = (
        "If the money is one sum and not a yearly one, say how long it must last with --years."
    )
    NAME_THE_ZONES = "To name them by another column, give --zone-name."
    RUN_IT_AGAIN = "You can edit it and run it again as the scenario suggested.toml."


_ANY = re.compile("|".join(f" ?{re.escape(hint)}" for hint in Hint))


def without_hints(text: str) -> str:
    return _ANY.sub("", text)
