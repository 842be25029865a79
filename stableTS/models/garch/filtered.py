"""A model with a changing volatility at given parameters: its path, its forecasts and its summary."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from statsmodels.iolib.table import SimpleTable

from stableTS._checks import check_choice, check_integer
from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base.estimates import Estimates
from stableTS.base.family import Report
from stableTS.base.forecast import ForecastRequest
from stableTS.components.volatility.equation import Path, Premium
from stableTS.components.volatility.likelihood import MOST_LOG_VOLATILITY, GarchLikelihood
from stableTS.components.volatility.theory import VolatilityProcess
from stableTS.data.dataset import Periods
from stableTS.distributions.noise import NoiseLaw, Shape
from stableTS.distributions.pareto import LEAST_EXCESSES
from stableTS.distributions.predictive.exact.scaled import ScaledNoise, ScaledNoiseSeries
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.linear import polynomials
from stableTS.models.garch.forecast import (
    ExtremeValueLaws,
    GARCHForecastResults,
    GarchFuture,
    HistoricalLaws,
    ModelLaws,
)
from stableTS.models.regression.family import RegressionFamily, RegressionFiltered
from stableTS.reporting.numbers import format_number
from stableTS.reporting.summary import facts_table

_FROM_RESIDUALS = {"fhs": HistoricalLaws, "bootstrap": HistoricalLaws, "evt": ExtremeValueLaws}
_MOST_DRAWS = 50_000_000


class GarchFiltered(RegressionFiltered[RegressionFamily[GarchLikelihood]]):
    # The sample.

    @property
    def equation_values(self) -> Array:
        return self.theta[self.family.likelihood.volatility]

    @property
    def premium(self) -> Premium:
        """In the user's units."""
        return self.family.likelihood.premium(self.params)

    @cached_property
    def path(self) -> Path:
        path = self.family.likelihood.path(self.theta)
        if not (usable := abs(path.log_volatility) < MOST_LOG_VOLATILITY).all():
            label = self.data.sample.index[self.data.rows][usable.argmin()]
            raise ValueError(f"At these parameters the variance at {label} is not a positive, finite number.")
        return path

    @cached_property
    def _mean_resid(self) -> Array:
        return self.family.mean.recursion.residuals(self.theta) * self.family.scaling.spread

    @cached_property
    def resid(self) -> Array:
        return self.path.shocks * self.family.scaling.spread if self.premium.power else self._mean_resid

    @cached_property
    def volatility(self) -> Array:
        return np.exp(self.path.log_volatility) * self.family.scaling.spread

    @cached_property
    def process(self) -> VolatilityProcess:
        likelihood = self.family.likelihood
        shape = likelihood.shape(self.theta)
        return VolatilityProcess.of(
            likelihood.equation.recurrence(self.equation_values, shape), likelihood.noise, shape
        )

    @cached_property
    def _noise_law(self) -> ScaledNoise:
        noise, shape = self.process.noise, self.process.shape
        return ScaledNoise(noise.law, shape, *noise.placement(shape))

    @property
    def noise(self) -> tuple[NoiseLaw, Shape, float]:
        return self.process.noise.law, self.process.shape, self._noise_law.scale

    def standardized(self) -> tuple[Array, PredictiveLaw]:
        return self.resid / self.volatility, self._noise_law

    def one_step_laws(self) -> Sequence[PredictiveLaw]:
        law, volatility = self._noise_law, self.volatility
        return ScaledNoiseSeries(law.noise, law.shape, self.fitted + law.loc * volatility, law.scale * volatility)

    def lag_tail_indices(self) -> dict[str, float]:
        """A large shock pins the mean's lags down, unless it raises the next volatilities with it."""
        likelihood = self.family.likelihood
        of_mean = likelihood.space.names[: likelihood.mean.k_residual] if likelihood.equation.follows_noise else []
        return {name: alpha for name, alpha in super().lag_tail_indices().items() if name in of_mean}

    # The stationary process.

    @cached_property
    def statistics(self) -> dict[str, float]:
        """The mean of the intercept's regression part and the median volatility, in the user's units."""
        likelihood = self.family.likelihood
        slopes = self.params[likelihood.volatility][likelihood.equation.slopes]
        regression = self.data.periods.further["exog_vol"][self.data.rows] @ slopes
        return {"regression": float(regression.mean()), "volatility": float(np.median(self.volatility))}

    @cached_property
    def mean_intercept(self) -> float:
        """The recurrence's intercept with ``exog_vol`` at its mean."""
        equation, public = self.family.likelihood.equation, self.params[self.family.likelihood.volatility].copy()
        public[0], public[equation.slopes] = public[0] + self.statistics["regression"], 0
        weights = equation.weights(equation.to_working(public, self.family.scaling.spread))
        return float(weights[0] * self.process.recurrence.drive.sum())

    @cached_property
    def unconditional_variance(self) -> float:
        if not (self.mean_intercept > 0 or self.process.recurrence.is_exponential):
            return math.nan if self.process.has_variance or self.statistics["regression"] else math.inf
        return self.process.variance(self.mean_intercept) * self.family.scaling.spread**2

    @property
    def persistence(self) -> float:
        return self.process.decay_rate if self.process.recurrence.has_components else self.process.persistence

    # Forecasts.

    def _future(self, periods: Periods) -> GarchFuture:
        equation, values, recurrence = self.family.likelihood.equation, self.equation_values, self.process.recurrence
        return GarchFuture(
            self.process,
            recurrence.driven(equation.intercepts(values, periods.further["exog_vol"])),
            equation.carried(self.path, recurrence),
            self.family.scaling.spread,
            self.premium,
            self.continued(periods.design, self._mean_resid, np.zeros((len(periods), 1)))[:, 0],
            *self.family.mean.whole_filter(self.params, len(periods)),
        )

    def _source(self, method: str, future: GarchFuture, paths: int, seed: int) -> ModelLaws | HistoricalLaws:
        """What draws the noise of this method, and builds its laws."""
        if check_choice(method, "method", ("simulation", *_FROM_RESIDUALS)) == "simulation":
            return ModelLaws(future, paths, seed)
        self.require_sample("Filtered historical simulation")
        residuals = self.standardized()[0]
        if method == "evt" and residuals.size < 10 * LEAST_EXCESSES:
            raise ValueError(
                f"method='evt' fits a tail to a tenth of the residuals, so it needs {10 * LEAST_EXCESSES} of them; "
                f"there are {residuals.size}."
            )
        return _FROM_RESIDUALS[method](future, paths, seed, residuals)

    def forecast(
        self, request: ForecastRequest, *, method: str = "simulation", repetitions: int | None = None
    ) -> GARCHForecastResults:
        if repetitions is None:
            paths = min(max(5_000_000 // request.steps, 2_000), 100_000)
        else:
            paths = check_integer(repetitions, "repetitions", 100, 10_000_000)
            check_integer(paths * request.steps, "steps times repetitions", 1, _MOST_DRAWS)
        future, seed = self._future(request.periods), int(request.rng.integers(2**63))
        return GARCHForecastResults(self._source(method, future, paths, seed), request)

    def paths(
        self, periods: Periods, repetitions: int, rng: np.random.Generator, *, method: str = "simulation"
    ) -> Array:
        future = self._future(periods)
        noise = self._source(method, future, repetitions, 0).draw((len(periods), repetitions), rng)
        return self.continued(periods.design, self._mean_resid, future.residuals(noise))

    def forecast_trouble(self) -> Note | None:
        return Note("wandering_volatility") if not self.process.has_variance or self.persistence > 0.9 else None

    def memory(self) -> int | None:
        if self.process.recurrence.is_exponential or self.premium.power:
            return None  # the filter forgets at a rate that depends on the data
        if self.family.orders.is_fractional:
            return None
        forgetting = (polynomials.ar_polynomial(self.process.recurrence.lags[2]), self.lag_polynomials[0])
        return sum(polynomials.memory(part, tolerance=1e-24) + part.size for part in forgetting)

    # The summary.

    def report(self, estimates: Estimates) -> Report:
        tables, notes = self._mean_report()
        return Report([self._process_table(), *tables], [*self._notes(), *notes])

    def _process_table(self) -> SimpleTable:
        process, equation = self.process, self.family.likelihood.equation
        strict, weak = ("yes" if holds else "no" for holds in (process.is_strictly_stationary, process.has_variance))
        left = {
            "Persistence:": format_number(self.persistence),
            "Half-life:": format_number(process.half_life),
            "Unconditional variance:": format_number(self.unconditional_variance),
            "Weakly stationary:": weak,
        }
        implied = (
            {f"Implied garch.L{equation.garch_lags[-1]}:": format_number(equation.weights(self.equation_values)[-1])}
            if equation.n_implied
            else {"": ""}
        )
        right = {
            "Lyapunov exponent:": format_number(process.lyapunov_exponent),
            "Tail index:": format_number(process.tail_index),
            **implied,
            "Strictly stationary:": strict,
        }
        return facts_table(left, right)

    def _notes(self) -> list[Note]:
        process, likelihood = self.process, self.family.likelihood
        recurrence = process.recurrence
        holds = {
            "matrix_products": not recurrence.is_exponential and recurrence.lags[:, 1:].any(),
            "cusps": likelihood.k_mean and likelihood.has_cusps(self.theta),
            "simulated_variance": recurrence.power not in (0, 2) and process.has_variance,
            "variance_at_mean": likelihood.equation.regressor_names and process.has_variance,
            "no_later_moments": recurrence.is_exponential and process.tail_index == 0,
            "premium_accumulates": self.family.orders.is_fractional and self.premium.power,
            "memory_beyond_tails": self._memory_exceeds_tails(),
        }
        unit = Note("unit_noise", measure="scale" if process.noise.is_stable else "variance")
        return [
            unit,
            *likelihood.equation.notes(self.equation_values),
            *(Note(code) for code, applies in holds.items() if applies),
        ]

    def _memory_exceeds_tails(self) -> bool:
        """Whether d is past the limit that the shocks' own tail index sets, which clustering lowers."""
        if not self.family.orders.is_fractional:
            return False
        return not self.process.tail_index * (1 - self.params[self.family.mean.recursion.k_residual - 1]) > 1
