"""A study's result in sentences, each with its uncertainty."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from bikesim.report.estimate import UNCLEAR, Estimate
from bikesim.report.study_focus import StudyFocus
from bikesim.report.wording import counted, number
from bikesim.scenario.scenario import BASELINE
from bikesim.study.intervals import mean_interval
from bikesim.study.tables import Measurements

_MOST_SENTENCES = 5
_NO_INTERVAL = "one replication gives no interval"
#: The verb and the things counted.
_COUNTS = {
    "served": ("serves", "trips"),
    "rejected": ("has", "rejections"),
    "full_arrivals": ("has", "full-dock arrivals"),
    "failures": ("has", "rejections and full-dock arrivals"),
}


@dataclass(frozen=True)
class Sentence:
    """Text around a variant's name, which a page sets apart and plain text puts in quotes."""

    before: str
    variant: str = ""
    after: str = ""

    def __str__(self) -> str:
        return f'{self.before}"{self.variant}"{self.after}' if self.variant else self.before


def finding(measurements: Measurements) -> str:
    """The main result as plain text, and what comes with it."""
    focus = StudyFocus(measurements)
    return " ".join(map(str, [headline(focus), *consequences(focus)]))


def headline(focus: StudyFocus) -> Sentence:
    """What the leading variant does, or without variants how the baseline fares."""
    if not focus.others:
        return Sentence(_baseline_alone(focus))
    count, opening = len(focus.others), "The variant "
    if focus.measured.advice is not None:
        opening = "The advice "
    elif count > 1 and focus.beats_baseline(focus.lead):
        opening = f"The best of {count} variants, "
    elif count > 1:
        opening = "No variant is shown to beat the baseline's efficiency: "
    comma = "," if opening.endswith(", ") else ""
    return Sentence(opening, focus.lead, f"{comma} {_effect(focus, focus.lead, fully=True)}.")


def consequences(focus: StudyFocus) -> Iterator[Sentence]:
    """What else the leading variant changes, what it costs, and whether its lead is clear."""
    own, told = focus.estimates[focus.lead], _telling_metric(focus, focus.lead)
    if told != "efficiency" and own["efficiency"].changed and not own["efficiency"].unclear:
        yield Sentence(f"It {_efficiency(focus, focus.lead)}.")
    names = ["full_arrivals"] if told == "served" else ["served", "rejected", "full_arrivals"]
    if focus.measured.advice is not None:
        names.remove("served")
    if focus.counts_epochs and own["rerouted"].mean:
        yield Sentence(f"It re-routes {own['rerouted'].level()} of riders per epoch.")
    elif focus.length(focus.lead) == focus.length():
        yield from (Sentence(f"It {_count(own[name])}.") for name in names if own[name].changed)
        if own["cost"].changed:
            yield Sentence(_cost(own["cost"], own["cost_per_extra_trip"]))
    if rival := _close_rival(focus):
        yield Sentence("Its lead in efficiency over ", rival, f" {UNCLEAR}.")


def other_variants(focus: StudyFocus) -> list[Sentence]:
    """A sentence on each of the rest, or only on the worst where they are many."""
    rest = [name for name in focus.ranked if name != focus.lead]
    if len(rest) <= _MOST_SENTENCES:
        return [Sentence("", name, f" {_effect(focus, name)}.") for name in rest]
    worst = focus.ranked[-1] != focus.lead
    name = rest[-1] if worst else rest[0]
    return [Sentence("At the other end, ", name, f" {_effect(focus, name)}.")]


def _baseline_alone(focus: StudyFocus) -> str:
    own = focus.estimates[BASELINE]
    if not own["requests"].mean:
        return f"No trip is requested in {focus.length()}."
    mean, low, high = mean_interval(100 * focus.measured.summary["efficiency"].dropna())
    doubt = f"95% interval: {low:.1f}% to {high:.1f}%" if low <= high else _NO_INTERVAL
    requests = counted(own["requests"].mean, "request")
    return (
        f"In {focus.length()} the system serves {mean:.1f}% of {requests} ({doubt}), "
        f"and rejects {own['rejected'].level()}."
    )


def _telling_metric(focus: StudyFocus, variant: str) -> str:
    """Trips are plainer than a share, but mislead where the requests are not the same."""
    own = focus.estimates[variant]
    if focus.measure != "efficiency":
        return focus.measure
    as_share = focus.counts_epochs or own["requests"].changed
    return "efficiency" if as_share and math.isfinite(own["efficiency"].difference) else "served"


def _effect(focus: StudyFocus, variant: str, *, fully: bool = False) -> str:
    own, told = focus.estimates[variant], _telling_metric(focus, variant)
    if not any(estimate.changed for estimate in own.values()):
        return "changes nothing: every measure is exactly the baseline's"
    if told == "efficiency":
        return _efficiency(focus, variant, fully=fully)
    return _count(own[told], f" in {focus.length(variant)}", fully=fully)


def _count(estimate: Estimate, period: str = "", *, fully: bool = False) -> str:
    verb, things = _COUNTS[estimate.name]
    if not estimate.changed:
        return f"{verb} exactly as many {things} as the baseline"

    def worded(value: float) -> str:
        return f"{estimate.amount(abs(value))} {'fewer' if value < 0 else 'more'}"

    if estimate.unclear:
        span = f"95% interval: {worded(estimate.low)} to {worded(estimate.high)}"
        subject = "trips served" if estimate.name == "served" else things
        return f"makes a difference to {subject} that {UNCLEAR} ({span})"
    than = f" than the baseline{period}" if fully else ""
    return f"{verb} {worded(estimate.difference)} {things}{than}{_doubt(estimate, fully=fully)}"


def _efficiency(focus: StudyFocus, variant: str, *, fully: bool = False) -> str:
    own, gain = (focus.estimates[variant][name] for name in ("efficiency", "gain"))
    before = focus.estimates[BASELINE]["efficiency"].mean
    if not own.changed:
        return f"leaves efficiency at {own.level()}"
    if own.unclear:
        span = f"95% interval: {own.interval()} points"
        return f"makes a difference to efficiency that {UNCLEAR} ({span})"
    decimals = 1 if abs(own.difference) >= 0.005 else 2
    ends = " to ".join(f"{number(100 * share, decimals)}%" for share in (before, own.mean))
    verb, noun = ("raises", "gain") if own.difference > 0 else ("lowers", "loss")
    if gain.changed and not gain.unclear:
        size = f"a {noun} of {gain.amount(abs(gain.mean))}%{_doubt(gain, '%', fully=fully)}"
    else:
        size = f"by {own.amount(abs(own.difference))} points{_doubt(own, fully=fully)}"
    return f"{verb} efficiency from {ends}, {size}"


def _cost(cost: Estimate, per_trip: Estimate) -> str:
    if cost.unclear:
        return f"At the assumed prices, its difference in cost {UNCLEAR}."
    way = "more" if cost.difference > 0 else "less"
    text = f"At the assumed prices it costs {cost.amount(abs(cost.difference))} {way}{_doubt(cost)}"
    if per_trip.mean > 0:
        text += f", or {per_trip.amount(per_trip.mean)} per extra trip served{_doubt(per_trip)}"
    return f"{text}."


def _doubt(estimate: Estimate, unit: str = "", *, fully: bool = False) -> str:
    """The interval of a size whose direction the sentence has given."""
    if math.isnan(estimate.low):
        return f" ({_NO_INTERVAL})" if fully else ""
    if math.isclose(estimate.low, estimate.high):
        return " (the same in every replication)" if fully else ""
    ends = sorted(
        end * math.copysign(1, estimate.difference) for end in (estimate.low, estimate.high)
    )
    span = " to ".join(estimate.amount(end) + unit for end in ends)
    return f" (95% interval: {span})" if fully else f" ({span})"


def _close_rival(focus: StudyFocus) -> str | None:
    """The runner-up, if the best variant may be ahead of it by chance alone."""
    is_best = focus.measured.advice is None and focus.beats_baseline(focus.lead)
    if len(focus.others) < 2 or not is_best:
        return None
    runs = focus.measured.summary.pivot(index="replication", columns="variant")["efficiency"]
    _, low, _ = mean_interval(runs[focus.lead] - runs[focus.ranked[1]])
    return focus.ranked[1] if low <= 0 else None
