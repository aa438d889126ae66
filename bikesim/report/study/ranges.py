"""What the uncertain assumptions do to a result, in sentences, tables and charts."""

from collections.abc import Iterator, Sequence

import numpy as np

from bikesim.analysis.intervals import middle_of_runs
from bikesim.analysis.measures import METRICS
from bikesim.messages import remedy
from bikesim.numerals import number, short_number
from bikesim.report.blocks.axes import Axis
from bikesim.report.blocks.charts import Line, LineChart
from bikesim.report.blocks.palette import GREY, SERIES
from bikesim.report.blocks.tables import Cell, Row, Table
from bikesim.report.document import Part
from bikesim.report.study.focus import StudyFocus
from bikesim.report.study.station_layers import label_of
from bikesim.report.wording import Sentence, capitalised, listed
from bikesim.scenario.scenario import BASELINE
from bikesim.scenario.unit_prices import UNIT_PRICES
from bikesim.study.sensitivity import Fitted, Response, outcomes, replications_needed, responses
from bikesim.study.tables import DRAWS

#: A key in words, and its unit.
_ASSUMPTIONS = {
    "riders.max_walk_m": ("the longest walk", " m"),
    "riders.max_detour_m": ("the longest detour", " m"),
    "riders.metres_per_price": ("how far a unit of money moves a rider", " m"),
    "riders.yes_chance": ("the chance that a rider takes a good offer", ""),
    "riders.unpaid_share": ("the share of riders who help for nothing", ""),
    "riders.unpaid_m": ("how far riders go unpaid", " m"),
    "demand.scale": ("the level of demand", " times"),
    **{key: (f"the price of {unit}", "") for key, unit in UNIT_PRICES.items()},
}


def assumption(key: str) -> str:
    return _ASSUMPTIONS.get(key, (key, ""))[0]


def span(key: str, ends: tuple[float, float]) -> str:
    return f"{short_number(ends[0])} to {with_unit(key, ends[1])}"


def with_unit(key: str, value: float) -> str:
    return short_number(value) + _ASSUMPTIONS.get(key, (key, ""))[1]


def told_metric(focus: StudyFocus, variant: str) -> str:
    if not focus.others:
        return "efficiency"
    # A plan opens stations for their trips, though more trips mean more failures.
    own, base = (focus.measured.scenario.variants[name].stations for name in (variant, BASELINE))
    return "served" if focus.is_plan and own.add != base.add else focus.telling(variant)


def responses_of(focus: StudyFocus, metric: str, against: str = BASELINE) -> list[Response]:
    """Of the leading variant's difference from another. For the baseline, of its total."""
    if (draws := focus.measured.table(DRAWS)) is None:
        return []
    runs = focus.runs(metric)
    results = (
        outcomes(runs, focus.lead) if against == BASELINE else runs[focus.lead] - runs[against]
    )
    return responses(results, draws, focus.ranges(focus.lead, against))


def spread(focus: StudyFocus, variant: str) -> str:
    """A clause on the middle 95% of the replications, where they draw more than chance.

    The interval of a mean shrinks with more replications, and doubt about an assumption does not.
    """
    metric = told_metric(focus, variant)
    results = outcomes(focus.runs(metric), variant).dropna()
    if not (drawn := focus.drawn(variant)) or results.nunique() < 2:
        return ""
    if (ends := middle_of_runs(results)) is None:
        return ""
    if is_size := bool(focus.others and ends[0] * ends[1] > 0):
        ends = np.sort(np.abs(ends))
    low, high = (amount(focus, metric, end, signed=not is_size) for end in ends)
    what = "it" if is_size or not focus.others else "the change"
    return f"; given the doubt about {drawn}, {what} could be anything from {low} to {high}"


def range_sentences(focus: StudyFocus) -> Iterator[Sentence]:
    ranges, metric = focus.ranges(focus.lead), told_metric(focus, focus.lead)
    if focus.replications > 1 and outcomes(focus.runs(metric), focus.lead).nunique() < 2:
        return
    if not any(low < high for low, high in ranges.values()):
        return
    if not (found := responses_of(focus, metric)):
        if focus.is_plan:  # It sets its own number of replications.
            return
        needed = max(replications_needed(ranges), focus.replications + 1)
        more = f"To tell which assumption matters most, run {needed} replications or more."
        yield Sentence(remedy(more))
        return
    yield Sentence(_matters_most(focus, metric, found))
    if focus.others and not focus.estimates[focus.lead][metric].unclear:
        yield from _whether_it_holds(focus, metric, found)


def _matters_most(focus: StudyFocus, metric: str, found: Sequence[Response]) -> str:
    if not (first := next((response for response in found if response.matters), None)):
        return "No assumption with a range is shown to move the result by more than chance."
    ends = focus.measured.scenario.base.uncertain[first.key]
    low, high = (
        f"{amount(focus, metric, fitted.value)} at {with_unit(first.key, end)}"
        for fitted, end in zip((first.at_lowest, first.at_highest), ends, strict=True)
    )
    what = f"the change in {METRICS[metric].things}" if focus.others else METRICS[metric].things
    return (
        f"The assumption that matters most is {assumption(first.key)}: {what} is about {low}, "
        f"and {high}."
    )


def _whether_it_holds(
    focus: StudyFocus, metric: str, found: Sequence[Response]
) -> Iterator[Sentence]:
    own = focus.estimates[focus.lead][metric]
    way, noun = int(np.sign(own.difference)), "benefit" if own.benefit > 0 else "harm"
    if focus.is_plan:  # Its headline may be about another measure.
        noun = f"{'rise' if way > 0 else 'fall'} in {own.metric.things}"
    rival = focus.runner_up if focus.winner == focus.lead and not focus.is_advice else None
    against = responses_of(focus, focus.measure, rival) if rival else []
    ahead = METRICS[focus.measure].better
    overtaken = _ends(focus, against, -ahead)
    if turned := _ends(focus, found, -way):
        yield Sentence(
            f"The conclusion does not hold across the range: it reverses where {turned}."
        )
    elif open_ := _ends(focus, found, 0):
        yield Sentence(
            f"The {noun} is not shown where {open_}, so the conclusion may not hold there."
        )
    else:
        yield Sentence(f"The {noun} holds across the range of each assumption.")
    if rival and overtaken:
        yield Sentence("The choice does not hold: ", rival, f" does better where {overtaken}.")
    elif rival and focus.is_ahead(focus.lead, rival, focus.measure):
        level = _ends(focus, against, 0)
        outcome = f" is not shown where {level}." if level else " holds across them too."
        yield Sentence("Its lead over ", rival, outcome)


def _ends(focus: StudyFocus, found: Sequence[Response], sign: int) -> str:
    """The ends of ranges at which the result has this sign: "the longest walk is 300 m"."""
    ranges = focus.measured.scenario.base.uncertain
    places = []
    for response in found:
        fits = zip((response.at_lowest, response.at_highest), ranges[response.key], strict=True)
        if ends := [with_unit(response.key, end) for fit, end in fits if fit.sign == sign]:
            places.append(f"{assumption(response.key)} is {listed(ends, 'or')}")
    return ", or where ".join(places[:2]) + ", among others" * (len(places) > 2)


def amount(focus: StudyFocus, metric: str, value: float, *, signed: bool = True) -> str:
    """A difference from the baseline, or without variants the baseline's own figure."""
    signed = signed and bool(focus.others)
    if not focus.others:  # A fitted line knows no bounds.
        value = float(np.clip(value, 0, 1 if METRICS[metric].share else np.inf))
    if METRICS[metric].share:
        return number(100 * value, 1, signed=signed) + (" points" if focus.others else "%")
    return number(value, signed=signed)


def range_parts(focus: StudyFocus) -> list[Part]:
    """The result at both ends of each range, and against the assumption that moves it most."""
    metric, draws = told_metric(focus, focus.lead), focus.measured.table(DRAWS)
    results = outcomes(focus.runs(metric), focus.lead)
    if draws is None or not results.any() or not (found := responses_of(focus, metric)):
        return []
    ranges, label = focus.measured.scenario.base.uncertain, label_of(metric)
    title = f"{label}: {focus.lead} against the baseline" if focus.others else label

    def cell(fitted: Fitted) -> Cell:
        value, low, high = (amount(focus, metric, part) for part in fitted)
        return Cell(value, f"{low} to {high}")

    rows: list[Row] = [
        [
            Cell(_titled(key), span(key, ranges[key])),
            cell(at_lowest),
            cell(at_highest),
            Cell(
                "matters" if matters else "not shown to matter",
                tone="words" + " faint" * (not matters),
            ),
        ]
        for key, at_lowest, at_highest, matters in found
    ]
    caption = (
        "Fitted to the replications, with the other assumptions at the middle of their ranges. "
        "Under each figure is its 95% interval."
    )
    key, about = found[0].key, METRICS[metric]
    lines = [Line("a replication", draws[key], results, colour=SERIES[0], dots=True, joined=False)]
    up = Axis(label, percent=about.share)
    if focus.others:
        lines.append(Line("no change", ranges[key], [0, 0], colour=GREY, dashed=True))
        up = Axis(f"Change in {label.lower()}", percent=about.share)
    across = Axis(f"{_titled(key)}, from {span(key, ranges[key])}", include=ranges[key])
    return [
        "Each replication draws its own value of every uncertain assumption, and all its variants "
        "share that value.",
        Table(["Assumption", "At its lowest", "At its highest", "Reading"], rows, title, caption),
        LineChart(lines, across, up, f"Each replication, by {assumption(key)}"),
    ]


def _titled(key: str) -> str:
    words = assumption(key)
    return key if words == key else capitalised(words)
