"""Errors, warnings and notes that keep their remedies, and the inputs that they name, as fields.

    Message("No station has a position.", remedy("Give a list with ", option("stations"), "."))

As a string, a message reads as the command line words it. The workbench words it with `labelled`,
and paper with `without_remedies`. `+` and `joined` keep the fields; an f-string loses them.
"""

import html
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal, Self

from markupsafe import Markup

#: The keyword arguments that the command line spells otherwise.
_SPELLED = {
    "columns": "column",
    "drop_stations": "drop-station",
    "first_day": "from",
    "keep_stations": "keep-station",
    "last_day": "to",
    "maps": "map",
    "overrides": "set",
}
_FIELDS = "message_fields"
#: Around a message in a page, with its fields between the first two. Escaped text has none of them.
_OPEN, _BODY, _CLOSE = '<data class="message" value="', '">', "</data>"


@dataclass(frozen=True)
class Term:
    """An input, a command or a scenario key, as it is `typed`, and a `value` proposed for it."""

    kind: Literal["option", "command", "setting"]
    name: str
    typed: str
    value: str = ""


@dataclass(frozen=True)
class Remedy:
    """What to do about it. The message is whole without it."""

    spans: tuple["Span", ...]


Span = str | Term | Remedy


class Message(str):
    """Its parts are texts, other messages, or anything that `str` can show."""

    __slots__ = ("spans",)
    spans: tuple[Span, ...]

    def __new__(cls, *parts: object) -> Self:
        spans: list[Span] = []
        for span in (span for part in parts for span in _spans_of(part)):
            if isinstance(span, Remedy) and spans and _typed(span.spans)[:1] not in " ,;":
                # The space before a remedy goes with it, when it is left out.
                if isinstance(spans[-1], str):
                    spans[-1] = spans[-1].removesuffix(" ")
                spans.append(Remedy((" ", *span.spans)))
            elif span:
                spans.append(span)
        message = super().__new__(cls, _typed(spans))
        message.spans = tuple(spans)
        return message

    def __reduce__(self) -> tuple[type[Self], tuple[Span, ...]]:
        return type(self), self.spans

    def __add__(self, other: str) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)

    def __html__(self) -> Markup:
        """A page keeps the fields too, for `labelled_page`."""
        if not (fields := _fields_of(self)):
            return Markup.escape(str(self))
        return Markup(_OPEN + html.escape(json.dumps(fields)) + _BODY + _html(self.spans) + _CLOSE)

    @property
    def terms(self) -> list[Term]:
        return list(_terms(self.spans))


def remedy(*parts: object) -> Message:
    """A sentence or a clause on what to do next in bikesim. It brings its own leading space."""
    return Message(Remedy(Message(*parts).spans))


def option(name: str, value: object = "", *, takes: str = "", spelled: str = "") -> Message:
    """An input, by its keyword in Python. `takes` stands in for a value, as FILE does."""
    flag = "--" + (spelled or _SPELLED.get(name, name.replace("_", "-")))
    return Message(Term("option", name, f"{flag} {takes or value}".rstrip(), str(value)))


def command(name: str, *arguments: str) -> Message:
    """A command. One that is shown for the sake of an option stands for that option."""
    typed = " ".join(["bikesim", name, *arguments])
    options = [term.name for term in Message(*arguments).terms]
    return Message(Term("command", options[0] if options else name, typed))


def setting(key: str, within: str = "") -> Message:
    """A scenario's dotted key. `within` leads to it in the file, as "variants.roadworks." does."""
    return Message(Term("setting", key, within + key))


def joined(separator: str, texts: Iterable[str]) -> Message:
    """As `separator.join`, but for the empty texts."""
    parts = [part for text in texts if text for part in (separator, text)]
    return Message(*parts[1:])


def replaced(text: str, old: str, new: str) -> Message:
    """As `str.replace`, to call a file by another name."""
    return _from_fields(_each_text(_fields_of(text) or [text], lambda t: t.replace(old, new)))


def labelled(text: str, labels: Mapping[str, str]) -> str:
    """In the words of a form that has these fields. A remedy that no field can follow goes."""

    def can_follow(advice: Remedy) -> bool:
        terms = (span for span in advice.spans if isinstance(span, Term))
        return all(term.name in labels or term.kind == "setting" for term in terms)

    def field(term: Term) -> str:
        if term.name not in labels:
            return _plain(term)
        return f"“{labels[term.name]}”" + f" set to {term.value}" * bool(term.value)

    return _worded(_spans_of(text), field, can_follow)


def labelled_page(page: str, labels: Mapping[str, str]) -> str:
    """A page with each message in it `labelled`, from the fields that it carries."""
    done, *rest = page.split(_OPEN)
    for part in rest:
        message = _from_fields(json.loads(html.unescape(part.partition(_BODY)[0])))
        done += html.escape(labelled(message, labels)) + part.partition(_CLOSE)[2]
    return done


def without_remedies(text: str) -> str:
    """For a reader who does not run the program."""
    return _worded(_spans_of(text), _plain, lambda advice: False)


def stored(record: Mapping[str, Any]) -> dict[str, Any]:
    """A record for JSON. Its messages stay plain strings, and their fields go in one more key."""
    fields: dict[str, Any] = {}

    def note(text: str) -> str:
        if own := _fields_of(text):
            fields[text] = own
        return text

    return dict(_each_text(record, note)) | ({_FIELDS: fields} if fields else {})


def restored(record: Mapping[str, Any]) -> dict[str, Any]:
    """The record that was `stored`. The texts of older releases have no fields, and stay plain."""
    rest = dict(record)
    try:
        fields = dict(rest.pop(_FIELDS, {})).values()
        found = list(map(_from_fields, fields))
    except (ValueError, TypeError):
        return rest
    by_text: dict[str, str] = {message: message for message in found}
    return dict(_each_text(rest, lambda text: by_text.get(text, text)))


def _spans_of(part: object) -> tuple[Span, ...]:
    if isinstance(part, Exception) and part.args and isinstance(part.args[0], Message):
        return part.args[0].spans
    if isinstance(part, Message):
        return part.spans
    return (part if isinstance(part, Term | Remedy) else str(part),)


def _worded(
    spans: Iterable[Span], word: Callable[[Term], str], keeps: Callable[[Remedy], bool]
) -> str:
    def worded(span: Span) -> str:
        if isinstance(span, Remedy):
            return _worded(span.spans, word, keeps) if keeps(span) else ""
        return word(span) if isinstance(span, Term) else span

    return "".join(map(worded, spans))


def _typed(spans: Iterable[Span]) -> str:
    return _worded(spans, lambda term: term.typed, lambda advice: True)


def _plain(term: Term) -> str:
    return term.typed if term.kind == "setting" else term.name.replace("_", " ")


def _terms(spans: Iterable[Span]) -> Iterator[Term]:
    for span in spans:
        if not isinstance(span, str):
            yield from _terms(span.spans) if isinstance(span, Remedy) else [span]


def _html(spans: Iterable[Span]) -> str:
    def marked(span: Span) -> str:
        if isinstance(span, Remedy):
            return f'<span class="remedy">{_html(span.spans)}</span>'
        if isinstance(span, Term) and span.kind != "setting":
            return f"<code>{html.escape(span.typed)}</code>"
        return html.escape(_typed([span]))

    return "".join(map(marked, spans))


def _fields_of(text: str) -> list[Any]:
    """For JSON. Plain text has none."""
    spans = _spans_of(text)
    return [] if all(isinstance(span, str) for span in spans) else list(map(_json_from_span, spans))


def _from_fields(fields: Iterable[Any]) -> Message:
    return Message(*map(_span_from_json, fields))


def _json_from_span(span: Span) -> Any:
    if isinstance(span, Remedy):
        return list(map(_json_from_span, span.spans))
    return asdict(span) if isinstance(span, Term) else span


def _span_from_json(value: Any) -> Span:
    if isinstance(value, list):
        return Remedy(tuple(map(_span_from_json, value)))
    return Term(**value) if isinstance(value, dict) else str(value)


def _each_text(value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, Mapping):
        return {key: _each_text(each, change) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_each_text(each, change) for each in value]
    return change(value) if isinstance(value, str) else value
