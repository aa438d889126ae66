"""Where the bikes start."""

import numpy as np
import pytest

from bikesim import BikeShareModel, InputError
from tests.cities import LAT, LON, METRE, bikes_in, study, write_city, write_habits

NEW = {"name": "New", "lat": LAT - 100 * METRE, "lon": LON, "docks": 12, "takes": 0}


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    return write_city(tmp_path_factory.mktemp("line"), [15, 19, 11, 23] * 15, {(0, 1): 1})


@pytest.mark.parametrize(
    ("edit", "first"),
    [
        ({"resize": {"s0": 60}}, 7),
        ({"resize": {"s0": 2}}, 2),
        ({"close": ["s0"]}, 0),
        ({"stock": {"s0": 15}}, 15),
        ({"add": [NEW]}, None),
    ],
)
def test_a_local_edit_moves_bikes_only_nearby(line, edit, first):
    scenario = study(line, {"edited": {"stations": edit}}, fleet__bikes=467)
    before, after = (BikeShareModel(scenario, name).setup.stock for name in scenario.variants)
    assert after.sum() == 467
    assert np.array_equal(before[9:60], after[9:60])
    assert after[0] == first if first is not None else after[60] == 5


def test_a_new_station_can_come_with_bikes(line):
    scenario = study(line, {"new": {"stations": {"add": [NEW | {"bikes": 9}]}}})
    before, after = (BikeShareModel(scenario, name).setup.stock for name in scenario.variants)
    assert after.tolist() == [*before, 9]


def test_the_stated_stock_is_there_when_measuring_begins(town):
    scenario = study(town, stations__stock={"s0": 7, "s4": 1}, clock__warmup_days=1)
    model = BikeShareModel(scenario)
    model.advance(model.clock.warmup_epochs)
    assert model.stock()[[0, 4]].tolist() == [7, 1]
    assert bikes_in(model) == 17


def test_the_fleet_comes_from_the_records_or_is_said_to_be_assumed(tmp_path):
    city = write_city(tmp_path, [20] * 5, {(0, 1): 1})
    setup = BikeShareModel(study(city, fleet__from_records=True)).setup
    assert (setup.stock.sum(), setup.assumed) == (45, ("the fleet",))
    write_habits(city, fleet=31)
    setup = BikeShareModel(study(city, fleet__from_records=True, fleet__extra=4)).setup
    assert (setup.stock.sum(), setup.assumed) == (35, ())
    with pytest.raises(InputError, match="more than the fleet's 31 bikes"):
        BikeShareModel(study(city, fleet__from_records=True, fleet__extra=-32))
