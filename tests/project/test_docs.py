"""The manual's examples run, and it names every setting and option."""

import re
import sys
import tomllib
from pathlib import Path

import pytest

import bikesim
from bikesim.scenario.contract import Clause, ContractSettings
from bikesim.scenario.fields import SettingsTable
from bikesim.scenario.settings import Settings
from bikesim.sim.setup import setups_from_scenario
from bikesim.study.inputs import read_inputs

ROOT = Path(__file__).parents[2]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_a_users_policy_from_python_and_through_an_entry_point(tmp_path, monkeypatch):
    policy, use = blocks("docs/policies.md", "python")
    exec(policy + use, names := {})
    summary = names["results"].summary
    assert summary.groupby("variant")["accepted"].sum().astype(bool).tolist() == [False, True]

    points = tomllib.loads(blocks("docs/policies.md", "toml")[0])["project"]["entry-points"]
    ((name, target),) = points["bikesim.policies"].items()
    (tmp_path / "my_policies.py").write_text(policy)
    (installed := tmp_path / "my_policies-1.dist-info").mkdir()
    (installed / "METADATA").write_text("Metadata-Version: 2.1\nName: my-policies\nVersion: 1\n")
    (installed / "entry_points.txt").write_text(f"[bikesim.policies]\n{name} = {target}\n")
    monkeypatch.syspath_prepend(tmp_path)
    again = bikesim.run(names["scenario"] | {"replications": 1}, workers=1).summary
    assert again.equals(summary.query("replication == 0").reset_index(drop=True))
    del sys.modules["my_policies"]


def test_the_example_of_results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks("docs/results.md", "python")[0], names := {})
    assert names["worst"]["id"].iloc[0] == "M32006"
    assert names["again"].summary.equals(names["results"].summary)


@pytest.mark.parametrize("text", blocks("docs/scenarios.md", "toml"))
def test_the_example_scenarios_fit_boston(text):
    scenario = bikesim.load_scenario(tomllib.loads(text))
    assert len(setups_from_scenario(scenario, read_inputs(scenario))) > 1


def test_every_key_is_documented():
    page = (ROOT / "docs" / "scenarios.md").read_text("utf-8")
    keys = [
        f"{name}.{key}"
        for name, section in Settings()
        if isinstance(section, SettingsTable) and name != "contract"
        for key in type(section).model_fields
    ]
    assert [key for key in keys if f"`{key}`" not in page] == []
    page += (ROOT / "docs" / "contracts.md").read_text("utf-8")
    keys = {*ContractSettings.model_fields, *Clause.model_fields} - {"clauses"}
    assert [key for key in keys if f"`{key}`" not in page] == []


def test_links_lead_somewhere():
    pages = [ROOT / "README.md", ROOT / "data" / "README.md", *ROOT.glob("docs/*.md")]
    links = [
        page.parent / target
        for page in pages
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    ]
    assert links
    assert [link for link in links if not link.exists()] == []
