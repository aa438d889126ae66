"""What a study says of its month or its year: the level of riding, its error, the yearly effect."""

import math
from collections.abc import Collection, Iterator

from bikesim.analysis.measures import METRICS
from bikesim.city.seasons import MONTH_NAMES, Seasons
from bikesim.messages import joined
from bikesim.numerals import counted, listed, short_number
from bikesim.report.seasons import accuracy, closure, growth, months_in_words, origin
from bikesim.report.study.effects import share_served
from bikesim.report.study.focus import StudyFocus
from bikesim.report.study.plans.phrases import about, span
from bikesim.scenario.scenario import BASELINE
from bikesim.scenario.settings import Settings
from bikesim.study.tables import seasons_in
from bikesim.study.verdicts import changed_keys

_YEARLY = "served", "rejected", "full_arrivals"
#: Two levels of riding must differ by this factor to show how failures grow with it.
_APART = 1.2


def outlook(focus: StudyFocus) -> str:
    """The headline where the only variant asks what a month will be like; otherwise ""."""
    own, base = focus.measured.scenario.variants[focus.lead].demand, focus.measured.scenario.base
    keys = set(changed_keys(focus.measured.scenario, focus.lead))
    is_asked = len(focus.others) == 1 and keys <= {"demand.month", "demand.scale"}
    if not (is_asked and own.month and "demand.month" in keys):
        return ""
    if focus.runs("efficiency")[focus.lead].isna().all() or not base.demand.scale:
        return ""
    share, interval = share_served(focus, focus.lead)
    more = 100 * (own.scale / base.demand.scale - 1)
    grown = f", with {short_number(abs(more))}% {'more' if more > 0 else 'less'} riding,"
    then, now = (focus.estimates[name] for name in (focus.lead, BASELINE))
    return (
        f"In {MONTH_NAMES[own.month - 1]}{grown * bool(more)} riders ask for about "
        f"{about(then['requests'].mean)} trips in {focus.length()}, and {share} get a bike "
        f"({interval}). The baseline has {about(now['requests'].mean)}, and serves "
        f"{now['efficiency'].mean:.1%}."
    )


def year_in_short(focus: StudyFocus) -> str:
    """To follow the headline of a what-if over the year, which counts an average run."""
    name = focus.telling(focus.lead)
    own = focus.estimates[focus.lead][name]
    if not focus.is_of_the_year or focus.is_plan or own.unclear or not own.changed:
        return ""
    return f" A year has about {_in_a_year(focus, name)}." if own.metric.whole else ""


def _in_a_year(focus: StudyFocus, name: str) -> str:
    mean, low, high = focus.yearly_outcome(name, focus.lead)
    way = ("fewer " if mean < 0 else "more ") * bool(focus.others)
    ends = span(-high, -low) if mean < 0 else span(low, high)
    return f"{about(abs(mean))} {way}{METRICS[name].things}" + f" ({ends})" * (low < high)


def over_the_year(focus: StudyFocus) -> list[str]:
    """The leading variant's yearly effect, or the baseline's totals. A plan gives its own."""
    if not focus.is_of_the_year or focus.is_plan:
        return []
    measured, parts = focus.measured, [_in_a_year(focus, name) for name in focus.occurring(_YEARLY)]
    days = counted(measured.to_yearly() * measured.days[BASELINE], "day")
    text = f"Over a year of {days}, that makes about {listed(parts)}."
    own = measured.scenario.variants[focus.lead]
    if own.demand.events or any(each.from_day or each.to_day for each in own.stations.close):
        what = "event" if own.demand.events else "closure"
        every = counted(measured.days[focus.lead], "day")
        text += f" That supposes that the {what} comes back every {every}, all year."
    return [text] if parts else []


def season_findings(focus: StudyFocus) -> list[str]:
    """A month's level of riding is a part of its answer."""
    parts = [] if focus.is_of_the_year else _basis(focus)
    return [joined(" ", parts)] if parts else []


def year_footing(focus: StudyFocus) -> list[str]:
    return _basis(focus) if focus.is_of_the_year else []


def _basis(focus: StudyFocus) -> list[str]:
    """What the month or the year rests on; nothing for the recorded days. The seasons' source
    stands apart, so that a brief with little room keeps that."""
    variants = focus.measured.scenario.variants
    seasonal = [n for n in (focus.lead, *variants) if variants[n].demand.is_seasonal]
    if not seasonal:
        return []
    own, seasons = variants[seasonal[0]], seasons_in(focus.measured)
    supply = _supply(own, focus.measured.assumed)
    scaled = _scaled(own.demand.scale)
    if seasons is None:
        played = "The month is played at the level of its own recorded days."
        return [joined(" ", [played, scaled, supply])]
    trust = [
        accuracy(seasons),
        _error(focus, seasonal[0], seasons),
        growth(seasons) if own.demand.scale == 1 else "",
    ]
    return [origin(seasons), joined(" ", [*_level(own, seasons), scaled, supply, *trust])]


def _level(own: Settings, seasons: Seasons) -> Iterator[str]:
    if month := own.demand.month:
        level = seasons.levels[month - 1]
        yield f"{MONTH_NAMES[month - 1]} has {level:.2f} times the riding of the recorded days."
        return
    levels = [
        f"{each.riding:.2f} in {months_in_words(each.months)}" for each in seasons.few_levels()
    ]
    yield f"The year is simulated at these multiples of the recorded riding: {'; '.join(levels)}."
    yield closure(seasons)


def _scaled(scale: float) -> str:
    if scale == 1:
        return ""
    change = short_number(100 * abs(scale - 1))
    return f"Riding is then set {change}% {'higher' if scale > 1 else 'lower'}."


def _supply(own: Settings, assumed: Collection[str]) -> str:
    is_recorded = {
        "fleet": own.fleet.from_records and not own.fleet.extra,
        "crews": own.crews.scale == 1,
    }
    if all(is_recorded.values()):
        lacking = " or assumed" * any(f"the {part}" in assumed for part in is_recorded)
        return f"The fleet and the crews stay as recorded{lacking}, whatever the season."
    how = {True: "as recorded", False: "as set"}
    fleet, crews = (how[bool(each)] for each in is_recorded.values())
    return f"Whatever the season, the fleet stays {fleet}, and any crews or trucks {crews}."


def _error(focus: StudyFocus, variant: str, seasons: Seasons) -> str:
    if seasons.score is None:
        return ""
    if not (month := focus.measured.scenario.variants[variant].demand.month):
        return "The intervals leave that error out."
    factor, own = seasons.score.within[month - 1], focus.estimates[variant]
    requests, failures = own["requests"].mean, own["failures"].mean
    ranges = [f"{span(requests / factor, requests * factor, 2)} requests"]
    before = focus.estimates[BASELINE]
    if outlook(focus) and requests * failures * before["failures"].mean:
        apart = math.log(requests / before["requests"].mean)
        if abs(apart) > math.log(_APART):  # Failures are taken to be a power of the riding.
            factor **= max(1, math.log(failures / before["failures"].mean) / apart)
            ranges.append(f"roughly {span(failures / factor, failures * factor, 2)} failures")
    return (
        f"With that error, which the intervals leave out, expect {listed(ranges)} in four years "
        "out of five."
    )
