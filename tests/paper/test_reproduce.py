from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bikesim.city.folder import shared_city
from bikesim.paper.claims.judging import judge
from bikesim.paper.claims.verdicts import (
    NOT,
    PARTLY,
    REPRODUCED,
    SHARE,
    Check,
    Claim,
    Measured,
    Range,
)
from bikesim.paper.experiments.demand_fit import fit_demand
from bikesim.paper.experiments.evidence import RunTotals
from bikesim.paper.experiments.plan import EPSILONS, UTILITY, Arm, Plan
from bikesim.questions.reproduce import reproduce

SHORT = Plan(True, epochs=40, seeds=2, short_epochs=40, example_seeds=2, instances=2, matchings=3)


@pytest.fixture(scope="module", autouse=True)
def fewer_draws():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("bikesim.paper.experiments.demand_fit._DRAWS", 999)
        yield


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    out = tmp_path_factory.mktemp("reproduction")
    return out, *reproduce(SHORT, out, workers=1)


def test_every_claim_is_judged_and_saved(done):
    out, _, claims = done
    table = pd.read_csv(out / "claims.csv")
    assert table.groupby("claim")["claim_verdict"].first().tolist() == [c.verdict for c in claims]
    assert {claim.verdict for claim in claims} <= {REPRODUCED, PARTLY, NOT}
    assert len(claims) == 7
    page = (out / "report.html").read_text("utf-8")
    assert "shorter than the paper" in page
    assert "Value (ours" in page


def test_a_second_run_reuses_the_first(done):
    out, first, _ = done
    again, _ = reproduce(replace(SHORT, full=False), out, workers=1)
    assert again.runs_reused == 2 * len(again.totals)
    assert again[Arm("static")].efficiency().tolist() == first[Arm("static")].efficiency().tolist()


def noon_counts(daily):
    rows = [
        (str(pair), "x", trips, days)
        for pair, counts in enumerate(daily)
        for trips, days in enumerate(np.bincount(counts))
        if trips and days
    ]
    table = pd.DataFrame(rows, columns=["origin", "destination", "trips", "days"])
    return fit_demand(replace(shared_city("hubway-2017"), noon_counts=table))


def test_the_poisson_claim_follows_the_data(done):
    daily = np.random.default_rng(0).poisson(0.5, (600, 61))
    verdicts = [
        judge(replace(done[1], demand_fit=noon_counts(d)))[3].verdict for d in (daily, 3 * daily)
    ]
    assert verdicts == [REPRODUCED, NOT]


def test_every_check_can_come_out_as_not(done):
    """Each is given made-up totals until it fails. Claim 4's data is not among those."""
    evidence, rng = done[1], np.random.default_rng(0)

    def scrambled(totals):
        so_far = {}
        for name, values in totals.so_far.items():
            trend = np.linspace(0.1, 1, values.shape[1]) ** rng.uniform(-3, 3)
            steps = np.einsum("sn...,n->sn...", np.ones_like(values), trend) * rng.lognormal(0, 3)
            so_far[name] = steps.cumsum(axis=1)
        return RunTotals(totals.marks, so_far)

    def checks(of):
        return [check for claim in judge(of) if claim.number != 4 for check in claim.checks]

    unfailed = set(range(len(checks(evidence))))
    for _ in range(200):
        if not unfailed:
            break
        totals = {experiment: scrambled(each) for experiment, each in evidence.totals.items()}
        made_up = replace(evidence, totals=totals, greedy_ratios=rng.random(2))
        unfailed -= {n for n, check in enumerate(checks(made_up)) if check.verdict == NOT}
    assert not unfailed


def test_a_claim_is_not_reproduced_where_its_runs_say_so(done):
    evidence, plan = done[1], done[1].plan
    totals = dict(evidence.totals)
    for demand in plan.demands:
        totals[Arm(demand)] = totals[Arm(demand, change=UTILITY)] = totals[Arm(demand, "none")]
    totals[plan.example("mg-eucb", min(EPSILONS))] = totals[plan.example("c-ucb", min(EPSILONS))]
    headline, utility, *_ = judge(replace(evidence, totals=totals))
    assert (headline.checks[0].verdict, utility.verdict) == (NOT, NOT)


@pytest.mark.parametrize(
    ("estimate", "verdict"),
    [
        ((0.4, 0.38, 0.42), REPRODUCED),
        ((0.4, 0.3, 0.5), PARTLY),
        ((0.25, 0.24, 0.26), PARTLY),
        ((0.1, 0, 0.2), NOT),
    ],
)
def test_a_verdict_needs_the_whole_interval(estimate, verdict):
    check = Check("", "", Measured(*estimate), SHARE, Range(0.35, 0.45), near=Range(0.2, 0.6))
    assert Claim(1, "", [check]).verdict == verdict
