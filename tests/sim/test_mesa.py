import copy
import gc
import inspect
import weakref

import cloudpickle
import mesa
import pytest

from bikesim import BikeShareModel, Planner, Policy, Rider, Station, Truck
from bikesim.city.habits import BANDS, TAKE
from tests.cities import finished, study, write_habits, write_town


def test_the_agents_and_the_collector_are_mesas(town):
    model = BikeShareModel(study(town, planner__policy="value", trucks__count=2, riders__count=40))
    counts = {kind: len(model.agents_by_type[kind]) for kind in (Rider, Station, Truck, Planner)}
    assert counts == {Rider: 40, Station: 5, Truck: 2, Planner: 1}
    model.run_model()
    table = model.datacollector.get_model_vars_dataframe()
    assert table["epoch"].tolist() == list(range(1, 577))
    assert table["served"].iloc[-1] == sum(model.ledger.served)


@pytest.mark.skipif(not hasattr(mesa, "batch_run"), reason="this Mesa has no batch_run")
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
def test_batch_run(town):
    scenario = study(town, {"offers": {"planner": {"policy": "nearest"}}}, clock__epochs=200)
    parameters = {"scenario": [scenario], "variant": ["baseline", "offers"]}
    if "rng" in inspect.signature(mesa.batch_run).parameters:
        rows = mesa.batch_run(BikeShareModel, parameters, rng=[5], display_progress=False)
    else:
        rows = mesa.batch_run(BikeShareModel, parameters | {"rng": [5]}, display_progress=False)
    assert {row["variant"]: row["served"] for row in rows} == {
        name: sum(finished(scenario, name, rng=5).ledger.served) for name in scenario.variants
    }


@pytest.mark.skipif(not hasattr(mesa, "batch_run"), reason="this Mesa has no batch_run")
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
def test_batch_runs_iterations_are_replications_and_a_run_cut_short_is_warned_of(town):
    scenario = study(town, clock__epochs=1200)
    options = {"parameters": {"scenario": [scenario]}, "display_progress": False}
    with pytest.warns(UserWarning, match="after 1,000 of its 1,200 epochs.*max_steps=1200"):
        mesa.batch_run(BikeShareModel, **options)
    rows = mesa.batch_run(BikeShareModel, iterations=3, max_steps=1200, **options)
    requests = [sum(finished(scenario, replication=n).ledger.requests) for n in range(3)]
    assert [row["requests"] for row in rows] == requests
    assert len(set(requests)) == 3


def test_a_finished_model_is_freed(town):
    model = weakref.ref(finished(study(town, planner__policy="value", crews__scale=1)))
    gc.collect()
    assert model() is None


@pytest.mark.parametrize(
    "copied", [copy.deepcopy, lambda model: cloudpickle.loads(cloudpickle.dumps(model))]
)
def test_a_copy_of_a_running_model_goes_on_to_the_same_end(tmp_path, copied):
    town = write_town(tmp_path / "town")
    write_habits(town, visits={(4, band, TAKE): 6 for band in BANDS})
    scenario = study(town, planner__policy="value", trucks__count=1, crews__scale=1)
    model = BikeShareModel(scenario)
    model.advance(100)
    twin = copied(model)
    for one in (model, twin):
        one.advance(10**9)
    assert twin.crew.bikes == model.crew.bikes
    assert sum(model.ledger.accepted) > 0
    assert twin.ledger.served == model.ledger.served
    assert twin.ledger.empty_s == model.ledger.empty_s


def test_the_planner_sees_each_ride_once_in_the_order_of_setting_off(town):
    seen = []

    class Watching(Policy):
        def choose(self, situation):
            seen.append(situation.riders.tolist())
            return []

    # Long epochs and few riders, so that one rider often rides twice between two looks.
    scenario = study(town, planner__policy="watching", clock__epoch_minutes=120, riders__count=6)
    model = BikeShareModel(scenario, policies={"watching": Watching})
    while model.running:
        seen[:] = [[]]
        model.step()
        assert seen[-1] == [rider.index for rider in model.on_road]
