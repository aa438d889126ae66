"""The workbench in Chromium, offline. The tests of this file go on from one another."""

import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser import visit
from tests.trips import HOSTILE, fortnight, named, write_trips

expect.set_options(timeout=120_000)


@pytest.fixture
def page(chromium, app):
    with visit(chromium, app.url, online=False, width=1366, height=768) as tab:
        tab.page.set_default_timeout(120_000)
        tab.page.wait_for_selector("[data-station]")
        yield tab.page
        assert (tab.errors, tab.outside) == ([], [])


def click(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def download(page, name, folder):
    with page.expect_download() as started:
        click(page, name)
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def upload(page, label, path):
    page.locator(".upload", has_text=label).locator("input[type=file]").set_input_files(path)


def type_in(page, label, value):
    page.get_by_label(label, exact=True).fill(value)
    page.keyboard.press("Enter")


def test_a_what_if_gives_the_figures_of_the_command_line(page, cli, tmp_path):
    page.get_by_text("The study (all variants)").click()
    type_in(page, "Replications", "3")
    expect(page.get_by_text("in 7 days of the baseline")).to_be_visible()

    page.locator('[data-station="A32005"]').click()
    click(page, "Close station")
    expect(page.get_by_text("Closes Brighton Mills")).to_be_visible()
    click(page, "Run")
    expect(page.locator(".finding")).to_contain_text("fewer trips")
    expect(page.get_by_text("Change in rejections and full-dock arrivals")).to_be_visible()

    assert (
        cli("run", download(page, "Scenario", tmp_path), "--out=out", "--workers=1", "--no-report")[
            0
        ]
        == 0
    )
    with zipfile.ZipFile(download(page, "Tables", tmp_path)) as tables:
        assert tables.read("summary.csv") == (tmp_path / "out" / "summary.csv").read_bytes()
    served = pd.read_csv(tmp_path / "out" / "summary.csv").groupby("variant")["served"].mean()
    expect(page.get_by_role("row", name="Trips served")).to_contain_text(
        f"{served['baseline']:,.0f}"
    )
    assert "Who gains and who loses" in download(page, "Report", tmp_path).read_text("utf-8")

    page.reload()
    expect(page.get_by_text("Closes Brighton Mills")).to_be_visible()
    click(page, "Undo")
    expect(page.get_by_text("same as the baseline")).to_be_visible()
    click(page, "Results", "tab")
    expect(page.get_by_text("has changed since this run")).to_be_visible()


def test_a_run_can_be_cancelled_and_a_bad_value_is_explained(page):
    page.get_by_text("The study (all variants)").click()
    type_in(page, "Replications", "5000")
    click(page, "Run")
    page.get_by_text("Fleet and demand").click()
    type_in(page, "Fleet", "99999")
    expect(page.get_by_role("alert")).to_contain_text("do not fit")
    click(page, "Cancel")
    expect(page.get_by_role("alert")).to_contain_text("Cancelled")
    expect(page.get_by_role("button", name="Run")).to_be_enabled()


def test_bad_uploads_are_explained(page, tmp_path):
    click(page, "City and files", "tab")
    upload(page, "Trip files", write_trips(tmp_path / "odd.csv", [[1, 2]], ["colour", "size"]))
    expect(page.get_by_text("odd.csv", exact=True).last).to_be_visible()
    click(page, "Import")
    expect(page.locator(".problem[role=alert]")).to_contain_text("odd.csv: no column is recognised")
    click(page, "Clear the uploads")

    (tmp_path / "far.toml").write_text(f"city = '{tmp_path}'")
    upload(page, "Open a saved scenario", tmp_path / "far.toml")
    expect(page.locator(".problem[role=alert]")).to_contain_text("outside the workspace")


def test_an_uploaded_city_keeps_its_names_as_text_and_works_by_keyboard(page, tmp_path):
    def press(name, role="button"):
        target = page.get_by_role(role, name=name, exact=True)
        expect(target).to_be_visible()
        for _ in range(60):
            if target.evaluate("element => element === document.activeElement"):
                return page.keyboard.press("Enter")
            page.keyboard.press("Tab")
        pytest.fail(f"Tab does not reach {name}")

    click(page, "City and files", "tab")
    upload(page, "Trip files", write_trips(tmp_path / "trips.csv", fortnight(named(HOSTILE))))
    expect(page.locator(".note", has_text="trips.csv")).to_be_visible()
    press("Import")
    expect(page.locator(".summary")).to_contain_text("Read 280 rows, kept 280")
    expect(page.get_by_text("in 7 days of the baseline")).to_be_visible()
    for station, name in zip(("5379.10", "081", "20253", "JC072"), HOSTILE, strict=True):
        page.locator(f'[data-station="{station}"]').click()
        expect(page.locator(".side").get_by_text(name, exact=True)).to_be_visible()

    press("Find a station", "combobox")
    page.keyboard.press("Control+a")
    page.keyboard.type("script")
    expect(page.get_by_role("option")).to_have_count(1)
    for key in ("ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.locator(".side").get_by_text(HOSTILE[0], exact=True)).to_be_visible()
    press("Close station")
    expect(page.get_by_text(f"Closes {HOSTILE[0]}.")).to_be_visible()
    press("Add a station")
    press("Add station")
    expect(page.locator('[data-station="New station 1"]')).to_be_visible()
    press("Run")
    expect(page.locator(".finding")).to_contain_text("what-if")


def test_moving_resizing_playing_a_day_and_advice(page):
    expect(page.get_by_text("in 7 days of the baseline")).to_be_visible()
    page.locator('[data-station="081"]').click()
    page.get_by_label("Docks", exact=True).fill("40")
    click(page, "Resize")
    expect(page.get_by_text(f"Gives {HOSTILE[1]} 40 docks.")).to_be_visible()
    click(page, "Pick on map")
    expect(page.get_by_text("click its new place")).to_be_visible()
    page.locator(".leaflet-container").click(position={"x": 120, "y": 200})
    expect(page.get_by_text(f"Moves {HOSTILE[1]}.")).to_be_visible()

    page.get_by_text("Where the baseline fails").click()
    click(page, "A day, hour by hour", "option")
    click(page, "Play", "switch")
    expect(page.get_by_text("half full at 1")).to_be_visible()

    click(page, "Advice", "tab")
    page.get_by_label("Docks to add").fill("5")
    click(page, "Suggest")
    click(page, "Add the advice as a variant")
    click(page, "What if", "tab")
    expect(page.get_by_text("Gives ")).to_be_visible()
