"""The one folder that the workbench reads and writes."""

import json
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock

from bikesim.app.wording import LABELS
from bikesim.bundled import bundled_cities, bundled_scenarios
from bikesim.city.settings import read_settings
from bikesim.errors import InputError
from bikesim.files.atomic import write_atomic
from bikesim.files.gis import SHAPEFILE_PARTS
from bikesim.files.names import file_name, unused
from bikesim.messages import Message, labelled, option, remedy, replaced
from bikesim.scenario.keys import PATH_KEYS
from bikesim.scenario.loading import scenario_from_table
from bikesim.scenario.scenario import Scenario
from bikesim.scenario.uncertain import value_of

_STATE, _LOCK = "workbench.json", ".bikesim-lock"
_ARRIVING = "arriving_"


class Workspace:
    """Get one from `opened`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.cities, self.uploads = path / "cities", path / "uploads"
        self.answers = path / "answers"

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
        imported = {str(p.parent): p.parent for p in sorted(self.cities.glob("*/city.toml"))}
        folders = bundled_cities() | imported
        return {city: _name_of(folder / "city.toml") for city, folder in folders.items()}

    def new_city(self, name: str) -> Path:
        return unused(self.cities / (file_name(name) or "my-city"))

    def new_upload(self, kind: str, name: str) -> Path:
        (self.uploads / kind).mkdir(parents=True, exist_ok=True)
        return unused(self.uploads / kind / _upload_name(name))

    @contextmanager
    def arriving(self, name: str) -> Iterator[Path]:
        """Where an upload is written, so that no work starts on half of it."""
        self.uploads.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=_ARRIVING, dir=self.uploads) as folder:
            yield Path(folder, _upload_name(name))

    def uploaded(self, kind: str) -> list[Path]:
        return sorted((self.uploads / kind).glob("*"))

    def uploaded_layer(self, kind: str) -> Path | None:
        """The one file of this kind. A shapefile counts as one with its other parts."""
        return next(iter(self.uploaded_layers(kind)), None)

    def uploaded_layers(self, kind: str) -> list[Path]:
        return layers_among(self.uploaded(kind))

    def clear_uploads(self, *kinds: str) -> None:
        for kind in kinds:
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
            is_bundled = settings.city in bundled_cities()
            for file in (value_of(settings, k) for k in PATH_KEYS if k != "city" or not is_bundled):
                if isinstance(file, str) and not Path(file).resolve().is_relative_to(self.path):
                    raise InputError(
                        f"{source} names a city or file outside the workspace. Import the city "
                        "here, and take any other file out of the scenario."
                    )
        return scenario

    def reworded(self, said: str | Exception, labels: Mapping[str, str] | None = None) -> str:
        """A message with files and options called as the user of the workbench knows them.

        labels: those of the open form, which come before those of the others.
        """
        inner = r"/(uploads/\w+|answers/[\w-]+/inputs|cities)/".replace("/", r"[/\\]")
        message = Message(said)
        for folder in re.finditer(re.escape(str(self.path)) + inner, message):
            message = replaced(message, folder[0], "")
        return labelled(message, {**LABELS, **(labels or {})})


@contextmanager
def opened(path: Path) -> Iterator[Workspace]:
    """A new or empty folder, or an earlier workspace that no other workbench has open."""
    path = path.expanduser().resolve()
    if path.is_file() or (
        any(path.glob("*")) and not any(map(Path.exists, (path / _STATE, path / _LOCK)))
    ):
        raise InputError(
            f"{path} holds other files.",
            remedy("Give an empty folder with ", option("workspace"), "."),
        )
    path.mkdir(parents=True, exist_ok=True)
    try:
        lock = filelock.FileLock(path / _LOCK).acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            f"{path} is open in another workbench.",
            remedy("Give another ", option("workspace"), "."),
        ) from None
    with lock:
        for left in path.glob(f"uploads/{_ARRIVING}*"):
            shutil.rmtree(left, ignore_errors=True)
        yield Workspace(path)


def layers_among(files: Sequence[Path]) -> list[Path]:
    """A shapefile counts as one with its other parts."""
    return [path for path in files if path.suffix.lower() not in SHAPEFILE_PARTS[1:]]


def _name_of(settings: Path) -> str:
    with suppress(InputError, OSError):
        return read_settings(settings).name
    return settings.parent.name


def _upload_name(name: str) -> str:
    return file_name(re.split(r"[/\\]", name)[-1]) or "upload"
