import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def test_the_notebooks_run_and_every_cell_shows_something(tmp_path, monkeypatch):
    """In one kernel, which loads the libraries once and forgets each notebook's names after it."""
    import nbclient
    import nbformat

    monkeypatch.setenv("BIKESIM_QUICK", "1")
    notebook, forget = nbformat.v4.new_notebook(), "%reset -f"
    for path in sorted(ROOT.glob("notebooks/*.ipynb")):
        cells = nbformat.read(path, as_version=4).cells
        code = [cell.source for cell in cells if cell.cell_type == "code"]
        notebook.cells += map(nbformat.v4.new_code_cell, [*code, forget])
    nbclient.NotebookClient(notebook, timeout=600).execute(cwd=tmp_path)
    assert [cell.source for cell in notebook.cells if not cell.outputs] == [forget] * 3


@pytest.mark.filterwarnings("ignore")
def test_the_live_example_steps_under_solaraviz():
    import ipyvuetify
    import solara

    example = runpy.run_path(str(ROOT / "examples" / "live.py"))
    _, page = solara.render(solara.AppLayout(children=[example["page"]]), handle_error=False)
    step = page.find(ipyvuetify.Btn, children=["Step"])
    step.widget.click()
    assert example["page"].args[0].epoch == 12
    page.find(ipyvuetify.Btn, children=["Reset"]).widget.click()
    page.close()
