"""Searches for the two cases in which the admissible region is not a box."""

import copy
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stableTS._typing import Array
from stableTS.components.volatility.equation import ALMOST_ONE
from stableTS.components.volatility.likelihood import GarchLikelihood
from stableTS.estimators.likelihood import Likelihood
from stableTS.estimators.parameters import ParameterSpace
from stableTS.estimators.search import Maximum, polish, search
from stableTS.estimators.wrapped import TiedLikelihood

_RELEASED_STEPS = 20


def search_below_alpha(likelihood: Likelihood, starts: Sequence[Array], held: Array, maxiter: int) -> Maximum:
    """The maximum of a stable APARCH likelihood over powers below alpha."""
    found = search(likelihood, starts, held, maxiter)
    power, alpha = map(likelihood.space.names.index, ("power", "alpha"))
    _, untied = likelihood.untied()
    if found.theta[power] < untied(found.theta)[alpha]:
        return found
    # The maximum lies on the edge, where one of the two follows the other.
    follower, leader, ratio = (alpha, power, 1 / ALMOST_ONE) if held[power] else (power, alpha, ALMOST_ONE)
    tied = np.arange(held.size) == follower

    def complete(theta: Array) -> Array:
        return np.where(tied, ratio * untied(theta)[leader], theta)

    edge = polish(TiedLikelihood(likelihood, complete), complete(found.theta), held | tied, maxiter)
    return edge._replace(theta=complete(edge.theta), on_bound=edge.on_bound | tied)


def search_invertible(
    own: GarchLikelihood, likelihood: Likelihood, starts: Sequence[Array], held: Array, maxiter: int
) -> Maximum:
    """The maximum for a log variance where its filter forgets its start; `likelihood` is `own` or ties it.

    Negative arch coefficients can make the filter chaotic, and its likelihood then has spurious peaks without
    end. So they are kept from falling below 0, and released only if that leads to a proper maximum.
    """
    first = own.volatility.start + own.equation.arch.start
    bounded = copy.copy(likelihood)
    bounded.space = ParameterSpace(
        [replace(block, lower=0.0) if part.start == first else block for block, part in likelihood.space.slices()]
    )
    found = search(bounded, starts, held, maxiter)
    if not found.on_bound[own.volatility][own.equation.arch].any():
        return found
    free = polish(likelihood, found.theta, held, min(maxiter, _RELEASED_STEPS))
    is_proper = free.converged and own.linearised(likelihood.untied()[1](free.theta))[0].forgets()
    return free if is_proper and free.value > found.value else found
