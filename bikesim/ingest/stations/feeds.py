"""Station feeds, GBFS 1 to 3 and London's XML, as records of text. No link in one is followed."""

from typing import Any

from bikesim.errors import InputError
from bikesim.files.documents import parse_json, parse_xml
from bikesim.files.text import tidy

Record = dict[str, str]


def records_from_feed(text: str, source: str) -> list[Record]:
    """A record per station, with its fields under the feed's own names."""
    if text.lstrip().startswith("<"):
        records = [
            {**station.attrib, **{field.tag: tidy(field.text or "") for field in station}}
            for station in parse_xml(text, source).iter()
            if station.tag.lower() == "station"
        ]
    else:
        entries = _entries(parse_json(text, source))
        records = [_record(entry) for entry in entries if isinstance(entry, dict)]
    if not records:
        raise InputError(
            f"{source} lists no stations. Of a GBFS feed, download station_information.json for "
            "the stations and station_status.json for their bikes."
        )
    return records


def _entries(document: Any) -> list[Any]:
    for key in ("data", "stations"):
        if isinstance(document, dict):
            document = document.get(key, document)
    return document if isinstance(document, list) else []


def _record(entry: dict[str, Any]) -> Record:
    record = {key: _text(value) for key, value in entry.items()}
    by_type = entry.get("vehicle_docks_capacity")
    if not record.get("capacity") and isinstance(by_type, list):
        counts = [str(docks.get("count")) for docks in by_type if isinstance(docks, dict)]
        record["capacity"] = str(sum(int(n) for n in counts if n.isdecimal() and len(n) < 9))
    return record


def _text(value: Any) -> str:
    """A field's text. Of a list of translations, the first, which is the operator's own."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = value[0].get("text")
    return tidy(value) if isinstance(value, str) else ""
