import datetime
import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bikesim import InputError, load_city, load_scenario, make_report, run
from bikesim.analysis.contract import judge
from bikesim.analysis.record import PeriodDays, ServiceRecord
from bikesim.city.outage_kinds import EMPTY, FULL, NO_EBIKE
from bikesim.city.spells import Spells
from bikesim.ingest.options import MapOptions
from bikesim.questions.city_changes import add_map
from tests import river_town
from tests.cities import study
from tests.report.city.weeks import imported

HOUR = 3600
EAST_M = np.array([0.0, 300, 700, 5000, 5100])
STATIONS = pd.DataFrame({"id": list("abcde"), "name": list("ABCDE"), "zone": [*"NNSS", ""]})
#: From Thursday 28 March to Tuesday 2 April, after the day before them.
DATES = np.arange("2024-03-27", "2024-04-03", dtype="M8[D]")
WEEKEND = np.array([0, 0, 0, 1, 1, 0, 0], bool)
MONTHS = DATES.astype("M8[M]").astype(str).tolist()
CALENDAR = PeriodDays(0.0, 6 * 24 * HOUR, np.arange(-1, 6), WEEKEND, DATES, MONTHS)
FLEET = np.array([np.nan, 100, 80, 120, 95, 70, np.nan])
NONE = Spells.of([])


def record(outages, closed=NONE, unseen=NONE):
    positions = np.column_stack([EAST_M, 0 * EAST_M])
    outages = {EMPTY: NONE, FULL: NONE} | outages
    return ServiceRecord(STATIONS, positions, CALENDAR, outages, closed, FLEET, unseen)


def terms(*clauses, **whole):
    named = [{"name": f"clause {n}", **clause} for n, clause in enumerate(clauses)]
    return load_scenario({"contract": {"clauses": named, **whole}}).base.contract


def march(contract, seen):
    """Each clause's value, breaches and fines."""
    return judge(contract, seen).scores()[0].tolist()


def test_a_fine_counted_by_hand():
    # Empty from 04:00 to 08:30 is 150 minutes after 06:00; full for exactly an hour is no breach.
    seen = record(
        {EMPTY: Spells.of([(0, 4 * HOUR, 8.5 * HOUR)]), FULL: Spells.of([(1, 9 * HOUR, 10 * HOUR)])}
    )
    rule = {"from_hour": 6, "to_hour": 22, "over_minutes": 60}
    assert march(terms(**rule, fine_per_minute=2, fine_per_event=50), seen) == [[150, 1, 230]]
    hourly = [rule | {f"fine_per_{hour}_hour": 50} for hour in ("whole", "begun")]
    assert march(terms(*hourly), seen) == [[150, 1, 50], [150, 1, 100]]
    assert march(terms(*hourly, monthly_cap=60), seen) == [[150, 1, 20], [150, 1, 40]]


@pytest.mark.parametrize(
    ("clause", "expected"),
    [
        ({}, [80, 2, 20]),
        ({"per": "month"}, [98.75, 1, 10]),
        ({"days": "weekend", "per": "month"}, [107.5, 0, 0]),
        ({"exempt_dates": ["2024-03-29"]}, [95, 1, 10]),
    ],
)
def test_the_fleet_by_hand(clause, expected):
    contract = terms({"min_fleet": 100, "fine_per_event": 10} | clause)
    assert march(contract, record({})) == [pytest.approx(expected)]


def test_what_the_records_cannot_say_is_not_judged():
    unseen = Spells.of([(at, HOUR, 80 * HOUR) for at in range(5)])
    seen = replace(record({}, unseen=unseen), fleet=FLEET * np.nan)
    clauses = [{"over_minutes": 60}, {"max_percent": 5}, {"min_fleet": 1}]
    scores = judge(terms(*clauses, {"outage": "no e-bike", "max_percent": 5}), seen).scores()
    assert np.isnan(scores[..., 1]).tolist() == [[True] * 4, [False, False, True, True]]


def test_no_limit_is_met_on_the_hours_that_spill_into_another_month():
    calendar = replace(CALENDAR, end_s=(4 * 24 + 3) * HOUR)  # until 03:00 on 1 April
    night = Spells.of([(0, 4 * 24 * HOUR, (4 * 24 + 2) * HOUR)])
    seen = replace(record({EMPTY: night}), calendar=calendar)
    april = judge(terms({"over_minutes": 150}, {"over_minutes": 60}), seen).scores()[1, :, 1]
    assert april == pytest.approx([np.nan, 1], nan_ok=True)


def runs(flags):
    at = 0
    for flag, stretch in itertools.groupby(flags):
        length = len(list(stretch))
        if flag:
            yield at, at + length
        at += length


def random_clause(rng):
    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    hours = one_of((0, 24), (8, 20), (21.5, 5))
    clause = {
        "outage": one_of("empty", "full", "both", "no_ebike", "out_of_service"),
        **dict(zip(("from_hour", "to_hour"), hours, strict=True)),
        "days": one_of("all", "weekday", "weekend"),
        "fine_per_event": one_of(0, 7),
        "monthly_cap": one_of("none", 100),
        **one_of({}, {}, {"zones": ["s"]}, {"zones": ["N"], "stations": ["E"]}),
    }
    if rng.random() < 0.3:
        return clause | {"max_percent": one_of(10, 35), "per": one_of("system", "zone", "station")}
    return clause | {
        "over_minutes": one_of(0, 60, 120),
        "nearest": one_of(0, 1, 2),
        "neighbours_m": one_of(0, 0, 400),
        "fine_from": one_of("limit", "start"),
        one_of("fine_per_minute", "fine_per_whole_hour", "fine_per_begun_hour"): 5,
    }


def minute_by_minute(clause, state, exempt_day, exempt_station):
    """By month: breaches and fines. `state` has a flag by station and minute for each condition."""
    minute = np.arange(6 * 1440)
    month = (minute >= 4 * 1440).astype(int)
    since = minute - 60 * clause["from_hour"]
    counts = since % 1440 < 60 * ((clause["to_hour"] - clause["from_hour"]) % 24 or 24)
    if clause["days"] != "all":
        counts &= np.isin(since // 1440, [2, 3]) == (clause["days"] == "weekend")
    counts &= minute // 1440 != exempt_day
    under = {"s": [2, 3], "N": [0, 1, 4]}[clause["zones"][0]] if "zones" in clause else range(5)
    under = [at for at in under if at != exempt_station]
    kinds = ["empty", "full"] if clause["outage"] == "both" else [clause["outage"]]
    serving, found = ~state["out_of_service"] & ~state["unseen"], np.zeros((2, 2))
    if "max_percent" in clause:
        zones = [[at for at in under if at in zone] for zone in ((0, 1), (2, 3))]
        groups = {"system": [under], "zone": zones, "station": [[at] for at in under]}
        base = ~state["unseen"] if kinds == ["out_of_service"] else serving
        for group, m in itertools.product(groups[clause["per"]], range(2)):
            when = counts & (month == m)
            out = sum(state[kind][group][:, when].sum() for kind in kinds)
            if 100 * out > clause["max_percent"] * base[group][:, when].sum():
                found[m] += 1, clause["fine_per_event"]
    for at, kind in itertools.product(under, kinds * ("over_minutes" in clause)):
        out = counts & state[kind][at]
        for m in range(2 * bool(clause["nearest"] or clause["neighbours_m"])):
            apart = abs(EAST_M - EAST_M[at])
            near = [n for n in np.argsort(apart)[1:] if apart[n] <= (clause["neighbours_m"] or 1e9)]
            if clause["nearest"]:
                near = [n for n in near if serving[n, month == m].any()][: clause["nearest"]]
            shut = state["out_of_service"] & (not clause["nearest"])
            out &= (month != m) | (state[kind] | shut)[near].all(axis=0)
        for first, last in runs(out):
            if last - first > clause["over_minutes"]:
                fined = last - first - clause["over_minutes"] * (clause["fine_from"] == "limit")
                fine = clause["fine_per_event"] + clause.get("fine_per_minute", 0) * fined
                fine += clause.get("fine_per_whole_hour", 0) * (fined // 60)
                fine += clause.get("fine_per_begun_hour", 0) * math.ceil(fined / 60)
                found[month[first]] += 1, fine
    if clause["monthly_cap"] != "none":
        found[:, 1] = found[:, 1].clip(max=clause["monthly_cap"])
    return found


@pytest.mark.parametrize("seed", range(20))
def test_every_clause_agrees_with_a_count_made_minute_by_minute(seed):
    rng = np.random.default_rng(seed)
    # 0 is empty, 1 full, 2 out of service, 3 unobserved, 4 without an e-bike and 5 fine.
    drawn = rng.choice(6, (5, 6 * 1440 // 45), p=[0.4, 0.25, 0.1, 0.05, 0.1, 0.1]).repeat(45, 1)
    drawn = np.array([np.roll(row, rng.integers(45)) for row in drawn])
    drawn[1, 4 * 1440 :] = 3 if seed % 2 else drawn[1, 4 * 1440 :]  # It is taken away in April.
    state = {
        name: drawn == n for n, name in enumerate(["empty", "full", "out_of_service", "unseen"])
    }
    state["no_ebike"] = np.isin(drawn, [0, 4])
    spells = {
        name: Spells.of([(at, 60 * a, 60 * b) for at in range(5) for a, b in runs(flags[at])])
        for name, flags in state.items()
    }
    outages = {kind: spells[kind.name] for kind in (EMPTY, FULL, NO_EBIKE)}
    clauses, day, station = [random_clause(rng) for _ in range(6)], *rng.integers(6, size=2)
    contract = terms(
        *clauses,
        exempt_dates=[datetime.date(2024, 3, 28) + datetime.timedelta(int(day))],
        exempt_stations=list("abcde"[station : station + 1]),
    )
    scores = judge(contract, record(outages, spells["out_of_service"], spells["unseen"])).scores()
    expected = [minute_by_minute(clause, state, day, station) for clause in clauses]
    assert np.nan_to_num(scores[..., 1:]) == pytest.approx(np.stack(expected, axis=1))


@pytest.mark.parametrize(
    ("clause", "words"),
    [
        ({}, "promises nothing"),
        ({"over_minutes": 60, "max_percent": 5}, "has over_minutes and max_percent"),
        ({"max_percent": 5, "fine_per_minute": 1}, "fine_per_minute cannot go with max_percent"),
        ({"min_fleet": 5, "per": "zone"}, "per is one of day, month"),
        ({"over_minutes": 120, "from_hour": 7, "to_hour": 9}, "can never be broken"),
        ({"over_minutes": 9, "outage": "ful"}, 'Did you mean "full"'),
        ({"over_minutes": 9, "zones": ["West"]}, 'names the zone "West"'),
        ({"over_minutes": 9, "exempt_stations": ["z"]}, 'the station "z" is unknown'),
        ({"over_minutes": 9, "stations": ["a"], "exempt_stations": ["A"]}, "exempts every station"),
    ],
)
def test_a_clause_that_makes_no_sense_is_refused(clause, words):
    with pytest.raises(InputError, match=words):
        judge(terms(clause), record({}))


def test_an_outage_beside_a_river_is_fined_alike_when_observed_and_when_simulated(tmp_path):
    # West is empty for two hours. East has bikes, 400 m away over the water and 3,200 m by street.
    places = [
        (f"s{n}", f"Bank {n}", *river_town.degrees(400 * (n % 2), 100 + 1000 * (n // 2))[::-1])
        for n in range(4)
    ]
    city = imported(tmp_path, [(places[0], 0, 0, 0, 2)], days=1, stations=places)
    (tmp_path / "map.json").write_text(json.dumps({"elements": river_town.elements()}))
    add_map(city, MapOptions((tmp_path / "map.json",)))
    assert load_city(city).streets.walk_m[0, 1] > 3000
    for metres, fine in ((500, 0), (300, 60)):
        rule = {"neighbours_m": metres, "fine_per_minute": 1}
        assert make_report(city, contract=rule).tables["stations"]["fines"].sum() == fine
        stock = {"s0": 0, "s1": 5}
        two_hours = study(
            city, contract=rule, clock__epochs=24, demand__scale=0, stations__stock=stock
        )
        assert run(two_hours, workers=1).summary["fines"].tolist() == [fine]
