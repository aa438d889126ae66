"""Where a Markov chain settles, and how fast."""

import math

import numpy as np
from numpy.typing import ArrayLike

from bikesim.arrays import Floats
from bikesim.errors import InputError


def stationary_distribution(transitions: ArrayLike) -> Floats:
    """The distribution pi with pi P = pi, for an ergodic matrix P or for each of a stack.

    States are eliminated one by one (Grassmann, Taksar and Heyman). Nothing is subtracted, so
    even a state that is almost never visited gets an accurate probability.
    """
    reduced = checked_chains(transitions)
    states = reduced.shape[-1]
    for last in range(states - 1, 0, -1):
        reduced[..., :last, last] /= reduced[..., last, :last].sum(-1, keepdims=True)
        reduced[..., :last, :last] += (
            reduced[..., :last, last, None] * reduced[..., None, last, :last]
        )
    visits = np.ones(reduced.shape[:-1])
    for state in range(1, states):
        visits[..., state] = (visits[..., :state] * reduced[..., :state, state]).sum(-1)
    return np.asarray(visits / visits.sum(-1, keepdims=True))


def mixing_constant(transitions: ArrayLike) -> Floats:
    """The paper's C: an epoch of tau iterations misses the stationary reward by at most C / tau.

    After n steps from any start, the distribution is within chi * rate**n of pi in the 1-norm
    (Fill's bound), where rate**2 is the second eigenvalue of P times its time reversal, and
    chi**2 = (1 - min pi) / min pi. C is the sum over n. It is infinite if the rate is 1, which
    a sparse ergodic chain can have.
    """
    pi = stationary_distribution(transitions)
    root = np.sqrt(pi)
    # The singular values of this matrix are the square roots of those eigenvalues. Taking out
    # the first, which is 1, leaves the rate as the largest.
    balanced = root[..., :, None] * np.asarray(transitions, np.float64) / root[..., None, :]
    rate = np.linalg.norm(balanced - root[..., :, None] * root[..., None, :], 2, axis=(-2, -1))
    chi = np.sqrt((1 - pi.min(-1)) / pi.min(-1))
    with np.errstate(divide="ignore"):
        return np.where(rate < 1 - 1e-12, chi / (1 - rate), np.inf)


def rho(mixing_c: Floats, *, tau0: int, zeta: int) -> Floats:
    """The constant of Theorem 2 that carries a chain's mixing into the count of bad plays."""
    return (zeta / (zeta + tau0) + 1) * mixing_c / (2 * math.sqrt(zeta))


def checked_chains(transitions: ArrayLike) -> Floats:
    """A copy of `transitions`, if its last two axes are ergodic transition matrices."""
    chains = np.array(transitions, np.float64, order="C")
    if chains.ndim < 2 or chains.shape[-1] != chains.shape[-2] or not chains.size:
        raise InputError(f"transitions must end in square matrices, not shape {chains.shape}.")
    stochastic = (chains >= 0).all(-1) & (np.abs(chains.sum(-1) - 1) < 1e-9)
    if not stochastic.all():
        raise InputError(
            f"transitions{np.argwhere(~stochastic)[0].tolist()} is not a row of probabilities. "
            "Each row must hold numbers from 0 to 1 that add up to 1."
        )
    # An ergodic chain on n states links every pair in exactly (n - 1)**2 + 1 steps, and in any
    # greater number; no other chain ever does (Wielandt).
    linked = chains > 0
    for _ in range(((chains.shape[-1] - 1) ** 2).bit_length()):
        if linked.all():
            break
        linked = linked @ linked
    if not linked.all():
        place = np.argwhere(~linked)[0][:-2].tolist() or ""
        raise InputError(
            f"transitions{place} is periodic or has states that cannot reach each other. "
            "A small probability on every move mends both."
        )
    return chains
