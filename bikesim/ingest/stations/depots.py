"""Telling depots, test and virtual stations from the public ones, by their ids and names."""

import re

from bikesim.ingest.vocabulary import folded

_NEVER_PUBLIC = re.compile(
    r"\b(virtual (station|stop|kiosk|dock)|(test|testing|dummy) ?(station|dock|kiosk)"
    r"|repair mobile|mobile repair|lbs-wh|8d ops"
    r"|lab - nyc|do not use)\b"
)
_WORKSHOP = re.compile(r"\b(mechanical|electrical|bike|repair) workshop\b")
_SUSPECT = re.compile(
    r"\b(depot|warehouse|workshop|test|testing|virtual|maintenance|atelier|entrepot|werkstatt"
    r"|verksted|varikko|taller|prueba|teste)\b"
)
# "Depot St & Main Ave", "Home Depot" and "Warehouse District" are places where people go.
_A_PLACE = re.compile(
    r"[&/@]|\b(at|st|street|ave|avenue|rd|road|blvd|lane|way|sq|square|plaza|park|district|center"
    r"|centre|museum|theatre|theater|market|home|office|union|bus|rail|railroad|train|tram|ferry"
    r"|rue|calle)\b"
)


def is_public(*texts: str) -> bool:
    """Whether none of a station's ids and names marks it as the operator's own."""
    suspect = any(
        _WORKSHOP.search(t) or (_SUSPECT.search(t) and not _A_PLACE.search(t))
        for t in map(_words, texts)
    )
    return not suspect and not is_never_public(*texts)


def is_never_public(*texts: str) -> bool:
    """Whether one of them says so in words that no street or square is named with."""
    return any(_NEVER_PUBLIC.search(_words(text)) for text in texts)


def _words(text: str) -> str:
    return folded(text).replace("_", " ")
