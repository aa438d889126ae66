"""Whether the operator kept its contract in an observed period, and how firm the fines are."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from bikesim.analysis.contract import MET, MISSED, NOT_JUDGED
from bikesim.analysis.fines import Account
from bikesim.analysis.measures import METRICS
from bikesim.analysis.service import share
from bikesim.city.days import month_in_words
from bikesim.messages import command, joined, option, remedy
from bikesim.numerals import counted, number, percent
from bikesim.report.blocks.tables import Cell, Row, Table
from bikesim.report.chapter import Chapter
from bikesim.report.city.layers import CityView
from bikesim.report.contract import (
    VERDICTS,
    amount,
    fine_words,
    outage_words,
    promise,
    scorecard_table,
    target_words,
    terms_table,
    value_words,
)
from bikesim.report.document import Note, OnPage, Part, Section
from bikesim.report.layers import layer_of
from bikesim.report.maps.station_map import StationMap
from bikesim.report.reply import Reply
from bikesim.report.wording import listed
from bikesim.scenario.contract import Clause

_ROWS = 10
#: The polls leave a sum open if they move it by this share.
_MOVED = 0.005
#: From this share on, their range is a part of the answer.
_WIDE = 0.25


def contract_chapter(figures: CityView) -> Chapter:
    """Without a contract of the user's, the default rule is shown as an example."""
    if (account := figures.account) is None:
        return Chapter()
    contract, is_given = account.contract, figures.contract is not None
    headline, *facts = (
        _of_clauses(account, figures.period) if contract.terms.clauses else _of_one_rule(account)
    )
    firmness = list(_firmness(account)) if account.owed else []
    if firmness and _left_open(account) > _WIDE:
        headline += f" {firmness.pop()}"
    finding = " ".join([headline, *facts, *firmness])
    paragraphs = [" ".join(sentences) for sentences in (firmness, facts) if sentences]
    amounts = ["breaches", "breach_minutes", *["fines"] * contract.has_fines]
    stations, breaches = figures.fined_stations, account.breaches
    # A station's part of the fine for a target would pass for that of its own outages.
    own = amounts[:2] if len(account.misses) else amounts
    layers = [layer_of(name) for name in reversed(own)]
    if "fines" in own and contract.currency:
        layers[0] = replace(layers[0], label=f"{layers[0].label}, {contract.currency}")
    clauses = contract.terms.every_clause
    heatmap = StationMap(
        figures.mapped(stations),
        layers[:1],
        f"Where the contract was broken, {figures.period}",
        "These are the outages that went past a limit."
        if contract.terms.clauses
        else f"A breach is a station {outage_words(clauses[0])}.",
        details=layers[1:],
        heat=True,
    )
    maps = [heatmap] if len(breaches) else []
    worst = stations[stations["breaches"] > 0].nlargest(_ROWS, own[-1]).set_index("name")
    furthest = _table("Station", worst[own], "The stations furthest in breach", contract.currency)
    is_one_row = len(account.scorecard) == 1 and not contract.terms.clauses
    card = (
        None
        if is_one_row or not is_given
        else scorecard_table(contract, account.scorecard, "The scorecard")
    )
    kinds = account.by_kind.rename(index=lambda kind: kind.replace("_", " ").capitalize())
    method = " ".join(_how_it_is_counted(clauses))
    parts: list[Part] = [
        headline,
        *paragraphs,
        card,
        terms_table(contract) if contract.terms.clauses else None,
        _table("Station was", kinds[amounts], "", contract.currency)
        if len(kinds) > 2 and is_one_row
        else None,
        *maps * is_given,
        furthest,
        _misses(account),
        Note(method),
    ]
    if not is_given:
        terms = [
            option("over_minutes", 60),
            option("between", "6-22"),
            option("fine_per_minute", 1),
        ]
        how = remedy(
            "Set your own in ", command("report"), remedy(", as in ", joined(" ", terms)), "."
        )
        # On a council's paper, an example could be taken for the operator's real record.
        page = OnPage(["No contract was given, so this rule is an example.", *parts, Note(how)])
        example = Section("contract", "An example of a contract", [page])
        return Chapter([example], tables={"breaches": breaches})
    asked = "Fines" if contract.has_fines else "Breaches of the contract"
    reply = Reply(
        question=f"{asked} for {figures.period}",
        headline=headline,
        findings=paragraphs,
        figures=_key_figures(account) if account.owed else {},
        tables=[
            table for table in (card and _in_short(account), _by_month(account), furthest) if table
        ],
        maps=maps,
        footing=[method],
    )
    tables = {"breaches": breaches, "scorecard": account.scorecard}
    if any(clause.over_minutes is None for clause in clauses):
        tables["misses"] = account.misses
    section = Section("contract", "The contract", parts)
    return Chapter([section], {"contract": finding}, tables=tables, replies={"contract": reply})


def _of_one_rule(account: Account) -> list[str]:
    """The headline first."""
    ruling, breaches, currency = (
        account.judgement.rulings[0],
        account.breaches,
        account.contract.currency,
    )
    rule = ruling.clause
    if (account.scorecard["met"] == NOT_JUDGED).all():
        return [f"Whether a station was {outage_words(rule)} is not judged: {ruling.why_not}."]
    if breaches.empty:
        return [
            f"No station was seen to be {outage_words(rule)}." + " No fine is due." * rule.has_fines
        ]
    facts = (
        f"On {counted(len(breaches), 'occasion')}, at "
        f"{counted(breaches['station'].nunique(), 'station')}, a station was {outage_words(rule)}. "
        f"That makes {counted(round(breaches['breach_minutes'].sum()), 'minute')} past the limit."
    )
    if rule.neighbours_m and (alone := int((breaches["neighbours"] == 0).sum())):
        facts += f" On {number(alone)} of the occasions, the station had no neighbour that near."
    if not rule.has_fines:
        return [facts]
    owed, rates = amount(account.owed, currency), fine_words(rule, currency)
    return [f"The operator owes {owed} in fines, at {rates}.", facts]


def _of_clauses(account: Account, period: str) -> list[str]:
    """The headline, and a sentence on each clause."""
    card, rulings = account.scorecard, account.judgement.rulings
    missed = len(broken := set(card["clause"][card["met"] == MISSED]))
    judged = card["clause"][card["met"] != NOT_JUDGED].nunique()
    if not judged:
        headline = f"The records of {period} cannot tell whether the contract was kept."
    else:
        clauses = {1: "the clause", 2: "both clauses"}.get(judged, f"all {judged} clauses")
        if 0 < missed < judged:
            clauses = f"{missed} of the {judged} clauses"
        clauses += " that could be judged" * (judged < len(rulings))
        rows = card[card["clause"].isin(broken) & (card["met"] != NOT_JUDGED)]
        when = "one month or more" if (rows["met"] == MET).any() else "every month judged"
        months = f", in {when}" * (rows["month"].nunique() > 1)
        record = f"missed {clauses}{months}" if missed else f"met {clauses}"
        headline = f"For {period}, the operator {record}."
        if account.owed:
            owed = amount(account.owed, account.contract.currency)
            headline = f"The operator owes {owed} in fines for {period}. It {record}."
    in_order = sorted(rulings, key=lambda each: each.clause.name not in broken)
    return [headline, *(_of_clause(account, each.clause, each.why_not) for each in in_order)]


def _of_clause(account: Account, clause: Clause, why_not: str) -> str:
    rows = account.scorecard[account.scorecard["clause"] == clause.name]
    judged, missed = rows[rows["met"] != NOT_JUDGED], rows[rows["met"] == MISSED]
    if judged.empty:
        return f'"{clause.name}" is not judged: {why_not}.'
    worst = judged["value"].max() if clause.min_fleet is None else judged["value"].min()
    text = f'"{clause.name}" was {"missed" if len(missed) else "met"}'
    if len(judged) > 1:
        text += f" in {len(missed) or len(judged)} of {len(judged)} months"
    if clause.over_minutes is not None and len(missed):
        text += f", on {counted(missed['breaches'].sum(), 'occasion')}"
    elif clause.over_minutes is None:
        is_one = len(judged) == 1 and clause.each in ("system", "month")
        text += (
            f", with {value_words(clause, worst)}{'' if is_one else ' at worst'} against "
            f"{target_words(clause)}"
        )
    if fines := judged["fines"].sum():
        text += f", for {amount(fines, account.contract.currency)}"
    if unjudged := [month_in_words(month) for month in rows["month"].drop(judged.index)]:
        text += f". It is not judged for {listed(unjudged)}, since {why_not}"
    return f"{text}."


def _left_open(account: Account) -> float:
    """The width of the range that the polls allow, as a share of the sum."""
    low, high = account.range_of_polls or (0, 0)
    return (high - low) / account.owed


def _firmness(account: Account) -> Iterator[str]:
    """The sentence on the polls comes last."""
    owed, currency = account.owed, account.contract.currency
    if round(account.before_caps - owed, 2):
        yield f"Without the monthly caps it would be {amount(account.before_caps, currency)}."
    if shut := round(account.maybe_shut, 2):
        yield (
            f"Of the sum, {amount(shut, currency)} ({percent(share(shut, owed), 0)}) rests on "
            "stations that stood empty or full for over three days on end, and may have been shut."
        )
    else:
        yield "None of the sum rests on stations that may have been shut."
    unseen = f"Of the time that counts, {percent(account.percent_unobserved)} was unobserved"
    yield unseen + (
        ", which may hide more breaches." if round(account.percent_unobserved, 1) else "."
    )
    if (ends := account.range_of_polls) is None:
        yield "The city's files do not say how far apart the polls were."
    elif _left_open(account) > _MOVED:
        low, high = (amount(end, currency) for end in ends)
        yield f"The gaps between polls allow any sum from {low} to {high}."
    else:
        yield f"The gaps between polls move the sum by less than {_MOVED:.1%}."


def _key_figures(account: Account) -> dict[str, Cell]:
    currency, ends = account.contract.currency, account.range_of_polls
    sums = dict.fromkeys(amount(end, currency) for end in ends or ())
    span = f"{' to '.join(sums)}, for the gaps between polls" * (len(sums) > 1)
    shut = percent(share(account.maybe_shut, account.owed), 0)
    return {
        "Owed": Cell(amount(account.owed, currency), span),
        "Breaches": Cell(number(account.scorecard["breaches"].sum())),
        "At stations perhaps shut": Cell(
            amount(account.maybe_shut, currency), f"{shut} of the sum"
        ),
        "Unobserved": Cell(percent(account.percent_unobserved), "of the time that counts"),
    }


def _in_short(account: Account) -> Table:
    """A row for each clause or, where there is only one, for each month."""
    card, contract = account.scorecard, account.contract
    by = "clause" if card["clause"].nunique() > 1 or card["month"].nunique() == 1 else "month"
    rows: list[Row] = []
    asks = {
        clause.name: promise(clause)
        + f"\nThe fine is {fine_words(clause, contract.currency)}." * clause.has_fines
        for clause in contract.terms.every_clause
    }
    for name, own in card.groupby(by, sort=False):
        verdict = next(each for each in (MISSED, MET, NOT_JUDGED) if (own["met"] == each).any())
        judged = int((own["met"] != NOT_JUDGED).sum())
        months = f"{(own['met'] == verdict).sum()} of {judged} months" * (judged > 1)
        rows.append(
            [
                Cell(name, asks[name]) if by == "clause" else month_in_words(name),
                replace(VERDICTS[verdict], note=months),
                *[amount(own["fines"].sum(min_count=1), contract.currency)] * contract.has_fines,
            ]
        )
    return Table([by.title(), "Verdict", *["Fines"] * contract.has_fines], rows, text_columns=2)


def _by_month(account: Account) -> Table | None:
    """Where `_in_short` has added the months up."""
    card, contract = account.scorecard, account.contract
    if min(card["month"].nunique(), card["clause"].nunique()) < 2:
        return None
    rows: list[Row] = [
        [month_in_words(month), clause, VERDICTS[met]]
        + [amount(fines, contract.currency)] * contract.has_fines
        for month, clause, met, fines in card[["month", "clause", "met", "fines"]].to_numpy()
    ]
    header = ["Month", "Clause", "Verdict", *["Fines"] * contract.has_fines]
    return Table(header, rows, "Month by month", text_columns=3)


def _misses(account: Account) -> Table | None:
    misses = account.misses[account.misses["where"] != ""]
    clauses = {clause.name: clause for clause in account.contract.terms.every_clause}
    gap = (misses["value"] - misses["target"]).abs()
    worst = (
        misses.loc[gap.sort_values(ascending=False, kind="stable").index]
        .groupby("clause", sort=False)
        .head(_ROWS // 2)
    )
    rows = [
        [clause, where, month_in_words(month), value_words(clauses[clause], value)]
        for month, clause, where, value in worst.sort_values("clause", kind="stable")
        .iloc[:, :4]
        .to_numpy()
    ]
    header = ["Clause", "Zone, station or day", "Month", "Figure"]
    return (
        Table(header, rows, "Where targets were missed by most", text_columns=3) if rows else None
    )


def _how_it_is_counted(clauses: tuple[Clause, ...]) -> Iterator[str]:
    limits = [clause for clause in clauses if clause.over_minutes is not None]
    if limits:
        yield "Unobserved time ends an outage, so gaps in the history can hide breaches."
    if any(clause.hours < 24 for clause in limits):
        yield "Only minutes within a rule's hours count, and each day starts afresh."
    if any(clause.neighbours_m or clause.nearest for clause in limits):
        yield (
            "Neighbours are found by straight line. One that is unobserved has the benefit of the "
            "doubt, and a station with none is judged alone. Each station of a group that is out "
            "together has its own breach."
        )
    if any(clause.nearest for clause in limits):
        yield "A nearest station that is out of service is neither empty nor full."
    if any(clause.neighbours_m and not clause.nearest for clause in limits):
        yield "A neighbour that is out of service is no help, so it does not excuse an outage."
    if any(clause.max_percent is not None for clause in clauses):
        yield "Shares are of the time in service, and that out of service is of the time observed."
    if any(clause.min_fleet is not None for clause in clauses):
        yield "A day's usable fleet is the most usable bikes that stood docked at one time."


def _table(heading: str, amounts: pd.DataFrame, title: str, currency: str | None) -> Table | None:
    rows = [
        [str(name), *(amount(n, currency) if of == "fines" else number(n) for of, n in row.items())]
        for name, row in amounts.iterrows()
    ]
    return (
        Table([heading, *(METRICS[name].label for name in amounts)], rows, title) if rows else None
    )
