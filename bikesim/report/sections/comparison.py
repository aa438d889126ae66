"""Variants against the baseline: a few key figures, all variants at once, and each in full."""

import math
from collections.abc import Sequence
from dataclasses import replace

from bikesim.report.estimate import UNCLEAR, Estimate
from bikesim.report.station_layers import label_of
from bikesim.report.study_focus import StudyFocus
from bikesim.report.tables import Cell, Panels, Row, Table, Whisker
from bikesim.report.wording import UNKNOWN
from bikesim.scenario.scenario import BASELINE
from bikesim.study.measures import METRICS, PAIRED_METRICS

_ORDER = (
    *("requests", "served", "walked", "rejected", "efficiency", "gain"),
    *("full_arrivals", "failures", "hours_empty", "hours_full", "walk_m", "overflow_m"),
    *("offers", "accepted", "rerouted", "mean_reward", "detour_m", "bikes_trucked"),
    *("cost", "cost_per_extra_trip"),
)
_OF_THE_PAPER = ("rerouted", "mean_reward")
_READINGS = {"unclear": UNCLEAR, "undefined": "not defined"}


def key_figures(focus: StudyFocus) -> dict[str, Cell]:
    """The leading variant's levels, each over its change."""
    own = focus.estimates[focus.lead]
    extras = ["rerouted", "accepted"] if focus.counts_epochs else ["full_arrivals", "cost"]
    names = ["efficiency", "rejected", *focus.occurring([*extras, "served", "requests"])][:4]
    figures = {}
    for name in names:
        change, note = own[name].cell(unclear=UNCLEAR), ""
        if focus.others:
            note = (
                f"{change.text} on the baseline\n{change.note}"
                if own[name].changed
                else "no change"
            )
        tone = change.tone if change.tone != "faint" else ""
        figures[label_of(name)] = Cell(own[name].level(), note, tone)
    return figures


def overview(focus: StudyFocus) -> Table | None:
    """A row per variant, best first."""
    if len(focus.others) < 2:
        return None
    wanted = ["served", "rejected", "full_arrivals", "cost", "cost_per_extra_trip"]
    names = focus.occurring(["gain", "rejected", "rerouted"] if focus.counts_epochs else wanted)
    measured = [focus.estimates[variant][focus.measure] for variant in focus.ranked]
    base = focus.estimates[BASELINE]
    levels = [base[name].level() if name not in PAIRED_METRICS else "" for name in names]
    rows: list[list[str | Cell]] = [
        [BASELINE, base[focus.measure].level(), Cell(tone="drawn"), *levels]
    ]
    for variant, estimate, whisker in zip(focus.ranked, measured, whiskers(measured), strict=True):
        cells = [focus.estimates[variant][name].cell() for name in names]
        rows.append([variant, estimate.cell(), whisker, *cells])
    header: Row = ["Variant", label_of(focus.measure), Cell(tone="drawn"), *map(label_of, names)]
    caption = "The baseline's row gives its totals, and the others their change against it."
    return Table(header, rows, "All variants, best first", caption)


def whiskers(estimates: Sequence[Estimate]) -> list[Cell]:
    """Each difference and its interval, drawn on a scale that they share."""
    ends = [end for e in estimates for end in (e.difference, e.low, e.high) if math.isfinite(end)]
    left, right = min([0, *ends]), max([0, *ends])
    return [
        Cell(tone=e.cell().tone, whisker=Whisker(e.difference, e.low, e.high, left, right))
        if math.isfinite(e.difference)
        else Cell(tone="drawn")
        for e in estimates
    ]


def in_full(focus: StudyFocus) -> Panels:
    """Every measure that occurs, for one variant at a time."""
    wanted = [name for name in _ORDER if focus.counts_epochs or name not in _OF_THE_PAPER]
    names = ["requests", *focus.occurring(wanted[1:])]
    base = focus.estimates[BASELINE]
    if not focus.others:
        rows: list[Row] = [[_measure(name), base[name].level()] for name in names]
        return Panels("Variant", {BASELINE: Table(["Measure", "Mean per run"], rows)})
    tables = {variant: _against_baseline(focus, variant, names) for variant in focus.others}
    return Panels("Variant", tables, focus.lead)


def _against_baseline(focus: StudyFocus, variant: str, names: Sequence[str]) -> Table:
    own, base = focus.estimates[variant], focus.estimates[BASELINE]
    rows = [
        _row(own[name], base[name])
        for name in names
        if name in PAIRED_METRICS or own[name].mean or base[name].mean
    ]
    difference = Cell("Difference", "95% interval" if focus.replications > 1 else "no interval")
    header: Row = ["Measure", Cell("Baseline", tone="spare"), "Variant", difference, "Reading"]
    caption = ""
    if focus.length(variant) != focus.length():
        caption = (
            f"This variant runs for {focus.length(variant)} and the baseline for "
            f"{focus.length()}, so compare shares, not totals."
        )
    return Table(header, rows, f"{variant} against the baseline", caption)


def _row(own: Estimate, base: Estimate) -> list[str | Cell]:
    change = own.cell(unclear="")
    reading = Cell(_READINGS.get(own.verdict, own.verdict), tone=f"{change.tone or 'faint'} words")
    if own.name == "cost_per_extra_trip":
        if math.isnan(own.mean):
            change, why = Cell(UNKNOWN, tone="faint"), "needs a clear gain in trips, and a cost"
        else:
            why = UNCLEAR if own.unclear else "a saving" if own.mean < 0 else ""
        reading = replace(reading, text=why)
    before, after = ("", "") if own.name in PAIRED_METRICS else (base.level(), own.level())
    return [_measure(own.name), Cell(before, tone="spare"), after, change, reading]


def _measure(name: str) -> Cell:
    metric = METRICS[name]
    if metric.assumed:
        return Cell(metric.label, "at assumed prices")
    return Cell(metric.label, metric.unit if " " in metric.unit else "")
