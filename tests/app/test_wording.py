import re
from pathlib import Path

import pytest

import bikesim
from bikesim.app.wording import LABELS, for_the_browser, page_for_the_browser


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (
            "No position. Give a list with --stations FILE.",
            "No position. Give a list with “Station lists”.",
        ),
        ("Say which with --date-order dmy.", "Say which with “Date order” set to dmy."),
        (
            "Import again with --history-shift -5.",
            "Import again with “Hours to shift the history” set to -5.",
        ),
        ("--choose cannot be 0.", "“Sites to choose” cannot be 0."),
        ("It is in use. Give another folder with --out.", "It is in use."),
        ("Main St--north is closed.", "Main St--north is closed."),
    ],
)
def test_an_option_becomes_its_field(message, expected):
    assert for_the_browser(message) == expected


def test_a_page_is_reworded_and_its_text_stays_text():
    page = '<p class="note">Give &lt;b&gt; with <code>--stations FILE</code>.</p><p><b>--</b></p>'
    expected = '<p class="note">Give &lt;b&gt; with “Station lists”.</p><p><b>--</b></p>'
    assert page_for_the_browser(page) == expected


def test_every_option_that_an_import_can_advise_has_a_field():
    sources = Path(bikesim.__file__).parent.glob("ingest/**/*.py")
    named = {o for path in sources for o in re.findall(r"--[a-z][a-z-]+", path.read_text("utf-8"))}
    # The workbench fetches nothing, so it never meets the messages about that.
    assert named - {"--overpass-url", "--fetch-map"} <= set(LABELS)
