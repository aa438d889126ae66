import io
import shutil
from dataclasses import replace

import formualizer
import numpy as np
import openpyxl
import pandas as pd
import pytest

import bikesim
from bikesim import InputError
from bikesim.advice.business import Assumed, BusinessCase, Outlay, Yield, case_in
from bikesim.advice.prices import Price
from bikesim.city.trip_kinds import TripKinds, files_from_trip_kinds
from bikesim.fitting.sites import GROWTH, GROWTH_WITHIN
from bikesim.report.export.workbook import workbook_of
from bikesim.report.study.focus import StudyFocus
from bikesim.report.study.ranges import told_metric
from tests.advice.test_siting import TABLE
from tests.cities import study, write_city

CASE = BusinessCase(
    years=3.5,
    phased=True,
    outlays=[
        Outlay('=HYPERLINK("x")', 1, 1, 10, 4, trips=1000),
        Outlay("+1", 2, 1, 20, 8, trips=500),
        Outlay("Crews", running=70, trips=100),
    ],
    prices={"station": Price(900, 10, 50), "dock": Price(10, 10, 1), "bike": Price(100, 2, 5)},
    growth=[1.1, 1.3, 1.5],
    below=[0.1, 0.2, 0.2, 0.2],
    above=[0.5, 0.4, 0.4, 0.4],
    yields=[Yield("members' trips", 0.75, 1), Yield("casual trips", 0.25, 5)],
    km_per_trip=Assumed(2, "a guess"),
    car_share=Assumed(0.25, "a guess"),
    car_co2_g_per_km=Assumed(200, "a guess"),
)


def test_the_sums_by_hand():
    table = CASE.by_year
    assert table["stations"].tolist() == [1, 2, 2, 2]
    trips = np.array([1100 + 100, 1300 + 550 + 100, 1500 + 650 + 100, (1500 + 750 + 100) / 2])
    # Half of the bikes that are past their two years are renewed in a year.
    capital = np.array([900 + 100 + 400, 900 + 200 + 800, 2 * 100, (2 + 4) * 100 / 2])
    running = np.array([80 + 70, 190 + 70, 260, 130])
    expected = {
        "trips": trips,
        "capital": capital,
        "running": running,
        "revenue": 2 * trips,
        "subsidy": capital + running - 2 * trips,
        "subsidy_high": capital + running - 2 * trips * [0.9, 0.8, 0.8, 0.8],
        "revenue_high": 2 * trips * [1.5, 1.4, 1.4, 1.4],
        "km": 2 * trips,
        "car_trips": trips / 4,
        "co2_tonnes": trips / 10_000,
    }
    for name, values in expected.items():
        assert table[name].to_numpy() == pytest.approx(values, abs=0.0051), name


def stored_values(workbook):
    return list(openpyxl.load_workbook(io.BytesIO(workbook), data_only=True)["By year"].values)


def evaluated(workbook, changes=()):
    """Saving it again drops the values that it carried, so each is worked out from its formula."""
    book = openpyxl.load_workbook(io.BytesIO(workbook))
    for sheet, cell, value in changes:
        book[sheet][cell] = value
    book.save(file := io.BytesIO())
    engine = formualizer.load_workbook_bytes(file.getvalue())
    return [
        [
            engine.evaluate_cell("By year", cell.row, cell.column)
            if cell.data_type == "f"
            else cell.value
            for cell in row
        ]
        for row in book["By year"]
    ]


def assert_same(found, expected):
    for row, other in zip(found, expected, strict=True):
        assert list(row) == pytest.approx(list(other))


ELECTRIC = replace(
    CASE,
    outlays=[Outlay("More", ebikes=3, chargers=1, trips=-20)],
    prices=CASE.prices | {"ebike": Price(250, 3, 9), "charger": Price(700, 8, 20)},
)


@pytest.mark.parametrize("case", [CASE, replace(CASE, yields=[]), ELECTRIC])
def test_the_formulas_come_to_our_sums(case):
    workbook = workbook_of(case, "A plan", "$")
    assert_same(rows := evaluated(workbook), stored_values(workbook))
    first = {row[0]: row[1:6] for row in reversed(rows)}
    subsidy = case.by_year["subsidy"]
    assert first["Subsidy needed"] == pytest.approx([*subsidy, subsidy.sum()])
    assert (first["Revenue"] == ["not counted"] * 5) == (not case.yields)


def test_the_sums_follow_a_planners_changes():
    changes = [("Plan", "B3", 3), ("Assumptions", "C4", 1.5), ("Assumptions", "B7", 2.5)]
    first, second, crews = CASE.outlays
    changed = replace(
        CASE,
        outlays=[first, replace(second, year=3), crews],
        prices=CASE.prices | {"bike": Price(100, 1.5, 5)},
        yields=[Yield("all trips", 1, 2.5)],
    )
    found = evaluated(workbook_of(replace(CASE, yields=[]), "A plan", None), changes)
    assert_same(found, stored_values(workbook_of(changed, "A plan", None)))


def test_a_users_text_stays_text():
    book = openpyxl.load_workbook(io.BytesIO(workbook_of(CASE, "=1+1", "=A1")))
    cells = book["By year"]["A1"], book["Plan"]["A2"], book["Plan"]["A3"]
    assert [(cell.data_type, cell.value) for cell in cells] == [
        ("s", text) for text in ("=1+1", '=HYPERLINK("x")', "+1")
    ]


@pytest.fixture(scope="module")
def village(tmp_path_factory):
    """Every trip is 600 m long. Three in four are members', and the kind of bike is not told."""
    rates = {(0, 1): 3, (1, 0): 3}
    folder = write_city(tmp_path_factory.mktemp("village"), [30, 30], rates, north_m=[0, 600])
    kinds = {"casual": [1], "member": [3]}
    by_hour = {"month": "2025-07", "day_type": "weekday", "station": "s0", "hour": 8, **kinds}
    by_day = {"date": pd.to_datetime(["2025-07-01"]), **kinds}
    told = TripKinds(pd.DataFrame(by_hour), pd.DataFrame(by_day))
    for name, content in files_from_trip_kinds(told).items():
        (folder / name).write_bytes(content)
    return folder


def phased(village, years=2, out=None, **settings):
    scenario = study(village, clock__days=1, clock__epoch_minutes=60, replications=3, **settings)
    return bikesim.suggest(
        scenario, sites=TABLE, choose=3, years=years, workers=1, report=False, out=out
    )


def test_sites_open_in_phases_and_bring_the_simulated_trips(village, tmp_path):
    yields = {"revenue__member": 1, "revenue__per_trip": 5, "revenue__ebike_extra": 9}
    phased(village, out=tmp_path, impact__car_share=0.5, costs__station=1000, **yields)
    results = bikesim.load_results(tmp_path)
    sites, table = results.table("sites.csv"), results.table("years.csv")
    assert sites["year"].tolist() == [1, 1, 2, 0]
    assert table["stations"].tolist() == [2, 3]
    bought = 1000 + 1500 * sites["docks"] + 1300 * sites["bikes"]
    assert table["capital"].tolist() == [bought[:2].sum(), bought[2]]
    served = results.summary.groupby("variant")["served"].mean()
    added = 365 * (served["chosen-sites"] - served["baseline"])
    early = table["trips"][0] / GROWTH[0]
    assert 2 / 3 < early / added < 1
    assert table["trips"][1] == pytest.approx(
        GROWTH[1] * early + GROWTH[0] * (added - early), abs=0.1
    )
    assert (table["trips_high"] > GROWTH_WITHIN * table["trips"]).all()
    assert (table["trips_low"] < table["trips"] / GROWTH_WITHIN).all()
    for name, factor in {"revenue": 0.75 * 1 + 0.25 * 5, "km": 0.6, "car_trips": 0.5}.items():
        assert table[name].to_numpy() == pytest.approx(factor * table["trips"], abs=0.02)
    finding = results.finding()
    assert finding.startswith("Open 3 new stations, 1 or 2 a year, the most useful first.")
    assert f"they cost {table[['capital', 'running']].sum().sum():,.0f}, for" in finding
    assert "The yield of e-bike trips is not counted" in finding
    focus = StudyFocus(results)
    assert told_metric(focus, focus.lead) == "served"
    assert "The costs rest on assumed prices in US dollars." in finding
    assert "50% of trips replace one as long by car (your own figure)" in finding
    workbook = (tmp_path / "business-case.xlsx").read_bytes()
    assert_same(evaluated(workbook), stored_values(workbook))
    (tmp_path / "business-case.xlsx").write_bytes(b"a planner's changes")
    results.save(tmp_path, report=False)
    kept = {path.read_bytes() for path in tmp_path.glob("business-case.xlsx*")}
    assert kept == {workbook, b"a planner's changes"}
    inputs = tmp_path / "business-case.json"
    inputs.write_text(inputs.read_text().replace('"years": 2.0', '"years": 9', 1))
    with pytest.raises(InputError, match="is not as bikesim wrote it"):
        bikesim.load_results(tmp_path).finding()


def test_with_no_yield_no_revenue_is_invented(village):
    results = phased(village, years=5)
    table = results.table("years.csv")
    assert table["stations"].tolist() == [1, 2, 3, 3, 3]
    assert table["revenue"].isna().all()
    assert table["subsidy_high"].equals(table["capital"] + table["running"])
    assert "Revenue is not counted." in results.finding()
    assert "Warning: Every day of the year is taken to be like" in results.finding()


def test_a_year_is_its_open_months_and_carries_their_error(village, tmp_path):
    city = shutil.copytree(village, tmp_path / "city")
    (city / "seasons.toml").write_text(
        f"levels = {[0] * 6 + [2] * 6}\n[score]\nmonths = 24\nyear_ahead = 1\nlast_year = 1\n"
        f"scaled = 1\nwithin = {[1] * 6 + [30] * 6}"
    )
    results = phased(city, years=1)
    served = results.summary.groupby("variant")["served"].mean()
    assert "Every day of the year" not in results.finding()
    (year,) = results.table("years.csv").itertuples()
    added = 184 * (served["chosen-sites"] - served["baseline"])
    assert year.trips == pytest.approx(GROWTH[0] * added, abs=0.01)
    assert year.trips_high == pytest.approx(30 * year.trips, rel=0.01)


def test_a_yield_for_only_some_trips_says_so(village):
    finding = phased(village, revenue__casual=4000).finding()
    assert "No fare is counted for 75% of the trips" in finding
    assert "and so leave a surplus of about" in finding


def test_a_budgets_years_add_up_to_its_shopping_list(town):
    """Seven and a half years outlast a bike, and end within a year."""
    scenario = study(town, clock__days=1, clock__epoch_minutes=60, replications=2)
    results = bikesim.suggest(scenario, budget=200_000, years=7.5, workers=1, report=False)
    table, shopping = results.table("years.csv"), results.table("shopping.csv")
    assert table["capital"][0] == shopping["purchase"].sum()
    spent = (table["capital"] + table["running"]).sum()
    assert spent == pytest.approx(7.5 * shopping["yearly_cost"].sum(), abs=1)
    served = results.summary.groupby("variant")["served"].mean()
    first = sum(outlay.trips for outlay in case_in(results).outlays)
    assert first == pytest.approx(365 * (served["suggested"] - served["baseline"]))


@pytest.mark.parametrize("years", [0, -1, 2.5, 101, float("nan")])
def test_phases_are_whole_years(village, years):
    with pytest.raises(InputError, match="Give 1 to 100 whole years"):
        phased(village, years)
