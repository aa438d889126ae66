"""Nothing is lost, and nothing stale is reused."""

import datetime
import errno
import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import bikesim
from bikesim import InputError
from bikesim.city.ground import Ground
from bikesim.execution.output_folder import claimed
from bikesim.study.tables import TABLES
from tests.cities import LAT, LON, study, write_town

VARIANTS = {"offers": {"planner": {"policy": "mg-eucb+"}}}
FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format-1"


def run(city, out, progress=None, **settings):
    scenario = study(city, VARIANTS, **{"replications": 3} | settings)
    return bikesim.run(scenario, out=out, workers=1, report=False, progress=progress)


def summary(folder):
    return (folder / "summary.csv").read_bytes()


@pytest.fixture(scope="module")
def whole(town, tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    run(town, folder)
    return folder


def test_the_same_seed_gives_the_same_bytes(town, whole, tmp_path):
    run(town, tmp_path / "same")
    run(town, tmp_path / "other", seed=1)
    assert summary(tmp_path / "same") == summary(whole) != summary(tmp_path / "other")
    assert summary(whole).startswith(
        b"variant,replication,requests,served,rejected,efficiency,offers,accepted"
    )


def test_an_interrupted_run_goes_on(town, whole, tmp_path):
    def interrupt(share):
        if share > 0.6:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(town, tmp_path, interrupt)
    assert 0 < run(town, tmp_path).runs_reused < 6
    assert summary(tmp_path) == summary(whole)


@pytest.mark.parametrize("writes", [2, 8])
def test_a_full_disk_spoils_neither_old_results_nor_the_next_run(
    town, whole, tmp_path, monkeypatch, writes
):
    run(town, tmp_path, seed=1)
    before, allowed = summary(tmp_path), iter(range(writes))

    def fsync(_):
        if next(allowed, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(OSError, match="No space"):
            run(town, tmp_path)
    assert summary(tmp_path) == before
    assert run(town, tmp_path).runs_reused == min(writes, 6)
    assert summary(tmp_path) == summary(whole)


def test_a_damaged_stored_run_is_simulated_again(town, whole, tmp_path):
    shutil.copytree(whole, tmp_path, dirs_exist_ok=True)
    next(tmp_path.rglob("*.npz")).write_bytes(b"PK")
    assert run(town, tmp_path).runs_reused == 5
    assert summary(tmp_path) == summary(whole)


def test_a_changed_scenario_city_or_version_reuses_nothing(tmp_path, monkeypatch):
    city, out = write_town(tmp_path / "city"), tmp_path / "out"
    run(city, out)
    assert run(city, out, replications=4).runs_reused == 6
    assert run(city, out, fleet__bikes=9).runs_reused == 0
    write_town(city, ride_s=900.0)
    assert run(city, out, fleet__bikes=9).runs_reused == 0
    monkeypatch.setattr("bikesim.execution.fingerprint.__version__", "99")
    assert run(city, out, fleet__bikes=9).runs_reused == 0


def test_other_files_are_left_alone_and_never_overwritten(town, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "summary.csv").write_text("mine too")
    with pytest.raises(InputError, match="would be overwritten"):
        run(town, tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["notes.txt", "summary.csv"]
    (tmp_path / "summary.csv").unlink()
    run(town, tmp_path)
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_folder_in_use_is_refused(town, tmp_path):
    with claimed(tmp_path, ()), pytest.raises(InputError, match="in use by another run"):
        run(town, tmp_path)


def test_saved_results_load_and_give_the_same_report_without_the_city(tmp_path):
    city = write_town(tmp_path / "city")
    results = bikesim.run(study(city, VARIANTS, replications=2), out=tmp_path / "a", workers=1)
    shutil.rmtree(city)
    loaded = bikesim.load_results(tmp_path / "a")
    for name in TABLES.keys() - {"advice"}:
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(results, name))
    loaded.save(tmp_path / "b")
    assert (tmp_path / "b/report.html").read_bytes() == (tmp_path / "a/report.html").read_bytes()


def test_a_newer_format_is_neither_read_nor_overwritten(town, whole, tmp_path):
    shutil.copytree(whole, tmp_path, dirs_exist_ok=True)
    record = json.loads((tmp_path / "run.json").read_text())
    (tmp_path / "run.json").write_text(json.dumps(record | {"format": 2}))
    for action in (bikesim.load_results, lambda out: run(town, out)):
        with pytest.raises(InputError, match=r"format 2.*Upgrade"):
            action(tmp_path)


def test_what_format_1_stored_still_opens_whole(tmp_path):
    """The fixtures stand for users' folders. They are never written again."""
    city = bikesim.load_city(FORMAT_1 / "city")
    assert (len(city.stations), city.demand["trips"].sum(), len(city.trips)) == (4, 280, 280)
    assert city.noon_counts["days"].sum() > 0
    results = bikesim.load_results(FORMAT_1 / "results")
    results.save(tmp_path)
    for path in (FORMAT_1 / "results").glob("*.csv"):
        stored = pd.read_csv(path)
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / path.name)[stored.columns], stored)
    rerun = bikesim.run(FORMAT_1 / "scenario.toml", workers=1)
    assert list(rerun.scenario.variants) == list(results.scenario.variants)


def test_results_of_the_last_release_give_a_finding_and_a_report(tmp_path):
    results = bikesim.load_results(FORMAT_1 / "results")
    assert "Closing Mill, Upper Gate for the day" in results.finding()
    page = (results.save(tmp_path) / "report.html").read_text(encoding="utf-8")
    assert "never checked" in page
    assert "run on" not in page.split("<h1>")[0].split("<body>")[1]


def test_the_date_of_the_run_is_kept_and_shown(town, tmp_path):
    before = datetime.datetime.now(datetime.UTC).replace(microsecond=0)
    results = run(town, tmp_path / "a", replications=1)
    stored = json.loads((tmp_path / "a/run.json").read_bytes())["date"]
    assert before <= datetime.datetime.fromisoformat(stored) <= datetime.datetime.now(datetime.UTC)
    replace(results, date="2019-05-06T07:08:09+02:00").save(tmp_path / "b")
    bikesim.load_results(tmp_path / "b").save(tmp_path / "c")
    assert "run on 2019-05-06" in (tmp_path / "c/report.html").read_text(encoding="utf-8")


def test_optional_files_come_back_and_go_with_the_next_run(town, whole, tmp_path):
    table = pd.DataFrame({"name": ["007", "=1+1"], "trips": [1.5, None], "chosen": [True, False]})
    ground = Ground(water=shapely.MultiPolygon([shapely.box(-71.1, 42.3, -71.0, 42.4)]))
    extras = {"sites.csv": table, "note.txt": "Café\n"}
    replace(bikesim.load_results(whole), extras=extras, ground=ground).save(tmp_path, report=False)
    loaded = bikesim.load_results(tmp_path)
    pd.testing.assert_frame_equal(loaded.table("sites.csv"), table)
    assert (loaded.extras["note.txt"], loaded.ground.water.equals(ground.water)) == ("Café\n", True)
    run(town, tmp_path, replications=1)
    assert not {"sites.csv", "note.txt", "ground.geojson"} & {p.name for p in tmp_path.iterdir()}


def test_no_zone_is_dropped_and_riding_outside_them_is_told(town, tmp_path):
    """Only the first of 70 zones holds a station."""
    boxes = [
        shapely.box(LON - 0.01 + n, LAT - 0.001, LON + 0.01 + n, LAT + 0.001) for n in range(70)
    ]
    names = [f"Ward {n:02}" for n in range(70)]
    gpd.GeoDataFrame({"name": names}, geometry=boxes, crs=4326).to_file(tmp_path / "z.geojson")
    scenario = study(town, zones__file=str(tmp_path / "z.geojson"))
    results = bikesim.run(scenario, out=tmp_path / "out", workers=1)
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert set(results.zones["zone"]) == {*names, "(no zone)"}
    assert [name for name in names if name not in page] == []
    assert "starts outside every zone, at 4 of the 5 stations" in results.finding()
