"""Timing commands and printing tables."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

# A process starts with its parent's peak memory, so commands are started by a small one.
_LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - started, peak * (1 if sys.platform == "darwin" else 1024) / 1e6)
"""


class Cost(NamedTuple):
    """Wall time, and the peak memory of the largest process."""

    seconds: float
    megabytes: float

    def cells(self) -> tuple[str, str]:
        return f"{self.seconds:.1f} s", f"{self.megabytes:,.0f} MB"


def python_cost(*arguments: object) -> Cost:
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
    return Cost(*map(float, subprocess.check_output(command, text=True).split()))


def bikesim_cost(*arguments: object) -> Cost:
    return python_cost("-m", "bikesim", *arguments)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def real_data() -> Path | None:
    """The folder of operators' files that the tests use, if there is one."""
    if folder := os.environ.get("BIKESIM_DATA"):
        return Path(folder)
    print("\nBIKESIM_DATA is not set, so what needs operators' files is left out.")
    return None
