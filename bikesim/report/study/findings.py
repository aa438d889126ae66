"""A study's result in sentences, each with its uncertainty."""

from collections.abc import Iterator

from bikesim.analysis.measures import METRICS
from bikesim.numerals import counted, number
from bikesim.report.study.effects import (
    clause,
    cost_sentence,
    doubt,
    effect,
    share_served,
)
from bikesim.report.study.estimate import UNCLEAR
from bikesim.report.study.focus import StudyFocus
from bikesim.report.study.ranges import spread
from bikesim.report.study.sections.contract import compliance
from bikesim.report.study.time_of_year import outlook, year_in_short
from bikesim.report.wording import Sentence, listed
from bikesim.scenario.scenario import BASELINE
from bikesim.study.tables import SCORECARD

_MOST_SENTENCES = 5
_PAPERS_GAIN = "The paper reports about 40%, for Boston after 20,000 epochs."
_MEANINGS = {
    "failures": "failures (rejections plus full-dock arrivals)",
    "efficiency": "efficiency (the share of requests served)",
}
_OF_EBIKES = ("ebike_trips", "swaps")


def other_questions(focus: StudyFocus) -> list[Sentence]:
    """A closure or a surge is a question of its own, which no other variant's result answers."""
    asked = [name for name in focus.ranked if name != focus.lead and not focus.is_remedy(name)]
    return [_told(focus, name) for name in asked if len(asked) <= _MOST_SENTENCES]


def variant_alone(focus: StudyFocus, variant: str) -> Iterator[Sentence]:
    """What one variant changes and costs, with no word of the others."""
    yield _told(focus, variant, fully=True)
    yield from _besides(focus, variant)


def headline(focus: StudyFocus) -> Sentence:
    """What the leading variant does, or without variants how the baseline fares."""
    if not focus.others:
        return Sentence(_baseline_alone(focus))
    if focus.paying.is_asked:
        return focus.paying.headline()
    if month := outlook(focus):
        return Sentence(month)
    told = _told(focus, focus.lead, fully=True)
    if focus.lead == focus.papers_variant:
        return told.followed_by(f" {_PAPERS_GAIN}")
    if _opens_with_no_winner(focus):
        return _no_winner(focus)
    return told.followed_by(year_in_short(focus))


def consequences(focus: StudyFocus) -> Iterator[Sentence]:
    """What else the leading variant changes and costs, how it ranks, and who keeps the contract."""
    said = list(_of_the_lead(focus))
    if said and focus.is_of_the_year:  # The year's own figures come just before.
        yield Sentence(f"What follows is for {focus.length()}.")
    yield from said
    if kept := compliance(focus):
        yield Sentence(kept)


def _of_the_lead(focus: StudyFocus) -> Iterator[Sentence]:
    if not focus.others:
        yield from _baseline_outages(focus)
        return
    if focus.paying.is_asked:
        yield from focus.paying.consequences()
        return
    if focus.lead == focus.papers_variant:
        yield from _in_the_papers_game(focus)
        return
    if _opens_with_no_winner(focus) or outlook(focus):
        yield _told(focus, focus.lead, fully=True)
    yield from _besides(focus, focus.lead)
    if _is_a_choice(focus) and focus.winner:
        yield _standing(focus)
    elif _is_a_choice(focus) and not _opens_with_no_winner(focus):
        yield _no_winner(focus)
    elif not _is_a_choice(focus) and focus.telling(focus.lead) == "failures":
        yield Sentence("Failures are rejections plus full-dock arrivals.")
    if _is_a_choice(focus):
        yield from _serves_most(focus)


def other_variants(focus: StudyFocus) -> list[Sentence]:
    """A sentence on each of the rest, or only on the far end where they are many."""
    if focus.paying.is_asked:  # Its own table ranks them, by net benefit.
        return []
    rest = [name for name in focus.ranked if name != focus.lead]
    if focus.papers_variant:
        rest = [name for name in rest if name != focus.only_policy("random")]
    if len(rest) <= _MOST_SENTENCES:
        return [_told(focus, name) for name in rest]
    return [_told(focus, rest[0 if focus.ranked[-1] == focus.lead else -1], "At the other end, ")]


def _told(focus: StudyFocus, variant: str, opening: str = "", *, fully: bool = False) -> Sentence:
    is_clear = not focus.estimates[variant][focus.telling(variant)].unclear
    text = effect(focus, variant, fully=fully) + (spread(focus, variant) if is_clear else "")
    return focus.about(variant, f"{text}.", opening)


def _is_a_choice(focus: StudyFocus) -> bool:
    return len(focus.others) > 1 and not focus.is_advice and focus.is_remedy(focus.lead)


def _opens_with_no_winner(focus: StudyFocus) -> bool:
    """A new station that clearly brings trips is news, though more trips mean more failures."""
    told = focus.estimates[focus.lead][focus.telling(focus.lead)]
    return _is_a_choice(focus) and not focus.winner and (told.unclear or not told.benefit > 0)


def _no_winner(focus: StudyFocus) -> Sentence:
    measure = _MEANINGS.get(focus.measure, METRICS[focus.measure].things)
    which = "Neither variant" if len(focus.others) == 2 else f"None of the {focus.rivals}"
    return Sentence(f"{which} is shown to beat the baseline on {measure}.")


def _baseline_alone(focus: StudyFocus) -> str:
    own = focus.estimates[BASELINE]
    if not own["requests"].mean:
        return f"No trip is requested in {focus.length()}."
    share, span = share_served(focus, BASELINE)
    requests = counted(own["requests"].mean, "request")
    return (
        f"In {focus.length()} the system serves {share} of {requests} ({span})"
        f"{spread(focus, BASELINE)}. It rejects {own['rejected'].level()}."
    )


def _baseline_outages(focus: StudyFocus) -> Iterator[Sentence]:
    own = focus.estimates[BASELINE]
    if own["full_arrivals"].mean:
        yield Sentence(f"Riders arrive at a full station {own['full_arrivals'].level()} times.")
    if focus.measured.table(SCORECARD) is not None:
        if own["fines"].mean:
            yield Sentence(f"The fines come to {focus.money(own['fines'].level())}.")
    elif focus.has_contract:
        fined = f", for fines of {focus.money(own['fines'].level())}" * bool(own["fines"].mean)
        yield Sentence(f"The contract is breached {own['breaches'].level()} times{fined}.")


def _besides(focus: StudyFocus, variant: str) -> Iterator[Sentence]:
    if focus.length(variant) == focus.length():
        yield from map(Sentence, _side_effects(focus, variant))
        if not focus.counts_epochs and (cost := cost_sentence(focus, variant)):
            yield Sentence(cost)


def _side_effects(focus: StudyFocus, variant: str) -> Iterator[str]:
    """The other measures that clearly change. Those that go against the main one stand apart."""
    own, told = focus.estimates[variant], focus.telling(variant)
    names = ["served", "full_arrivals"]
    if own["requests"].changed and told != "rejected":
        names.append("rejected")
    if told not in ("served", "failures") and focus.measure == "failures":
        names.append("failures")
    contract = ["fines" if focus.occurring(["fines"]) else "breaches"] * focus.has_contract
    if focus.measured.table(SCORECARD) is not None:  # Its missed targets are no outages.
        contract = focus.occurring(contract)
    names += contract
    names = [name for name in names if name != told and focus.is_worth_telling(variant, name)]
    is_judged = focus.is_remedy(variant) and not own[told].unclear
    against = [n for n in names if is_judged and own[n].benefit * own[told].benefit < 0]
    if along := [clause(focus, variant, name) for name in names if name not in against]:
        yield f"It {listed(along)}."
    if against:
        yield f"The trade-off is that it {listed([clause(focus, variant, n) for n in against])}."
    electric = [name for name in _OF_EBIKES if name in own and name != told]
    if electric := [name for name in electric if focus.is_worth_telling(variant, name)]:
        yield f"As for e-bikes, it {listed([clause(focus, variant, name) for name in electric])}."
    # Whoever states a contract has asked about it, so that no change is an answer too.
    for name in set(contract) - {told, *names}:
        if own[name].unclear or not own[name].changed:
            yield f"It {clause(focus, variant, name)}."
    if "efficiency" not in (told, *names) and focus.is_worth_telling(variant, "efficiency"):
        yield f"It {clause(focus, variant, 'efficiency')}."
    if {"fines", "breaches"} & set(names) and "lower" in (
        own["fines"].verdict,
        own["breaches"].verdict,
    ):
        yield "A station cannot breach the contract while it is closed."


def _standing(focus: StudyFocus) -> Sentence:
    """Whether the winner is the best, or may be ahead of the next by chance alone."""
    measure = _MEANINGS.get(focus.measure, METRICS[focus.measure].things)
    first = f"It ranks first of {focus.rivals} by {measure}"
    if focus.replications == 1:
        return Sentence(f"{first}, which with one replication may be chance.")
    if not (rival := focus.runner_up):
        return Sentence(f"Variants are ranked by {measure}.")
    if focus.ranked.index(rival) < focus.ranked.index(focus.lead):
        return Sentence(f"By {measure}, ", rival, " ranks higher, but that may be chance.")
    if focus.is_ahead(focus.lead, rival, focus.measure):
        among = "" if all(map(focus.is_remedy, focus.others)) else " that are yours to choose"
        count = counted(sum(map(focus.is_remedy, focus.others)), "variant")
        return Sentence(f"It is the best of {count}{among}, ranked by {measure}.")
    return Sentence(f"Variants are ranked by {measure}, and its lead over ", rival, f" {UNCLEAR}.")


def _serves_most(focus: StudyFocus) -> Iterator[Sentence]:
    """The variant that would have won on trips served, if the ranking's measure sinks it."""
    remedies = filter(focus.is_remedy, focus.others)
    most = max(remedies, key=lambda name: focus.estimates[name]["served"].benefit)
    rival = focus.winner or BASELINE
    if (
        most != focus.lead
        and focus.is_worth_telling(most, "served")
        and focus.is_ahead(most, rival, "served")
        and focus.is_ahead(rival, most, focus.measure)
    ):
        gain, price = (clause(focus, most, name) for name in ("served", focus.measure))
        text = f"serves the most. Against the baseline it {gain} and {price}."
        yield focus.about(most, text, "There is a trade-off: ")


def _in_the_papers_game(focus: StudyFocus) -> Iterator[Sentence]:
    if control := focus.only_policy("random"):
        gain = focus.estimates[control]["gain"]
        way = "gain" if gain.mean >= 0 else "lose"
        text = f"{way} {gain.amount(abs(gain.mean))}%{doubt(gain, '%')}"
        yield Sentence("Random offers (", control, f"), the control that learns nothing, {text}.")
    series = focus.measured.timeseries
    if (
        "gain" in series
        and len(own := series[series["variant"] == focus.lead].dropna(subset="gain")) >= 10
    ):
        early = own.iloc[len(own) // 10 - 1]
        size, epochs = number(100 * early["gain"], 1), counted(early["epoch"], "epoch")
        yield Sentence(f"The gain depends on the horizon: after {epochs} MG-EUCB+'s was {size}%.")
    share = focus.estimates[focus.lead]["rerouted"].level()
    yield Sentence(f"It re-routes {share} of riders per epoch.")
