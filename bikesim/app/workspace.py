"""The one folder that the workbench reads and writes."""

import json
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import filelock

from bikesim.bundled import bundled_cities, bundled_scenarios
from bikesim.errors import InputError
from bikesim.files.atomic import write_atomic
from bikesim.scenario.loading import scenario_from_table
from bikesim.scenario.scenario import Scenario

_STATE, _LOCK = "workbench.json", ".bikesim-lock"


class Workspace:
    """Get one from `opened`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.cities, self.uploads = path / "cities", path / "uploads"

    def state(self) -> dict[str, Any]:
        try:
            return dict(json.loads((self.path / _STATE).read_bytes()))
        except FileNotFoundError:
            return {}
        except (ValueError, TypeError):
            raise InputError(f"{self.path / _STATE} is damaged. Restore or remove it.") from None

    def keep_state(self, state: Mapping[str, Any]) -> None:
        write_atomic(self.path / _STATE, json.dumps(state, default=str))

    def city_choices(self) -> dict[str, str]:
        """Each city's name, by what a scenario calls it."""
        imported = {str(p.parent): p.parent.name for p in sorted(self.cities.glob("*/city.toml"))}
        return {name: name for name in bundled_cities()} | imported

    def new_city(self, name: str) -> Path:
        return _unused(self.cities / (_file_name(name) or "my-city"))

    def new_upload(self, kind: str, name: str) -> Path:
        (self.uploads / kind).mkdir(parents=True, exist_ok=True)
        return _unused(self.uploads / kind / (_file_name(name) or "upload"))

    def uploaded(self, kind: str) -> list[Path]:
        return sorted((self.uploads / kind).glob("*"))

    def clear_uploads(self, kind: str = "") -> None:
        shutil.rmtree(self.uploads / kind, ignore_errors=True)

    def scenario_from(self, table: Mapping[str, Any], source: str) -> Scenario:
        """A scenario that names no file outside the workspace. Nothing is read to find that out."""
        for key, value in table.items():
            if key.lower() == "extends" and str(value).lower() not in bundled_scenarios():
                raise InputError(
                    f"{source}: here, extends can name only a bundled scenario. Copy the other "
                    "file's settings into this one."
                )
        scenario = scenario_from_table(table, name="what-if", source=source, folder=self.cities)
        for settings in scenario.variants.values():
            city = None if settings.city in bundled_cities() else settings.city
            for file in (city, settings.zones.file, settings.fleet.from_status):
                if isinstance(file, str) and not Path(file).resolve().is_relative_to(self.path):
                    raise InputError(
                        f"{source} names a city or file outside the workspace. Import the city "
                        "here, or run the scenario with bikesim run."
                    )
        return scenario

    def shortened(self, message: str) -> str:
        """A message with uploads called as the user knows them."""
        return re.sub(re.escape(str(self.uploads)) + r"[/\\]\w+[/\\]", "", message)


@contextmanager
def opened(path: Path) -> Iterator[Workspace]:
    """A new or empty folder, or an earlier workspace that no other workbench has open."""
    path = path.expanduser().resolve()
    if path.is_file() or (
        any(path.glob("*")) and not any(map(Path.exists, (path / _STATE, path / _LOCK)))
    ):
        raise InputError(f"{path} holds other files. Give an empty folder with --workspace.")
    path.mkdir(parents=True, exist_ok=True)
    try:
        lock = filelock.FileLock(path / _LOCK).acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            f"{path} is open in another workbench. Give another --workspace."
        ) from None
    with lock:
        yield Workspace(path)


def _file_name(name: str) -> str:
    return re.sub(r"[^\w.\- ]+", "-", re.split(r"[/\\]", name)[-1])[-60:].strip(". ")


def _unused(path: Path) -> Path:
    others = (path.with_name(f"{path.stem}-{number}{path.suffix}") for number in range(2, 10**6))
    return next(other for other in others if not other.exists()) if path.exists() else path
