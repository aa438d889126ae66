"""The benchmarks' linear program, on a city that can be solved by hand."""

import pytest

from benchmarks.ceiling import ceiling
from bikesim import BikeShareModel
from tests.cities import study, write_city


@pytest.mark.parametrize(("offers", "served"), [(0, 10), (8, 10 + 8 * 0.35), (1e6, 10 / 0.65)])
def test_bikes_that_flow_one_way(tmp_path, offers, served):
    """Ten bikes leave station 0 for good, unless the rider turns back: 35% do, at 300 m."""
    city = write_city(tmp_path, [9, 9], {(0, 1): 1})
    steady = {"clock__repeat_hour": 12, "clock__epochs": 100, "docks__limited": False}
    best = ceiling(BikeShareModel(study(city, fleet__bikes=20, **steady)).setup, offers=offers)
    assert best.requests - best.failures == pytest.approx(served, rel=1e-3)
