import gc
import os
import sys
from pathlib import Path

# Before numpy is loaded. Its idle threads would spin on the cores that other tests need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import loky
import pytest
from hypothesis import settings

from bikesim.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
gc.set_threshold(100_000)  # As the command line does, so that making many agents is quick.

os.fsync = lambda file: None  # No test cuts the power, and waiting for the disk is slow.

SLOWEST = ["test_in_browser", "test_operating", "test_workers", "test_recovery", "test_examples"]


def pytest_collection_modifyitems(items):
    """The slowest files start first, so that no worker is left alone with one at the end."""
    place = {name: number for number, name in enumerate(SLOWEST)}
    items.sort(key=lambda item: place.get(item.path.stem, len(place)))
    gc.freeze()  # All is imported by now, and the collector need not walk it again.


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, since tests in a browser spend much of their time waiting."""
    return loky.cpu_count() + 1


@pytest.fixture(scope="session")
def real_data():
    """The folder of operators' own files, which the project may not ship."""
    folder = os.environ.get("BIKESIM_DATA")
    if not folder:
        pytest.skip("set BIKESIM_DATA to the folder of operators' files")
    return Path(folder)


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """A small city that no test may change."""
    from tests.cities import write_town  # Here, so that the process that only directs is quick.

    return write_town(tmp_path_factory.mktemp("town"))


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs the command line in this process, in an empty folder. Gives (exit code, output)."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments):
        monkeypatch.setattr(sys, "argv", ["bikesim", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, "".join(capsys.readouterr())

    return invoke
