"""A city whose files were unpacked, cut short or edited after its import."""

import gzip
import shutil
from dataclasses import replace

import pytest

from bikesim import InputError, load_city
from bikesim.city.fingerprint import city_fingerprint, model_digest
from bikesim.city.folder import shared_city
from bikesim.city.match import files_from_match
from bikesim.ingest.options import Options
from bikesim.questions.importing import import_city
from tests.stored import stored_workspace
from tests.trips import fortnight, write_trips


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """With a history, habits and streets, and with the scores as the second release kept them."""
    (folder,) = (stored_workspace(tmp_path_factory.mktemp("stored")) / "cities").iterdir()
    match = replace(shared_city("bluebikes-2021").match, along_streets=True, model="")
    (folder / "match.json").write_text(files_from_match(match)["match.json"])
    return folder


@pytest.fixture
def folder(stored, tmp_path):
    return shutil.copytree(stored, tmp_path / "city")


def gunzip(folder):
    for path in folder.glob("*.gz"):
        path.with_suffix("").write_bytes(gzip.decompress(path.read_bytes()))
        path.unlink()


def halve(path):
    lines = path.read_text("utf-8").splitlines(keepends=True)
    path.write_text("".join(lines[: 1 + len(lines) // 2]), "utf-8")


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")


def test_an_unpacked_city_is_the_same_city(stored, folder):
    gunzip(folder)
    before, after = load_city(stored), load_city(folder)
    assert city_fingerprint(after) == city_fingerprint(before)
    assert after.service.outages.equals(before.service.outages)
    assert after.warnings == before.warnings


@pytest.mark.parametrize("table", ["service_spells", "service_days", "service_hours"])
def test_a_history_that_has_lost_rows_is_refused(folder, table):
    gunzip(folder)
    halve(folder / f"{table}.csv")
    with pytest.raises(InputError, match=rf"rows are missing.*{table}\.csv"):
        load_city(folder)


@pytest.mark.parametrize("table", ["demand", "daily_trips", "noon_counts", "crews", "returns"])
def test_another_table_that_has_lost_rows_is_warned_of(stored, folder, table):
    gunzip(folder)
    halve(folder / f"{table}.csv")
    new = set(load_city(folder).warnings) - set(load_city(stored).warnings)
    assert any(warning.startswith(f"{table}.csv was changed after the import") for warning in new)


@pytest.mark.parametrize("release", ["this", "second"])
@pytest.mark.parametrize("change", ["docks", "fleet"])
def test_scores_are_not_quoted_for_a_city_that_was_edited(folder, change, release):
    city = load_city(folder)
    if release == "this":
        match = replace(city.match, model=model_digest(city))
        (folder / "match.json").write_text(files_from_match(match)["match.json"])
        edit(folder / "stations.csv", city.stations["name"][0], "Another name")
    assert load_city(folder).match
    if change == "fleet":
        edit(folder / "habits.toml", "fleet = ", "fleet = 1")
    else:
        city.stations.assign(docks=99).to_csv(folder / "stations.csv", index=False)
    assert load_city(folder).match is None


def test_no_unpacked_table_outlives_a_new_import(folder, tmp_path, monkeypatch):
    monkeypatch.setattr("bikesim.questions.city_files.city_page", lambda *_, **__: "")
    gunzip(folder)
    crews, trips = (folder / "crews.csv").read_bytes(), write_trips(tmp_path / "a.csv", fortnight())
    for out in (folder, tmp_path / "fresh"):
        import_city([trips], out, Options())
    assert city_fingerprint(load_city(folder)) == city_fingerprint(load_city(tmp_path / "fresh"))
    assert (folder / "crews.csv.edited-1").read_bytes() == crews
