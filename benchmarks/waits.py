"""How long a user waits for the commonest commands, warm and on a first run.

With `BIKESIM_AGAINST` set to a commit, that one is timed too, in turns with this checkout, so that
both meet the same machine.
"""

import compileall
import io
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

from benchmarks.measuring import heading, row

TURNS = 3
COMMANDS = (
    "run real-week",
    "run close-station --set city=bluebikes-2021",
    "run trucks-or-incentives --set replications=2",
    "report bluebikes-2021 --export pdf",
)
_HERE = Path(__file__).parents[1]


def main(scratch: Path) -> None:
    trees = {"Now": _HERE}
    if commit := os.environ.get("BIKESIM_AGAINST"):
        trees[commit] = _unpacked(commit, scratch / "against")
    for tree in trees.values():  # An installed package has its bytecode ready too.
        compileall.compile_dir(tree / "bikesim", quiet=1)
    heading("Command", *(f"{name}: {when}" for name in trees for when in ("first run", "warm")))
    for command in COMMANDS:
        caches = {tree: tempfile.mkdtemp(dir=scratch) for tree in trees.values()}
        turns = [
            [_seconds(command, tree, cache, scratch / "out") for tree, cache in caches.items()]
            for _ in range(1 + TURNS)
        ]
        times = [(first, statistics.median(warm)) for first, *warm in zip(*turns, strict=True)]
        row(f"`bikesim {command}`", *(f"{seconds:.1f} s" for pair in times for seconds in pair))


def _unpacked(commit: str, folder: Path) -> Path:
    archive = subprocess.check_output(["git", "archive", commit], cwd=_HERE)
    with tarfile.open(fileobj=io.BytesIO(archive)) as packed:
        packed.extractall(folder, filter="data")
    return folder


def _seconds(command: str, tree: Path, machine_code: str, out: Path) -> float:
    shutil.rmtree(out, ignore_errors=True)
    words = [sys.executable, "-m", "bikesim", *command.split(), "--out", str(out)]
    environment = os.environ | {"NUMBA_CACHE_DIR": machine_code}
    started = time.perf_counter()
    subprocess.run(words, cwd=tree, env=environment, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - started
