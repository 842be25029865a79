"""The exact law of one term of a sum of two independent stable variables given the sum, and its mean under any laws."""

import math
from functools import cached_property

import numpy as np
from scipy import special

from stableTS._typing import Array
from stableTS.distributions.predictive.exact.integrated import IntegratedLaw, graded_edges
from stableTS.distributions.predictive.exact.scaled import ScaledNoise, lower_tail_index
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.quadrature import GaussRule

_REACH = 1e12  # beyond this multiple of the distance between the peaks, the tails are taken as power laws
_RULE = GaussRule(8)


def _tail_indices(law: ScaledNoise) -> tuple[float, float]:
    return law.lower_tail_index, lower_tail_index(law.noise, law.noise.mirrored(law.shape))


def conditional_mean(noise: PredictiveLaw, marginal: PredictiveLaw, ratio: float, observed: float) -> float:
    """The mean of X given ``observed = S + ratio * X``, where S has the law `noise` and X the law `marginal`.

    The panels are fixed, since densities that come from an inversion have too few digits to refine them by.
    """
    centres = np.array([marginal.centre, (observed - noise.centre) / ratio])
    widths = np.array([marginal.width, noise.width / abs(ratio)]) / 4
    reach = 1e8 * (abs(centres).sum() + widths.sum())
    edges = graded_edges(centres, widths, 1.5, -reach, reach)
    nodes, half = _RULE.panels(edges[:-1], edges[1:])
    x = nodes.ravel()
    logs = noise.logpdf(observed - ratio * x) + marginal.logpdf(x) + np.log(half * _RULE.weights).ravel()
    return float(special.softmax(logs) @ x)


class BayesLaw(IntegratedLaw):
    """The law of ``loc + X`` given ``observed = S + ratio * X``, where X and the sum both have the law `marginal`.

    Its density at ``loc + x`` is ``noise.pdf(observed - ratio * x) marginal.pdf(x) / marginal.pdf(observed)``. When
    the observed value is large it has two peaks: either X is as large, or S alone was.
    """

    def __init__(self, noise: ScaledNoise, marginal: ScaledNoise, ratio: float, observed: float, loc: float) -> None:
        self._noise, self._marginal, self._ratio, self._observed = noise, marginal, ratio, observed
        self._evidence = float(marginal.logpdf(observed))
        self._origin = loc + marginal.loc
        # A large X needs a large S of the other sign to cancel it, and so the tail indices add.
        own, other = _tail_indices(marginal), _tail_indices(noise)[:: -1 if ratio > 0 else 1]
        self._tails = (own[0] + other[0] + 1, own[1] + other[1] + 1)
        self.lower_tail_index = self._tails[0]

    def _log_kernel(self, z: Array) -> Array:
        x = z + self._marginal.loc
        return self._noise.logpdf(self._observed - self._ratio * x) + self._marginal.logpdf(x) - self._evidence

    def _first_edges(self) -> Array:
        noise, marginal, ratio = self._noise, self._marginal, self._ratio
        continued = (self._observed - noise.loc) / ratio - marginal.loc
        centres, widths = [0.0, continued], [marginal.scale, noise.scale / abs(ratio)]
        if math.isinf(max(self._tails)):  # light tails share a large value, and put the peak between the two
            centres.append(ratio**2 * continued)
            widths.append(noise.scale)
        reach = _REACH * (abs(continued) + sum(widths))
        return graded_edges(np.array(centres), np.array(widths), 1.0, -reach, reach)

    @cached_property
    def error(self) -> float:  # type: ignore[override]
        # The density integrates to 1 by Bayes' rule, unless rounding spoils it.
        miss = abs(math.expm1(self._panels.log_total))
        return miss if miss > 1e-6 else 0.0

    @cached_property
    def centre(self) -> float:  # type: ignore[override]
        return self.median()

    @cached_property
    def width(self) -> float:  # type: ignore[override]
        return float(np.ptp(self.ppf([0.25, 0.75]))) / 2
