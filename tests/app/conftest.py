import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from bikesim.app.workspace import opened
from tests.browser import chromium, visit  # noqa: F401
from tests.cities import study, write_town

#: Playwright waits for a menu to stand still, and a progress bar that glides keeps a core busy.
STILL = """
const sheet = new CSSStyleSheet();
sheet.replaceSync("* { transition: none !important } .q-ripple { display: none }");
document.adoptedStyleSheets.push(sheet);
"""


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    with served(tmp_path_factory.mktemp("app")) as running:
        yield running


@contextmanager
def served(folder):
    """`bikesim app` as a user starts it, in an empty folder."""
    command = [sys.executable, "-m", "bikesim", "app", "--port=0", "--no-browser", "--workers=1"]
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            url, port = re.search(
                r"(http://127\.0\.0\.1:(\d+)/)", process.stdout.readline()
            ).groups()
            yield SimpleNamespace(url=url, port=int(port), workspace=folder / "bikesim-workspace")
        finally:
            process.send_signal(signal.SIGTERM)
        errors = process.communicate(timeout=60)[1]
        assert "Traceback" not in errors, errors
    assert [path.name for path in folder.iterdir()] == ["bikesim-workspace"]


@contextmanager
def on_a_laptop(browser, url):
    """The workbench, offline and without animations."""
    with visit(browser, url, online=False, width=1366, height=768) as tab:
        tab.page.set_default_timeout(120_000)
        tab.page.add_init_script(STILL)
        tab.page.evaluate(f"() => {{{STILL}}}")
        yield tab


@pytest.fixture
def workspace(tmp_path):
    with opened(tmp_path / "workspace") as opened_now:
        yield opened_now


@pytest.fixture
def town(workspace):
    return open_town(workspace)


def open_town(workspace):
    """As the last release would have left it open."""
    folder = write_town(workspace.cities / "town")
    variants = {"what-if": {"stations": {"close": ["s0"]}}}
    scenario = study(folder, variants, replications=2, clock={"days": 1}).to_table()
    workspace.keep_state({"format": 1, "scenario": scenario, "variant": "what-if", "earlier": []})
    return folder
