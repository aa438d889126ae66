"""The epoch-UCB learner (Algorithm 2), to be driven one epoch at a time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bikesim.arrays import Ints
from bikesim.bandits.epochs import check_schedule, epoch_length
from bikesim.bandits.matching import (
    covering_matchings,
    edges_at,
    greedy_indices,
    hungarian_indices,
    require_slack_capacity,
)
from bikesim.bandits.problem import Matching, MatchingProblem
from bikesim.bandits.ucb import ArmStatistics
from bikesim.errors import InputError, did_you_mean


class Variant(NamedTuple):
    hungarian: bool
    coefficient: float


VARIANTS = {
    "mg-eucb": Variant(hungarian=False, coefficient=6),
    "mg-eucb+": Variant(hungarian=False, coefficient=3),
    "h-eucb": Variant(hungarian=True, coefficient=6),
    "h-eucb+": Variant(hungarian=True, coefficient=3),
}


class EpochUCB:
    """Learns which incentive to give each agent, from rewards alone.

    In each epoch, hold `matching` for `iterations` rounds, then `observe` each edge's mean
    reward. The first epochs try every edge once. Later ones match on upper confidence bounds:
    greedily ("mg-eucb", "mg-eucb+") or by the Hungarian method ("h-eucb", "h-eucb+").
    `mixing_c` is the constant C of the confidence width, for all edges or for each.
    """

    def __init__(
        self,
        problem: MatchingProblem,
        algorithm: str = "mg-eucb+",
        *,
        tau0: int = 50,
        zeta: int = 1,
        mixing_c: ArrayLike = 0.0,
        seed: int = 0,
    ) -> None:
        if algorithm not in VARIANTS:
            raise InputError(
                f'unknown algorithm "{algorithm}". {did_you_mean(algorithm, VARIANTS)}'
            )
        check_schedule(tau0=tau0, zeta=zeta)
        constants = np.asarray(mixing_c, np.float64)
        usable = np.isfinite(constants) & (constants >= 0)
        if constants.shape not in ((), problem.classes.shape) or not usable.all():
            raise InputError("mixing_c must be a finite number from 0, or one for each edge.")
        self._variant = VARIANTS[algorithm]
        if self._variant.hungarian:
            require_slack_capacity(problem)
        self._problem, self._tau0, self._zeta = problem, tau0, zeta
        self._all_edges = np.arange(problem.classes.size)
        self._arms = ArmStatistics(
            problem.classes.size,
            coefficient=self._variant.coefficient,
            tau0=tau0,
            zeta=zeta,
            mixing_c=np.broadcast_to(constants, problem.classes.shape).ravel(),
        )
        self._covering = covering_matchings(problem)
        self._rng = np.random.default_rng(seed)
        self._epoch = 1
        self._chosen = self._choose()

    @property
    def epoch(self) -> int:
        """The present epoch, counted from 1."""
        return self._epoch

    @property
    def iterations(self) -> int:
        """How many rounds the present epoch lasts."""
        return epoch_length(self._epoch, tau0=self._tau0, zeta=self._zeta)

    @property
    def matching(self) -> Matching:
        """The (agent, incentive) pairs to play in the present epoch."""
        return edges_at(self._problem, self._chosen)

    def observe(self, rewards: ArrayLike) -> None:
        """End the epoch, given the mean reward of each edge of `matching`, in its order."""
        means = np.array(rewards, np.float64)
        if means.shape != self._chosen.shape or not all(0 <= r <= 1 for r in means.tolist()):
            raise InputError(
                f"epoch {self._epoch} needs {len(self._chosen)} rewards between 0 and 1: "
                "for each edge of the matching, its mean over the epoch, not its sum."
            )
        self._arms.record(self._chosen, means)
        self._epoch += 1
        self._chosen = self._choose()

    def _choose(self) -> Ints:
        problem = self._problem
        if self._epoch <= len(self._covering):
            matching = self._covering[self._epoch - 1]
            return np.array([a * problem.incentives + i for a, i in matching], np.int64)
        bounds = self._arms.upper_bounds(self._all_edges, epoch=self._epoch, agents=problem.agents)
        if self._variant.hungarian:
            return hungarian_indices(bounds.reshape(problem.classes.shape))
        return greedy_indices(problem, bounds, int(self._rng.integers(2**63)))
