"""Chargers, in towns whose best stations are known by construction."""

import itertools
import shutil

import numpy as np
import pandas as pd
import pytest

import bikesim
from bikesim import BikeShareModel, InputError
from bikesim.advice import plan
from bikesim.advice.chargers import advise_chargers
from bikesim.advice.itineraries import Batteries, Itineraries, carried_along
from bikesim.advice.purchases import Shop, price_list, shopping_list
from bikesim.advice.trial import Trial
from bikesim.questions.results import reply_of
from tests.cities import finished, study, write_city
from tests.sim.test_ebikes import electric


@pytest.fixture(scope="module")
def districts(tmp_path_factory):
    """No bike goes between the busy s0 and s1, and the quiet s2 and s3. Nobody goes to s4."""
    rates = {(0, 1): 3, (1, 0): 3, (2, 3): 1, (3, 2): 1}
    north_m = [0, 2000, 5000, 7000, 9000]
    city = write_city(tmp_path_factory.mktemp("districts"), [40] * 4 + [2], rates, north_m=north_m)
    return electric(city, flat_share=0.1)


def short(city, **settings):
    usual = {"clock__epoch_minutes": 240, "replications": 3, "currency": "$", "fleet__bikes": 60}
    return study(city, **usual | settings)


def test_a_battery_is_carried_along_as_by_hand():
    # Each ride takes 30. At station 0 it would gain 40, and at station 1 it would gain 10.
    ones = np.ones(12)
    stays = Itineraries(np.arange(12) % 2, 30 * ones, np.tile([40.0, 10], 6), 0 * ones, ones / 2)
    sets = np.array([[False, True, False], [False, False, True]])
    swaps, hours = carried_along(stays, sets, np.array([10.0, 1.0]), 17.0)
    # With none, every third stay ends flat. With 0: 100 70 80 50 60 30 40 10, and so once more
    # after 16 stays. With 1: 70 50 20 17 -13, and then 80 50 30 0, and 80 50 30.
    assert swaps.tolist() == [4 / 2, 1 / 2, 2 / 2]
    assert hours.tolist() == [22 / 2, 1 / 2, 20 / 2]


def test_the_estimate_is_what_a_long_simulation_gives(districts):
    scenario = short(districts, clock__days=30, batteries__charge_hours=150, crews__scale=0)
    setup = BikeShareModel(scenario).setup
    estimate = Batteries(setup).spared(np.arange(5)[:, None] == 0)[0, 0]
    settings = {"clock__days": 60, "clock__warmup_days": 10, "batteries__charge_hours": 150}
    without, wired = (
        sum(finished(short(districts, **settings, stations__charging=ids)).ledger.swaps)
        for ids in ([], ["s0"])
    )
    assert 0.2 < estimate == pytest.approx(1 - wired / without, abs=0.06)


@pytest.fixture(scope="module")
def advised(districts, tmp_path_factory):
    folder = tmp_path_factory.mktemp("chargers")
    scenario = short(districts, clock__days=7, costs__charger=30_000, costs__charger_years=10)
    return bikesim.suggest(scenario, chargers=2, out=folder, workers=1), folder


def test_one_in_each_district_beats_the_two_busiest(advised):
    results, folder = advised
    table = pd.read_csv(folder / "chargers.csv")
    assert list(table.columns[:6]) == ["id", "name", "lat", "lon", "rank", "chosen"]
    assert list(table["rank"]) == [1, 2, 3, 4, 5]
    first, second = table.query("chosen")["id"]
    assert (first, second) in itertools.product(["s0", "s1"], ["s2", "s3"])
    wired = {name: set(v.stations.charging or ()) for name, v in results.scenario.variants.items()}
    assert wired["chosen-chargers"] == {first, second}
    assert wired["busiest-chargers"] == {"s0", "s1"}
    assert len(wired["random-chargers"]) == 2
    assert "beats the busiest stations" in results.finding()
    (legend,) = reply_of(results).maps[0].other_legends
    assert [key.label for key in legend.keys] == ["existing", "to be wired"]


def test_the_answer_gives_a_year_of_what_was_simulated(advised):
    results, folder = advised
    reply, swaps = reply_of(results), results.summary.groupby("variant")["swaps"].mean()
    spared = swaps["baseline"] - swaps["chosen-chargers"]
    assert f"spare {spared / swaps['baseline']:.0%} of battery swaps" in reply.headline
    shown = float(reply.figures["Swaps spared a year"].text.replace(",", ""))
    assert shown == pytest.approx(spared * 365 / 7, rel=0.05)
    assert reply.figures["Chargers' cost a year"].text == "$8,000"  # 2 x (30,000 / 10 + 1,000)
    assert "adds no new riders" in reply.text()
    assert "Lyft" in reply.charts[0].lines[-1].label
    assert bikesim.load_results(folder).finding() == results.finding()


def test_todays_chargers_count_toward_a_fifth_of_the_stations(tmp_path):
    city = electric(write_city(tmp_path, [8] * 15, {(0, 1): 1, (1, 0): 1}))
    trial = Trial(short(city, stations__charging="s9"), bikesim.load_city(city))
    variants = advise_chargers(trial, 1, 0).scenario.variants
    assert len(variants[plan.FIFTH].stations.charging) == 15 / 5


def test_more_ebikes_come_on_top_and_todays_chargers_stay_for_the_open_months(districts, tmp_path):
    city = shutil.copytree(districts, tmp_path / "city")
    (city / "seasons.toml").write_text("levels = [0, 0, 0, 0, 0, 1, 1, 1, 0, 0, 0, 0]")
    scenario = short(city, replications=2, stations__charging="s0")
    results = bikesim.suggest(scenario, chargers=1, more_ebikes=10, workers=1)
    chosen = results.scenario.variants["chosen-chargers"]
    assert (chosen.fleet.ebikes, chosen.fleet.extra) == (30 + 10, 10)
    assert chosen.stations.charging in [("s0", "s2"), ("s0", "s3")]
    assert results.table("chargers.csv").iloc[-1][["id", "chosen"]].tolist() == ["s0", False]
    assert results.finding().startswith("With 10 more e-bikes")
    assert f"and cost ${10 * (2800 / 5 + 700):,.0f} a year" in results.finding()
    assert "$2,800 for an e-bike, over 5 years, and $700 a year for upkeep" in results.finding()
    flat = results.summary.groupby("variant")["hours_flat"].mean() * 92 / 2
    shown = reply_of(results).figures["Flat hours spared a year"].text.replace(",", "")
    assert float(shown) == pytest.approx(flat["more-ebikes-alone"] - flat["chosen-chargers"], 0.05)
    assert float(shown) > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"chargers": 0}, "--chargers cannot be 0.*give 1 to 5"),
        ({"chargers": 6}, "--chargers cannot be 6"),
        ({"chargers": 1, "more_ebikes": -1}, "--more-ebikes cannot be -1"),
        ({"chargers": 1, "more_ebikes": 103}, "room for 102 bikes"),
        ({"more_ebikes": 5}, "goes with --chargers"),
        ({"chargers": 1, "budget": 5000}, "one question at a time"),
    ],
)
def test_what_cannot_be_is_refused(districts, options, message):
    with pytest.raises(InputError, match=message):
        bikesim.suggest(short(districts), **options)


def test_a_city_with_no_ebikes_is_offered_none_of_it(town):
    with pytest.raises(InputError, match=r"has no e-bikes.*--more-ebikes"):
        bikesim.suggest(study(town), chargers=1)
    shop = Shop(BikeShareModel(study(town)).setup, None, most=20, years=None)
    assert list(shop.costs(shop.basket())) == ["stations", "docks", "bikes", "crews", "incentives"]
    assert len(price_list(shop)) == 5


def test_a_basket_of_ebikes_chargers_and_swaps_is_what_is_simulated(districts):
    scenario = short(districts, swaps__cost=4)
    trial = Trial(scenario, bikesim.load_city(districts))
    shop = Shop(trial.setup, None, most=20, years=None)
    basket = shop.basket(bikes=3, ebikes=5, chargers=2, swaps=3)
    bought = trial.setup_with(shop.changes(basket))
    assert (bought.stock.sum(), bought.ebikes.count, bought.ebikes.charging.sum()) == (68, 35, 2)
    assert bought.settings.swaps.scale == pytest.approx(1.5)  # 3 are flat, each for half a day.
    yearly = shopping_list(shop, basket).groupby("kind")["yearly_cost"].sum()
    by_hand = {"bikes": 3 * 760, "ebikes": 5 * 1260, "chargers": 2 * 6666.67, "swaps": 3 * 4 * 365}
    assert yearly.to_dict() == pytest.approx(by_hand)
    defaults = price_list(shop).set_index("thing")["defaults"]
    assert (defaults["an e-bike"], defaults["a battery swap a day"]) == ("price, life, upkeep", "")
