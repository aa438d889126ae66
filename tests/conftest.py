import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of operators' own files, which the project may not ship."""
    folder = os.environ.get("BIKESIM_DATA")
    if not folder:
        pytest.skip("set BIKESIM_DATA to the folder of operators' files")
    return Path(folder)
