import os

import pytest

from bikesim import InputError
from tests.trips import fortnight, write_trips


def test_a_failed_import_leaves_the_city_as_it_was(imported, tmp_path, monkeypatch):
    def files():
        return {path.name: path.read_bytes() for path in out.iterdir()}

    def rename(source, target, rename=os.replace):
        if source.name == "stations.csv" and source.parent != out:
            raise OSError("the disk has gone")
        rename(source, target)

    imported(write_trips(tmp_path / "a.csv", fortnight()), out=(out := tmp_path / "c"))
    before = files()
    with pytest.raises(InputError, match="header but no rows"):
        imported(write_trips(tmp_path / "b.csv", []), out=out)
    monkeypatch.setattr("pathlib.Path.replace", rename)
    with pytest.raises(OSError, match="has gone"):
        imported(write_trips(tmp_path / "b.csv", fortnight()[:99]), out=out)
    assert files() == before


def test_edited_files_are_set_aside_and_foreign_ones_refused(imported, tmp_path):
    trips, out = write_trips(tmp_path / "a.csv", fortnight()), tmp_path / "c"
    imported(trips, out=out)
    (out / "stations.csv").write_text("my edit")
    imported(trips, out=out)
    assert (out / "stations.csv.edited-1").read_text() == "my edit"
    (out / "import.json").unlink()
    with pytest.raises(InputError, match="no import wrote it"):
        imported(trips, out=out)
