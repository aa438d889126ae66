"""What the user may settle about a status history."""

from dataclasses import dataclass
from pathlib import Path

from bikesim.city.settings import check_timezone
from bikesim.errors import InputError


@dataclass(frozen=True)
class HistoryOptions:
    """`--history`, `--history-timezone` and `--history-shift`, which docs/history.md describes."""

    files: tuple[Path, ...] = ()
    timezone: str | None = None
    shift_hours: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.files)

    def checked(self) -> "HistoryOptions":
        if not self.files and (self.timezone or self.shift_hours):
            raise InputError("--history-timezone and --history-shift need a --history. Give one.")
        if not abs(self.shift_hours) <= 24:
            raise InputError(f"--history-shift is {self.shift_hours:g}. Give -24 to 24 hours.")
        timezone = self.timezone and check_timezone(self.timezone, "--history-timezone")
        files = tuple(path.expanduser() for path in self.files)
        return HistoryOptions(files, timezone, self.shift_hours)
