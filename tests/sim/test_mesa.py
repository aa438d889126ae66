import copy
import gc
import inspect
import weakref

import cloudpickle
import mesa
import pytest

from bikesim import BikeShareModel, Planner, Policy, Rider, Station, Truck, load_city
from bikesim.city.habits import BANDS, TAKE
from tests.cities import bikes_in, finished, study, write_habits, write_town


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
def test_batch_runs_iterations_are_replications_in_each_variant_and_each_batch(town):
    scenario = study(town, {"same": {"trucks": {"count": 0}}}, clock__epochs=200)
    requests = [sum(finished(scenario, replication=n).ledger.requests) for n in range(3)]
    assert len(set(requests)) == 3
    both = {"scenario": [scenario], "variant": ["baseline", "same"]}
    for parameters, iterations in (both, 3), (both, 3), (both | {"replication": range(3)}, 1):
        rows = mesa.batch_run(
            BikeShareModel, parameters, iterations=iterations, display_progress=False
        )
        for variant in both["variant"]:
            assert [row["requests"] for row in rows if row["variant"] == variant] == requests


def test_advance_counts_steps_so_that_a_users_collector_keeps_each(town):
    model = BikeShareModel(study(town))
    own = mesa.DataCollector(agenttype_reporters={Station: {"bikes": "bikes"}})
    for _ in range(3):
        model.advance(10)
        own.collect(model)
    assert model.steps == 30
    assert own.get_agenttype_vars_dataframe(Station).index.unique("Step").tolist() == [10, 20, 30]


def test_the_trips_explain_the_stock_of_every_step(town):
    scenario = study(town, riders__max_walk_m=600, planner__policy="nearest", fleet__bikes=20)
    model = BikeShareModel(scenario, collect_stations=True, log_trips=True)
    first = model.stock()
    model.run_model()
    stock = model.datacollector.get_agenttype_vars_dataframe(Station)
    trips = model.datacollector.get_table_dataframe("trips")
    assert len(trips) == sum(model.ledger.served) - len(model.on_road)
    assert (trips["destination"] != trips["intended"]).any()
    for step in (100, 250, 400):
        for bikes, row in zip(first, stock.loc[step].itertuples(), strict=True):
            left = (trips["origin"] == row.id) & (trips["start_s"] < step * 300)
            came = (trips["destination"] == row.id) & (trips["end_s"] < step * 300)
            assert row.bikes == bikes - left.sum() + came.sum()
    unasked = finished(scenario).datacollector
    assert not unasked.tables
    assert not unasked.agenttype_reporters


def test_every_change_of_stock_goes_through_a_stations_methods(tmp_path):
    class Counting(Station):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.known, self.out = self.bikes, 0

        def release(self, time_s):
            super().release(time_s)
            self.known, self.out = self.known - 1, self.out + 1

        def receive(self, time_s):
            self.known += (has_room := super().receive(time_s))
            return has_room

        def restock(self, time_s, bikes):
            super().restock(time_s, bikes)
            self.known = bikes

    town = write_town(tmp_path / "town")
    write_habits(town, visits={(4, band, TAKE): 6 for band in BANDS})
    busy = finished(study(town, trucks__count=1, crews__scale=1), station=Counting)
    assert [station.known for station in busy.stations] == busy.stock().tolist()
    quiet = finished(study(town), station=Counting)
    assert [station.out for station in quiet.stations] == quiet.ledger.served


def test_a_stations_own_rules_change_the_run(town):
    class KeepsTwo(Station):
        def has_bike_for(self, luck):
            return self.bikes > 2 and self.index != 3

    class Broken(Station):
        def receive(self, time_s):
            return self.index > 1 and super().receive(time_s)

    scenario = study(town, fleet__bikes=20, rides__time="epoch")
    kept = finished(scenario, station=KeepsTwo)
    assert kept.stock().min() >= 2
    assert kept.ledger.served[3] == 0
    broken = finished(scenario, station=Broken)
    assert broken.stock()[:2].tolist() == [0, 0]
    assert sum(broken.ledger.full_arrivals[:2]) > 0
    assert bikes_in(broken) == 20


def test_removed_riders_finish_their_rides_and_the_rest_take_their_requests(town):
    scenario = study(town, fleet__bikes=20, riders__count=40, riders__max_walk_m=0)
    model = BikeShareModel(scenario)
    while not model.on_road:
        model.step()
    gone, removed_s = [*model.on_road, *model.riders[:30]], model.time_s
    for rider in gone:
        rider.remove()
    model.run_model()
    assert all(rider.start_s < removed_s and not rider.is_riding for rider in gone)
    assert model.ledger.served == finished(scenario).ledger.served
    assert bikes_in(model) == 20


def test_no_removed_agent_acts(town):
    model = BikeShareModel(study(town, trucks__count=1, crews__scale=1, planner__policy="nearest"))
    for agent in (*model.trucks, model.crew, model.planner, model.stations[0]):
        agent.remove()
    model.advance(288)
    ledger, requests = model.ledger, sum(model.ledger.requests)
    assert sum(ledger.bikes_trucked) == sum(ledger.offers) == ledger.served[0] == 0 < requests
    model.agents_by_type[Rider].do("remove")
    model.run_model()
    assert sum(ledger.requests) == requests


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


def test_models_of_a_bundled_city_share_it_and_a_users_changes_do_not_reach_them():
    own = load_city("hubway-2017")
    own.stations["docks"] = 1
    first, second = (BikeShareModel("boston-week").setup.inputs.city for _ in range(2))
    assert first is second
    assert first.stations["docks"].sum() == 3295
