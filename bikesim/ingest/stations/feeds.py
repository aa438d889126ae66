"""Station feeds in JSON or XML, as records of text. No link in one is followed."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from bikesim.errors import InputError
from bikesim.files.documents import parse_json, parse_xml
from bikesim.files.text import tidy

Record = dict[str, str]
_DEEPEST = 6


def records_from_feed(text: str, source: str) -> list[Record]:
    """A record per station, with its fields under the feed's own names, such as `position.lat`."""
    records = _from_xml(text, source) if text.lstrip().startswith("<") else _from_json(text, source)
    if not records:
        raise InputError(
            f"{source} lists no stations. Of a GBFS feed, download station_information.json for "
            "the stations and station_status.json for their bikes."
        )
    return records


def _from_xml(text: str, source: str) -> list[Record]:
    """The elements called station, or else those that have the most fields among them."""
    root = parse_xml(text, source)
    sizes: Counter[str] = Counter()
    for element in root.iterfind(".//*"):
        fields = len(element.attrib) + len({field.tag for field in element})
        sizes[element.tag] += fields if fields > 2 else 0
    tags = [tag for tag in sizes if tag.lower() == "station"]
    tags = tags or [tag for tag, size in sizes.most_common(1) if size]
    return [
        {**station.attrib, **{field.tag: tidy(field.text or "") for field in station}}
        for station in root.iter()
        if station.tag in tags and root.tag.lower() != "html"
    ]


def _from_json(text: str, source: str) -> list[Record]:
    """Stations are what `stations` holds, or else the objects that have the most fields in all."""
    found: dict[tuple[str, ...], list[dict[str, Any]]] = {}
    for place, entries in _collections(parse_json(text, source), ()):
        found.setdefault(place, []).extend(entries)
    places = [place for place in found if place[-1:] == ("stations",)] or [
        place for place, entries in found.items() if entries and len(_record(entries[0])) > 2
    ]
    if not places:
        return []
    # Objects within a station, such as its kinds of bike, may outnumber the stations.
    placed = [p for p in places if found[p] and _has_a_position(_record(found[p][0]))] or places[:1]
    return [_record(entry) for entry in found[max(placed, key=lambda place: len(found[place]))]]


def _collections(
    value: Any, place: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], list[dict[str, Any]]]]:
    """Each list of objects, and each object that holds like objects under their ids."""
    if len(place) > _DEEPEST or not isinstance(value, list | dict):
        return
    inner = list(value.values()) if isinstance(value, dict) else value
    entries = [entry for entry in inner if isinstance(entry, dict)]
    keyed = len(entries) == len(inner) > 1 and entries[0].keys() == entries[1].keys()
    if isinstance(value, list) or keyed:
        if isinstance(value, dict) and not set(value) & set(map(str, entries[0].values())):
            entries = [{"key": key} | entry for key, entry in value.items()]
        yield place, entries
        if place[-1:] == ("stations",):
            return
        value = ((key, field) for entry in entries for key, field in entry.items())
    for key, field in value.items() if isinstance(value, dict) else value:
        yield from _collections(field, (*place, key))


def _has_a_position(record: Record) -> bool:
    return any(re.search(r"(?<!\S)\(?-?\d{1,3}\.\d{3}", text) for text in record.values())


def _record(entry: dict[str, Any]) -> Record:
    record = dict(_fields(entry, "", 0))
    by_type = entry.get("vehicle_docks_capacity")
    if not record.get("capacity") and isinstance(by_type, list):
        counts = [str(docks.get("count")) for docks in by_type if isinstance(docks, dict)]
        record["capacity"] = str(sum(int(n) for n in counts if n.isdecimal() and len(n) < 9))
    # CityBikes counts the docks only in their two parts, unless the operator gives `slots`.
    parts = [record.get(key, "") for key in ("free_bikes", "empty_slots")]
    if all(part.isdecimal() and len(part) < 9 for part in parts):
        record["capacity"] = record.get("extra.slots") or str(sum(map(int, parts)))
    return record


def _fields(entry: dict[str, Any], prefix: str, depth: int) -> Iterator[tuple[str, str]]:
    for key, value in entry.items():
        if isinstance(value, dict):
            yield from _fields(value, f"{prefix}{key}.", depth + 1) if depth < 2 else ()
        elif isinstance(value, list) and value and isinstance(value[0], dict) and "key" in value[0]:
            pairs = (pair for pair in value if isinstance(pair, dict))
            yield from ((str(pair.get("key")), _text(pair.get("value"))) for pair in pairs)
        elif key == "coordinates" and (pair := _text(value)):
            yield prefix + key, f"POINT ({pair})" if entry.get("type") == "Point" else pair
        else:
            yield prefix + key, _text(value)


def _text(value: Any) -> str:
    """A field's text. Of a list of translations, the first, which is the operator's own."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = value[0].get("text")
    if isinstance(value, list) and len(value) == 2 and all(isinstance(v, str) for v in value):
        value = " ".join(value)
    return tidy(value) if isinstance(value, str) else ""
