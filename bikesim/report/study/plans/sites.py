"""Where new stations should go: the finding, the key figures and the sections."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from bikesim.advice import plan
from bikesim.advice.choosing import NEXT_TO_NOTHING
from bikesim.advice.plan import SitesPlan, plan_in, table_in
from bikesim.advice.prices import price_of
from bikesim.numerals import counted, number
from bikesim.report.blocks.tables import Cell, Row, Table
from bikesim.report.chapter import Chapter
from bikesim.report.document import Note, Section
from bikesim.report.maps.layers import Site
from bikesim.report.maps.station_map import StationMap
from bikesim.report.maps.values import MapValues
from bikesim.report.reply import Reply
from bikesim.report.study.focus import StudyFocus
from bikesim.report.study.plans.phrases import TO_EDIT, about, cash, change_in, span, today
from bikesim.report.wording import listed
from bikesim.scenario.scenario import BASELINE
from bikesim.study.tables import Measurements, seasons_in

_MOST_NAMED = 6
#: Of the sites that the user did not ask about, so many beyond the chosen ones are shown.
_SPARE_PROPOSALS = 15
_SPARE_IN_SHORT = 10


def sites_chapter(focus: StudyFocus, stations: MapValues) -> Chapter:
    measured = focus.measured
    facts, sites = plan_in(measured, SitesPlan), table_in(measured, plan.SITES)
    shown = sites.head(int(sites["chosen"].sum()) + _SPARE_PROPOSALS) if facts.proposed else sites
    held = f"The best {len(shown)} of {len(sites)} proposals are shown. sites.csv has them all."
    where = StationMap(
        today(stations), [], "The chosen sites, numbered by rank", sites=list(site_marks(shown))
    )
    more = Note(held) if len(shown) < len(sites) else None
    headline, *findings = _finding(measured, facts)
    cost, prices = _cost(measured, sites[sites["chosen"]])
    reply = Reply(
        question="Where new stations should go",
        headline=headline,
        findings=findings,
        figures=_figures(measured, facts, cost),
        tables=[_in_short(sites)],
        maps=[where],
        footing=[prices],
    )
    section = Section("sites", "The sites", [where, _ranking(shown, facts), more, TO_EDIT])
    return Chapter([section], answer=reply)


def _finding(measured: Measurements, facts: SitesPlan) -> list[str]:
    sites = table_in(measured, plan.SITES)
    chosen = sites[sites["chosen"]]
    if facts.proposed:
        gaps = "a gap" if len(chosen) == 1 else "gaps"
        choice = f"Open {counted(len(chosen), 'station')} in {gaps} of the network"
    elif len(chosen) == len(sites):
        choice = "Open the one site" if len(sites) == 1 else f"Open all {len(sites)} sites"
    else:
        choice = f"Open {len(chosen)} of the {len(sites):,} sites"
    names = list(chosen["name"])
    if len(names) > _MOST_NAMED:
        choice, names = f"{choice}, led by", names[:3]
    else:
        choice += ":"
    # Names have commas and "and" in them.
    named = "; ".join(names) if any("," in n or " and " in n for n in names) else listed(names)
    they = "It" if len(chosen) == 1 else "Together they"
    new, low, high = facts.new_trips
    trips = f"add about {about(new, 2)} trips a day (80% range: {span(low, high, 2)})"
    if facts.walk_m:
        trips = f"put about {about(facts.worth)} more people within {_walk(facts)}, and {trips}"
    comes = "It comes" if len(chosen) == 1 else "They come"
    supply = (
        f"Those trips, to and from the new stations, are new to the system; about "
        f"{about(facts.taken_trips, 2)} more a day would move over from stations nearby. {comes} "
        f"with {counted(chosen['docks'].sum(), 'dock')}, and with "
        f"{counted(chosen['bikes'].sum(), 'bike')} on top of today's fleet."
    )
    paragraphs = [f"{supply} {_simulated(measured)}", " ".join(_why(measured, facts))]
    return [f"{choice} {named}. {they} should {trips}.", *filter(None, paragraphs)]


def _cost(measured: Measurements, chosen: pd.DataFrame) -> tuple[float, str]:
    """For a year, and what that is made of."""
    counts = {"station": len(chosen), "dock": chosen["docks"].sum(), "bike": chosen["bikes"].sum()}
    base, seasons = measured.scenario.base, seasons_in(measured)
    bought = [(n, price_of(thing, base, None, seasons)) for thing, n in counts.items()]
    outlay = cash(measured, sum(n * price.purchase for n, price in bought))
    text = (
        "The cost a year is that of running the stations, docks and bikes, with their price of "
        f"{outlay} spread over their life, and before any revenue."
    )
    if any(price.assumed for _, price in bought):
        text += " It rests on assumed prices in US dollars, not on quotations."
    return sum(n * price.yearly for n, price in bought), text


def _figures(measured: Measurements, facts: SitesPlan, cost: float) -> dict[str, Cell]:
    new, low, high = facts.new_trips
    served, *ends = (
        end / measured.days[BASELINE] for end in change_in(measured, plan.CHOSEN, "served")
    )
    people = (
        {f"More people within {_walk(facts)}": Cell(about(facts.worth))} if facts.walk_m else {}
    )
    return people | {
        "New trips a day, forecast": Cell(about(new, 2), f"80% range: {span(low, high, 2)}"),
        "Cost a year": Cell(cash(measured, cost), "equipment included"),
        "More trips served a day, simulated": Cell(about(served, 2), span(ends[0], ends[1], 2)),
        "Trips a day taken from neighbours": Cell(about(facts.taken_trips, 2)),
    }


def _walk(facts: SitesPlan) -> str:
    return f"{number(facts.walk_m or 0)} m of a station"


def _simulated(measured: Measurements) -> str:
    days = measured.days[BASELINE]
    mean, low, high = (end / days for end in change_in(measured, plan.CHOSEN, "served"))
    interval = f"(95% interval: {span(low, high, 2)})"
    if low <= 0 <= high:
        return (
            f"In simulation, the change in trips served a day cannot be told from zero {interval}."
        )
    if high < 0:
        return (
            f"In simulation, though, the trips served change by {about(mean, 2)} a day {interval}."
        )
    return (
        "In simulation, where stations also run empty and full, the system serves "
        f"{about(mean, 2)} more trips a day {interval}."
    )


def _why(measured: Measurements, facts: SitesPlan) -> Iterator[str]:
    sites = table_in(measured, plan.SITES)
    chosen, rest = sites[sites["chosen"]], sites[~sites["chosen"]]
    things = "people" if facts.walk_m else "trips a day"
    if facts.worth - facts.worth_singly > 0.005 * facts.worth:
        yield (
            f"The {len(chosen)} sites that are best one by one stand too near each other: "
            f"they would add {about(facts.worth_singly)} {things}, against {about(facts.worth)}."
        )
    if idle := list(chosen["name"][chosen["adds"] < NEXT_TO_NOTHING]):
        which = "; ".join(idle) if len(idle) <= 3 else f"The last {len(idle)} of the chosen"
        yield f"{which} would add next to nothing to the others, so fewer would do as well."
    if facts.reserved:
        price = facts.worth_unreserved - facts.worth
        yield (
            f"At least {facts.reserved} had to be in {listed(facts.reserved_for, 'or')}, which "
            + (f"costs {about(price, 2)} {things}." if price > 1e-6 else "costs nothing.")
        )
    elif len(rest) and not idle:
        last, other = chosen.iloc[-1], rest.iloc[0]
        spread = last["departures_high"] / max(last["departures_per_day"], 1e-9)
        is_close = not facts.walk_m and other["adds"] * spread > last["adds"]
        yield (
            f"The runner-up is {other['name']}, which would add {about(other['adds'], 2)} {things}"
            + (
                f": too close to the {about(last['adds'], 2)} of {last['name']} for the forecast "
                "to be sure, so local knowledge should decide."
                if is_close
                else "."
            )
        )


def _in_short(sites: pd.DataFrame) -> Table:
    best = sites.head(int(sites["chosen"].sum()) + _SPARE_IN_SHORT)
    rows: list[Row] = [
        [
            Cell(f"{site['rank']}. {site['name']}", "beyond the records" * site["beyond_records"]),
            _phase(site, sites) or ("yes" if site["chosen"] else "no"),
            about(site["departures_per_day"], 2),
            about(site["new_trips_per_day"], 2),
            *([about(site["people"])] if "people" in site else []),
        ]
        for site in best.to_dict("records")
    ]
    header = ["Site", "Chosen", "Departures a day", "New trips a day"]
    header += ["People"] * ("people" in sites)
    title = f"The best {len(best)} of the {len(sites):,} sites" if len(best) < len(sites) else ""
    caption = "Each is forecast as if it alone opened." + " sites.csv has them all." * bool(title)
    return Table(header, rows, title or "The sites in order", caption)


def _phase(site: Mapping[Any, Any], sites: pd.DataFrame) -> str:
    """When it opens, in a plan that has phases."""
    return f"year {site['year']}" if site.get("year") and sites["year"].max() > 1 else ""


def site_marks(sites: pd.DataFrame) -> Iterator[Site]:
    for site in sites.to_dict("records"):
        note = (
            f"Rank {site['rank']}: {about(site['departures_per_day'], 2)} departures a day "
            f"({span(site['departures_low'], site['departures_high'], 2)})"
        )
        yield Site(site["name"], site["lat"], site["lon"], site["chosen"], str(site["rank"]), note)


def _ranking(sites: pd.DataFrame, facts: SitesPlan) -> Table:
    rows: list[Row] = []
    for site in sites.to_dict("records"):
        remarks = {
            site["zone"]: bool(site["zone"]),
            f"{site['docks']} docks": True,
            f"{number(site['nearest_station_m'])} m from a station": True,
            "beyond the records": site["beyond_records"],
            "in water": site["in_water"],
        }
        ends = site["departures_per_day"], site["departures_low"], site["departures_high"]
        rows.append(
            [
                Cell(f"{site['rank']}. {site['name']}", ", ".join(filter(remarks.get, remarks))),
                Cell("chosen", _phase(site, sites), "better") if site["chosen"] else "",
                Cell(about(ends[0], 2), span(*ends[1:], 2)),
                about(site["new_trips_per_day"], 2),
                *([about(site["people"])] if facts.walk_m else []),
                about(site["adds"], 3 if facts.walk_m else 2),
            ]
        )
    header: list[str | Cell] = ["Site", "Verdict"]
    header += [Cell("Departures a day", "80% range"), "New trips a day"]
    header += ["People newly reached"] * bool(facts.walk_m)
    adds = Cell("Adds to the plan", "people" if facts.walk_m else "trips a day")
    return Table(
        [*header, adds],
        rows,
        "The sites in order",
        "Each site is forecast as if it alone opened. New trips are those to it and from it that "
        "nobody makes today. The last column allows for the other chosen sites: it is what the "
        "plan would lose without this site, or gain with it. Of sites that stand in for each "
        "other, the first gets the credit.",
        text_columns=2,
    )
