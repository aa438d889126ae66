from bikesim import load_scenario
from bikesim.scenario.uncertain import live_ranges


def test_a_pilot_takes_the_place_of_the_ranges_of_riders_tolerance():
    changes = {"planner.policy": "value", "riders.pilot": "offers.csv"}
    assert list(live_ranges([load_scenario("real-week", changes).base])) == ["riders.max_walk_m"]
