"""The constructor that every regression with ARMA errors shares."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from stableTS._checks import check_choice
from stableTS._typing import Array
from stableTS.base.model import Model
from stableTS.base.parameters import Params
from stableTS.base.spellings import calls
from stableTS.components.means.equation import FORMS
from stableTS.components.means.factors import Orders
from stableTS.components.volatility import Volatility
from stableTS.data.dataset import Dataset
from stableTS.data.design import Trend, trend_powers
from stableTS.data.sample import Sample
from stableTS.distributions.noise import NoiseLaw, noise_law
from stableTS.distributions.noise.driftless import without_drift
from stableTS.distributions.noise.unit import UnitNoise


class RegressionModel(Model):
    """A mean, a noise law and perhaps a volatility equation, from which a subclass builds its family."""

    def __init__(
        self,
        endog: Any,
        exog: Any,
        exog_vol: Any,
        orders: Orders,
        volatility: Volatility | None,
        trend: Trend,
        dist: str,
        missing: str,
        hold_back: int | None,
        lags: int,
        exog_in: str = "errors",
    ) -> None:
        self.exog_in = check_choice(exog_in, "exog_in", FORMS)
        if exog_in == "equation":
            orders = replace(orders, title=re.sub(r"^(\w+)", r"\1X", orders.title), is_equation=True)
        self.dist, self._mean_orders, self._volatility = dist, orders, volatility
        regressors = {"exog": exog} if volatility is None else {"exog": exog, "exog_vol": exog_vol}
        self.is_seasonal, self.is_linear = any(factor.spacing > 1 for factor in orders.factors), volatility is None
        if self.is_linear and not orders.is_fractional:
            self.gap_refusal = None
        super().__init__(endog, regressors, trend=trend, missing=missing, hold_back=hold_back, lags=lags)

    def settled(self, sample: Sample, keeps_end: bool = False) -> Sample:
        found = super().settled(sample, keeps_end)
        given = sample.exog.values[found.trimmed[0] - sample.trimmed[0] : len(sample) - found.trimmed[1]]
        if self.exog_in == "equation" and given.size and np.isfinite(given).all(axis=1).sum() < len(found):
            raise ValueError(
                "exog is missing in a gap of endog, and with exog_in='equation' it moves the values after the gap. "
                "Give it a row there, or pass missing='drop'."
            )
        return found

    def _noise(self, data: Dataset) -> NoiseLaw:
        """Where shocks add up and no trend term takes their location, a skewed law is moved so as not to drift."""
        noise, differences = noise_law(self.dist), len(self._mean_orders.differences)
        is_centred = self._volatility is not None and not UnitNoise(noise).is_stable  # at a mean of 0
        drifts = differences and differences not in trend_powers(data.trend) and not is_centred
        return without_drift(noise) if drifts and self.release is None else noise

    @calls.MODEL_RESPONSES
    def impulse_responses(
        self, params: Params, steps: int = 1, impulse: Any = 0, orthogonalized: bool = False, cumulative: bool = False
    ) -> Array:
        """Impulse responses at given parameter values; the other arguments are those of the results' method."""
        model = self.clone(self._stand_in.data.sample, transform=None) if self._stand_in else self
        return model.filter(self._vector(params), "none").impulse_responses(steps, impulse, orthogonalized, cumulative)

    @property
    def exog_vol(self) -> Array | None:
        """The regressors of the volatility, a column each."""
        regressors = self._form.data.sample.regressors.get("exog_vol")
        return regressors.values.copy() if regressors and regressors.names else None
