"""Variants against the baseline: a few key figures, all variants at once, and each in full."""

import math
from collections.abc import Sequence
from dataclasses import replace

from bikesim.report.digest import Digest
from bikesim.report.estimate import UNCLEAR, Estimate
from bikesim.report.station_layers import label_of
from bikesim.report.tables import Cell, Panels, Row, Table, Whisker
from bikesim.report.wording import UNKNOWN
from bikesim.scenario.scenario import BASELINE
from bikesim.study.metrics import METRICS, PAIRED_METRICS

_ORDER = (
    *("requests", "served", "walked", "rejected", "efficiency", "gain"),
    *("full_arrivals", "failures", "hours_empty", "hours_full", "walk_m", "overflow_m"),
    *("offers", "accepted", "rerouted", "mean_reward", "detour_m", "bikes_trucked"),
    *("cost", "cost_per_extra_trip"),
)
_OF_THE_PAPER = ("rerouted", "mean_reward")
_READINGS = {"unclear": UNCLEAR, "undefined": "not defined"}


def key_figures(digest: Digest) -> dict[str, Cell]:
    """The leading variant's levels, each over its change."""
    own = digest.estimates[digest.lead]
    extras = ["rerouted", "accepted"] if digest.counts_epochs else ["full_arrivals", "cost"]
    names = ["efficiency", "rejected", *digest.occurring([*extras, "served", "requests"])][:4]
    figures = {}
    for name in names:
        change, note = own[name].cell(unclear=UNCLEAR), ""
        if digest.others:
            note = (
                f"{change.text} on the baseline\n{change.note}"
                if own[name].changed
                else "no change"
            )
        tone = change.tone if change.tone != "faint" else ""
        figures[label_of(name)] = Cell(own[name].level(), note, tone)
    return figures


def overview(digest: Digest) -> Table | None:
    """A row per variant, best first."""
    if len(digest.others) < 2:
        return None
    wanted = ["served", "rejected", "full_arrivals", "cost", "cost_per_extra_trip"]
    names = digest.occurring(["gain", "rejected", "rerouted"] if digest.counts_epochs else wanted)
    measured = [digest.estimates[variant][digest.measure] for variant in digest.ranked]
    base = digest.estimates[BASELINE]
    levels = [base[name].level() if name not in PAIRED_METRICS else "" for name in names]
    rows: list[list[str | Cell]] = [
        [BASELINE, base[digest.measure].level(), Cell(tone="drawn"), *levels]
    ]
    for variant, estimate, whisker in zip(digest.ranked, measured, whiskers(measured), strict=True):
        cells = [digest.estimates[variant][name].cell() for name in names]
        rows.append([variant, estimate.cell(), whisker, *cells])
    header: Row = ["Variant", label_of(digest.measure), Cell(tone="drawn"), *map(label_of, names)]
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


def in_full(digest: Digest) -> Panels:
    """Every measure that occurs, for one variant at a time."""
    wanted = [name for name in _ORDER if digest.counts_epochs or name not in _OF_THE_PAPER]
    names = ["requests", *digest.occurring(wanted[1:])]
    base = digest.estimates[BASELINE]
    if not digest.others:
        rows: list[Row] = [[_measure(name), base[name].level()] for name in names]
        return Panels("Variant", {BASELINE: Table(["Measure", "Mean per run"], rows)})
    tables = {variant: _against_baseline(digest, variant, names) for variant in digest.others}
    return Panels("Variant", tables, digest.lead)


def _against_baseline(digest: Digest, variant: str, names: Sequence[str]) -> Table:
    own, base = digest.estimates[variant], digest.estimates[BASELINE]
    rows = [
        _row(own[name], base[name])
        for name in names
        if name in PAIRED_METRICS or own[name].mean or base[name].mean
    ]
    difference = Cell("Difference", "95% interval" if digest.replications > 1 else "no interval")
    header: Row = ["Measure", Cell("Baseline", tone="spare"), "Variant", difference, "Reading"]
    caption = ""
    if digest.length(variant) != digest.length():
        caption = (
            f"This variant runs for {digest.length(variant)} and the baseline for "
            f"{digest.length()}, so compare shares, not totals."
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
