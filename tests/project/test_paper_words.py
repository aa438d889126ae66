"""What a council is handed, of every kind of answer, from what earlier releases stored."""

import io
import re
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from PIL import Image

import bikesim
from bikesim.app import downloads
from bikesim.app.answers import Shelf
from bikesim.questions.asked import contract
from bikesim.report.export import pdf
from bikesim.report.reply import reply_in
from tests.cities import LAT, LON, study
from tests.report.export.test_brief import pages_of
from tests.stored import stored_answer, stored_workspace

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format-1"
SITE = pd.DataFrame({"name": ["Quay"], "lat": [LAT + 0.003], "lon": [LON]})
#: A flag, a command, a key, a table of keys, a seed or a replication. Files may be named.
JARGON = re.compile(
    r"(?<![\w-])--[a-z]+|bikesim [a-z]+|\b[a-z]+_[a-z_]+\b|\b[a-z]{2,}\.(?!csv|json|xlsx)[a-z]{2,}"
    r"|\[[a-z]+\]|\b[Ss]eeds?\b|[Rr]eplication"
)


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    return stored_workspace(tmp_path_factory.mktemp("stored"))


@pytest.fixture(autouse=True)
def blank_pictures(monkeypatch):
    """They take most of the time, and a PDF holds them as images, with no text to read."""
    Image.new("RGB", (1, 1)).save(blank := io.BytesIO(), "jpeg")
    monkeypatch.setattr(pdf, "paper_figure", lambda *_: (blank.getvalue(), 0.7))


def read(folder):
    """The brief's pages and the report's, once they have been found fit for a council."""
    brief, report = (
        pages_of((folder / f"{name}.pdf").read_bytes()) for name in ("brief", "report")
    )
    assert len(brief) <= 2
    text = " ".join([*brief, *report])
    assert not [text[max(m.start() - 60, 0) : m.end() + 30] for m in JARGON.finditer(text)]
    return brief, report


def exported(source, folder, **options):
    reply = reply_in(bikesim.make_report(source, out=folder, export="pdf", **options))
    brief, report = read(folder)
    opening = " ".join(reply.headline.split()[:5])
    assert opening in brief[0]
    assert opening in report[0]
    return " ".join(report)


def city_of(workspace):
    return stored_answer(workspace, "zones") / "inputs" / "city"


@pytest.mark.parametrize("question", ["what-if", "budget"])
def test_stored_results(workspace, tmp_path, question):
    exported(stored_answer(workspace, question) / "results", tmp_path)


def test_a_comparison_of_runs(workspace, tmp_path):
    own = stored_answer(workspace, "what-if") / "results"
    exported(own, tmp_path, against=FORMAT_1 / "results")


def test_a_report_on_a_city_has_only_what_was_asked(workspace, tmp_path):
    city = city_of(workspace)
    (zones,) = city.parent.glob("*.geojson")
    asked = {
        "The contract": {"contract": {"over_minutes": 60, "fine_per_minute": 1}},
        "Who is served": {"zones": zones},
        "Against": {"against": FORMAT_1 / "city"},
        "Empty and full stations": {},
    }
    for heading, options in asked.items():
        report = exported(city, tmp_path, **options)
        assert heading in report
        assert not options or [each for each in asked if each in report] == [heading]


@pytest.mark.parametrize("asked", [{"add": 4}, {"choose": 1, "sites": SITE}])
def test_advice(town, tmp_path, asked):
    scenario = study(town, clock__days=0.25, clock__epoch_minutes=60, replications=2)
    exported(bikesim.suggest(scenario, **asked, workers=1), tmp_path)


def test_a_check(workspace, tmp_path):
    scenario = {"extends": "real-week", "city": str(city_of(workspace))}
    scenario["clock"] = {"epoch_minutes": 60}
    bikesim.validate(scenario, out=tmp_path, replications=1, export="pdf", workers=1)
    assert "the model is" in read(tmp_path)[0][0]


def test_what_is_owed_and_what_a_truck_would_save_is_one_brief(workspace):
    shelf = Shelf(workspace / "answers")
    scenario = study(city_of(workspace), clock__epoch_minutes=60, replications=2)
    ask = partial(contract.work, truck=True, bundled="new-york", clauses=None)
    answer = shelf.add("contract", ask, scenario, bikesim.load_city(city_of(workspace)))
    for _ in range(2):
        downloads.draw_brief(answer := shelf.rename(answer, answer.name + " again"))
    first, *second = pages_of(answer.brief.read_bytes())
    assert "again again" in first
    owed, saved = (part.reply.headline for part in answer.parts)
    assert 0 < first.index(owed) < first.index(saved)
    assert not JARGON.search(" ".join([first, *second]))
    assert [path.name for path in answer.path.glob("brief*")] == ["brief.pdf"]
