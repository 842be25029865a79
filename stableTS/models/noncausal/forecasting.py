r"""The future of a noncausal model, given a sample.

Filtering out the lags and the regressors leaves the purely noncausal series ``v = ma_lead(F) / ar_lead(F) e``. It is
observed up to the sample's end, and each later observation is a known number plus a filter of the later v.
"""

import math
from functools import cached_property

import numpy as np
import scipy
from scipy import linalg

from stableTS._checks import ForecastWarning, check_integer, warn
from stableTS._typing import Array
from stableTS.distributions.noise import NOISE_LAWS, NoiseLaw, Shape
from stableTS.distributions.predictive.exact.bayes import BayesLaw, conditional_mean
from stableTS.distributions.predictive.exact.scaled import ScaledNoise
from stableTS.distributions.predictive.exact.sums import sum_of_shocks
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.stable import algebra
from stableTS.linear import polynomials
from stableTS.models.noncausal.filters import Factors, backwards
from stableTS.models.noncausal.moments import Bubbles, MomentWarnings, SimulatedStep, batch_gaps
from stableTS.models.noncausal.sampler import IMPOSSIBLE, ShockDraws, ShockSampler, resample

DRAWS = 20_000
_FEWEST_DRAWS = 1000
_USUAL_CELLS, _MOST_CELLS = 5_000_000, 50_000_000  # draws times shocks
_MOST_LATER, _MOST_EARLIER = 5000, 1000  # shocks that the sampler follows
_FOLLOWED = 300  # shocks after the last step, beyond which one stands for all the rest
_NEGLECTED = 1e-3  # share of the leads' weight, before the margin that `memory` adds
_SHARED_STEPS = 12  # forecasts of up to this many steps use the same draws
_LARGE_ERROR = 0.05
_SLOW_LEAD = "a lead has a root next to the unit circle"  # more draws do not help there
_FORGOTTEN = 1e-100  # a power of the lead below which the sample is ignored
_ROUGH_DRAWS, _ROUGH_FOLLOWED, _ROUGH_SWEEPS = 1024, 24, 10
_HEAVY_TAIL, _MOST_SUMMED = 2.5, 400


def earlier_shocks(factors: Factors) -> int:
    """How many of the sample's last shocks depend on the later ones."""
    rank = max(factors.ar_lead.size, factors.ma_lead.size) - 1
    return min(rank + polynomials.memory(factors.ma_lead, 1.0, _NEGLECTED), max(_MOST_EARLIER, rank))


class NoncausalFuture:
    """The laws and paths of the observations after a sample.

    `history` is the series from the first observation that the likelihood uses. `level` solves
    ``ar_lead(F) level = intercept + x'b``, from the first term of the likelihood to the last step. Paths that are
    pooled with many others may be rough: they come from one small sample, which follows few shocks one by one.
    """

    def __init__(
        self,
        factors: Factors,
        noise: NoiseLaw,
        shape: Shape,
        scale: float,
        history: Array,
        level: Array,
        is_rough: bool = False,
    ) -> None:
        self._noise, self._shape, self._scale, self._is_rough = noise, shape, scale, is_rough
        filtered = np.convolve(history, factors.ar_lag, "valid")
        self._steps = level.size - filtered.size
        past, before = factors.without_ma_lags(filtered - level[: filtered.size])
        self._past = past / scale
        state = scipy.signal.lfiltic(factors.ma_lag, factors.ar_lag, history[::-1], np.r_[before, past][::-1])
        self._known = polynomials.divide(level[filtered.size :], factors.ar_lag)
        self._known = self._known + polynomials.power_series(state, factors.ar_lag, self._steps)
        self._factors = factors = factors.trimmed()
        self._leads, self._ma_leads = factors.ar_lead.size - 1, factors.ma_lead.size - 1
        self._alpha = min(noise.tail_index(shape), 2.0)
        self._lead_means: list[float] = []

    def laws(self, draws: int | None, rng: np.random.Generator) -> list[PredictiveLaw]:
        """The law of each step: in closed form where there is one, and simulated elsewhere."""
        count = self._count(draws)
        factors, steps = self._factors, range(1, self._steps + 1)
        if self._has_bayes_rule:
            if factors.ar_lag.size == factors.ma_lag.size == 1 or self._steps == 1:
                return [self._by_bayes(h, self._known[h - 1]) for h in steps]
            # The lags add up several later values of v. Their joint law needs simulation, but their means do not.
            return [self._by_bayes(1, self._known[0]), *self._simulated(count, rng)[1:]]
        if self._leads or (self._ma_leads and factors.ar_lag.size > 1):
            return self._simulated(count, rng)
        # A moving average forgets the sample's last shocks, and without leads those are known.
        tied = self._ma_leads and self._ma_leads + factors.ma_lag.size - 1
        laws = self._simulated(count, rng)[:tied] if tied else []
        weights = polynomials.power_series(factors.expanded()[1], factors.ar_lag, self._steps + self._ma_leads)
        for h in steps[tied:]:
            shocks = self._scale * weights[: h + self._ma_leads]
            laws.append(sum_of_shocks(self._noise, self._shape, shocks, self._known[h - 1]))
        return laws

    def paths(self, repetitions: int, rng: np.random.Generator, size: int | None = None) -> Array:
        """Continuations of the sample, as columns. Each simulation of the last shocks has this `size`."""
        if self._is_rough and self._leads + self._ma_leads:
            return (self._known + self._deviations(self._rough_shocks(repetitions, rng))).T
        parts, left = [], repetitions
        while left:
            tied = np.empty((left, 0))
            if self._leads + self._ma_leads:
                draws = self._draw(self._count(size), rng)
                # Taking few of the draws at a time keeps repeats rare.
                count = min(left, max(int(draws.effective / 4), 100))
                chosen = rng.permutation(resample(draws.weights.ravel(), count, rng))
                tied = draws.shocks[np.unravel_index(chosen, draws.weights.shape)]
            parts.append(self._deviations(self._with_free_shocks(tied, rng)))
            left -= len(tied)
        return (self._known + np.concatenate(parts)).T

    # One lead and stable noise.

    @property
    def _has_bayes_rule(self) -> bool:
        return self._leads == 1 and not self._ma_leads and self._noise.stable_form(self._shape) is not None

    def _stable(self, alpha: float, beta: float, loc: float, scale: float) -> ScaledNoise:
        # Rounded, laws of equal skewness share one density table.
        return ScaledNoise(NOISE_LAWS["stable"], (alpha, round(beta, 13)), loc * self._scale, scale * self._scale)

    @cached_property
    def _marginal(self) -> ScaledNoise:
        """The law of v, which is that of ``e + psi v``."""
        alpha, beta, _ = self._noise.stable_form(self._shape) or (2.0, 0.0, 1.0)
        psi = -float(self._factors.ar_lead[1])
        power = abs(psi) ** alpha
        skew, scale = beta * (1 - power) / (1 - math.copysign(power, psi)), (1 - power) ** (-1 / alpha)
        shift = algebra.weighted_sum(np.array([1, psi * scale]), alpha, np.array([beta, skew]))[2]
        return self._stable(alpha, skew, shift / (1 - psi), scale)

    def _by_bayes(self, h: int, loc: float) -> PredictiveLaw:
        """The law of ``loc + v[T + h]``, given ``v[T] = psi**h v[T + h] +`` a sum of h shocks."""
        marginal, observed = self._marginal, float(self._past[-1]) * self._scale
        if not marginal.logpdf(observed) > -1e200:
            raise ValueError(IMPOSSIBLE)
        psi = -float(self._factors.ar_lead[1])
        if abs(psi) ** h < _FORGOTTEN:
            return ScaledNoise(marginal.noise, marginal.shape, loc + marginal.loc, marginal.scale)
        alpha, beta, _ = self._noise.stable_form(self._shape) or (2.0, 0.0, 1.0)
        shocks = self._stable(*algebra.weighted_sum(psi ** np.arange(h), alpha, beta))
        return BayesLaw(shocks, marginal, psi**h, observed, loc)

    # The means under one lead and any heavy-tailed noise.

    @property
    def _has_invertible_sums(self) -> bool:
        """Whether sums of shocks have densities that are quick to find, and accurate as far out as a bubble."""
        is_heavy = self._noise.tail_index(self._shape) <= _HEAVY_TAIL
        return self._leads == 1 and not self._ma_leads and is_heavy and self._memory <= _MOST_SUMMED

    def _sum(self, count: int) -> PredictiveLaw:
        return sum_of_shocks(self._noise, self._shape, self._scale * self._factors.lead_weights(count))

    @cached_property
    def _whole_sum(self) -> PredictiveLaw:
        return self._sum(2 * self._memory)

    def _lead_mean(self, h: int) -> float:
        """The mean of ``v[T + h]``."""
        if self._has_bayes_rule:
            return self._by_bayes(h, 0.0).mean()
        if abs(ratio := (-float(self._factors.ar_lead[1])) ** h) < _FORGOTTEN:
            return self._whole_sum.mean()
        shocks = self._sum(h) if h < 2 * self._memory else self._whole_sum
        return conditional_mean(shocks, self._whole_sum, ratio, float(self._past[-1]) * self._scale)

    def _computed_mean(self, h: int) -> float:
        self._lead_means += [self._lead_mean(step) for step in range(len(self._lead_means) + 1, h + 1)]
        return float(self._known[h - 1] + self._through_lags(np.array(self._lead_means[:h]))[-1])

    # Simulation.

    @cached_property
    def _memory(self) -> int:
        """How many shocks after its own date matter to a value of v."""
        lasting = self._lasting(polynomials.decay_rate(self._factors.ar_lead))
        return min(self._ma_leads + 2 * self._leads + lasting, _MOST_LATER)

    def _lasting(self, rate: float) -> int:
        return math.ceil(math.log(0.2 * _NEGLECTED) / (self._alpha * math.log(rate))) if rate else 0

    @cached_property
    def _tied(self) -> int:
        """How many later shocks are drawn given the sample; the rest are taken as independent of it."""
        if not self._leads:
            return self._ma_leads
        return min(self._memory + min(max(self._steps, _SHARED_STEPS), 2 * self._memory), _MOST_LATER)

    @cached_property
    def _second_rate(self) -> float:
        """How slowly the leads' weights would decay without their slowest root."""
        return float(1 / abs(polynomials.roots(self._factors.ar_lead)[1])) if self._leads > 1 else 0.0

    @cached_property
    def _followed(self) -> int:
        """How many of the tied shocks are drawn. If not all are, the last one stands for itself and the rest."""
        beyond = (
            _ROUGH_FOLLOWED if self._is_rough else max(_FOLLOWED, self._lasting(self._second_rate) + 2 * self._leads)
        )
        return min(self._tied, max(self._steps, _SHARED_STEPS) + beyond + self._ma_leads)

    @property
    def _is_lumped(self) -> bool:
        return self._followed < self._tied

    @property
    def _later(self) -> int:
        """How many shocks make up a path."""
        return self._followed if self._is_lumped else max(self._tied, self._steps + self._memory)

    def _spread_last(self, shocks: Array) -> None:
        """Give the last shock of each row the location and the scale of all those that it stands for."""
        if self._is_lumped:
            shift, gain = self._geometric_sum()
            shocks[..., -1] = shift + gain * shocks[..., -1]

    @cached_property
    def _sampler(self) -> ShockSampler:
        factors = self._factors
        count = min(earlier_shocks(factors), self._past.size)
        weights = factors.lead_weights(count + self._followed)
        # Latest first, the filter in leads that recovers the shocks is an ordinary one.
        residuals = scipy.signal.lfilter(factors.ar_lead, factors.ma_lead, self._past[::-1][:count])
        loadings = linalg.hankel(weights[1 : count + 1], weights[count:])
        effects = scipy.signal.lfilter(factors.ar_lead, factors.ma_lead, loadings, axis=0)
        if self._is_lumped:
            shift, gain = self._geometric_sum()
            residuals, effects[:, -1] = residuals - shift * effects[:, -1], gain * effects[:, -1]
        return ShockSampler(self._noise, self._shape, residuals, effects, max(self._leads, self._ma_leads))

    def _rough_shocks(self, count: int, rng: np.random.Generator) -> Array:
        draws = self._sampler.draw(_ROUGH_DRAWS, rng, batches=1, sweeps=_ROUGH_SWEEPS)
        shocks = draws.shocks[0, rng.permutation(resample(draws.weights[0], count, rng))]
        self._spread_last(shocks)
        return self._with_free_shocks(shocks, rng)

    def _geometric_sum(self) -> tuple[float, float]:
        """The location and the scale of ``sum(rate**j e[j])``, in units of one shock, at the leads' slowest root."""
        root = polynomials.roots(self._factors.ar_lead)[0]
        rate, alpha = min(1 / abs(root), 1 - 1e-12), self._alpha + (1e-7 if self._alpha == 1 else 0.0)
        gain, stable = (1 - rate**alpha) ** (-1 / alpha), self._noise.stable_form(self._shape)
        # Sums scale about this point.
        centre = -algebra.s1_shift(alpha, stable[1], 1.0) if stable else np.nan_to_num(self._noise.mean(self._shape))
        return (float(centre) * (1 / (1 - rate) - gain) if root.real > 0 and not root.imag else 0.0), gain

    @cached_property
    def _bias(self) -> float:
        """The probability that the truncations leave out."""
        rate = self._second_rate if self._is_lumped else polynomials.decay_rate(self._factors.ar_lead)
        later = rate ** (self._alpha * self._followed) if self._leads else 0.0
        cut = self._past.size > _MOST_EARLIER
        return later + (polynomials.decay_rate(self._factors.ma_lead) ** _MOST_EARLIER if cut else 0.0)

    def _count(self, draws: int | None) -> int:
        """The number of draws; by default fewer where each has very many shocks."""
        cells = earlier_shocks(self._factors) + self._later
        if draws is None:
            return min(max(_USUAL_CELLS // cells, _FEWEST_DRAWS), DRAWS)
        return check_integer(draws, "draws", _FEWEST_DRAWS, _MOST_CELLS // cells)

    def _draw(self, count: int, rng: np.random.Generator) -> ShockDraws:
        draws = self._sampler.draw(count, rng)
        self._spread_last(draws.shocks)
        errors = {
            "few draws carry weight (raise draws=)": 1.5 / math.sqrt(draws.effective),
            _SLOW_LEAD: self._bias,
            "too many combinations of large shocks could explain the last observations": draws.neglected,
        }
        if (error := sum(errors.values())) > _LARGE_ERROR:
            cause = _SLOW_LEAD if self._bias > _LARGE_ERROR else max(errors, key=errors.__getitem__)
            warn(f"The simulated probabilities may be off by {min(error, 1):.2f}, because {cause}.", ForecastWarning)
        return draws

    def _with_free_shocks(self, tied: Array, rng: np.random.Generator) -> Array:
        """The tied shocks, followed by the independent ones that the steps need."""
        free = range(tied.shape[-1], self._later)
        if not free:
            return tied
        # A date at a time, so that more steps leave the earlier shocks as they were.
        later = np.stack([self._noise.rvs(tied.shape[:-1], self._shape, rng) for _ in free], axis=-1)
        return np.concatenate([tied, later], axis=-1)

    def _through_lags(self, v: Array) -> Array:
        return scipy.signal.lfilter(self._factors.ma_lag, self._factors.ar_lag, v)

    def _deviations(self, shocks: Array) -> Array:
        """What the later shocks, along the last axis, add to each step."""
        if (size := shocks.shape[-1]) <= 400 and shocks.size > size**2:  # a product beats many short recursions
            return shocks @ self._deviations(np.eye(size))
        v = backwards(self._factors.ma_lead, self._factors.ar_lead, shocks)[..., : self._steps]
        return self._through_lags(self._scale * v)

    def _simulated(self, count: int, rng: np.random.Generator) -> list[PredictiveLaw]:
        draws, reach = self._draw(count, rng), self._sampler.reach(count)
        shocks, tail_index = self._with_free_shocks(draws.shocks, rng), self._noise.tail_index(self._shape)
        noise_mean = self._noise.mean(self._shape)
        # Past the sampler's reach an average of heavy-tailed draws would only add noise to the shocks' own mean.
        expected = np.full(shocks.shape[-1], noise_mean if math.isfinite(noise_mean) else 0.0)
        self._spread_last(expected)
        averaged = reach if tail_index < 2 else self._followed
        expected[:averaged] = np.einsum("bi,bij->j", draws.weights, draws.shocks[..., :averaged])
        means = self._known + self._deviations(expected)
        gaps = np.zeros((len(shocks), expected.size))
        gaps[:, :averaged] = batch_gaps(draws.weights, draws.shocks[..., :averaged])
        if self._has_bayes_rule or not (self._leads or math.isfinite(noise_mean)):
            means[:] = math.nan
        missed, moment_warnings = self._missed_bubbles(reach), MomentWarnings()
        computed_mean = self._computed_mean if self._has_bayes_rule or self._has_invertible_sums else None
        if self._leads:  # a large value needs two large shocks that cancel in the sample
            tail_index = 2 * tail_index + 1
        values, bias = np.moveaxis(self._deviations(shocks), -1, 0).copy(), self._bias + draws.neglected
        steps = zip(values, self._known, means, self._deviations(gaps).T, strict=True)
        return [
            SimulatedStep(
                step, draws.weights, float(loc), float(mean), tail_index, bias,
                step=h, gaps=gap, missed=missed, moment_warnings=moment_warnings, computed_mean=computed_mean,
            )
            for h, (step, loc, mean, gap) in enumerate(steps, 1)
        ]  # fmt: skip

    def _missed_bubbles(self, reach: int) -> Bubbles:
        """They start from the last values of v, or from its usual size, and the lags carry them on."""
        factors, rate = self._factors, polynomials.decay_rate(self._factors.ar_lead)
        usual = np.sum(abs(factors.lead_weights(self._memory + 1)) ** self._alpha) ** (1 / self._alpha)
        size = self._scale * max(abs(self._past[-self._leads - 1 :]).max(), usual)
        carried = abs(self._through_lags(np.eye(1, 100)[0])) @ rate ** np.arange(100)
        return Bubbles(float(size * carried), rate, self._noise.tail_index(self._shape), reach)
