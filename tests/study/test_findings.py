"""A finding answers the question that was asked, and claims no more than the runs show."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bikesim
from bikesim.analysis.intervals import mean_interval, verdict
from bikesim.analysis.measures import METRICS
from bikesim.report.study.effects import clause
from bikesim.report.study.focus import StudyFocus
from tests.cities import LAT, LON, study, write_city


def run(town, variants, **settings):
    return bikesim.run(study(town, variants, **{"replications": 4} | settings), workers=1)


def row(results, variant, metric):
    return results.comparison.set_index(["variant", "metric"]).loc[variant, metric]


@pytest.fixture(scope="module")
def template(town):
    variants = {f"v{n}": {"fleet": {"bikes": 10 + n}} for n in range(12)}
    return bikesim.run(study(town, variants, clock__days=0.1, replications=5), workers=1)


def made_up(template, rejected, full_arrivals):
    """Results with these counts, by variant and replication, among 10,000 requests."""
    counts = {"rejected": rejected, "full_arrivals": full_arrivals, "served": 10_000 - rejected}
    counts |= {"failures": rejected + full_arrivals, "efficiency": counts["served"] / 10_000}
    comparison = template.comparison.copy()
    for name, values in counts.items():
        difference, low, high = mean_interval((values - values[0]).T)
        verdicts = [verdict(*ends, METRICS[name].better) for ends in zip(low, high, strict=True)]
        rows = comparison["metric"] == name
        figures = np.column_stack([values.mean(axis=1), difference, low, high])
        comparison.loc[rows, ["mean", "difference", "low", "high"]] = figures
        comparison.loc[rows, "verdict"] = ["baseline", *verdicts[1:]]
    summary = template.summary.assign(**{name: each.ravel() for name, each in counts.items()})
    return replace(template, comparison=comparison, summary=summary)


def noise(rng):
    return rng.normal(1000, 30, (2, 13, 5))


def test_a_false_winner_comes_in_at_most_one_study_in_twenty(template):
    rng, studies = np.random.default_rng(0), 100
    naive = winners = 0
    for _ in range(studies):
        results = made_up(template, *noise(rng))
        naive += "better" in set(results.comparison.query("metric == 'failures'")["verdict"])
        winners += StudyFocus(results).winner is not None
    assert winners <= studies / 20 < naive / 2


def test_counts_that_agree_by_luck_are_not_exact(template):
    rejected = np.tile([5, 9], (13, 1))
    rejected[1] -= 2
    two = replace(template, summary=template.summary.query("replication < 2"))
    assert StudyFocus(made_up(two, rejected, 0 * rejected)).winner is None


def test_variants_are_ranked_by_failures_and_the_trade_off_is_named(template):
    rejected, full = noise(np.random.default_rng(1))
    rejected[12] -= 500
    full[12] += 2000
    full[3] -= 400
    text = made_up(template, rejected, full).finding()
    assert text.startswith('Running 12 bikes ("v2") avoids about')
    assert "best of 12 variants, ranked by failures" in text
    assert 'trade-off: running 21 bikes ("v11") serves the most' in text


def test_a_variant_is_never_its_own_rival(template):
    rejected, full = noise(np.random.default_rng(2))
    full[3] -= 400
    full[5] += [-3000, 1500, -2000, 900, -400]
    results = made_up(template, rejected, full)
    text = results.finding()
    assert (StudyFocus(results).ranked[0], text.count('"v2"')) == ("v4", 1)
    assert '"v4" ranks higher, but that may be chance' in text
    assert "best" not in text


@pytest.mark.parametrize(
    ("metric", "told"),
    [
        ("served", "gains 1 trip"),
        ("rejected", "adds 1 rejection"),
        ("breaches", "adds 1 breach of the contract"),
        ("ebike_trips", "adds 1 trip on an e-bike"),
    ],
)
def test_one_of_a_thing_is_in_the_singular(template, metric, told):
    one = template.comparison.query("metric == 'walked'").assign(
        metric=metric, difference=1.0, low=1.0, high=1.0, verdict="no interval"
    )
    assert clause(StudyFocus(replace(template, comparison=one)), "v0", metric) == told


def test_one_replication_names_no_best(town):
    text = run(
        town, {f"{n}": {"fleet": {"bikes": n}} for n in (9, 20, 24)}, replications=1
    ).finding()
    assert "one replication gives no interval" in text
    assert "best" not in text


@pytest.fixture(scope="module")
def closures(town, tmp_path_factory):
    variants = {
        "shut": {"stations": {"close": ["s0"]}},
        "paused": {"stations": {"close": {"station": "s1", "from_day": 2, "to_day": 3}}},
    }
    return run(town, variants, clock__days=7, trucks__count=0)


def test_a_closure_is_told_by_name_and_by_what_it_costs(tmp_path):
    """Two pairs of stations far apart, each with a ride an hour each way and bikes to spare."""
    rates = {(0, 1): 1, (1, 0): 1, (2, 3): 1, (3, 2): 1}
    city = write_city(tmp_path, [40] * 4, rates, north_m=[0, 2000, 4000, 6000])
    variants = {"works": {"stations": {"close": ["s0"]}}}
    text = run(city, variants, clock__days=7, demand__model="static", fleet__bikes=60).finding()
    assert text.startswith('Closing Station 0 for the week ("works") loses 336 trips')
    assert "from 100.0% to 50.0%, by 50.00 percentage points" in text
    assert "beat" not in text


def test_a_closed_station_is_not_better_for_being_less_empty(tmp_path):
    city = write_city(tmp_path, [4, 40], {(0, 1): 2}, zones=["South", "North"])
    results = run(city, {"shut": {"stations": {"close": ["s0"]}}})
    hours, zones = row(results, "shut", "hours_empty"), results.zones
    assert (hours["high"] < -40, hours["verdict"]) == (True, "lower")
    assert "better" not in set(zones["verdict"][zones["metric"] == "hours_empty"])
    on_the_map = StudyFocus(results).stations.set_index(["variant", "id"])
    assert np.isnan(on_the_map.loc["shut", "s0"]["hours_empty_difference"])


def test_a_finding_says_how_well_its_city_and_its_station_were_matched(closures):
    assert "never checked" in closures.finding()
    checked = replace(closures, match="It matched well.", assumed=("the crews",))
    assert "It matched well. For lack of records" in checked.finding()
    flagged = [replace(checked, poorly_matched={at: "too empty"}).finding() for at in ("s0", "s2")]
    assert "rests on Station 0, which the model matches badly: too empty." in flagged[0]
    assert "badly" not in flagged[1]


def test_a_closures_times_are_told_and_listed(closures, tmp_path):
    when = closures.scenario.variants["paused"].stations.close[0].when()
    assert "day 2" in when
    assert f"Closing Station 1 {when}" in closures.finding()
    page = (closures.save(tmp_path) / "report.html").read_text(encoding="utf-8")
    assert f"stations.close = Station 1 {when}" in page
    assert "Cost" not in page.split("<main>")[1].split("<footer>")[0]


def test_less_demand_is_no_winner(town):
    results = run(town, {"less": {"demand": {"scale": 0.2}}, "same": {}})
    assert row(results, "less", "failures")["verdict"] == "better"
    assert results.finding().startswith('Cutting demand by 80% ("less") avoids')
    assert "best" not in results.finding()


def test_a_change_of_demand_in_a_zone_is_told_against_the_base(town):
    told = {
        "same": ({"North": 1}, ""),
        "half": ({"North": 0.5}, "cutting demand in North by 50%"),
        "back": ({"North": 1, "South": 1}, "setting demand in South to 100% of the usual"),
    }
    variants = {name: {"demand": {"by_zone": zones}} for name, (zones, _) in told.items()}
    results = run(town, variants, demand__by_zone={"South": 0}, clock__days=0.1, replications=1)
    changes = StudyFocus(results).changes
    assert [changes.of(name) for name in told] == [words for _, words in told.values()]


def test_a_price_given_in_one_variant_is_charged_in_all(town):
    variants = {"more": {"fleet": {"bikes": 17, "cost_per_day": 3}}}
    results = run(town, variants, fleet__bikes=15, clock__days=7, currency="$")
    assert row(results, "more", "cost")["difference"] == 2 * 3 * 7
    assert "costs $42 more" in results.finding()
    assert "Warning: The variants differ in the price of a bike" in results.finding()


def test_two_prices_for_one_thing_are_kept_with_a_warning(town):
    results = run(town, {"dear": {"docks": {"cost_per_day": 3}}}, docks__cost_per_day=2)
    assert row(results, "dear", "cost")["difference"] == 34 * 2
    assert "differ in the price of a dock a day (2, 3)" in results.warnings[0]


def test_what_has_no_price_is_not_called_free(town, cli, tmp_path):
    variants = {"more": {"fleet": {"bikes": 20}}, "busier": {"demand": {"scale": 2}}}
    scenario = study(town, variants, replications=2, trucks__count=1, fleet__bikes=10)
    (tmp_path / "s.toml").write_text(scenario.to_toml())
    output = cli("run", "s.toml", "--workers", 1, "--no-report")[1]
    costs = [line.split()[5:] for line in output.splitlines() if line.startswith("Cost (at")]
    assert sorted(costs) == [["0"], ["\N{EN DASH}", "(no", "price)"]]
    table = pd.read_csv(tmp_path / "results/s/comparison.csv").set_index(["variant", "metric"])
    assert table.loc["more", "cost"]["verdict"] == "unpriced"


def test_a_fleet_and_trucks_that_nobody_chose_are_named(town):
    settings = {"city": str(town), "replications": 1, "clock.days": 0.1}
    text = " ".join(
        bikesim.run(bikesim.load_scenario("boston-week", settings), workers=1).assumptions
    )
    assert "The fleet of 15 bikes is assumed" in text
    assert "The 1 truck is assumed" in text


def test_a_what_if_says_what_it_does_to_fines(tmp_path):
    """With no bikes both stations stand empty for two days. Nobody rides, so bikes stay put."""
    city = write_city(tmp_path, [4, 4], {(0, 1): 1e-9})
    settings = {"fleet__bikes": 0, "contract__fine_per_event": 50, "currency": "EUR"}
    text = run(city, {"some": {"fleet": {"bikes": 4}}}, **settings).finding()
    assert "cuts fines by 100 EUR" in text
    assert "breached 2 times, for fines of 100 EUR" in run(city, {}, **settings).finding()


def test_crews_are_paid_for_their_visits(town):
    crews = {"scale": 1, "minutes_per_visit": 30, "cost_per_hour": 10}
    scenario = study(town, {"twice": {"crews": {"scale": 2}}}, crews=crews)
    hours = bikesim.BikeShareModel(scenario).setup.crew_hours
    results = bikesim.run(scenario, workers=1)
    assert hours > 0
    assert results.summary["cost"].tolist() == pytest.approx([10 * hours, 20 * hours], abs=1e-3)
    assert "ran on stated assumptions for the crews" in results.finding()


def test_a_new_station_is_told_by_its_trips_and_a_far_one_is_flagged(town):
    site = {"name": "Far Out", "lat": LAT + 0.05, "lon": LON, "docks": 10}
    text = run(town, {"new": {"stations": {"add": [site]}}}).finding()
    assert text.startswith('Opening Far Out with 10 docks ("new")')
    assert "The forecast for Far Out is a guess" in text


def test_the_papers_game_leads_with_the_papers_policy(town, tmp_path):
    settings = {"city": str(town), "clock.epochs": 300, "replications": 3}
    results = bikesim.run(bikesim.load_scenario("paper-static", settings), out=tmp_path, workers=1)
    text, gain = results.finding(), row(results, "mg-eucb+", "gain")
    assert text.startswith("Making offers by MG-EUCB+")
    assert f"{100 * gain['mean']:.1f}% (95% interval: {100 * gain['low']:.1f}%" in text
    assert "about 40%" in text
    assert "Random offers" in text
    last = results.timeseries.query("variant == 'mg-eucb+'").iloc[-1]
    assert [last["gain"], last["gain_low"]] == pytest.approx([gain["mean"], gain["low"]], abs=1e-5)
    assert "The gain against the epochs played" in (tmp_path / "report.html").read_text("utf-8")
