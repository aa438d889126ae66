import itertools

import numpy as np
import pytest

from bikesim.city.contract import Rule
from bikesim.city.distances import Distances
from bikesim.city.spells import Spells

HOUR = 3600
IN_A_ROW = Distances(np.array([[0.0, 0], [300, 0], [600, 0], [5000, 0]]))


def test_a_fine_counted_by_hand():
    # Empty from 04:00 to 08:30 is 150 minutes after 06:00; full for exactly an hour is no breach.
    spells = Spells.of([(0, False, 4 * HOUR, 8.5 * HOUR), (1, True, 9 * HOUR, 10 * HOUR)])
    rule = Rule(from_hour=6, to_hour=22, fine_per_minute=2, fine_per_event=50)
    assert rule.breaches(spells, IN_A_ROW).by_station(4).T.tolist() == [
        [1, 90, 230],
        *[[0, 0, 0]] * 3,
    ]
    assert rule.words() == "empty or full for over 60 minutes between 06:00 and 22:00"
    assert rule.fine_words() == "50 for each breach and 2 for each minute past the limit"


def test_no_spells_break_no_rule():
    rule = Rule(from_hour=6, to_hour=22, neighbours_m=400)
    assert not rule.breaches(Spells.of([]), IN_A_ROW).by_station(4).any()


def runs(flags):
    at = 0
    for flag, run in itertools.groupby(flags):
        length = len(list(run))
        if flag:
            yield at, at + length
        at += length


@pytest.mark.parametrize("seed", range(40))
def test_breaches_are_those_found_quarter_hour_by_quarter_hour(seed):
    rng = np.random.default_rng(seed)
    rule = Rule(
        outage=rng.choice(["empty", "full", "both"]),
        over_minutes=rng.choice([0, 30, 60]),
        **dict(zip(("from_hour", "to_hour"), [(0, 24), (6, 22), (21.5, 5)][seed % 3], strict=True)),
        days=rng.choice(["all", "weekday", "weekend"]),
        neighbours_m=rng.choice([0, 300, 700]),
        fine_per_minute=1,
        fine_from=rng.choice(["limit", "start"]),
    )
    # 0 is empty, 1 full, 2 closed and 3 fine, in each quarter of an hour for a week.
    state = rng.choice(4, (4, 96), p=[0.4, 0.35, 0.1, 0.15]).repeat(7, axis=1)
    quarters = [(s, k, 900 * q, 900 * q + 900) for (s, q), k in np.ndenumerate(state)]
    spells = Spells.of(rng.permutation([row for row in quarters if row[1] < 2]))
    closed = [(s, start, end) for s, k, start, end in quarters if k == 2]

    since_opening = np.arange(state.shape[1]) / 4 - rule.from_hour
    counts = since_opening % 24 < ((rule.to_hour - rule.from_hour) % 24 or 24)
    if rule.days != "all":
        counts &= np.isin(since_opening // 24, [2, 3]) == (rule.days == "weekend")
    expected = []
    for station, kind in itertools.product(range(4), range(2)):
        near = IN_A_ROW.from_station(station) <= rule.neighbours_m
        out = counts & (state[station] == kind) & np.isin(state[near], [kind, 2]).all(axis=0)
        for first, last in runs(out & (rule.outage in ("both", ("empty", "full")[kind]))):
            if (minutes := 15 * (last - first)) > rule.over_minutes:
                fine = minutes - rule.over_minutes * (rule.fine_from == "limit")
                expected.append((station, kind, 900 * first, 900 * last, fine))
    found = rule.breaches(spells, IN_A_ROW, closed=closed)
    assert list(zip(*found.spells, found.fine, strict=True)) == expected
