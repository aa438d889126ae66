"""The capacitated matching problem P1, without its weights."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bikesim.arrays import Bools, Floats, Ints
from bikesim.errors import InputError

Edge = tuple[int, int]  # (agent, incentive)
Matching = tuple[Edge, ...]


@dataclass(frozen=True, eq=False, init=False)
class MatchingProblem:
    """Agents to be matched to incentives, one each, under a cap on each class of edges.

    `classes[a][i]` is the class of the edge from agent `a` to incentive `i`, and a matching may
    hold `capacity[c]` edges of class `c`. To forbid an edge, put it in a class of capacity 0.
    """

    classes: Ints
    capacity: Ints

    def __init__(self, classes: ArrayLike, capacity: ArrayLike) -> None:
        object.__setattr__(self, "classes", _counts(classes, "classes", "agents x incentives", 2))
        object.__setattr__(self, "capacity", _counts(capacity, "capacity", "one per class", 1))
        if self.classes.max() >= len(self.capacity):
            raise InputError(
                f"capacity has no entry for class {self.classes.max()}. "
                "Number the classes from 0 and give each a capacity."
            )

    @classmethod
    def uncapacitated(cls, agents: int, incentives: int) -> "MatchingProblem":
        """Plain bipartite matching: one class, which never fills."""
        return cls(np.zeros((agents, incentives), np.int64), [min(agents, incentives)])

    @property
    def agents(self) -> int:
        return int(self.classes.shape[0])

    @property
    def incentives(self) -> int:
        return int(self.classes.shape[1])

    def addable(self, matching: Iterable[Edge] = ()) -> Bools:
        """For each edge, whether it could join `matching` within the constraints."""
        room = self.capacity.copy()
        free = np.ones(self.classes.shape, np.bool_)
        for agent, incentive in matching:
            free[agent, :] = free[:, incentive] = False
            room[self.classes[agent, incentive]] -= 1
        return free & (room[self.classes] > 0)

    def checked_weights(self, weights: ArrayLike) -> Floats:
        """`weights` as floats, if they are a finite number for each edge."""
        table = np.array(weights, np.float64)
        if table.shape != self.classes.shape or not np.isfinite(table).all():
            raise InputError(
                f"weights must be finite numbers, {self.agents} agents x {self.incentives} "
                "incentives. To forbid an edge, put it in a class of capacity 0."
            )
        return table


def total_weight(matching: Iterable[Edge], weights: ArrayLike) -> float:
    """The sum of the weights of a matching's edges."""
    table = np.asarray(weights, np.float64)
    return float(sum(table[edge] for edge in matching))


def _counts(values: ArrayLike, name: str, shape: str, dimensions: int) -> Ints:
    array = np.asarray(values)
    if array.ndim != dimensions or not array.size or array.dtype.kind not in "iu":
        raise InputError(f"{name} must hold whole numbers, {shape}.")
    if array.min() < 0:
        raise InputError(f"{name} holds {array.min()}. Use whole numbers from 0.")
    return np.array(array, np.int64, order="C")
