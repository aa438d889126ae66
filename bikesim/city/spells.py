"""Stretches of time at stations, and the arithmetic of cutting them to each other."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from bikesim.arrays import Bools, Floats, Ints


class Spells(NamedTuple):
    """Times in which a station was full or, where `is_full` is false, empty.

    `station` is a row among the stations. Times are in seconds.
    """

    station: Ints
    is_full: Bools
    start_s: Floats
    end_s: Floats

    @classmethod
    def of(cls, rows: Sequence[tuple[int, bool, float, float]] | Floats) -> Self:
        """From rows of (station, is_full, start_s, end_s)."""
        station, is_full, start_s, end_s = np.array(rows, np.float64).reshape(-1, 4).T
        return cls(station.astype(np.int64), is_full.astype(bool), start_s, end_s)

    @property
    def group(self) -> Ints:
        """One number for each station and kind."""
        return 2 * self.station + self.is_full

    def take(self, rows: Ints | Bools) -> "Spells":
        return Spells(self.station[rows], self.is_full[rows], self.start_s[rows], self.end_s[rows])

    def joined(self) -> "Spells":
        """In order of group and time, with those that touch or overlap made one."""
        some = self.take(self.end_s > self.start_s)
        starts = np.sort(_keyed(some.group, some.start_s))
        ends = np.sort(_keyed(some.group, some.end_s))
        opens = np.append(True, starts[1:] > ends[:-1])[: len(starts)]
        group = starts.real[opens].astype(np.int64)
        return Spells(group // 2, group % 2 == 1, starts.imag[opens], ends.imag[np.roll(opens, -1)])

    def during(self, others: "Spells", groups: Ints) -> "Spells":
        """The parts of each spell that lie in the `others` of the group given for it.

        `others` must be joined.
        """
        starts, ends = _keyed(others.group, others.start_s), _keyed(others.group, others.end_s)
        first = np.searchsorted(ends, _keyed(groups, self.start_s), side="right")
        counts = np.searchsorted(starts, _keyed(groups, self.end_s), side="left") - first
        own = np.repeat(np.arange(len(groups)), counts)
        other = np.arange(len(own)) + np.repeat(first - (np.cumsum(counts) - counts), counts)
        return Spells(
            self.station[own],
            self.is_full[own],
            np.maximum(self.start_s[own], others.start_s[other]),
            np.minimum(self.end_s[own], others.end_s[other]),
        )


def together(*parts: Spells) -> Spells:
    station, is_full, start_s, end_s = map(np.concatenate, zip(*parts, strict=True))
    return Spells(station, is_full, start_s, end_s)


def _keyed(group: Ints, time_s: Floats) -> np.typing.NDArray[np.complex128]:
    """Complex numbers sort by their real part first, so one search serves every group, exactly."""
    return np.asarray(group + 1j * time_s)
