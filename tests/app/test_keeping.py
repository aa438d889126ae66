"""What outlasts a restart, a change of city and a new release."""

import json
from pathlib import Path

import pytest

import bikesim
from bikesim.app.answers import results_of
from bikesim.app.draft import Draft
from bikesim.app.state import WorkbenchState
from bikesim.questions.asked.what_if import as_edited
from bikesim.questions.catalogue import questions
from tests.app import operators_files
from tests.cities import write_town


def uploaded(workspace, **typed):
    """The values of the import's form."""
    return {kind: workspace.uploaded(kind) for kind in ("trips", "history", "stations")} | typed


def finish(state):
    state.task.wait()
    state.settle()
    assert not state.task.problem
    return state.task.outcome


def test_work_and_its_undo_survive_a_restart(workspace, town):
    before = Draft(workspace).setup.stock.sum()
    Draft(workspace).change({"fleet": {"bikes": 9}})
    again = Draft(workspace)
    assert (again.setup.stock.sum(), again.setups["baseline"].stock.sum()) == (9, before)
    again.undo()
    assert again.setup.stock.sum() == before


def test_each_city_keeps_its_variants(workspace, town):
    Draft(workspace).use_city(str(write_town(workspace.cities / "other")))
    again = Draft(workspace)
    assert not again.settings.stations.close
    again.use_city(str(town))
    assert [closure.station for closure in again.settings.stations.close] == ["s0"]


def test_a_unit_price_is_set_for_every_variant(workspace, town):
    draft = Draft(workspace)
    draft.change({"fleet": {"cost_per_day": 9}})
    draft.set_for_all("fleet.cost_per_day", 3)
    assert {each.fleet.cost_per_day for each in draft.scenario.variants.values()} == {3}


def test_the_tick_for_a_whole_year_is_no_change_of_the_scenario(workspace, town):
    (town / "seasons.toml").write_text(f"levels = {[1] * 12}")
    state = WorkbenchState(workspace, 1)
    state.ask(questions()["what-if"], whole_year=True)
    ran, editing = results_of(finish(state)).scenario, state.draft.scenario
    assert ran.base.demand.whole_year
    assert as_edited(ran, editing).variants == editing.variants


def test_answers_survive_a_restart_and_a_damaged_neighbour(workspace, town):
    state = WorkbenchState(workspace, 1)
    state.ask(questions()["what-if"], name="<b>Plan A / B</b>")
    made = finish(state)
    (broken := workspace.answers / "broken").mkdir()
    (broken / "answer.json").write_text("{")
    (kept,) = WorkbenchState(workspace, 1).shelf.answers
    assert (kept.name, kept.date) == ("<b>Plan A / B</b>", made.date)
    assert kept.report_file("report", "report.html").is_file()
    (uploaded,) = (kept.path / "inputs").glob("*.toml")
    assert kept.report_file("inputs", uploaded.name) is None
    assert kept.report_file("report", "../answer.json") is None


def test_the_last_releases_run_becomes_an_answer_once(workspace, town):
    bikesim.run(Draft(workspace).scenario, out=workspace.path / "results", workers=1, report=False)
    record = json.loads((path := workspace.path / "results" / "run.json").read_bytes())
    path.write_text(json.dumps({key: value for key, value in record.items() if key != "date"}))
    state = WorkbenchState(workspace, 1)
    (kept,) = state.shelf.answers
    assert kept.name == "Closing Station 0 for the day"
    assert (kept.results / "summary.csv").read_bytes() == path.with_name("summary.csv").read_bytes()
    state.forget(kept)
    assert WorkbenchState(workspace, 1).shelf.answers == []


def test_a_history_without_trips_opens_and_takes_a_map(workspace, town, tmp_path):
    def upload(kind, name):
        workspace.new_upload(kind, name).write_bytes((tmp_path / name).read_bytes())

    operators_files.write_all(tmp_path)
    upload("history", "history.csv")
    upload("stations", "south.csv")
    upload("stations", "north.csv")
    state = WorkbenchState(workspace, 1)
    state.import_uploads(uploaded(workspace, name="Records"))
    finish(state)
    assert (state.draft.can_simulate, state.figures.total["hours_empty"]) == (False, 14 * 2.5)
    upload("maps", "water.geojson")
    state.add_maps({})
    finish(state)
    assert not state.draft.city.ground.water.is_empty


def test_a_sweep_gives_a_table_for_each_point(workspace, town):
    state = WorkbenchState(workspace, 1)
    table = state.draft.scenario.to_table()
    state.draft.replace(table | {"variants": {}, "sweep": {"fleet.bikes": [10, 20]}})
    state.ask(questions()["what-if"])
    answer = finish(state)
    assert answer.name == "2 variants against the system as it is"
    assert set(answer.parts[0].reply.variants) == {"fleet.bikes=10", "fleet.bikes=20"}


def test_answers_get_names_of_their_own_and_come_back_as_they_were(workspace, town):
    state = WorkbenchState(workspace, 1)
    state.draft.add_variant("more", {"fleet": {"bikes": 20}})
    for _ in range(2):
        state.ask(questions()["what-if"], name="Plan")
        made = finish(state)
    assert made.name == "Plan (2)"
    with pytest.raises(bikesim.InputError, match="an answer “Plan” already"):
        state.rename(made, "Plan")
    state.rename(made, "Plan B")
    kept = WorkbenchState(workspace, 1).shelf.find(made.id)
    assert kept.name == "Plan B"
    now, was = (answer.parts[0].reply for answer in (kept, made))
    assert now.text() == was.text()
    assert [t.cells() for t in now.tables] == [t.cells() for t in was.tables]
    assert now.variants["what-if"].headline.startswith("Closing Station 0")
    assert "20 bikes" in now.variants["more"].headline
    assert "Closing" not in now.variants["more"].headline


def test_a_city_takes_a_better_file_a_name_and_a_second_map_and_loses_nothing(workspace, tmp_path):
    def upload(kind, name):
        workspace.new_upload(kind, name).write_bytes((tmp_path / name).read_bytes())

    operators_files.write_all(tmp_path)
    for kind, name in ("history", "history"), ("stations", "south"), ("stations", "north"):
        upload(kind, f"{name}.csv")
    state = WorkbenchState(workspace, 1)
    state.import_uploads(uploaded(workspace, name="Records"))
    upload("trips", "trips.csv")  # while the import runs
    city = finish(state).city
    assert [path.name for path in workspace.uploads.glob("*/*")] == ["trips.csv"]
    assert not state.draft.can_simulate

    state.import_again()
    upload("maps", "water.geojson")
    maps = workspace.uploaded("maps")
    state.import_uploads(uploaded(workspace, name="Records", maps=maps, no_fit=True))
    assert (finish(state).city, state.draft.can_simulate, state.has_map) == (city, True, True)
    assert state.figures.total["hours_empty"] == 14 * 2.5

    state.rename_city("Milltown")
    assert "<title>Milltown" in Path(city, "report.html").read_text("utf-8")
    before = {path: path.read_bytes() for path in Path(city).glob("*.*") if path.is_file()}
    upload("maps", "water.geojson")
    state.add_maps({})
    assert finish(state).city != city
    assert state.draft.city.name == "Milltown with a new map"
    assert before == {path: path.read_bytes() for path in before}

    state.delete_city()
    assert list(workspace.city_choices().values())[-1:] == ["Milltown"]
    state.draft.undo()
    assert state.draft.city.name == "Milltown"
