"""From an estimate and a rule to a verdict."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bikesim.analysis.intervals import interval_of, ratio_interval

REPRODUCED, PARTLY, NOT, NOT_RUN = "reproduced", "partly", "not", "not run"


class Measured(NamedTuple):
    """A value with its 95% interval."""

    value: float
    low: float
    high: float


def mean_of(values: ArrayLike) -> Measured:
    return Measured(*interval_of(values))


def share_of(values: ArrayLike) -> Measured:
    """The mean of shares, whose interval cannot pass 0 or 1."""
    return Measured(*np.clip(mean_of(values), 0, 1).tolist())


def ratio_of(top: ArrayLike, bottom: ArrayLike) -> Measured:
    return Measured(*ratio_interval(top, bottom))


def change_of(new: ArrayLike, old: ArrayLike) -> Measured:
    """The relative change between paired runs."""
    return ratio_of(np.subtract(new, old), old)


def exactly(value: float) -> Measured:
    return Measured(float(value), float(value), float(value))


class Unit(NamedTuple):
    """A value is shown times `scale`, with `decimals` and a `suffix`."""

    scale: float = 1
    decimals: int = 1
    suffix: str = ""
    signed: bool = False


SHARE = Unit(100, 1, "%")
SMALL_SHARE = Unit(100, 2, "%")
CHANGE = Unit(100, 1, "%", signed=True)
POINTS = Unit(100, 1, " points", signed=True)


class Range(NamedTuple):
    """Both ends are excluded, so that no change at all is neither a rise nor a fall."""

    low: float = -math.inf
    high: float = math.inf

    def holds(self, value: float) -> bool:
        return self.low < value < self.high


RISE, FALL = Range(low=0), Range(high=0)


@dataclass(frozen=True)
class Check:
    """What the paper `says`, the `measure` that tests it, and the `target` that its words set.

    near: a wider range, within which the claim is right in kind though not in size.
    """

    says: str
    measure: str
    estimate: Measured
    unit: Unit
    target: Range
    near: Range | None = None

    @property
    def verdict(self) -> str:
        """Reproduced if the whole interval is on target; partly if the value is on or near it."""
        if all(map(self.target.holds, self.estimate)):
            return REPRODUCED
        return PARTLY if (self.near or self.target).holds(self.estimate.value) else NOT


@dataclass(frozen=True)
class Claim:
    """`left_out` names what only the full plan would have checked."""

    number: int
    title: str
    checks: Sequence[Check]
    left_out: str = ""

    @property
    def verdict(self) -> str:
        """That of its checks if they agree, and otherwise partly."""
        verdicts = {check.verdict for check in self.checks} or {NOT_RUN}
        return verdicts.pop() if len(verdicts) == 1 else PARTLY
