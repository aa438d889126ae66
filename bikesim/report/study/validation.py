"""How well the model matched: in sentences, and with the observed and simulated side by side."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd

from bikesim.city.days import DAY_TYPES
from bikesim.city.fitness import (
    BEHIND_R,
    BUSY_PER_DAY,
    CLOSE_COUNT,
    CLOSE_R,
    LEAST_R,
    MODEL_PARTS,
    MOST_STATIONS,
    Grade,
    verdict_in_words,
)
from bikesim.city.ground import Ground
from bikesim.city.outage_kinds import FULL, KINDS, OutageKind
from bikesim.messages import Message, option, remedy
from bikesim.numerals import counted, listed, number
from bikesim.report.blocks.axes import Axis
from bikesim.report.blocks.bars import BarChart, Bars
from bikesim.report.blocks.charts import Line, LineChart, scatter
from bikesim.report.blocks.palette import COOL, INK, SERIES, WARM
from bikesim.report.blocks.tables import Cell, Table
from bikesim.report.document import Bullets, Document, Flag, Group, KeyFigures, Note, Section
from bikesim.report.maps.layers import Layer
from bikesim.report.maps.station_map import StationMap
from bikesim.report.maps.values import MapValues
from bikesim.report.reply import Reply
from bikesim.report.wording import capitalised
from bikesim.study.validation import (
    EARLIER,
    ENDS,
    GIVEN,
    LEAST_SEEN,
    MODEL,
    ONE_FIGURE,
    Agreement,
    period_of,
    scored_kinds,
)

_MEASURES = {
    **{name: part.quantity.capitalize() for name, part in MODEL_PARTS.items()},
    **{end: f"{end.title()} at the stations scored" for end in ENDS},
}
_LENGTHS = (
    "Under 15 minutes",
    "15 to 60 minutes",
    "1 to 3 hours",
    "3 to 12 hours",
    "Over 12 hours",
)
_STATES = {kind.name: kind.state for kind in KINDS}
_SIDES = ("observed", "simulated")
_WORST = 15
_TONES = {Grade.FIT: "better", Grade.UNFIT: "worse"}
_YARDSTICKS = (
    "It is also held against plain guesses, such as repeating earlier records, or giving all "
    "stations one figure. A correlation of 1 would be the same map, and 0 no likeness at all."
)
#: By whether the records are of another period than the model's.
_METHOD = {
    False: "The model was built from these same records, so this is the easier test of it.",
    True: "The model was built from the records of another period.",
}


def _as_percent(share: float) -> str:
    return f"{number(100 * share, 1)}%" if math.isfinite(share) else ""


def validation_reply(
    agreement: Agreement, *, assumptions: Sequence[str], warnings: Sequence[str]
) -> Reply:
    return Reply(
        question=f"Does the model match the records of {period_of(agreement.observed)}?",
        about=agreement.city.name,
        headline=_headline(agreement),
        findings=[*(_of_part(agreement, part) for part in agreement.parts), *_limits(agreement)],
        warnings=warnings,
        figures={
            MODEL_PARTS[name].name.capitalize(): _figure(agreement, name)
            for name in agreement.verdict
        },
        maps=validation_maps(agreement.stations, agreement.city.ground),
        footing=[_METHOD[agreement.is_forecast], _YARDSTICKS],
        assumptions=assumptions,
        credit=agreement.city.credit,
    )


def _headline(agreement: Agreement) -> str:
    period = period_of(agreement.observed)
    if not agreement.verdict:
        return f"The records of {period} have too few outages and trips to check the model against."
    role = "which it was not fitted on" if agreement.is_forecast else "which it was fitted on"
    return (
        f"Across {counted(len(agreement.stations), 'station')} in {period}, {role}, the model is "
        f"{verdict_in_words(agreement.verdict)}."
    )


def _figure(agreement: Agreement, name: str) -> Cell:
    part, score = MODEL_PARTS[name], agreement.score(name, agreement.judged_forecast(name))
    shown, grade = _as_percent if part.is_outage else _shown(name), agreement.verdict[name].grade
    unit = " of the time" if part.is_outage else "" if part.is_share else f" {part.quantity} a day"
    real, modelled = shown(score["observed"]), shown(score["predicted"])
    note = f"{real}{unit} in the records, and {modelled} in the model"
    return Cell("roughly fit" if grade is Grade.ROUGH else str(grade), note, _TONES.get(grade, ""))


def _of_part(agreement: Agreement, name: str) -> str:
    """The ruling and its reasons, then the model's figures, then the plain forecasts'."""
    part, found = MODEL_PARTS[name], agreement.verdict.get(name)
    if not found:
        is_rare = part.is_outage and math.isfinite(agreement.score(name)["observed"])
        why = "that is too rare" if is_rare else "the records do not show them"
        return f"{part.name.capitalize()}: not judged, since {why}."
    figures = _of_outages(agreement, name) if part.is_outage else _of_totals(agreement, name)
    faults = [f"The model {found.faults}."] * bool(found.faults)
    return " ".join([f"{part.name.capitalize()}: {found.grade}.", *faults, *figures])


def _of_outages(agreement: Agreement, kind: str) -> Iterator[str]:
    forecast, plain = agreement.judged_forecast(kind), agreement.plain_forecasts()
    score, earlier, flat = (agreement.score(kind, f) for f in (forecast, EARLIER, ONE_FIGURE))
    has_map = math.isfinite(score["r"])
    yield (
        f"{'Given the later trips and fleet, stations' if forecast == GIVEN else 'Stations'} are "
        f"{_STATES[kind]} {_as_percent(score['predicted'])} of the time in the model, against "
        f"{_as_percent(score['observed'])} in the records"
        + f", with a correlation of {number(score['r'], 2)}" * has_map
        + "."
    )
    if math.isfinite(earlier["r"]):
        gives = f"{_as_percent(earlier['predicted'])}, and " * agreement.is_forecast
        yield (
            f"{capitalised(plain[EARLIER])} gives {gives}a correlation of {number(earlier['r'], 2)}"
            f"{'' if agreement.is_forecast else ' with the second'}."
        )
    if math.isfinite(flat["error"]):
        yield (
            f"The model is off by {number(100 * score['error'], 1)} percentage points at the "
            f"average station, and {plain[ONE_FIGURE]} by {number(100 * flat['error'], 1)}."
        )


def _of_totals(agreement: Agreement, measure: str) -> Iterator[str]:
    forecast = agreement.judged_forecast(measure)
    score = agreement.score(measure, forecast)
    part, shown = MODEL_PARTS[measure], _shown(measure)
    what = "of its trips on e-bikes" if part.is_share else f"{part.quantity} a day"
    yield (
        f"{'Given the later trips and fleet, it' if forecast == GIVEN else 'It'} has "
        f"{shown(score['predicted'])} {what}, against {shown(score['observed'])} in the records."
    )
    if math.isfinite(score["within"]):
        shares = {end: agreement.score(end)["within"] for end in ENDS}
        close = [f"{end} at {share:.0%}" for end, share in shares.items() if math.isfinite(share)]
        yield (
            f"It is within {CLOSE_COUNT:.0%} on {listed(close)} of the stations that have "
            f"{BUSY_PER_DAY} a day."
        )
    for name, words in agreement.plain_forecasts().items():
        if math.isfinite((plain := agreement.score(measure, name))["level"]):
            is_half = name == EARLIER and not agreement.is_forecast
            second = f", against {number(plain['observed'])} in the second" * is_half
            yield f"{capitalised(words)} gives {shown(plain['predicted'])}{second}."


def _shown(measure: str) -> Callable[[float], str]:
    part = MODEL_PARTS.get(measure)
    return _as_percent if part and (part.is_outage or part.is_share) else number


def _limits(agreement: Agreement) -> Iterator[str]:
    if not agreement.is_forecast:
        yield Message(
            "This says nothing of another period.",
            remedy("To see how well it foretells one, give it with ", option("against"), "."),
        )
        return
    levels = [
        f"{number(level, 2)} times the observed time {kind.state}"
        for kind in agreement.kinds
        if math.isfinite(level := agreement.score(kind.name)["level"])
    ]
    yield (
        "The model knows no season, and keeps the earlier period's riders and crews. Its trips, "
        "maps and charts are those of a run that was told nothing of the later period"
        + f", which has {listed(levels)}" * bool(levels)
        + "."
    )


def validation_document(agreement: Agreement, reply: Reply, *, replications: int) -> Document:
    city, kinds = agreement.city, agreement.kinds
    sections = [
        Section("scores", "Beside plain forecasts", [_scores(agreement), _rule(agreement)]),
        Section("maps", "Where stations are empty and full", reply.maps),
        Section(
            "stations", "Station by station", [_columns([_scatter(agreement, k) for k in kinds])]
        ),
        Section("day", "The course of the day", [_columns([_day(agreement, k) for k in kinds])]),
        Section(
            "lengths", "How long outages last", [_columns([_lengths(agreement, k) for k in kinds])]
        ),
        Section("worst", "The stations it gets most wrong", [_worst(agreement)]),
        Section(
            "assumptions",
            "What the model rests on",
            [Bullets(reply.assumptions), _method(agreement)],
        ),
    ]
    return Document(
        reply.question,
        reply.headline,
        sections,
        kicker=f"{city.name} \N{MIDDLE DOT} {counted(replications, 'replication')}",
        lead=[
            KeyFigures(reply.figures),
            Bullets(reply.findings),
            *reply.footing,
            *map(Flag, reply.warnings),
        ],
        credit=city.credit,
    )


def _columns(charts: Sequence[LineChart | BarChart]) -> Group:
    return Group(charts, columns=True)


def _scores(agreement: Agreement) -> Table:
    earlier = "Its first half, for its second"
    if agreement.is_forecast:
        earlier = "The earlier period's own"
    names = {name: capitalised(words) for name, words in agreement.plain_forecasts().items()}
    names |= {MODEL: "The model", GIVEN: "The model, given trips and fleet", EARLIER: earlier}
    rows = []
    for score in agreement.scores.to_dict("records"):
        shown = _shown(score["measure"])
        figures = [score["level"], score["r"], 100 * score["error"]]
        rows.append(
            [
                _MEASURES[score["measure"]],
                names[score["forecast"]],
                shown(score["predicted"]),
                shown(score["observed"]),
                *(
                    number(f, d) if math.isfinite(f) else ""
                    for f, d in zip(figures, (2, 2, 1), strict=True)
                ),
                _as_percent(score["within"]),
            ]
        )
    caption = (
        "Counts are for a day. The ratio is the forecast over the observed. The error is in "
        "percentage points at the average station. One figure for all stations has no map, and so "
        f"no correlation. Close is the share of the stations with {BUSY_PER_DAY} a day that are "
        f"within {CLOSE_COUNT:.0%}."
    )
    if not agreement.is_forecast:
        caption += (
            " This period has no earlier one, so its first half stands in and is scored on its "
            "second half. The model was fitted on both halves, which favours it."
        )
    header = ["Measure", "Forecast by", "Forecast", "Observed", "Ratio", "Correlation", "Error"]
    return Table([*header, "Close"], rows, "The scores", caption, text_columns=2)


def _rule(agreement: Agreement) -> Note:
    parts = [MODEL_PARTS[name] for name in agreement.parts]
    close, far = (
        listed([part.limit_in_words(getattr(part, limit)) for part in parts])
        for limit in ("close", "far")
    )
    return Note(
        f"These limits are our own choice. A part is fit if its level is within {close}, a map's "
        f"correlation is at least {CLOSE_R}, and {MOST_STATIONS:.0%} of the busy stations are "
        f"close. It is not fit if its level is off by over {far}, a correlation is under "
        f"{LEAST_R}, under half of the busy stations are close, or it does worse than a plain "
        f"forecast: for a correlation, by over {BEHIND_R}. Between the two it is only roughly fit."
    )


def validation_maps(stations: pd.DataFrame, ground: Ground | None) -> list[StationMap]:
    kinds = scored_kinds(stations)
    table = pd.concat(
        stations[["id", "name", "lat", "lon", "departures"]].assign(
            variant=side.title(), **{k.name: 100 * stations[f"{side}_{k.name}"] for k in kinds}
        )
        for side in _SIDES
    )
    values = MapValues(table, ground=ground, menu="Source")
    return [
        StationMap(
            values,
            [Layer(kind.name, f"Time {kind.state} (%)", 1, COOL if kind is FULL else WARM)],
            f"Time {kind.state}, observed and simulated",
            heat=True,
            side_by_side=True,
        )
        for kind in kinds
    ]


def _scatter(agreement: Agreement, kind: OutageKind) -> LineChart:
    stations = agreement.stations
    return scatter(
        stations[f"observed_{kind.name}"],
        stations[f"simulated_{kind.name}"],
        Axis(f"Observed time {kind.state}", percent=True),
        Axis(f"Simulated time {kind.state}", percent=True),
        f"Time {kind.state} at each station",
        "The model is right for a station on the line.",
        names=stations["name"].tolist(),
        named=3,
    )


def _day(agreement: Agreement, kind: OutageKind) -> LineChart:
    hours, lines = agreement.hours, []
    for day_type in DAY_TYPES:
        rows = hours[(hours["kind"] == kind.name) & (hours["day_type"] == day_type)].dropna()
        lines += [
            Line(
                f"{side.title()}, {day_type}s",
                rows["hour"] + 0.5,
                rows[side],
                colour=colour,
                dashed=day_type == "weekend",
            )
            for side, colour in zip(_SIDES, (INK, SERIES[0]), strict=True)
            if len(rows)
        ]
    up = Axis(f"Stations {kind.state}", percent=True)
    return LineChart(lines, Axis("Hour of the day"), up, f"Stations {kind.state}, hour by hour")


def _lengths(agreement: Agreement, kind: OutageKind) -> BarChart:
    rows = agreement.lengths[agreement.lengths["kind"] == kind.name].fillna(0)
    series = [
        Bars(side.title(), rows[side], colour=colour)
        for side, colour in zip(_SIDES, (INK, SERIES[0]), strict=True)
    ]
    axis = Axis(f"Share of all the time {kind.state}", percent=True)
    return BarChart(_LENGTHS, series, axis, f"Time {kind.state}, by the length of the outage")


def _worst(agreement: Agreement) -> Table:
    stations = agreement.stations
    kinds = [kind.name for kind in agreement.kinds]
    gaps = [abs(stations[f"simulated_{kind}"] - stations[f"observed_{kind}"]) for kind in kinds]
    columns = [f"{side}_{kind}" for kind in kinds for side in _SIDES]
    worst = stations.iloc[np.argsort(-np.max(gaps, axis=0), kind="stable")[:_WORST]]
    rows = [
        [name, *map(_as_percent, shares)] for name, *shares in worst[["name", *columns]].to_numpy()
    ]
    header = [
        "Station",
        *(f"{capitalised(_STATES[kind])}, {side}" for kind in kinds for side in _SIDES),
    ]
    caption = "Trust a what-if less where it turns on one of these."
    return Table(header, rows, "The largest misses, as shares of a station's time", caption)


def _method(agreement: Agreement) -> Note:
    left_out = len(agreement.city.stations) - len(agreement.stations)
    return Note(
        f"A station is scored if it was seen in service for at least {LEAST_SEEN:.0%} as long as "
        f"the best-observed one{', in both periods' * agreement.is_forecast}, which leaves out "
        f"{counted(left_out, 'station')}. Its observed shares are of its own time in service. A "
        "feed misses outages that are shorter than the time between two looks at it."
    )
