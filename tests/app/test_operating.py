"""Running and growing a system, in Chromium. The tests go on from one another."""

import calendar
import json
import re

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

from bikesim.app.workspace import opened
from tests.advice.test_siting import ROWS
from tests.app.conftest import on_a_laptop, open_town, served
from tests.app.operators_files import STATIONS
from tests.app.test_in_browser import (
    answer,
    ask,
    choose,
    click,
    download,
    field,
    open_scenario,
    start_an_import,
    type_in,
    upload,
)
from tests.cities import write_csv
from tests.report.export.test_export import pdf_text
from tests.trips import fortnight, trip, write_trips

#: From a Thursday to a Tuesday, across the end of a month.
DAYS = pd.date_range("2024-05-30", periods=6)
CAMPUS, MILL = STATIONS[:2]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """People ride from Campus to Mill at 8:00 and back at 17:00. In May, Campus is empty from 9:00
    to 12:00, and so is Mill, its nearest station."""
    folder = tmp_path_factory.mktemp("uploads")
    rides = [
        trip(day + pd.Timedelta(hours=hour, minutes=7 * n), *ends)
        for day in DAYS
        for hour, ends in ((8, (CAMPUS, MILL)), (17, (MILL, CAMPUS)), (12, STATIONS[2:4]))
        for n in range(8)
    ]
    write_trips(folder / "trips.csv", rides)
    listed = [(*station, 10) for station in STATIONS[:4]]
    write_csv(folder / "stations.csv", ["id", "name", "lat", "lon", "docks"], listed)
    polls = []
    for time in pd.date_range(DAYS[0], periods=6 * 48, freq="30min"):
        for id_, *_ in STATIONS[:4]:
            is_out = id_ in ("s0", "s1") and time.month == 5 and 9 <= time.hour < 12
            polls.append((time, id_, bikes := 0 if is_out else 4 + time.hour % 2, 10 - bikes))
    write_csv(folder / "history.csv", ["time", "station_id", "bikes", "free_docks"], polls)
    now = [{"station_id": "s0", "num_bikes_available": 0, "num_docks_available": 10}]
    status = {"last_updated": "2024-06-05T07:10:00-04:00", "data": {"stations": now}}
    (folder / "station_status.json").write_text(json.dumps(status))
    return folder


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    folder = tmp_path_factory.mktemp("operating")
    with opened(folder / "bikesim-workspace") as workspace:
        open_town(workspace)
    with served(folder) as running:
        yield running


@pytest.fixture(scope="module")
def page(chromium, app):
    with on_a_laptop(chromium, f"{app.url}files") as tab:
        yield tab.page
        assert (tab.errors, tab.outside) == ([], [])


@pytest.fixture(scope="module")
def in_town(page, tmp_path_factory):
    lines = ['city = "town"', "replications = 2", "clock = { days = 2, epoch_minutes = 240 }"]
    open_scenario(page, tmp_path_factory.mktemp("town") / "town.toml", *lines, "[variants.what-if]")
    expect(page.locator(".header")).to_contain_text("Testville")


def test_an_import_within_an_outline_that_is_drawn_on_the_map(page, files):
    upload(page, "Trip files", files / "trips.csv")
    upload(page, "Status history", files / "history.csv")
    upload(page, "Station lists", files / "stations.csv")
    click(page, "Choose the area on a map")
    expect(page.locator(".area")).to_contain_text("the import keeps 4 of 4 stations")
    dots = page.locator(".area path.leaflet-interactive")
    south, north = (dots.nth(n).bounding_box() for n in (0, 2))
    for dx in (-50, 50):
        page.mouse.click(south["x"] + dx, south["y"] + 25)
    click(page, "Use this area")
    expect(page.locator(".area")).to_contain_text("at least three corners")
    page.mouse.click(south["x"], north["y"] - 60)
    expect(page.locator(".area")).to_contain_text("The outline holds 3 of 4 stations")
    click(page, "Use this area")
    expect(page.locator(".uploaded", has_text="drawn-on-the-map")).to_be_visible()

    page.get_by_text("More options").click()
    type_in(page, "Area, by name", str(files / "trips.csv"))
    click(page, "Import")
    expect(field(page, "Area, by name")).to_contain_text("takes names")
    type_in(page, "Area, by name", "")
    page.get_by_text("skip fitting the model").click()
    click(page, "Import")
    expect(page.locator(".key-figures")).to_contain_text(re.compile(r"3\s*stations"))
    expect(page.locator(".match")).to_contain_text("Its fit was skipped")


def test_new_yorks_clauses_month_by_month(page):
    ask(page, "each clause")
    # On two weekdays, two stations are two whole hours past the limit, at $50 an hour.
    assert "owes $400" in answer(page, "Judge the clauses")
    for row in ("May 2024 Peak missed $400", "June 2024 Peak met", "May 2024 Overnight met"):
        expect(page.get_by_role("row", name=row)).to_be_visible()


def test_a_contract_of_ones_own(page, tmp_path):
    terms = "[[contract.clauses]]\nname = 'Ours'\nover_minutes = 170\nfine_per_event = 7"
    (tmp_path / "ours.toml").write_text(f"currency = '£'\n{terms}", encoding="utf-8")
    ask(page, "each clause")
    upload(page, "your own contract", tmp_path / "ours.toml")
    assert "owes £28" in answer(page, "Judge the clauses")


def test_the_bikes_to_hold_and_the_visit_to_make(page, files, tmp_path):
    clock = "clock = { days = 1, warmup_days = 0, epoch_minutes = 60 }"
    lines = ['extends = "real-week"', 'city = "my-city"', "replications = 2", clock]
    open_scenario(page, tmp_path / "quick.toml", *lines)
    expect(page.locator(".changes")).to_be_visible()

    ask(page, "7:00 and at 16:00")
    upload(page, "The stations now", files / "station_status.json")
    assert "Go first to Campus and bring" in answer(page, "Find the targets")
    table = pd.read_csv(download(page, "targets.csv", tmp_path))
    campus = table.query("name == 'Campus' and day_type == 'weekday'").set_index("hour")["bikes"]
    assert campus[7] >= 8 > 2 >= campus[16]
    row = re.compile(rf"Campus 10 {campus[7]}\s.* {campus[16]}\s")
    expect(page.get_by_role("row", name=row)).to_be_visible()

    page.locator(".q-select", has_text="Layer").click()
    click(page, "Best stock, in bikes: Weekdays", "option")
    expect(page.locator(".under-map")).to_contain_text("07:00 to 08:00")
    page.get_by_role("slider").press("ArrowRight")
    expect(page.locator(".under-map")).to_contain_text("08:00 to 09:00")


def test_july_with_a_fifth_more_riding(page, tmp_path):
    trips, totals = write_trips(tmp_path / "trips.csv", fortnight()), tmp_path / "totals.csv"
    months = [f"{name};{1240 if name == 'July' else 620}" for name in calendar.month_name[1:]]
    totals.write_text("\n".join(["Month;Trips", *months]))
    start_an_import(page, "Seasonal")
    upload(page, "Trip files", trips)
    upload(page, "Monthly totals", totals)
    click(page, "Import")
    expect(page.locator(".key-figures")).to_contain_text("280")
    ask(page, "What will July be like")
    headline = answer(page, "Simulate the month")
    requests = re.search(r"In July, with 20% more riding, .* about (\d+) trips", headline)
    # March had 20 trips a day, and July has twice as many.
    assert 0.9 < int(requests[1]) / (7 * 20 * 2 * 1.2) < 1.1
    assert "stay as recorded" in page.locator(".side").inner_text()
    assert download(page, "PDF", tmp_path).read_bytes().startswith(b"%PDF")


def test_three_stations_over_two_years(page, in_town, tmp_path):
    sites = write_csv(tmp_path / "sites.csv", ["name", "lat", "lon"], ROWS)
    ask(page, "cost and earn")
    upload(page, "Candidate sites", sites)
    type_in(page, "Revenue from a trip", "2")
    type_in(page, "Currency", "$")
    type_in(page, "Number of years", "2")
    click(page, "Make the business case")
    expect(field(page, "Sites to choose")).to_contain_text("the list has only 4")
    type_in(page, "Sites to choose", "3")
    headline = answer(page, "Make the business case")
    sheet = download(page, "business-case.xlsx", tmp_path)
    totals = openpyxl.load_workbook(sheet, data_only=True)["By year"].iter_rows(5, 11)
    total = {row[0].value: row[3].value for row in totals}
    assert f"Over 2 years they cost ${total['Cost in all']:,.0f}" in headline
    assert total["Revenue"] == 2 * total["Trips added"] > 0
    expect(page.get_by_role("cell", name="year 2", exact=True)).to_be_visible()


def test_more_ebikes_and_where_to_charge_them_end_in_one_brief(page, in_town, tmp_path):
    ask(page, "which stations should charge")
    click(page, "Choose the stations")
    expect(field(page, "More e-bikes")).to_contain_text("room for 17 bikes")
    type_in(page, "More e-bikes", "8")
    type_in(page, "Stations to wire", "2")
    assert "With 8 more e-bikes" in answer(page, "Choose the stations")
    chosen = pd.read_csv(download(page, "chargers.csv", tmp_path)).query("chosen")["name"]
    pages = pdf_text(download(page, "PDF", tmp_path).read_bytes())
    text = " ".join(pages.split())
    assert pages.count("\f") <= 2 == len(chosen)
    for words in ("With 8 more e-bikes", "; ".join(chosen), "Lyft", "no new riders"):
        assert words in text

    ask(page, "other change")
    page.get_by_text("E-bikes", exact=True).first.click()
    type_in(page, "E-bikes", "18")
    expect(field(page, "E-bikes")).to_contain_text("more than the fleet's 17 bikes")
    type_in(page, "E-bikes", "6")
    choose(page, "Find a station", "Station 1 (s1)")
    click(page, "Add a charger")
    expect(page.locator(".changes")).to_contain_text("Charges e-bikes at Station 1.")
    expect(page.locator(".changes")).to_contain_text("E-bikes: 6 bikes.")


def test_a_city_with_no_history_shows_the_command_that_records_one(page):
    click(page, "City and files", "tab")
    page.locator(".q-select", has_text="City").click()
    page.get_by_role("option", name="Hubway").click()
    ask(page, "each clause")
    type_in(page, "Address of the operator's GBFS feed", "https://example.org/a b.json")
    command = "bikesim record 'https://example.org/a b.json' --out recording"
    expect(page.locator(".command")).to_have_text(command)
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    click(page, "Copy the command")
    expect(page.get_by_text("Copied.")).to_be_visible()
    assert page.evaluate("navigator.clipboard.readText()") == command
