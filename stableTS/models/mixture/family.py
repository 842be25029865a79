"""The mixture autoregression as a family: its components are drawn independently."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from statsmodels.iolib.table import SimpleTable

from stableTS._typing import Array
from stableTS.base.estimates import Estimates
from stableTS.base.family import Report
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.linear import polynomials
from stableTS.models.mixture.laws import OneStepLaws
from stableTS.models.mixture.layout import Layout
from stableTS.models.mixture.likelihood import MixtureLikelihood
from stableTS.models.mixture.switching import ComponentFamily, ComponentFiltered, normal_scores
from stableTS.reporting.numbers import format_number
from stableTS.reporting.summary import make_table


class MixtureFamily(ComponentFamily[MixtureLikelihood]):
    def _likelihood_of(self, y: Array, design: Array, least_scale: float) -> MixtureLikelihood:
        layout = Layout(self.order, self.noises, self.data.design_names, self.common, least_scale)
        return MixtureLikelihood(y, design, self.data.rows.start, layout, self.scaling.has_constant)

    def filter(self, params: Array) -> "MixtureFiltered":
        return MixtureFiltered(self, params)


class MixtureFiltered(ComponentFiltered[MixtureFamily]):
    def roots(self) -> dict[str, Array]:
        average = polynomials.ar_polynomial(self.process.weights @ self.process.ar)
        return super().roots() | {"average AR": polynomials.roots(average)}

    @cached_property
    def _component_resid(self) -> Array:
        return self.family.likelihood.residuals(self.theta) * self.family.scaling.spread

    @cached_property
    def resid(self) -> Array:
        return self.process.weights @ self._component_resid

    @cached_property
    def _normal_scores(self) -> Array:
        process = self.process
        parts = list(zip(process.laws, self._component_resid / process.scales[:, None], strict=True))
        below = process.weights @ [noise.cdf(z, shape) for (noise, shape), z in parts]
        above = process.weights @ [noise.sf(z, shape) for (noise, shape), z in parts]
        return normal_scores(below, above)

    def _parts(self, row: int) -> tuple[Array, Array, float]:
        return self.process.weights, self.data.sample.values[self.data.rows][row] - self._component_resid[:, row], 1.0

    def one_step_laws(self) -> Sequence[PredictiveLaw]:
        return OneStepLaws(self.process, self._parts, range(self.data.nobs))

    def memory(self) -> int:
        return self.process.lags

    def report(self, estimates: Estimates) -> Report:
        return Report([self._components(estimates), self._conditions()])

    def _components(self, estimates: Estimates) -> SimpleTable:
        last = self.process.size - 1
        covariance = estimates.covariance[:last, :last]
        variances = np.append(covariance.diagonal(), abs(covariance.sum()))  # the last weight is 1 less the others
        parts = zip(self.family.order, self.family.noises, self.process.weights, variances, strict=True)
        rows = [
            [
                f"{k}" + (" (implied)" if k == last else ""),
                str(order),
                noise.title,
                *map(format_number, (weight, np.sqrt(variance or np.nan))),
            ]
            for k, (order, noise, weight, variance) in enumerate(parts)
        ]
        return make_table(rows, ["Component", "Order", "Noise", "Weight", "std err"])
