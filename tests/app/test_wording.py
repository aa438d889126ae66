import re
from pathlib import Path

import pytest

import bikesim
from bikesim.app.wording import LABELS
from bikesim.city.seasons import Seasons
from bikesim.questions.answer_folder import file_stem
from bikesim.report.seasons import growth
from tests.trips import fortnight, write_trips


def test_a_refusal_names_the_field_and_the_upload_as_the_user_knows_them(workspace):
    trips = write_trips(workspace.new_upload("trips", "May --utc.csv"), fortnight())
    with pytest.raises(bikesim.InputError) as refusal:
        bikesim.import_files(trips, workspace.new_city("town"), utc_in="may")
    assert refusal.value.about == "utc_in"
    assert workspace.reworded(refusal.value).startswith(
        '“Trip files in UTC”: no file of trips is "'
    )
    assert workspace.reworded(bikesim.InputError(f"{trips} is odd.")) == "May --utc.csv is odd."


def test_every_option_that_an_import_can_advise_has_a_field():
    ingest = Path(bikesim.__file__).parent / "ingest"
    sources = {*ingest.glob("**/*.py")} - {*ingest.glob("recording/*.py")}
    named = {
        o for path in sources for o in re.findall(r'option\(\s*"(\w+)', path.read_text("utf-8"))
    }
    # The workbench fetches nothing, so it never meets the messages about that.
    assert named - set(LABELS) == {"overpass_url"}


def test_a_remedy_calls_a_setting_by_its_field(workspace):
    said = growth(Seasons(levels=(1.0,) * 12, growth=0.4))
    assert workspace.reworded(said).endswith("Add growth with “Demand”.")


def test_a_bundled_city_is_offered_by_its_name(workspace):
    assert workspace.city_choices()["bluebikes-2021"] == "Bluebikes, Boston, April 2021"


def test_a_download_has_no_dash_for_a_percentage_or_an_apostrophe():
    assert file_stem("July, with 20% more riding") == "July, with 20 percent more riding"
    assert file_stem("New York's clauses") == "New Yorks clauses"
