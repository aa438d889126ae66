"""Away from the checkout, the package carries its city, scenarios, templates and compiled code."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def files_in(folder):
    return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([*PIP, "wheel", *OFFLINE, "-w", folder, ROOT], check=True)
    subprocess.run(
        [*PIP, "install", *OFFLINE, "--no-compile", "-t", folder / "site", *folder.glob("*.whl")],
        check=True,
    )
    return folder / "site"


@pytest.mark.skipif(not (shutil.which("git") and (ROOT / ".git").exists()), reason="needs a clone")
def test_git_ignores_nothing_that_is_installed(from_wheel):
    """Or an install from a git address would lack it."""
    listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard"]
    kept = subprocess.check_output(listing, cwd=ROOT, text=True).splitlines()
    installed = {
        f"bikesim/{path.as_posix()}".removeprefix("bikesim/_bundled/")
        for path in files_in(from_wheel / "bikesim")
        if "__pycache__" not in path.parts
    }
    assert "data/hubway-2017/city.toml" in installed <= set(kept)


def test_a_wheel_runs_and_caches_compiled_code_even_if_it_cannot_be_written_to(
    from_wheel, tmp_path
):
    # A file in the place of each cache folder stops even root from writing there.
    for package in list(from_wheel.rglob("__init__.py")):
        (package.parent / "__pycache__").touch()
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    environment |= {"PYTHONPATH": str(from_wheel), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    (tmp_path / "day.toml").write_text('extends = "paper-static"\nclock.epochs = 24')
    command = [sys.executable, "-m", "bikesim", "run", "day.toml", "--out=out"]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True)
    assert "Hubway" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert any((tmp_path / "cache").rglob("*.nbc")) or sys.platform != "linux"
