"""The snapshots in a JSON or XML file: one, one a line, or several in a row or in a list."""

import itertools
import json
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import msgspec

from bikesim.errors import InputError
from bikesim.files.documents import parse_xml
from bikesim.files.text import utf8_blocks
from bikesim.files.unpacking import Member

#: JSON that is not in lines must be held whole, and takes about ten times its size.
MAX_DOCUMENT_BYTES = 60_000_000
_DEEPEST, _ROWS_AT_ONCE = 5, 10_000
_TIME_KEY = re.compile(r"(?i).*(time|updated?|date|fetched|polled|scraped|_at$|^ts?$).*")
# Not null, negative, a few seconds or the year 1970, which all stand for "never".
_TIME = re.compile(r"(?!19[0-8]\d-|0001)\d[\d\W].{8}")

Record = dict[str, Any]


class Snapshot(NamedTuple):
    """Stations' records, and the `time` that is written above them, or "".

    Records that stood alone, as the rows of a table do, are not `whole`.
    """

    records: list[Record]
    time: str
    whole: bool = True


def snapshots_in(
    member: Member, encoding: str | None, is_station: Callable[[Record], bool]
) -> Iterator[Snapshot | None]:
    """Each snapshot in the file, and None for each that is cut off or lists no station."""
    blocks = utf8_blocks(member.stream, member.source, encoding)
    first = next(blocks, b"")
    blocks = itertools.chain([first], blocks)
    in_xml = first.lstrip().startswith(b"<")
    rows: list[Record] = []
    for document in (_xml if in_xml else _json)(blocks, member.source):
        if isinstance(document, dict) and is_station(document):
            rows.append(document)
        else:
            found: list[Snapshot | None] = [*_found_in(document, "", is_station, 0)]
            yield from found or [None]
        if len(rows) == _ROWS_AT_ONCE:
            yield Snapshot(rows, "", whole=False)
            rows = []
    if rows:
        yield Snapshot(rows, "", whole=False)


def _found_in(
    value: Any, time: str, is_station: Callable[[Record], bool], depth: int
) -> Iterator[Snapshot]:
    """Collectors wrap a feed's answer in objects of their own, so look at every depth."""
    if depth > _DEEPEST:
        return
    if isinstance(value, list):
        records = [item for item in value if isinstance(item, dict)]
        if any(map(is_station, records[:5])):
            yield Snapshot(records, time)
            return
        inner: Iterable[Any] = records
    elif not isinstance(value, dict):
        return
    elif is_station(value):
        yield Snapshot([value], time, whole=False)
        return
    else:
        time, inner = _time_in(value) or time, value.values()
    for item in inner:
        yield from _found_in(item, time, is_station, depth + 1)


def _time_in(wrapper: Record) -> str:
    """The feed's own time if it has one, which also shows when the feed has frozen."""
    for key in sorted(wrapper, key=lambda key: key != "last_updated"):
        text = str(value) if isinstance(value := wrapper[key], str | int | float) else ""
        if _TIME_KEY.fullmatch(key[:50]) and _TIME.match(text):
            return text
    return ""


def _json(blocks: Iterator[bytes], source: str) -> Iterator[Any]:
    held, size = [], 0
    for block in blocks:
        held.append(block)
        size += len(block)
        if len(held) == 1 and _in_lines(block):
            break
        if size > MAX_DOCUMENT_BYTES:
            if any(isinstance(_parsed(line), dict) for line in _lines(held[:3])):
                break
            raise _too_large(source)
    else:
        content = b"".join(held)
        if (whole := _parsed(content)) is not None:
            yield whole
        else:
            for piece in re.split(rb"\n(?=\{)", content):
                yield from _in_a_row(piece)
        return
    for line in _lines(itertools.chain(held, blocks)):
        if len(line) > MAX_DOCUMENT_BYTES:
            raise _too_large(source)
        yield from _in_a_row(line)


def _in_lines(block: bytes) -> bool:
    line, _, rest = block.lstrip().partition(b"\n")
    return bool(rest) and len(line) < MAX_DOCUMENT_BYTES and _parsed(line) is not None


def _lines(blocks: Iterable[bytes]) -> Iterator[bytes]:
    for block in blocks:
        yield from filter(None, (line.strip(b" \t,\x1e") for line in block.split(b"\n")))


def _parsed(content: bytes) -> Any:
    try:
        return msgspec.json.decode(content)
    except (ValueError, msgspec.DecodeError, RecursionError):
        return None


def _in_a_row(content: bytes) -> Iterator[Any]:
    """Documents with nothing between them, and then None if the rest is no JSON."""
    if (document := _parsed(content)) is not None:
        yield document
        return
    # Python's own reader is slower, but takes NaN and says where a document ends.
    text, decoder, start = content.decode(), json.JSONDecoder(strict=False), 0
    while following := re.compile(r"[^\s,\ufeff]").search(text, start):
        try:
            document, start = decoder.raw_decode(text, following.start())
        except (ValueError, RecursionError):
            yield None
            return
        yield document


def _xml(blocks: Iterator[bytes], source: str) -> Iterator[Any]:
    content = bytearray()
    for block in blocks:
        content += block
        if len(content) > MAX_DOCUMENT_BYTES:
            raise _too_large(source)
    try:
        root = parse_xml(content.decode(), source)
    except InputError:
        yield None
        return
    stations = [
        {**station.attrib, **{field.tag: field.text for field in station}}
        for station in root.iter()
        if station.tag.lower() == "station"
    ]
    yield {**root.attrib, "stations": stations}


def _too_large(source: str) -> InputError:
    return InputError(
        f"{source} holds a single document of over {MAX_DOCUMENT_BYTES / 1e6:g} MB. Save it with "
        "one snapshot a line, or one a file."
    )
