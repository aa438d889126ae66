"""What the steps of an import have to tell the user."""

from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass
class Remarks:
    """A note says what was decided. A warning says that the city may be wrong, and the mend."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def some(texts: Sequence[str], most: int = 8) -> str:
    """The first few of many, for a sentence."""
    more = f"; and {len(texts) - most:,} more" if len(texts) > most else ""
    return "; ".join(texts[:most]) + more
