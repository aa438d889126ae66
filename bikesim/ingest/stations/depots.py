"""Telling depots, test and virtual stations from the public ones, by their ids and names."""

import re

from bikesim.ingest.vocabulary import folded

_NEVER_PUBLIC = re.compile(
    r"\b(virtual (station|stop|kiosk|dock)|(mechanical|electrical|bike|repair) workshop"
    r"|(test|testing|dummy) ?(station|dock|kiosk)|repair mobile|mobile repair|lbs-wh|8d ops"
    r"|lab - nyc|do not use)\b"
)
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
    for text in (folded(text).replace("_", " ") for text in texts):
        if _NEVER_PUBLIC.search(text) or (_SUSPECT.search(text) and not _A_PLACE.search(text)):
            return False
    return True
