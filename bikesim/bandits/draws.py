"""Random draws cheap enough for loops of a billion steps."""

import numpy as np

from bikesim.arrays import Floats, Ints
from bikesim.compiled import compiled


@compiled
def scramble(value: np.uint64) -> np.uint64:
    """SplitMix64's finaliser, a bijection on 64 bits."""
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@compiled
def bits(stream: np.uint64, position: int) -> np.uint64:
    """The draw at a position of a SplitMix64 stream. No two positions give the same."""
    return scramble(stream + np.uint64(position) * np.uint64(0x9E3779B97F4A7C15))


@compiled
def uniform(stream: np.uint64, position: int) -> float:
    """That draw as a number in [0, 1)."""
    return float(np.int64(bits(stream, position) >> np.uint64(11)) * 2.0**-53)


def alias_tables(rows: Floats) -> tuple[Floats, Ints]:
    """Walker's tables, which sample any of `rows` (probabilities on the last axis) in one step.

    Draw x uniform in [0, n), and let j be its whole part. The outcome is j if x < keep[j], and
    alias[j] otherwise.
    """
    n = rows.shape[-1]
    mass = rows.reshape(-1, n) * n
    each = np.arange(len(mass))
    keep: Floats = np.ones(mass.shape)
    alias: Ints = np.tile(np.arange(n), (len(mass), 1))
    for _ in range(n - 1):
        # The lightest open column is topped up from the heaviest, and closed.
        light = np.nanargmin(mass, axis=1)
        keep[each, light] = mass[each, light]
        mass[each, light] = np.nan
        heavy = alias[each, light] = np.nanargmax(mass, axis=1)
        mass[each, heavy] -= 1 - keep[each, light]
    keep += np.arange(n)
    return keep.reshape(rows.shape), alias.reshape(rows.shape)


@compiled
def alias_outcome(x: float, keep: float, alias: int) -> int:
    """The outcome of x, given its column. Arithmetic, since a branch here is a coin toss."""
    return alias + (int(x) - alias) * (x < keep)
