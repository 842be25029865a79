"""The forecasts of a quantile autoregression: one step from its equations, and later ones from paths."""

from dataclasses import replace
from functools import cached_property, partial
from numbers import Integral
from typing import Any

import numpy as np
from scipy import special

from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base.forecast import ForecastRequest, ForecastResults
from stableTS.base.forecast.paths import KeptPaths, laws_of_paths
from stableTS.base.forecast.points import Laws, LawsByRow
from stableTS.base.results.forecaster import Forecaster
from stableTS.data.dataset import Dataset
from stableTS.distributions.predictive.exact.bent import BentLaws
from stableTS.models.quantile.equations import KeptFit, QuantileFit, regressors

_LARGEST = 1e150


class QuantileForecaster(Forecaster):
    has_sample, is_estimated = True, True

    def __init__(self, title: str, data: Dataset, lags: list[int], fit: QuantileFit | KeptFit) -> None:
        self._title, self.data, self._lags, self._fit, self.degeneracies = title, data, lags, fit, []

    @property
    def titles(self) -> tuple[str, str]:
        return self._title, ""

    def _next(self, design: Array, past: Array) -> BentLaws:
        """For one row of the design, after each column of earlier values."""
        lagged = past[len(past) - np.array(self._lags, int)].T
        return self._fit.equations.laws(np.column_stack([np.tile(design, (len(lagged), 1)), lagged]))

    def _paths(self, design: Array, seed: int, count: int) -> Array:
        held, rng, values = self.data.held_back[0], np.random.default_rng(seed), self.data.sample.values
        paths = np.empty((held + len(design), count))
        paths[:held] = values[values.size - held :, None]
        for step, row in enumerate(design):
            shocks = rng.standard_t(self._fit.equations.nu, (count, 1))
            paths[held + step] = self._next(row, paths[: held + step]).values(shocks)[:, 0].clip(-_LARGEST, _LARGEST)
        return paths[held:]

    def forecast_of(self, request: ForecastRequest, uncertainty: Any, options: dict[str, Any]) -> ForecastResults:
        if options:
            raise TypeError(f"A forecast of QuantileAR got an unexpected keyword argument {min(options)!r}.")
        if not (
            uncertainty is None
            or (isinstance(uncertainty, str | np.bool_ | Integral) and uncertainty in ("auto", False))
        ):
            raise ValueError(
                "QuantileAR takes its estimates as known, so parameter_uncertainty must be 'auto' or False."
            )
        design, values = request.periods.design, self.data.sample.values
        paths = KeptPaths(partial(self._paths, design, request.seed))
        # Until the shortest lag is a forecast itself, a step has its own equation.
        known = min([request.steps, *self._lags])
        unseen = np.r_[values, np.zeros(known)][:, None]
        laws = [self._next(row, unseen[: values.size + step])[0] for step, row in enumerate(design[:known])]
        if known < request.steps:
            laws += laws_of_paths(paths, request.steps, self._fit.equations.nu)[known:]
        return ForecastResults(laws, replace(request, point=request.point or "median", paths=paths))

    @cached_property
    def _inside(self) -> BentLaws:
        return self._fit.equations.laws(regressors(self.data, self._lags))

    def one_step(self) -> tuple[Laws, Array]:
        laws = self._inside
        return LawsByRow(range(len(laws)), laws.__getitem__, laws.quantiles), laws.medians

    @cached_property
    def normal_scores(self) -> Array:
        z = self._inside.scores(self.data.sample.values[self.data.rows, None])[0][:, 0]
        return -np.sign(z) * special.ndtri(special.stdtr(self._fit.equations.nu, -abs(z)))

    def before(self, row: int) -> "QuantileForecaster":
        return QuantileForecaster(self._title, self.data.on(self.data.sample.rows(slice(row))), self._lags, self._fit)

    def cause(self, kind: str) -> Note:
        if kind == "wide" and self._fit.equations.nu < 2:
            return Note("heavy_tail", index=self._fit.equations.nu)
        return Note("crossing_quantiles") if kind != "narrow" else Note("uneven_scale")
