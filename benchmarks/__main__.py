"""Run some or all of the benchmarks, and print their tables as Markdown."""

import argparse
import importlib
import os
import platform
import tempfile
from importlib.metadata import version
from pathlib import Path

#: Each is a module with `main(scratch)`.
PARTS = (
    *("waits", "speed", "scale", "importing", "encodings", "history", "recorder", "streets"),
    *(
        "policies",
        "prices",
        "validation",
        "realism",
        "fitting",
        "false-winners",
        "sites",
        "growth",
        "budget",
        "docks",
        "chargers",
        "targets",
        "seasons",
        "ebikes",
    ),
)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no benchmark {unknown.pop()}")
    print(
        f"{os.cpu_count()} cores of {_processor()}, {platform.system()}, "
        f"Python {platform.python_version()}, Mesa {version('mesa')}"
    )
    for part in parts:
        print(f"\n## {part}", flush=True)
        with tempfile.TemporaryDirectory(prefix="bikesim-benchmark-") as scratch:
            importlib.import_module(f"benchmarks.{part.replace('-', '_')}").main(Path(scratch))


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(": ")[2] for line in lines if line.startswith("model name"))
    return next(names, platform.processor())


if __name__ == "__main__":
    main()
