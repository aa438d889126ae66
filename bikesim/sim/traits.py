"""Riders' hidden types: their traits, their Markov chains, and their answers to an offer.

Nothing here is stored. Boston has 1.2 million chains, so each is derived from the replication's
key whenever it is needed, with the SplitMix64 generator.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bikesim.arrays import Floats
from bikesim.bandits.epochs import STOP_PATIENCE, STOP_TOLERANCE
from bikesim.compiled import compiled
from bikesim.sim.setup import Setup
from bikesim.sim.streams import Stream, Streams

TYPES = 10

_STEP = np.uint64(0x9E3779B97F4A7C15)
_LOW_HALF = np.uint64(0xFFFFFFFF)
_HALF = np.uint64(32)
_TWO_TO_32 = 4294967296.0


@dataclass(frozen=True)
class Traits:
    """The key to every rider's hidden traits. Riders and the oracle hold it; no other policy."""

    key: int
    max_detour_m: float
    utility: bool

    def of_rider(self, rider: int) -> tuple[Floats, Floats]:
        """Each type's distance threshold in metres, and its probability of accepting."""
        table = np.empty((2, TYPES))
        fill_types(table, self.key, rider, self.max_detour_m)
        return table[0], table[1]

    def chain(self, rider: int, station: int) -> Floats:
        """How the rider moves between types when offered the station."""
        matrix = np.empty((TYPES, TYPES))
        fill_chain(matrix, self.key, rider, station)
        return matrix


def traits_from_setup(setup: Setup, streams: Streams) -> Traits:
    riders = setup.settings.riders
    return Traits(streams.key(Stream.TRAITS), riders.max_detour_m, riders.behaviour == "utility")


@compiled
def _mix(state: np.uint64) -> np.uint64:
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@compiled
def _stream(key: int, first: int, second: int) -> np.uint64:
    """The starting state of a stream of its own for each pair of numbers."""
    state = _mix(np.uint64(key) + _STEP * np.uint64(first))
    return _mix(state + _STEP * np.uint64(second))


@compiled
def _fill_uniform(values: Floats, state: np.uint64) -> None:
    """Fill an even number of places with draws strictly between 0 and 1."""
    for place in range(0, len(values), 2):
        state += _STEP
        bits = _mix(state)
        values[place] = (np.int64(bits >> _HALF) + 0.5) / _TWO_TO_32
        values[place + 1] = (np.int64(bits & _LOW_HALF) + 0.5) / _TWO_TO_32


@compiled
def fill_types(table: Floats, key: int, rider: int, max_detour_m: float) -> None:
    """Row 0: each type's threshold. Row 1: its probability of accepting."""
    _fill_uniform(table.reshape(2 * TYPES), _stream(key, rider, 0))
    for kind in range(TYPES):
        table[0, kind] *= max_detour_m


@compiled
def fill_chain(matrix: Floats, key: int, rider: int, station: int) -> None:
    """Every entry is above zero, so the chain is ergodic."""
    _fill_uniform(matrix.reshape(TYPES * TYPES), _stream(key, rider, station + 1))
    for kind in range(TYPES):
        total = 0.0
        for to in range(TYPES):
            total += matrix[kind, to]
        scale = 1.0 / total
        for to in range(TYPES):
            matrix[kind, to] *= scale


@compiled
def _fill_alias(cut: NDArray[np.uint32], alias: NDArray[np.uint32], matrix: Floats) -> None:
    """Walker's alias tables, which draw the next type with one comparison. Spoils `matrix`.

    From a type, pick a column at random; go there if a 32-bit draw is under its `cut`, and to
    its `alias` if not.
    """
    order = np.empty(TYPES, dtype=np.int64)
    for kind in range(TYPES):
        small, large = 0, TYPES
        for to in range(TYPES):
            matrix[kind, to] *= TYPES
            is_small = matrix[kind, to] < 1.0
            order[small if is_small else large - 1] = to
            small, large = small + is_small, large - (not is_small)
            cut[kind, to], alias[kind, to] = 0, to
        # Small columns come first. A large one that is used up becomes the last of the small.
        for place in range(TYPES):
            if place >= large or large >= TYPES:
                break
            short, donor = order[place], order[large]
            cut[kind, short], alias[kind, short] = matrix[kind, short] * _TWO_TO_32, donor
            matrix[kind, donor] -= 1.0 - matrix[kind, short]
            large += matrix[kind, donor] < 1.0


@compiled
def ask(
    key: int,
    max_detour_m: float,
    utility: bool,
    rider: int,
    kind: int,
    station: int,
    detour_m: float,
    times: int,
    early_stop: bool,
    luck_key: int,
    occasion: int,
) -> tuple[bool, float, int]:
    """Ask a rider of type `kind` up to `times` times. Every answer and every move is drawn.

    Returns the last answer, the mean reward, and the type that the rider is left in.
    """
    scratch = np.empty((TYPES + 2, TYPES))
    matrix, types = scratch[:TYPES], scratch[TYPES:]
    tables = np.empty((2, TYPES, TYPES), dtype=np.uint32)
    cut, alias = tables[0], tables[1]
    fill_types(types, key, rider, max_detour_m)
    fill_chain(matrix, key, rider, station)
    _fill_alias(cut, alias, matrix)
    yes_under, rewards = np.zeros(TYPES, dtype=np.uint64), np.zeros((TYPES, 2))
    for each in range(TYPES):
        if detour_m < types[0, each]:
            yes_under[each] = types[1, each] * _TWO_TO_32
            rewards[each, 1] = (types[0, each] - detour_m) / max_detour_m if utility else 1.0

    state, now = _stream(luck_key, rider, occasion), np.uint64(kind)
    yes, total, asked, quiet = False, 0.0, 0.0, 0
    patience = STOP_PATIENCE if early_stop else times + 1
    for _ in range(times):
        state += _STEP
        bits = _mix(state)
        yes = (bits & _LOW_HALF) < yes_under[now]
        reward = rewards[now, np.uint64(yes)]
        scaled = (bits >> _HALF) * np.uint64(TYPES)
        column = scaled >> _HALF
        other = np.uint64(alias[now, column])
        stays = np.uint64(0) - np.uint64((scaled & _LOW_HALF) < cut[now, column])
        now = other ^ ((other ^ column) & stays)  # A branch here would be mispredicted.
        # The mean moves by |reward - mean| / (asked + 1); this is that test without dividing.
        is_quiet = abs(reward * asked - total) < STOP_TOLERANCE * asked * (asked + 1.0)
        quiet = (quiet + 1) * is_quiet
        total += reward
        asked += 1.0
        if quiet == patience:
            break
    return yes, total / asked, int(np.int64(now))
