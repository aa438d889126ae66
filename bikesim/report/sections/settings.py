"""What was simulated: the baseline's settings, and what each variant changes."""

from collections.abc import Iterator, Mapping
from pathlib import PureWindowsPath
from typing import Any

from bikesim.report.study_focus import StudyFocus
from bikesim.report.tables import Cell, Table
from bikesim.report.wording import short_number
from bikesim.scenario.keys import PATH_KEYS
from bikesim.scenario.scenario import BASELINE

_MOST_ITEMS = 6


def settings_table(focus: StudyFocus) -> Table:
    scenario = focus.measured.scenario
    base = scenario.base.model_dump(mode="json", exclude_defaults=True, exclude={"report"})
    changes = {BASELINE: base, **scenario.to_table().get("variants", {})}
    rows = [
        [name, Cell("\n".join(_lines(table)) or "no setting changed", tone="settings")]
        for name, table in changes.items()
    ]
    if scenario.sweep:
        swept = [f"{key} = {spelled(key, values)}" for key, values in scenario.sweep.items()]
        rows.append(["the sweep", Cell("\n".join(swept), tone="settings")])
    caption = (
        "The baseline's settings that are not the defaults, and what each variant changes in "
        "them. run.json has every setting."
    )
    return Table(["Variant", "Settings"], rows, "What was simulated", caption, text_columns=2)


def spelled(key: str, value: Any) -> str:
    """A setting's value in short. A path keeps only its last part, since reports get mailed."""
    if isinstance(value, Mapping):
        pairs = [f"{name} {spelled(name, item)}" for name, item in value.items()]
        return f"({spelled('', pairs)})"
    if isinstance(value, list | tuple):
        more = f" and {len(value) - _MOST_ITEMS:,} more" if len(value) > _MOST_ITEMS else ""
        return (", ".join(spelled(key, item) for item in value[:_MOST_ITEMS]) or "none") + more
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return short_number(value).replace(",", "")
    return PureWindowsPath(value).name if key in PATH_KEYS else str(value)


def _lines(table: Mapping[str, Any]) -> Iterator[str]:
    for section, content in table.items():
        if not isinstance(content, Mapping):
            yield f"{section} = {spelled(section, content)}"
        elif section != "report":
            for name, value in content.items():
                key = f"{section}.{name}"
                yield f"{key} = {spelled(key, value)}"
