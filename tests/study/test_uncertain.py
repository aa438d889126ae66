import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bikesim
from bikesim import InputError, load_scenario
from bikesim.scenario.uncertain import live_ranges
from bikesim.study.sensitivity import responses
from tests.cities import study, write_city

WALK = "riders.max_walk_m"


def test_draws_are_uniform_shared_and_unmoved_by_other_ranges(town):
    ranges = {WALK: [300, 900], "trucks.count": [1, 3]}
    scenario = study(town, {"a": {"fleet": {"bikes": 9}}}, uncertain=ranges)
    drawn = [scenario.drawn(n).variants for n in range(150)]
    walks = [each["a"].riders.max_walk_m for each in drawn]
    assert walks == [each["baseline"].riders.max_walk_m for each in drawn]
    assert stats.kstest(walks, "uniform", (300, 600)).pvalue > 0.01
    assert sorted((walk - 300) // 60 for walk in walks[:10]) == list(range(10))
    trucks = [each["a"].trucks.count for each in drawn]
    assert (set(trucks), abs(np.corrcoef(walks, trucks)[0, 1]) < 0.25) == ({1, 2, 3}, True)
    alone = study(town, uncertain={WALK: [300, 900]})
    assert alone.drawn(7).base.riders.max_walk_m == walks[7]
    assert load_scenario(alone, {"seed": 1}).drawn(7).base.riders.max_walk_m != walks[7]


def test_a_value_given_later_ends_the_range(tmp_path):
    (tmp_path / "a.toml").write_text(
        "riders.max_walk_m = 600\n[uncertain]\nriders.max_walk_m = [300, 900]\nfleet.bikes = [1, 9]"
    )
    (tmp_path / "b.toml").write_text(
        "extends = 'a.toml'\n[variants.same]\nriders.max_walk_m = 600\n"
        "[variants.other]\nfleet.bikes_per_dock = 0.3"
    )
    scenario = load_scenario(tmp_path / "b.toml")
    ranges = [list(settings.uncertain) for settings in scenario.variants.values()]
    assert ranges == [[WALK, "fleet.bikes"], ["fleet.bikes"], [WALK]]
    assert load_scenario(scenario.to_table()).variants == scenario.variants
    assert list(load_scenario(scenario, {WALK: 500}).base.uncertain) == ["fleet.bikes"]
    assert not load_scenario(scenario, {"uncertain": "none"}).base.uncertain


@pytest.mark.parametrize(
    ("ranges", "message"),
    [
        ({WALK: [900, 300]}, "lower end first"),
        ({WALK: 300}, "lowest and highest"),
        ({WALK: [-5, 300]}, "cannot be -5"),
        ({"riders.max_walk": [1, 2]}, "Did you mean"),
        ({"clock.days": [1, 2]}, "cannot have a range"),
        ({"planner.policy": [1, 2]}, "must be text"),
        ({"fleet.bikes": [1, 999]}, "do not fit"),
    ],
)
def test_a_bad_range_is_refused_before_any_run(town, ranges, message):
    with pytest.raises(InputError, match=f"uncertain.*{message}"):
        bikesim.run(study(town, uncertain=ranges), progress=pytest.fail, workers=1)


def test_setups_and_costs_follow_the_stored_draws(town, tmp_path):
    ranges = {"fleet.bikes": [5, 30], "fleet.cost_per_day": [1, 4]}
    scenario = study(town, {"same": {}}, uncertain=ranges, replications=4)
    results = bikesim.run(scenario, out=tmp_path, workers=1, report=False)
    draws = pd.read_csv(tmp_path / "draws.csv")
    costs = 2 * draws["fleet.bikes"] * draws["fleet.cost_per_day"]
    assert results.summary["cost"].tolist() == pytest.approx([*costs, *costs], abs=1e-3)
    assert draws["fleet.bikes"].nunique() > 1
    pd.testing.assert_frame_equal(bikesim.load_results(tmp_path).table("draws.csv"), draws)


def test_the_finding_names_the_assumption_that_matters(tmp_path):
    """Closing s0 loses all riders whose limit is under 300 m: 300 / the longest walk of them."""
    city = write_city(tmp_path / "c", [900] * 3, {(0, 2): 5, (2, 0): 5}, north_m=[0, 300, 3000])
    ranges = {"riders.max_detour_m": [500, 1500], WALK: [400, 900]}
    variants = {"shut": {"stations": {"close": ["s0"]}}}
    scenario = study(city, variants, uncertain=ranges, replications=20, demand__model="static")
    results = bikesim.run(scenario, out=tmp_path / "out", workers=1)
    assert "matters most is the longest walk" in results.finding()
    assert "holds across the range" in results.finding()
    assert "could be anything from" in results.finding()
    rows = results.table("sensitivity.csv").set_index(["variant", "metric", "key"]).sort_index()
    ends = rows.loc["shut", "served", WALK]["estimate"].tolist()
    assert ends == pytest.approx([-480 * 300 / 400, -480 * 300 / 900], rel=0.12)
    assert "What the assumptions do" in (tmp_path / "out/report.html").read_text("utf-8")


def test_a_decision_that_turns_on_an_assumption_is_said_to(tmp_path):
    """Rides only leave s0, where the baseline's drawn stock is set against a fixed 80 bikes."""
    city = write_city(tmp_path, [200, 200], {(0, 1): 4}, north_m=[0, 3000])
    variants = {"fixed": {"stations": {"stock": {"s0": 80}}}}
    ranges = {"stations.stock.s0": [0, 100]}
    scenario = study(city, variants, uncertain=ranges, replications=20, fleet__bikes=150)
    assert "reverses where stations.stock.s0 is 100" in bikesim.run(scenario, workers=1).finding()


def test_chance_alone_seldom_makes_an_assumption_matter():
    rng, ranges = np.random.default_rng(0), dict.fromkeys("abc", (0.0, 1.0))
    named = covered = 0
    for _ in range(300):
        draws = pd.DataFrame(rng.random((20, 3)), columns=list(ranges))
        named += any(found.matters for found in responses(rng.normal(size=20), draws, ranges))
        sloped = responses(5 * draws["a"] + rng.normal(size=20), draws, ranges)
        end = next(found.at_highest for found in sloped if found.key == "a")
        covered += end.low < 5 < end.high
    assert named <= 300 * 0.06
    assert covered >= 300 * 0.92


def test_no_range_is_given_that_is_narrower_than_the_interval_of_the_mean(town):
    variants = {"closed": {"stations": {"close": ["s0"]}}}
    scenario = study(town, variants, uncertain={WALK: [300, 900]}, replications=3)
    finding = bikesim.run(scenario, workers=1).finding()
    assert "95% interval" in finding
    assert "could be anything" not in finding


def test_a_pilot_takes_the_place_of_the_ranges_of_riders_tolerance():
    changes = {"planner.policy": "value", "riders.pilot": "offers.csv"}
    assert list(live_ranges([load_scenario("real-week", changes).base])) == ["riders.max_walk_m"]
