"""A regression with ARMA errors and a constant volatility."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from stableTS._checks import check_options
from stableTS._typing import Array
from stableTS.base.estimates import Estimates
from stableTS.base.family import Report
from stableTS.base.forecast import ForecastRequest
from stableTS.base.shocks import ShockSource, burn_in, noise_draws
from stableTS.components.means.fractional_residuals import FractionalLikelihood
from stableTS.components.means.prediction_errors import PredictionErrorLikelihood
from stableTS.data.dataset import Periods
from stableTS.distributions.predictive.exact.scaled import ScaledNoiseSeries
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.estimators.criteria import CRITERIA, as_partial, fit_criterion
from stableTS.estimators.likelihood import ResidualLikelihood
from stableTS.estimators.partial import PartialEstimate
from stableTS.linear.polynomials import arma_filter
from stableTS.linear.predictors import MAX_HORIZON, Predictor, check_predictor
from stableTS.linear.process import LinearProcess, expansion, padded
from stableTS.models.arma import methods
from stableTS.models.arma.forecast import Continuation, LinearForecast, LinearFuture
from stableTS.models.arma.paths import linear_paths
from stableTS.models.regression.family import RegressionFamily, RegressionFiltered


@dataclass(eq=False)
class ArmaFamily(RegressionFamily[ResidualLikelihood]):
    """Forecasts take `predictor` by default. With None they carry on the filter of the likelihood, from its start."""

    predictor: str | None = None

    @property
    def knows_shocks(self) -> bool:
        """Whether the recursion alone gives every shock."""
        return self.data.sample.gaps is None and self.presample is None

    @property
    def title(self) -> str:
        return f"Stable{self.orders.title}"

    @property
    def methods(self) -> tuple[str, ...]:
        if self.orders.is_equation:
            return ("mle", *CRITERIA)
        return ("mle", *CRITERIA, "whittle") if self.orders.is_fractional else methods.METHODS

    def build_likelihood(self) -> ResidualLikelihood:
        return self.mean.recursion if self.knows_shocks else PredictionErrorLikelihood(self.mean)

    def filter(self, params: Array) -> "ArmaFiltered":
        return (ArmaFiltered if self.knows_shocks else KalmanFiltered)(self, params)

    def to_public(self, theta: Array) -> Array:
        params = self.mean.to_public(theta)
        params[..., self.likelihood.k_residual + self.noise.scale_position] *= self.scaling.spread
        return params

    def public_rows(self, thetas: Array) -> Array:
        return super().public_rows(thetas) if self.orders.is_fractional else self.to_public(thetas)

    def to_working(self, params: Array) -> Array:
        theta = self.mean.to_working(params)
        theta[self.likelihood.k_residual + self.noise.scale_position] /= self.scaling.spread
        return theta

    def estimate(self, method: str, start: Array | None, options: Mapping[str, Any]) -> PartialEstimate:
        if self.data.sample.gaps is not None:
            raise ValueError(
                f"method={method!r} cannot keep gaps in their place. Use method='mle', or close them: missing='drop'."
            )
        if self.presample == "exact":
            raise ValueError(f"presample='exact' is a likelihood, so it needs method='mle', not {method!r}.")
        likelihood, k_constant = self.mean.recursion, int(self.scaling.has_constant)
        if likelihood.is_plain and not (self.orders.is_fractional or self.orders.is_equation):
            return methods.estimate(likelihood, method, start, **options)
        check_options(method, options)
        if method in CRITERIA:
            return fit_criterion(likelihood, method, start, k_constant)
        if isinstance(likelihood, FractionalLikelihood):
            return as_partial(likelihood, likelihood.whittle(), k_constant, start)
        raise ValueError(
            f"method={method!r} cannot fit seasonal AR or MA terms, or a list of lags; use 'mle', 'lad' or 'ols'."
        )

    def simulate(self, params: Array, periods: Periods, rng: np.random.Generator, shocks: ShockSource | None) -> Array:
        burn = burn_in(*self.mean.recursion.lag_polynomials(params), self.noise.tail_index(self.noise.split(params)[0]))
        count = burn + self.mean.lead_in(len(periods)) + len(periods)
        return self.mean.series(params, periods.design, noise_draws(self.noise, params, count, rng, shocks), burn)


class ArmaFiltered(RegressionFiltered[ArmaFamily]):
    def _continuation(self, periods: Periods) -> Continuation:
        """The future as the likelihood's own filter sees it."""
        return self._around(self.continued(periods.design, self.resid, np.zeros((len(periods), 1)))[:, 0])

    def _around(self, centres: Array) -> Continuation:
        responses = self.integrate(expansion(*self.lag_polynomials, centres.size))
        return Continuation(centres, responses, self._unknown_shocks(centres.size), self.noise, self.alpha)

    def _unknown_shocks(self, steps: int) -> Array:
        return np.zeros((steps, 0))

    def _future(self, periods: Periods, predictor: str | Predictor) -> LinearFuture:
        """The future as a predictor of the stationary process sees it. That allows for the start by itself."""
        process, known = LinearProcess(*self.lags, self.alpha), self.known(periods.design)
        unknown = self._unknown_shocks(known.size)[:, : 0 if self.data.sample.gaps is None else None]
        return LinearFuture(process, self.stationary, known, self.integrate, self.noise, unknown, predictor)

    def _chosen(self, predictor: str | Predictor | None) -> str | Predictor | None:
        return self.family.predictor if predictor is None else check_predictor(predictor)

    def forecast(self, request: ForecastRequest, *, predictor: str | Predictor | None = None) -> LinearForecast:
        if (chosen := self._chosen(predictor)) is None:
            return LinearForecast(self._continuation(request.periods), request)
        future = self._future(request.periods, chosen)
        future.targets(request.steps).warn_of(chosen)
        return LinearForecast(future, request)

    def paths(
        self, periods: Periods, repetitions: int, rng: np.random.Generator, *, predictor: str | Predictor | None = None
    ) -> Array:
        chosen, (noise, shape, scale) = self._chosen(predictor), self.noise
        if chosen is not None and len(periods) <= MAX_HORIZON and not self._is_recursion(chosen):
            quick = "least_squares" if self.is_draw and chosen == "dispersion" else chosen
            return linear_paths(self._future(periods, quick), repetitions, rng)
        centres, _, unknown, *_ = self._continuation(periods)
        paths = self._response(scale * noise.rvs((len(periods), repetitions), shape, rng)) + centres[:, None]
        if unknown.size:
            paths += scale * unknown @ noise.rvs((unknown.shape[1], repetitions), shape, rng)
        return paths

    def _is_recursion(self, predictor: str | Predictor) -> bool:
        """Whether the sample is so long that a predictor knows every shock."""
        is_known = isinstance(predictor, str) and self.family.knows_shocks
        return is_known and self.data.nobs >= LinearProcess(*self.lags, self.alpha).reach

    def _response(self, shocks: Array) -> Array:
        return self.integrate(arma_filter(*self.lag_polynomials, shocks))

    def scenario(self, periods: Periods, shocks: Array) -> Array:
        """The next values under these shocks."""
        return self._continuation(periods).centres + self._response(shocks)

    def memory(self) -> int | None:
        return None if self.family.orders.is_fractional else LinearProcess(*self.lags, self.alpha).reach

    def report(self, estimates: Estimates) -> Report:
        return Report(*self._mean_report())


class KalmanFiltered(ArmaFiltered):
    """With gaps or an unknown start, the errors of forecasts hold the earlier shocks that the sample leaves unknown."""

    def __init__(self, family: ArmaFamily, params: Array) -> None:
        super().__init__(family, params)
        assert isinstance(family.likelihood, PredictionErrorLikelihood)
        self._likelihood = family.likelihood
        self._innovations, logs = self._likelihood.predicted(self.theta[None])
        self._prediction_errors, self._widening = self._innovations.errors[0] * family.scaling.spread, np.exp(logs[0])

    @cached_property
    def resid(self) -> Array:
        return self.data.of_terms(self._prediction_errors)

    @property
    def fitted(self) -> Array:
        return self.data.sample.values[self.data.rows] - self._prediction_errors

    def standardized(self) -> tuple[Array, PredictiveLaw]:
        resid, law = super().standardized()
        return resid / self.data.of_terms(self._widening), law

    def one_step_laws(self) -> Sequence[PredictiveLaw]:
        noise, shape, scale = self.noise
        return ScaledNoiseSeries(noise, shape, self.fitted, scale * self._widening)

    @property
    def interpolated(self) -> Array:
        values = self.data.sample.values.copy()
        if self.data.sample.gaps is not None:
            values[self.data.sample.gaps] += self._likelihood.corrections(self.theta) * self.family.scaling.spread
        return values

    @cached_property
    def _errors(self) -> Array:
        return self.interpolated - self.level(self.data.design)

    def _carried_on(self, drivers: Array, steps: int) -> Array:
        """What the first values of ``phi(L) (1 - L)**d u``, as rows, make of the series."""
        return self.integrate(arma_filter(np.ones(1), self.lag_polynomials[1], padded(drivers.T, steps).T))

    def _unknown_shocks(self, steps: int) -> Array:
        return self._carried_on(self._innovations.unknown, steps)

    def _continuation(self, periods: Periods) -> Continuation:
        """That of the bridged series from a start at 0, plus what the filter has learnt of both."""
        bridged, spread, steps = ArmaFiltered(self.family, self.params), self.family.scaling.spread, len(periods)
        resid = self.family.mean.recursion.residuals(self.theta) * spread
        centres = bridged.continued(periods.design, resid, np.zeros((steps, 1)))[:, 0]
        return self._around(centres + spread * self._carried_on(self._innovations.expected, steps))

    def memory(self) -> int | None:
        return None
