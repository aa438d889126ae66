"""Where the bundled cities and scenarios are, in a wheel or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent


def bundled_cities() -> dict[str, Path]:
    """The folder of each bundled city, by name."""
    return {path.parent.name: path.parent for path in sorted(_ROOT.glob("data/*/city.toml"))}


def bundled_scenarios() -> dict[str, Path]:
    """The file of each bundled scenario, by name."""
    return {path.stem: path for path in sorted(_ROOT.glob("scenarios/*.toml"))}
