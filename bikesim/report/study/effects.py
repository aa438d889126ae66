"""One measure's change as a clause, with its uncertainty: "loses about 1,410 trips (...)"."""

import math

from bikesim.analysis.intervals import is_beyond_counting
from bikesim.numerals import number
from bikesim.report.study.estimate import UNCLEAR, Estimate
from bikesim.report.study.focus import StudyFocus
from bikesim.report.wording import listed
from bikesim.scenario.scenario import BASELINE
from bikesim.study.verdicts import unpriced

NO_INTERVAL = "one replication gives no interval"


def effect(focus: StudyFocus, variant: str, *, fully: bool = False) -> str:
    """What a variant does to the measure that tells most about it."""
    if not any(estimate.changed for estimate in focus.estimates[variant].values()):
        return "changes nothing: every measure is exactly the baseline's"
    return clause(focus, variant, focus.telling(variant), fully=fully)


def clause(focus: StudyFocus, variant: str, name: str, *, fully: bool = False) -> str:
    """`fully` adds the period, and says what kind of interval it is."""
    own = focus.estimates[variant][name]
    if not own.changed:
        return f"leaves {own.metric.things} exactly as in the baseline"
    if own.unclear:
        why = UNCLEAR if own.verdict == "unclear" else f"may be chance among {focus.rivals}"
        unit = " percentage points" if own.metric.share else ""
        span = f"95% interval: {own.interval()}{unit}"
        if each := _in_each(focus, variant, own):
            return f"{each}, which are too few to pin down the mean ({span})"
        return f"makes a difference to {own.metric.things} that {why} ({span})"
    is_said = focus.changes.names_the_period(variant)
    period = f" in {focus.length(variant)}" if fully and not is_said else ""
    if name == "efficiency":
        return _efficiency(focus, variant, period, fully=fully)
    size, is_up = _about(focus, own), own.difference > 0
    if name == "served":
        text = f"{'gains' if is_up else 'loses'} {size} {'trip' if size == '1' else 'trips'}"
    elif name == "fines":
        text = f"{'raises' if is_up else 'cuts'} fines by {size}"
    else:
        things = own.metric.thing if size == "1" else own.metric.things
        fewer = "loses" if name == "ebike_trips" else "avoids"
        text = f"{'adds' if is_up else fewer} {size} {things}"
    return text + period + doubt(own, fully=fully)


def share_served(focus: StudyFocus, variant: str) -> tuple[str, str]:
    """A variant's efficiency, and its interval."""
    mean, low, high = focus.efficiency(variant)
    return f"{mean:.1%}", f"95% interval: {low:.1%} to {high:.1%}" if low <= high else NO_INTERVAL


def cost_sentence(focus: StudyFocus, variant: str) -> str:
    """Nothing where nothing that the variant changes could have a cost."""
    own = focus.estimates[variant]
    cost, per_trip = own["cost"], own["cost_per_extra_trip"]
    left_out = listed(unpriced(focus.measured.scenario, variant))
    if not cost.changed:
        is_bought = left_out and focus.is_remedy(variant)
        return f"Its cost is not known, since {left_out} have no price." if is_bought else ""
    if cost.unclear:
        text = f"At the assumed prices, its difference in cost {UNCLEAR}"
    else:
        amount = focus.money(cost.amount(abs(cost.difference)))
        way = "more" if cost.difference > 0 else "less"
        text = f"At the assumed prices it costs {amount} {way}{doubt(cost)}"
        if per_trip.mean > 0 and not own["served"].unclear:
            each = focus.money(per_trip.amount(per_trip.mean))
            text += f", or {each} per extra trip served{doubt(per_trip)}"
    return f"{text}. That leaves out {left_out}, which have no price." if left_out else f"{text}."


def doubt(estimate: Estimate, unit: str = "", *, fully: bool = False) -> str:
    """The interval of a size whose direction the sentence has given."""
    if math.isnan(estimate.low):
        return f" ({NO_INTERVAL})" if fully else ""
    if math.isclose(estimate.low, estimate.high):
        return " (the same in every replication)" if fully else ""
    way = math.copysign(1, estimate.difference)
    ends = sorted(end * way for end in (estimate.low, estimate.high))
    span = " to ".join(estimate.amount(end) + unit for end in ends)
    return f" (95% interval: {span})" if fully else f" ({span})"


def _in_each(focus: StudyFocus, variant: str, estimate: Estimate) -> str:
    """What every replication showed, where that is plain though their mean is not."""
    if not estimate.metric.whole:
        return ""
    own, base = (focus.runs(estimate.name)[name].to_numpy(float) for name in (variant, BASELINE))
    if not is_beyond_counting(own, base):
        return ""
    sizes, verb = abs(own - base), "raises" if estimate.difference > 0 else "lowers"
    return (
        f"{verb} {estimate.metric.things} by {number(sizes.min())} to {number(sizes.max())} in "
        f"each of the {focus.replications} replications"
    )


def _efficiency(focus: StudyFocus, variant: str, period: str, *, fully: bool) -> str:
    """The paper speaks of a relative gain. Planners get points alone, as two sizes confuse."""
    own, gain = (focus.estimates[variant][name] for name in ("efficiency", "gain"))
    before = focus.estimates[BASELINE]["efficiency"].mean
    decimals = 1 if abs(own.difference) >= 0.005 else 2
    ends = " to ".join(f"{number(100 * share, decimals)}%" for share in (before, own.mean))
    verb, noun = ("raises", "gain") if own.difference > 0 else ("lowers", "loss")
    if focus.counts_epochs and gain.changed and not gain.unclear:
        size = f"a relative {noun} of {gain.amount(abs(gain.mean))}%{doubt(gain, '%', fully=fully)}"
    else:
        size = f"by {own.amount(abs(own.difference))} percentage points{doubt(own, fully=fully)}"
    return f"{verb} efficiency from {ends}{period}, {size}"


def _about(focus: StudyFocus, estimate: Estimate) -> str:
    """The size of the difference, with no digit that its interval makes meaningless."""
    size, reach = abs(estimate.difference), (estimate.high - estimate.low) / 2
    is_rough = reach >= 10
    text = number(round(size, -int(math.log10(reach)))) if is_rough else estimate.amount(size)
    text = focus.money(text) if estimate.metric.unit == "money" else text
    return f"about {text}" if is_rough else text
