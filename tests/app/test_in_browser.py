"""The workbench in Chromium, offline. The tests of this file go on from one another."""

import io
import re
import shlex
import struct
import zipfile
from dataclasses import replace
from urllib.parse import urlsplit

import pandas as pd
import pytest
from playwright.sync_api import expect

import bikesim
from bikesim.report.export import exported
from tests import histories
from tests.app import operators_files
from tests.app.conftest import on_a_laptop
from tests.app.operators_files import STATIONS, WATER_CREDIT
from tests.browser import visit
from tests.trips import HOSTILE, write_trips

expect.set_options(timeout=120_000)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    operators_files.write_all(folder := tmp_path_factory.mktemp("uploads"))
    return folder


@pytest.fixture(scope="module")
def tab(chromium, app):
    with on_a_laptop(chromium, app.url) as opened:
        opened.page.wait_for_selector("[data-station]")
        yield opened


@pytest.fixture
def page(tab):
    yield tab.page
    assert (tab.errors, tab.outside) == ([], [])
    told = tab.page.locator(".side").inner_text().split("To repeat it")[0]
    assert not re.search(r"--[a-z]", told)


@pytest.fixture
def repeated(page, app, cli, tmp_path, monkeypatch):
    """Downloads the open answer and runs its commands. Gives a table that they made again."""

    def repeat(*tables, with_pdf=False):
        # The button first draws the PDF, which is slow, and is the same code for every answer.
        if with_pdf:
            zipped = download(page, "Download everything", tmp_path)
        else:
            report = page.get_by_role("link", name="Open the report").first.get_attribute("href")
            zipped = io.BytesIO(
                page.request.get(f"{app.url}answers/{report.split('/')[2]}.zip").body()
            )
        with zipfile.ZipFile(zipped) as archive:
            archive.extractall(folder := tmp_path / "elsewhere")
        monkeypatch.chdir(folder)
        commands = re.findall(r"(?m)^    (bikesim .*)$", (folder / "README.txt").read_text("utf-8"))
        assert commands == page.locator(".command").inner_text().splitlines()
        for path in folder.glob("inputs/*.toml"):
            assert "bikesim-workspace" not in path.read_text("utf-8")
        for command in commands:
            words = shlex.split(command.replace(" --export pdf,png", ""))
            code, output = cli(*words[1:], *["--workers=1"] * (words[1] != "report"))
            assert code == 0, output
        for name in tables:
            assert (folder / "again" / name).read_bytes() == (folder / name).read_bytes()
        assert (folder / "report" / "report.pdf").exists() or not with_pdf
        return pd.read_csv(folder / "again" / tables[0])

    return repeat


def click(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def ask(page, words):
    click(page, "Questions", "tab")
    page.locator(".card", has_text=words).click()


def answer(page, button):
    """The headline, which must be in view without scrolling."""
    click(page, button)
    expect(page.locator(".finding, .problem:visible, .q-field--error").first).to_be_visible()
    assert page.locator(".problem:visible, .q-field--error").all_inner_texts() == []
    expect(page.locator(".finding").first).to_be_in_viewport(ratio=1)
    return page.locator(".finding").first.inner_text()


def download(page, name, folder):
    with page.expect_download() as started:
        click(page, name)
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def upload(page, label, *paths):
    page.locator(".upload", has_text=label).locator("input[type=file]").set_input_files(paths)
    for path in paths if "scenario" not in label else ():
        expect(page.locator(".uploaded", has_text=path.name)).to_be_visible()


def open_scenario(page, path, *lines):
    path.write_text("\n".join(lines), encoding="utf-8")
    click(page, "City and files", "tab")
    upload(page, "Open a saved scenario", path)


def start_an_import(page, name):
    click(page, "City and files", "tab")
    click(page, "Clear the uploads")
    expect(page.locator(".uploaded", has_text=".csv")).to_have_count(0)
    page.get_by_label("Name of the city", exact=True).fill(name)


def type_in(page, label, value):
    page.get_by_label(label, exact=True).fill(value)
    page.keyboard.press("Enter")


def field(page, label):
    """With its hint, or what is wrong with it."""
    return page.locator(".q-field", has=page.get_by_label(label, exact=True))


def choose(page, label, option):
    page.locator(".q-select", has_text=label).click()
    click(page, option, "option")


def test_it_opens_on_what_happened_and_the_legend_holds_every_station(page):
    expect(page.get_by_role("heading", name="What happened in April 2021")).to_be_visible()
    expect(page.locator(".match")).to_contain_text("Checked against April 2021")
    assert page.locator(".leaflet-heat-pane path").count() > 300
    service = bikesim.load_city("bluebikes-2021").service.stations
    worst = 100 * (service["hours_empty"] / service["hours_in_service"]).max()
    classes = page.locator(".legend li", has_text=" to ")
    assert float(classes.last.inner_text().split()[-1]) >= worst


def test_a_station_has_one_colour_on_the_screen_the_page_and_the_slide(page, chromium, tmp_path):
    document = bikesim.make_report("bluebikes-2021")._document
    chart = document.maps()[0]
    only = replace(document, lead=[chart], sections=[])
    (tmp_path / "page.html").write_text(only.html(), encoding="utf-8")
    fills = "all => all.map(shape => shape.getAttribute('fill'))"
    with visit(chromium, tmp_path / "page.html", online=False) as report:
        on_page = report.page.locator("[data-station]").evaluate_all(fills)
    slide = exported(only, "svg")
    slide = next(svg for name, svg in slide.items() if "time-empty" in name).decode()
    # Both the screen and the slide draw colour by colour, in the order of each one's first station.
    colours = list(dict.fromkeys(on_page))
    assert len(colours) > 5
    on_screen = page.locator(".leaflet-heat-pane path").evaluate_all(fills)
    assert on_screen == sorted(on_page, key=colours.index)
    assert re.findall(r"fill: (#\w+); stroke: #1f2933; stroke-opacity: 0.12", slide) == colours


def test_bad_uploads_are_explained_in_the_words_of_the_form(page, tmp_path):
    click(page, "City and files", "tab")
    upload(page, "Trip files", write_trips(tmp_path / "odd.csv", [[1, 2]], ["colour", "size"]))
    click(page, "Import")
    expect(field(page, "Columns")).to_contain_text("odd.csv: no column is recognised")
    expect(field(page, "Columns")).to_contain_text("“Columns” set to start_time=")
    click(page, "Clear the uploads")

    (tmp_path / "far.toml").write_text(f"city = '{tmp_path}'")
    upload(page, "Open a saved scenario", tmp_path / "far.toml")
    expect(page.locator(".problem")).to_contain_text("outside the workspace")


def test_an_import_opens_on_the_city_with_its_map_and_its_page(page, files, app):
    upload(page, "Trip files", files / "trips.csv")
    upload(page, "Status history", files / "history.csv")
    upload(page, "Station lists", files / "south.csv", files / "north.csv")
    upload(page, "Maps", files / "water.geojson")
    type_in(page, "Credit for the maps", WATER_CREDIT)
    click(page, "Import")
    # Campus is empty for 2.5 of 24 hours, and Mill is full for 3, among six stations.
    expect(page.locator(".key-figures")).to_contain_text(re.compile(r"1\.7%.*2\.1%.*672"))
    expect(page.locator(".leaflet-control-attribution")).to_contain_text(WATER_CREDIT)
    link = page.get_by_role("link", name="notes of its import").get_attribute("href")
    report = page.request.get(app.url + link[1:]).text()
    assert "Read 672 rows" in report
    assert "--over-minutes" not in report


def test_closing_a_station_on_weekdays(page, repeated, tmp_path):
    # A day in half-hour steps makes this and all later simulations quick.
    clock = "clock = { days = 1, warmup_days = 0, epoch_minutes = 30 }"
    lines = ['extends = "real-week"', 'city = "my-city"', "replications = 3", clock]
    open_scenario(page, tmp_path / "quick.toml", *lines, "[variants.what-if]")
    expect(page.locator(".changes")).to_contain_text("same as the baseline")

    page.locator('[data-station="s0"]').click()
    choose(page, "Days", "Weekdays")
    type_in(page, "From hour", "7")
    type_in(page, "To hour", "18")
    click(page, "Close station")
    name = "Closing Campus on weekdays from 07:00 to 18:00"
    expect(page.locator(".changes")).to_have_text(name.replace("Closing", "Closes") + ".")
    assert re.match(f"{name}.* trips", answer(page, "Run"))
    expect(page.locator(".under-map")).to_contain_text("Change in rejections")
    assert f"<title>{name}" in download(page, "Page", tmp_path).read_text("utf-8")
    served = repeated("results/summary.csv").groupby("variant")["served"].mean()
    assert served["what-if"] < served["baseline"]
    expect(page.get_by_role("row", name="Trips served")).to_contain_text(
        f"{served['baseline']:.0f}"
    )


def test_todays_run_against_yesterdays(page, repeated):
    click(page, "Edit this run's scenario")
    page.get_by_text("Fleet and demand").click()
    expect(page.get_by_text("Each replication draws from 300 to 900")).to_be_visible()
    type_in(page, "Name of this run", "Twice the riders")
    page.get_by_label("Demand", exact=True).fill("2")
    # A click that leaves the focus where it is, as a tap can.
    page.get_by_role("button", name="Run", exact=True).dispatch_event("click")
    expect(page).to_have_url(re.compile(r"/answers/.*what-if"))
    page.reload()
    expect(page.locator(".finding")).to_contain_text("raising demand by 100%", ignore_case=True)
    page.go_back()
    expect(page.locator(".changes")).to_contain_text("Demand: 2 times")
    expect(page.get_by_label("Name of this run")).to_have_value("")
    click(page, "Undo")
    expect(page.locator(".changes")).not_to_contain_text("Demand")
    click(page, "Redo")
    click(page, "Answers", "tab")
    expect(page.locator(".card").first).to_contain_text("Twice the riders")
    expect(page.locator(".card").last).to_contain_text(
        re.compile(r"Closing Campus.*\d{4}, \d\d:\d\d")
    )

    ask(page, "one run differ")
    headline = answer(page, "Compare the runs")
    expect(page.get_by_text('by raising demand by 100% in "what-if".')).to_be_visible()
    expect(page.get_by_text("Twice the riders, against “Closing Campus").first).to_be_visible()
    table = repeated("report/against.csv").set_index(["variant", "metric"])["difference"]
    assert table["baseline", "requests"] == 0 < table["what-if", "requests"]
    assert f"has {table['what-if', 'served']:.0f} more trips served" in headline


def test_a_budget(page, repeated, tmp_path):
    ask(page, "budget")
    type_in(page, "Budget", "3000")
    page.get_by_label("Currency").fill("€")
    assert answer(page, "Find the best plan").startswith("With €3,000 a year")
    assert download(page, "Page", tmp_path).name == "What €3,000 a year should buy.html"
    spent = repeated("results/shopping.csv", "results/rivals.csv")["yearly_cost"].sum()
    assert 0 < spent <= 3000
    shopping = page.get_by_role("table").filter(has_text="Where or what")
    expect(shopping.get_by_role("row", name="In all")).to_contain_text(f"€{spent:,.0f}")


def test_five_of_fifteen_sites(page, repeated, files):
    ask(page, "Which sites")
    upload(page, "Candidate sites", files / "sites.csv")
    answer(page, "Choose the sites")
    expect(page.locator(".sign .site")).to_have_count(15)
    expect(page.locator(".sign .chosen")).to_have_count(5)
    for name in repeated("results/sites.csv", "results/summary.csv").query("chosen")["name"]:
        expect(page.get_by_role("row", name=re.compile(rf"{name}\b"))).to_contain_text("yes")
    ask(page, "budget")
    expect(page.locator(".uploaded")).to_contain_text("Without one, sites are proposed")


def test_fines_and_another_truck(page, repeated):
    ask(page, "operator owe")
    type_in(page, "To hour", "25")
    click(page, "Work out the fines")
    expect(field(page, "To hour")).to_contain_text("“To hour” cannot be 25.")
    type_in(page, "To hour", "22")
    # Campus is 90 minutes past the limit on 14 days. Mill is full only outside the hours.
    assert "owes €1,260 in fines" in answer(page, "Work out the fines")
    expect(page.locator(".finding").last).to_contain_text(re.compile("Running 1 truck.*fines"))
    expect(page.get_by_text("show €1,260 in fines in 14 days")).to_be_visible()
    runs = repeated("results/summary.csv", "observed/breaches.csv").groupby("variant").mean()
    assert runs["bikes_trucked"]["another truck"] > runs["bikes_trucked"]["baseline"]


def test_service_in_poorer_zones(page, repeated, files):
    ask(page, "poorer")
    upload(page, "Zones", files / "wards.geojson")
    expect(page.locator(".q-select", has_text="Rank the zones by")).to_contain_text("median income")
    assert "median income" in answer(page, "Compare the zones")
    expect(page.locator(".leaflet-heat-pane path")).to_have_count(6)
    # Campus alone is in the poorest ward.
    expect(page.get_by_role("row", name="1 (lowest)")).to_contain_text("10.4%")
    assert repeated("report/quintiles.csv")["percent_empty"].iloc[-1] == 0


def test_the_heatmap_as_a_slide_and_a_pdf(page, repeated, tmp_path):
    ask(page, "heatmap")
    assert "empty 1.7% of the time" in answer(page, "Draw them")
    with page.expect_download() as started:
        page.get_by_role("link", name=re.compile("empty or full.*time empty")).first.click()
    assert re.fullmatch(r"Empty and full .* - figure-01.*\.png", started.value.suggested_filename)
    width, height = struct.unpack(">II", started.value.path().read_bytes()[16:24])
    assert 9 * width == 16 * height
    assert download(page, "PDF", tmp_path).read_bytes().startswith(b"%PDF")
    assert repeated("report/stations.csv", with_pdf=True)["hours_empty"].sum() == 14 * 2.5

    click(page, "Delete")
    click(page, "Delete it")
    expect(page.locator(".card").first).to_contain_text("Service by median income")


def test_a_run_can_be_cancelled_and_a_bad_value_is_explained(page, app):
    kept = sorted((app.workspace / "answers").iterdir())
    ask(page, "closure")
    page.get_by_text("The study (all variants)").click()
    type_in(page, "Replications", "5000")
    type_in(page, "Name of this run", "Long")
    click(page, "Run")
    page.get_by_text("Fleet and demand").click()
    type_in(page, "Fleet", "99999")
    expect(field(page, "Fleet")).to_contain_text("do not fit")
    click(page, "Cancel")
    expect(page.locator(".problem")).to_contain_text("Cancelled")
    assert sorted((app.workspace / "answers").iterdir()) == kept
    expect(page.get_by_label("Name of this run")).to_have_value("Long")
    type_in(page, "Fleet", "")
    click(page, "Undo")
    expect(page.get_by_label("Replications", exact=True)).to_have_value("3")


def test_names_stay_text_and_the_keyboard_is_enough(page):
    def press(name, role="button"):
        target = page.get_by_role(role, name=name, exact=True)
        expect(target).to_be_visible()
        for _ in range(60):
            if target.evaluate("element => element === document.activeElement"):
                return page.keyboard.press("Enter")
            page.keyboard.press("Tab")
        pytest.fail(f"Tab does not reach {name}")

    for station, name, *_ in STATIONS[2:]:
        page.locator(f'[data-station="{station}"]').click()
        expect(page.locator(".side").get_by_text(name, exact=True)).to_be_visible()
    press("All questions")
    press("What would a closure or other change cost riders?")
    press("Find a station", "combobox")
    page.keyboard.type("script")
    expect(page.get_by_role("option")).to_have_count(1)
    for key in ("ArrowDown", "Enter"):
        page.keyboard.press(key)
    press("Close station")
    expect(page.locator(".changes")).to_contain_text(f"Closes {HOSTILE[0]}.")
    press("Add a station")
    press("Add station")
    expect(page.locator('[data-station="New station 1"]')).to_be_visible()


def test_moving_resizing_playing_a_day_and_advice_on_docks(page, app):
    page.locator('[data-station="s1"]').click()
    expect(page.locator(".side").get_by_text("Mill", exact=True)).to_be_visible()
    page.get_by_label("Docks", exact=True).fill("40")
    click(page, "Resize")
    expect(page.locator(".changes")).to_contain_text("Gives Mill 40 docks.")
    click(page, "Pick on map")
    expect(page.get_by_text("click its new place")).to_be_visible()
    page.locator(".leaflet-container").click(position={"x": 120, "y": 200})
    expect(page.locator(".changes")).to_contain_text("Moves Mill.")

    choose(page, "The map shows", "A day, hour by hour")
    click(page, "Play", "switch")
    expect(page.get_by_text("09:00 to 10:00")).to_be_visible()

    ask(page, "more docks")
    type_in(page, "Docks to add", "5")
    answer(page, "Suggest")
    advice = app.workspace / urlsplit(page.url).path[1:] / "results" / "advice.csv"
    assert pd.read_csv(advice)["docks_change"].sum() == 5
    assert "Where to add 5 docks" in page.request.get(f"{app.url}report/advice").text()
    assert "Twice the riders" in page.request.get(f"{app.url}report/results").text()
    click(page, "Add the advice as a variant")
    click(page, "Add it")
    expect(page.locator(".changes")).to_contain_text("Gives ")


def test_a_tap_takes_what_was_typed_and_pulls_no_other_page(page, chromium, app):
    address = f"{app.url}questions/what-if"
    with visit(chromium, address, online=False, width=390, height=800, has_touch=True) as phone:
        phone.page.get_by_text("The study (all variants)").tap()
        phone.page.get_by_label("Replications", exact=True).fill("2")
        phone.page.get_by_role("button", name="Run", exact=True).tap()
        expect(phone.page).to_have_url(re.compile("/answers/"))
        record = app.workspace / urlsplit(phone.page.url).path[1:] / "results" / "summary.csv"
    assert set(pd.read_csv(record)["replication"]) == {0, 1}
    expect(page.locator(".ready")).to_contain_text("“Long” is ready")
    assert page.url == address
    click(page, "Open it")
    choose(page, "Variant in detail", "what-if")
    expect(page.locator(".of-variant")).to_contain_text('"what-if"')
    choose(page, "Variant in detail", "suggested-docks")
    expect(page.locator(".of-variant")).to_contain_text('"suggested-docks"')


def test_checking_the_model(page, repeated):
    click(page, "Questions", "tab")
    expect(page.locator(".match")).to_contain_text("the model is")  # Its import checked it.
    answer(page, "Check the model")
    assert len(repeated("report/stations.csv")) == len(STATIONS)
    click(page, "Questions", "tab")
    expect(page.locator(".match")).to_contain_text("Checked against 11 to 24 March 2024")


def test_where_and_when_there_is_no_ebike(page, tmp_path):
    # a1 has no e-bike from 07:00 to 10:00. Every station has a scooter, and b2 a disabled bike.
    polls = histories.polls_of(lambda id_, hour: 4, 48, every_s=3600)
    for hour, poll in enumerate(polls):
        for id_, station in poll.stations.items():
            ebikes = 0 if id_ == "a1" and 7 <= hour % 24 < 10 else 1 + hour % 2
            counts = {"FIT": 3 - ebikes, "EFIT": ebikes, "Scooter": 1}
            listed = [{"vehicle_type_id": kind, "count": n} for kind, n in counts.items()]
            station |= {"vehicle_types_available": listed, "num_bikes_disabled": int(id_ == "b2")}
    (stations := tmp_path / "station_information.json").write_text(histories.information())
    history = histories.write_lines(tmp_path / "polls.jsonl", map(histories.snapshot, polls))
    start_an_import(page, "electric")
    upload(page, "Status history", history)
    upload(page, "Station lists", stations)
    click(page, "Import")
    expect(page.locator(".key-figures")).to_contain_text("of the time without an e-bike")

    ask(page, "no e-bike")
    assert "no e-bike 3.1% of the time" in answer(page, "Look at the e-bikes")
    expect(page.locator(".side")).to_contain_text("Café Nord was without an e-bike longest")
    expect(page.locator(".side")).to_contain_text("stood disabled, which is 7.7% of the fleet")
    expect(page.locator(".under-map")).to_contain_text("Time without an e-bike")
    assert "--topic ebikes" in page.locator(".command").text_content()
