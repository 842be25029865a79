"""The fit, the simulation and the forecasts of any family that switches between autoregressions."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from scipy import special
from statsmodels.iolib.table import SimpleTable

from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base.family import Family, Filtered
from stableTS.base.forecast import ForecastRequest, ForecastResults
from stableTS.base.shocks import ShockSource, supplied_shocks
from stableTS.data.dataset import Periods
from stableTS.data.design import Scaling
from stableTS.distributions.noise import NOISE_LAWS, NoiseLaw
from stableTS.distributions.noise.law import robust_spread
from stableTS.distributions.predictive.exact.scaled import ScaledNoise
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.estimators.likelihood import Likelihood
from stableTS.estimators.parameters import LEAST_SCALE
from stableTS.estimators.search import Maximum, polish
from stableTS.estimators.wrapped import RestrictedLikelihood
from stableTS.linear import polynomials
from stableTS.models.mixture import search
from stableTS.models.mixture.components import ComponentLikelihood
from stableTS.models.mixture.forecast import MixtureForecast
from stableTS.models.mixture.laws import Options, PredictiveLaws
from stableTS.models.mixture.layout import Common
from stableTS.models.mixture.process import UNIT_ROOT, MixtureProcess, check_finite
from stableTS.reporting.numbers import format_number
from stableTS.reporting.summary import make_table

L = TypeVar("L", bound=ComponentLikelihood)
F = TypeVar("F", bound="ComponentFamily[Any]")

_LEAST_SCALE = 1e-7  # relative to the typical change of the series
_FEW_POINTS = 5


@dataclass(eq=False)
class ComponentFamily(Family[L]):
    """Several autoregressions, one of which is chosen in each period."""

    name: str
    order: tuple[int, ...]
    noises: Sequence[NoiseLaw]
    common: Common

    @property
    def title(self) -> str:
        return self.name

    def build_likelihood(self) -> L:
        return self._likelihood_in(self.scaling)

    def _likelihood_in(self, scaling: Scaling) -> L:
        y, design = scaling.standardise(self.data.sample.values, self.data.design)
        least_scale = _LEAST_SCALE * min((y.size > 1 and robust_spread(np.diff(y))) or 1.0, 1.0)
        return self._likelihood_of(y, design, max(least_scale, LEAST_SCALE))

    @abstractmethod
    def _likelihood_of(self, y: Array, design: Array, least_scale: float) -> L: ...

    @property
    def _uncentred(self) -> Scaling:
        return replace(self.data.scaling, centre=0.0, design_centres=0 * self.data.scaling.design_centres)

    def _converted(self, vector: Array, convert: Callable[[Array, complex], Array], factor: float) -> Array:
        layout, out = self.likelihood.layout, vector.copy()
        out[layout.scales] *= factor
        for component in layout.components:
            levels, lags = component.coefficients[: layout.k_design], component.coefficients[layout.k_design :]
            out[levels] = convert(vector[levels], 1 - vector[lags].sum())
        return out

    def to_public(self, theta: Array) -> Array:
        return self._converted(theta, self.scaling.to_public, self.scaling.spread)

    def to_working(self, params: Array) -> Array:
        return self._converted(params, self.scaling.to_working, 1 / self.scaling.spread)

    def maximise(self, likelihood: Likelihood, starts: Sequence[Array], held: Array, maxiter: int) -> Maximum:
        if isinstance(likelihood, RestrictedLikelihood):  # EM cannot keep a tie, and other starts may collapse
            return polish(likelihood, starts[0], held, maxiter)
        if likelihood is self.likelihood:
            return search.maximise(self.likelihood, starts, held, maxiter)
        # A held intercept moves with the slopes once the data are centred, so the search runs on uncentred data.
        scaling = self._uncentred
        uncentred = self._likelihood_in(scaling)
        starts = [self._converted(self.to_public(start), scaling.to_working, 1 / scaling.spread) for start in starts]
        found = search.maximise(uncentred, starts, held, maxiter)
        theta = self.to_working(self._converted(found.theta, scaling.to_public, scaling.spread))
        return polish(likelihood, theta, held, maxiter)

    def responses(self, params: Array, horizons: range, regressor: int | None) -> Array:
        process = self.likelihood.layout.process(params)
        return process.responses(
            horizons.stop, np.ones(process.size) if regressor is None else process.levels[:, regressor]
        )

    def troubles(self, params: Array) -> list[Note]:
        layout, nobs, troubles = self.likelihood.layout, self.data.nobs, []
        grades = search.degeneracy(layout, self.to_working(params), nobs)
        for k, (grade, count) in enumerate(zip(grades, (layout.weights(params) * nobs).tolist(), strict=True)):
            values = {"component": k, "count": count} | ({} if layout.noun == "component" else {"noun": layout.noun})
            if grade == search.COLLAPSED:
                troubles.append(Note("component_collapsed", **values))
            elif layout.size > 1 and grade == search.SPURIOUS:
                troubles.append(Note("component_spurious", **values))
            elif layout.size > 1 and count < max(_FEW_POINTS, layout.sizes[k] + 2):
                troubles.append(Note("component_small", **values))
        return troubles

    @property
    def can_collapse(self) -> bool:
        return super().can_collapse or len(self.order) > 1

    def simulate(self, params: Array, periods: Periods, rng: np.random.Generator, shocks: ShockSource | None) -> Array:
        process = self.likelihood.layout.process(params)
        burn, zeros = process.burn_in(), np.zeros(process.lags)
        levels = np.pad(periods.design @ process.levels.T, ((burn, 0), (0, 0)), "edge")
        if shocks is None:
            return process.paths(zeros, levels, 1, rng)[burn:, 0]
        # A shock is a normal score: it gives its quantile to the noise of the component that is drawn.
        kinds, scores = process.choose((len(levels), 1), rng), supplied_shocks(shocks, len(levels)).clip(-37, 37)
        drivers = np.take_along_axis(levels, kinds, 1)
        for k, (noise, shape) in enumerate(process.laws):
            for sign, sided in ((1, shape), (-1, noise.mirrored(shape))):  # a lower tail keeps all its digits
                where = (kinds[:, 0] == k) & (np.signbit(scores) == (sign == 1))
                drivers[where, 0] += sign * process.scales[k] * noise.ppf(special.ndtr(sign * scores[where]), sided)
        return check_finite(process.run(zeros, kinds, drivers)[burn:, 0], len(periods))


def normal_scores(below: Array, above: Array) -> Array:
    """The normal quantiles with these tail probabilities, from the smaller of the two."""
    return np.where(below < above, 1, -1) * special.ndtri(np.maximum(np.minimum(below, above), 1e-300))


class ComponentFiltered(Filtered[F]):
    """What does not depend on how the components are chosen."""

    forecast_class = MixtureForecast

    @cached_property
    def process(self) -> MixtureProcess:
        return self.family.likelihood.layout.process(self.params)

    @property
    def stationarity(self) -> tuple[bool, bool]:
        """Whether the first and the second moments are finite and settle."""
        first, second = (
            bool(radius < UNIT_ROOT and np.isfinite(moments).all())
            for radius, moments in zip(self.process.spectral_radii, self.process.noise_moments, strict=True)
        )
        return first, first and second

    def roots(self) -> dict[str, Array]:
        each = enumerate(zip(self.process.ar, self.family.order, strict=True))
        return {f"AR[{k}]": polynomials.roots(polynomials.ar_polynomial(ar[:order])) for k, (ar, order) in each}

    def forecast_trouble(self) -> Note | None:
        rates = [polynomials.decay_rate(polynomials.ar_polynomial(ar)) for ar in self.process.ar]
        return Note("explosive", noun=self.family.likelihood.layout.noun, rate=max(rates)) if max(rates) >= 1 else None

    def lag_tail_indices(self) -> dict[str, float]:
        # The heaviest tail reaches the lags of every component, while the weights keep the ordinary rate.
        alpha = min(2.0, self.process.tail_index)
        space, weights = self.family.likelihood.space, self.family.likelihood.layout.k_weights
        return {
            name: alpha
            for name, role in list(zip(space.names, space.roles, strict=True))[weights:]
            if role == "dynamic"
        }

    @property
    @abstractmethod
    def _normal_scores(self) -> Array: ...

    def standardized(self) -> tuple[Array, PredictiveLaw]:
        return self._normal_scores, ScaledNoise(NOISE_LAWS["normal"], (), 0.0, 1.0)

    @property
    def _origin(self) -> tuple[MixtureProcess, Array, Periods]:
        """The process that continues the sample, the latest values, and any periods between them and its end."""
        return self.process, self.data.sample.values[::-1][: self.process.lags].copy(), self.data.periods[:0]

    def forecast(
        self,
        request: ForecastRequest,
        *,
        method: str = "analytic",
        max_components: int | None = None,
        tolerance: float | None = None,
        repetitions: int | None = None,
    ) -> ForecastResults:
        options, (process, history, gaps) = Options(method, max_components, tolerance, repetitions), self._origin
        levels, seed = (gaps + request.periods).design @ process.levels.T, int(request.rng.integers(2**63))
        return self.forecast_class(PredictiveLaws(process, history, levels, options, seed, len(gaps)), request)

    def paths(self, periods: Periods, repetitions: int, rng: np.random.Generator) -> Array:
        process, history, gaps = self._origin
        return process.paths(history, (gaps + periods).design @ process.levels.T, repetitions, rng)[len(gaps) :]

    @property
    def noise_title(self) -> str:
        titles = {noise.title for noise in self.family.noises}
        return titles.pop() if len(titles) == 1 else "by component"

    def _conditions(self) -> SimpleTable:
        parts = zip(
            ("First", "Second"), self.process.spectral_radii, self.process.noise_moments, self.stationarity, strict=True
        )
        rows = [
            [
                f"{name} order",
                format_number(radius),
                "finite" if np.isfinite(moments).all() else "not finite",
                "yes" if holds else "no",
            ]
            for name, radius, moments, holds in parts
        ]
        return make_table(rows, ["Stationarity", "Spectral radius", "Noise moment", "Stationary"])
