"""What the steps of an import have to tell the user."""

from collections.abc import Sequence
from dataclasses import dataclass, field

_NAMED = 8


@dataclass
class Remarks:
    """A note says what was decided. A warning says that the city may be wrong, and the mend."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def some(texts: Sequence[str]) -> str:
    """The first few of many, for a sentence."""
    more = f"; and {len(texts) - _NAMED:,} more" if len(texts) > _NAMED else ""
    return "; ".join(texts[:_NAMED]) + more
