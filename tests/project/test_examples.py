import runpy
from pathlib import Path

import nbclient
import nbformat
import pytest
import solara

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_and_every_cell_shows_something(path, tmp_path, monkeypatch):
    monkeypatch.setenv("BIKESIM_QUICK", "1")
    notebook = nbformat.read(path, as_version=4)
    nbclient.NotebookClient(notebook, timeout=600).execute(cwd=tmp_path)
    assert all(cell.outputs for cell in notebook.cells if cell.cell_type == "code")


@pytest.mark.filterwarnings("ignore")
def test_the_live_example_steps_under_solaraviz():
    import ipyvuetify

    example = runpy.run_path(str(ROOT / "examples" / "live.py"))
    _, page = solara.render(solara.AppLayout(children=[example["page"]]), handle_error=False)
    step = page.find(ipyvuetify.Btn, children=["Step"])
    step.widget.click()
    assert example["page"].args[0].epoch == 12
    page.find(ipyvuetify.Btn, children=["Reset"]).widget.click()
    page.close()
