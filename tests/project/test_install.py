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


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_git_url_installs_the_same_files(from_wheel, tmp_path):
    repository = tmp_path / "repository"
    ignored = shutil.ignore_patterns(
        ".venv*", ".git", "node_modules", "results", "__pycache__", ".*_cache"
    )
    shutil.copytree(ROOT, repository, ignore=ignored)
    author = [
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@localhost",
        "-c",
        "commit.gpgsign=false",
    ]
    for command in (["init", "-q"], ["add", "."], [*author, "commit", "-qm", "All"]):
        subprocess.run(["git", *command], cwd=repository, check=True)
    url = f"git+{repository.as_uri()}"
    subprocess.run(
        [*PIP, "install", *OFFLINE, "--no-compile", "-t", tmp_path / "site", url], check=True
    )
    wanted = {path for path in files_in(from_wheel / "bikesim") if "__pycache__" not in path.parts}
    assert files_in(tmp_path / "site" / "bikesim") == wanted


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
