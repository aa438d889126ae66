"""A study: base settings and the variants to compare with them."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import tomli_w

from bikesim.scenario.keys import Table
from bikesim.scenario.settings import Settings

BASELINE = "baseline"


@dataclass(frozen=True)
class Scenario:
    """Make one with `load_scenario`.

    variants: the full settings of each, `baseline` first.
    sweep: the values of each swept key. Its points are among the variants.
    source: where it was read from, for messages.
    """

    name: str
    variants: Mapping[str, Settings]
    description: str = ""
    sweep: Mapping[str, list[Any]] = field(default_factory=dict)
    source: str = field(default="", compare=False)

    @property
    def base(self) -> Settings:
        return self.variants[BASELINE]

    def to_table(self) -> Table:
        """The whole scenario as plain data, with every default written out."""
        base = self.base.model_dump(mode="json", exclude_none=True)
        swept = dict(sweep_points(self.sweep))
        variants = {
            name: _changes(base, settings.model_dump(mode="json", exclude_none=True), settings)
            for name, settings in self.variants.items()
            if name != BASELINE and name not in swept
        }
        extras = {"description": self.description, "variants": variants, "sweep": dict(self.sweep)}
        return base | {key: value for key, value in extras.items() if value}

    def to_toml(self) -> str:
        """A scenario file that repeats this study, whatever later releases take as defaults."""
        return tomli_w.dumps(self.to_table())


def sweep_points(sweep: Mapping[str, list[Any]]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each combination of a sweep's values, with the name of its variant."""
    for values in itertools.product(*sweep.values()) if sweep else ():
        point = dict(zip(sweep, values, strict=True))
        yield ", ".join(f"{key}={_spelled(value)}" for key, value in point.items()), point


def _spelled(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _changes(base: Table, variant: Table, section: Any) -> Table:
    """What a variant must say to turn `base` into `variant`."""
    replaced = getattr(section, "alternatives", ())
    changes: Table = {key: "none" for key in base if key not in variant and key not in replaced}
    for key, value in variant.items():
        if value != base.get(key):
            nested = isinstance(value, dict)
            changes[key] = _changes(base[key], value, getattr(section, key)) if nested else value
    return changes
