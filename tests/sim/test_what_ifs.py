"""What each kind of change does, and that it changes nothing else."""

from collections import Counter

import numpy as np
import pytest

from bikesim import BikeShareModel, InputError, load_city
from bikesim.fitting.sites import forecast_sites
from tests.cities import LAT, LON, METRE, finished, requests_in, study, write_city


@pytest.mark.parametrize("demand", ["poisson", "static"])
def test_every_variant_sees_the_same_requests_from_the_same_riders(town, demand):
    variants = {
        "offers": {"planner": {"policy": "mg-eucb+"}},
        "closed": {"stations": {"close": ["s2"]}},
        "fleet": {"fleet": {"bikes": 3}, "trucks": {"count": 1}},
    }
    scenario = study(town, variants, demand__model=demand)
    baseline = requests_in(scenario)
    assert len(baseline) > 200
    assert all(requests_in(scenario, variant) == baseline for variant in variants)
    assert requests_in(scenario, replication=1) != baseline


@pytest.mark.parametrize(("demand", "error"), [("poisson", 0.06), ("static", 0.003)])
def test_more_demand_keeps_the_requests_of_less(town, demand, error):
    variants = {str(scale): {"demand": {"scale": scale}} for scale in (0.5, 2.5)}
    scenario = study(town, variants, clock__days=20, demand__model=demand)
    half, usual, more = (
        {request[:3] for request in requests_in(scenario, name)}
        for name in ("0.5", "baseline", "2.5")
    )
    assert half < usual < more
    assert [len(half) / len(usual), len(more) / len(usual)] == pytest.approx([0.5, 2.5], rel=error)


def test_demand_by_zone_and_hour(town):
    seen = requests_in(study(town, demand__by_zone={"north": 0}, demand__by_hour={"0-12": 0}))
    assert {origin for _, origin, _, _ in seen} == {0, 1}
    assert {time_s // 3600 % 24 for time_s, *_ in seen} == set(range(12, 24))


def test_an_event_adds_its_trips_in_its_hours(town):
    event = {
        "station": "Station 3",
        "direction": "from",
        "day": 2,
        "hour": 20,
        "hours": 2,
        "trips": 40,
    }
    scenario = study(town, {"game": {"demand": {"events": [event]}}})
    usual = {request[:3] for request in requests_in(scenario)}
    extra = {request[:3] for request in requests_in(scenario, "game")} - usual
    assert len(extra) == 40
    assert all(44 <= time_s / 3600 < 46 and origin == 3 for time_s, origin, _ in extra)


def test_a_new_station_takes_and_brings_trips(tmp_path):
    city = write_city(tmp_path, [9, 9], {(0, 1): 10}, north_m=[0, 3000])
    new = {"name": "New", "lat": LAT + 100 * METRE, "lon": LON, "docks": 5, "takes": 0.3}
    for brings, expected in ((0, 72), (48, 120)):
        scenario = study(city, stations__add=[new | {"brings_per_day": brings}], clock__days=20)
        origins = Counter(origin for _, origin, _, _ in requests_in(scenario))
        assert [origins[0] / 20, origins[2] / 20] == pytest.approx([168, expected], rel=0.08)


@pytest.mark.parametrize("trips", [{"takes": 0.3, "brings_per_day": 48}, {}])
def test_a_new_stations_trips_scale_with_the_rest(town, trips):
    new = {"name": "New", "lat": LAT - 400 * METRE, "lon": LON, "docks": 5, **trips}
    variants = {str(scale): {"demand": {"scale": scale}} for scale in (0, 3)}
    scenario = study(town, variants, stations__add=[new], clock__days=10)
    none, usual, more = (
        {request[:3] for request in requests_in(scenario, name) if request[1] == 5}
        for name in ("0", "baseline", "3")
    )
    assert not none
    assert usual < more
    assert len(more) / len(usual) == pytest.approx(3, rel=0.25)


def test_a_new_station_is_forecast_and_the_forecasts_error_is_drawn(town):
    lat = LAT - 900 * METRE
    new = {"name": "New", "lat": lat, "lon": LON, "docks": 5}
    scenario = study(town, stations__add=[new], clock__days=4)
    a_day = [finished(scenario, replication=n).ledger.requests[5] / 4 for n in range(21)]
    forecast = forecast_sites(load_city(town), [lat], [LON]).departures[0]
    assert np.mean(a_day) == pytest.approx(forecast, rel=0.15)
    assert np.std(a_day) > 0.4 * forecast


def test_a_closure_rejects_only_within_its_period(tmp_path):
    city = write_city(tmp_path, [500, 500], {(0, 1): 1})
    closure = {"station": "station 0", "from_day": 1, "from_hour": 6, "to_day": 2, "to_hour": 3}
    scenario = study(
        city, stations__close=[closure], demand__model="static", clock__epoch_minutes=60
    )
    assert finished(scenario).ledger.rejected == [21, 0]


def test_trips_to_a_closed_station_end_within_walking_distance(tmp_path):
    city = write_city(tmp_path, [400] * 3, {(0, 1): 2}, north_m=[0, 5000, 5010])
    scenario = study(city, stations__close=["s1"], fleet__bikes=400, riders__max_walk_m=100_000)
    model = finished(scenario)
    served = sum(model.ledger.served)
    assert served == sum(model.ledger.requests) > 50
    assert model.stock().tolist() == [200 - served, 0, 200 + served - len(model.on_road)]


def test_moving_and_resizing(town):
    move = {"station": "s1", "lat": LAT + 50 * METRE, "lon": LON}
    stations = BikeShareModel(
        study(town, stations__move=[move], stations__resize={"s1": 30})
    ).stations
    assert stations[0].distance_m(stations[1]) == pytest.approx(50, abs=0.1)
    assert stations[1].docks == 30


def test_the_warm_up_is_left_out(tmp_path):
    city = write_city(tmp_path, [60, 60], {(0, 1): 1})
    model = finished(study(city, demand__model="static", clock__warmup_days=1, fleet__bikes=60))
    assert (sum(model.ledger.requests), sum(model.ledger.served)) == (48, 30 - 24)


def test_a_truck_undoes_the_drift_within_its_shift(tmp_path):
    city = write_city(tmp_path, [30, 30], {(0, 1): 2})
    settings = {"trucks__shift_start_hour": 6, "trucks__shift_hours": 16, "clock__days": 4}
    model = BikeShareModel(study(city, trucks__count=1, **settings))
    model.advance(6 * 12)
    assert sum(model.ledger.bikes_trucked) == 0
    model.advance(10**6)
    assert model.ledger.bikes_trucked[0] > 100
    assert (
        model.ledger.efficiency > 0.85 > 0.3 > finished(study(city, **settings)).ledger.efficiency
    )


def test_a_truck_looks_far_when_nothing_is_to_do_nearby(tmp_path):
    city = write_city(tmp_path, [30] * 400, {(0, 1): 2}, north_m=[10 * s for s in range(400)])
    assert finished(study(city, trucks__count=1)).ledger.bikes_trucked[0] > 20


def test_the_bundled_trucks_move_about_as_many_bikes_as_hubway_did():
    model = finished("boston-week")
    assert model.setup.stock.sum() == 1500
    assert sum(model.ledger.bikes_trucked) / 7 == pytest.approx(350, rel=0.12)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"stations__close": ["Statoin 1"]}, 'Did you mean "Station 1"'),
        ({"stations__move": [{"station": "s1", "lat": LON, "lon": LAT}]}, "swapped"),
        ({"demand__by_zone": {"Nrth": 2}}, 'Did you mean "North"'),
        ({"demand__model": "replay"}, "--keep-trips"),
        ({"fleet__from_status": True}, "--status"),
        ({"planner__policy": "eucb"}, 'Did you mean "mg-eucb"'),
    ],
)
def test_what_does_not_fit_the_city_is_named(town, settings, message):
    with pytest.raises(InputError, match=message):
        BikeShareModel(study(town, **settings))
