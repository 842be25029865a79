"""The Markov-switching autoregression as a family."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from statsmodels.iolib.table import SimpleTable

from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base.estimates import Estimates
from stableTS.base.family import Report
from stableTS.data.dataset import Periods
from stableTS.data.design import Scaling
from stableTS.data.sample import Table
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.linear.polynomials import ar_polynomial, decay_rate
from stableTS.models.markov.layout import ChainLayout
from stableTS.models.markov.likelihood import MarkovLikelihood
from stableTS.models.markov.process import ChainProcess, UnobservedLags
from stableTS.models.markov.trellis import Trellis, likeliest_path
from stableTS.models.mixture.forecast import MixtureForecast
from stableTS.models.mixture.laws import OneStepLaws
from stableTS.models.mixture.process import UNIT_ROOT
from stableTS.models.mixture.switching import ComponentFamily, ComponentFiltered, normal_scores
from stableTS.reporting.numbers import format_number
from stableTS.reporting.summary import make_table


@dataclass(eq=False)
class MarkovFamily(ComponentFamily[MarkovLikelihood]):
    layout_class: type[ChainLayout] = ChainLayout

    @cached_property
    def scaling(self) -> Scaling:
        # Centring moves an intercept by its regime's other coefficients, so a common one would not stay common.
        names, common = self.data.design_names, self.common
        is_alike = set(names) <= set(common.design) and (common.lags or not any(self.order))
        is_tied = self.data.scaling.has_constant and names[0] in common.design
        return self._uncentred if is_tied and not is_alike and len(self.order) > 1 else self.data.scaling

    def _likelihood_of(self, y: Array, design: Array, least_scale: float) -> MarkovLikelihood:
        data, has_constant = self.data, self.scaling.has_constant
        layout = self.layout_class(self.order, self.noises, data.design_names, self.common, least_scale)
        return MarkovLikelihood(y, design, data.rows.start, layout, has_constant, data.sample.gaps)

    def filter(self, params: Array) -> "MarkovFiltered":
        return MarkovFiltered(self, params)


class MarkovForecast(MixtureForecast):
    """The forecast of a `MarkovAR`.

    Attributes
    ----------
    regime_probabilities : DataFrame or ndarray
        Of each regime at each step.

    References
    ----------
    - Hamilton (1989). A new approach to the economic analysis of nonstationary time series and the business cycle.
      Econometrica 57.

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.MarkovAR(sts.datasets.inflation(), order=(1, 1)).fit()
    >>> res.get_forecast(2).regime_probabilities.shape
    (2, 2)
    """

    @property
    def regime_probabilities(self) -> Table:
        """The probability of each regime (a column) in each period."""
        columns = pd.RangeIndex(self.laws.process.size, name="regime")
        return self._wrap(self.laws.weights[self.laws.skipped :].copy(), columns=columns)


class MarkovFiltered(ComponentFiltered[MarkovFamily]):
    """Arrays by row have a place for each gap."""

    forecast_class = MarkovForecast
    process: ChainProcess

    @cached_property
    def trellis(self) -> Trellis:
        return self.family.likelihood.trellis(self.theta)

    def by_regime(self, per_cell: Array) -> Array:
        """Probabilities of the cells as those of the regimes, a row for each row."""
        size, offsets = self.process.size, self.family.likelihood.offsets
        return np.add.reduceat(per_cell[: offsets[-2]].reshape(-1, size), offsets[:-2] // size)

    @property
    def likeliest_regimes(self) -> Array:
        likelihood, process = self.family.likelihood, self.process
        return likeliest_path(likelihood.cell_logs(self.theta), likelihood.offsets, process.transition, process.weights)

    # One step ahead.

    @cached_property
    def _cells(self) -> tuple[Array, Array, Array]:
        """Each cell's predicted probability, its residual, and the factor by which gaps widen its noise."""
        likelihood, theta, size = self.family.likelihood, self.theta, self.process.size
        resid = np.repeat(likelihood.residuals(theta).T, np.diff(likelihood.offsets[:-1]) // size, axis=0).ravel()
        widening = np.ones(resid.size)
        if (gaps := likelihood.gaps) is not None:
            centres, scales = gaps.predictions(theta[None])
            resid[gaps.cells] = likelihood.y[gaps.rows] - centres[0]
            widening[gaps.cells] = scales[0] / theta[likelihood.layout.scales][gaps.cells % size]
        return self.trellis.predicted[: resid.size, 0], resid * self.family.scaling.spread, widening

    def _expected(self, per_cell: Array) -> Array:
        return np.add.reduceat(self._cells[0] * per_cell, self.family.likelihood.offsets[:-2])

    @cached_property
    def resid(self) -> Array:
        return self.data.of_terms(self._expected(self._cells[1]))

    @property
    def fitted(self) -> Array:
        return self.data.sample.values[self.data.rows] - self._expected(self._cells[1])

    @cached_property
    def _normal_scores(self) -> Array:
        process, (_, resid, widening) = self.process, self._cells
        zs = (resid / widening).reshape(-1, process.size).T / process.scales[:, None]
        parts = list(zip(process.laws, np.ascontiguousarray(zs), strict=True))
        below = self._expected(np.ravel([noise.cdf(z, shape) for (noise, shape), z in parts], "F"))
        above = self._expected(np.ravel([noise.sf(z, shape) for (noise, shape), z in parts], "F"))
        return self.data.of_terms(normal_scores(below, above))

    def _parts(self, row: int) -> tuple[Array, Array, Array]:
        cells = slice(*self.family.likelihood.offsets[row : row + 2])
        weights, resid, widening = (part[cells] for part in self._cells)
        return weights, self.data.sample.values[self.data.rows][row] - resid, widening

    def one_step_laws(self) -> Sequence[PredictiveLaw]:
        return OneStepLaws(self.process, self._parts, range(self.family.likelihood.y.size))

    @property
    def interpolated(self) -> Array:
        likelihood, sample = self.family.likelihood, self.data.sample
        values = sample.values.copy()
        if likelihood.gaps is not None:
            shares = self.by_regime(self.trellis.smoothed).T
            corrections = likelihood.gaps.corrections(self.theta, likelihood.residuals(self.theta), shares)
            values[sample.gaps] += corrections * self.family.scaling.spread
        return values

    # Beyond the sample.

    @cached_property
    def _origin(self) -> tuple[ChainProcess, Array, Periods]:
        likelihood, process, scaling = self.family.likelihood, self.process, self.family.scaling
        last = likelihood.y.size - 1 - int(likelihood.is_term[::-1].argmax())
        stop, sample = self.data.rows.start + last + 1, self.data.sample
        history = sample.values[:stop][::-1][: process.lags].copy()
        probabilities, unobserved = self.trellis.filtered[slice(*likelihood.offsets[last : last + 2]), 0], None
        if likelihood.gaps is not None and np.isnan(sample.observed[stop - process.lags : stop]).any():
            means, covariances = likelihood.gaps.latest(self.theta, last)
            shifts = means * scaling.spread - (history - scaling.centre)
            unobserved = UnobservedLags(probabilities, shifts, covariances * scaling.spread**2)
        weights = probabilities.reshape(-1, process.size).sum(axis=0) @ process.transition
        return replace(process, weights=weights, unobserved=unobserved), history, self.data.periods[stop:]

    def memory(self) -> int | None:
        """The rows after which the filter has forgotten the regime that it began in."""
        likelihood, size, rows = self.family.likelihood, self.process.size, 32
        logs, transitions = likelihood.cell_logs(self.theta), np.tile(self.process.transition, (size, 1, 1))
        while self.data.sample.gaps is None and rows < likelihood.nobs:
            latest = np.tile(logs[-rows * size :, None], size)
            ends = Trellis(latest, likelihood.offsets[: rows + 2], transitions, transitions[0]).predicted[-size:]
            if np.ptp(np.log(ends), axis=1).max() < 1e-13:
                return rows + 1
            rows *= 2
        return None

    # The summary.

    @property
    def durations(self) -> Array:
        """The mean length of a spell in each regime."""
        with np.errstate(divide="ignore"):
            return 1 / (self.process.transition * (1 - np.eye(self.process.size))).sum(axis=1)

    @property
    def is_strictly_stationary(self) -> bool:
        return self.process.spectral_radii[1] < UNIT_ROOT or self.process.lyapunov < np.log(UNIT_ROOT)

    def report(self, estimates: Estimates) -> Report:
        process = self.process
        explosive = [str(k) for k, ar in enumerate(process.ar) if decay_rate(ar_polynomial(ar)) >= UNIT_ROOT]
        note = Note("chain_stationarity", explosive=explosive, holds=self.is_strictly_stationary)
        return Report([self._regimes(), self._conditions()], [note])

    def _regimes(self) -> SimpleTable:
        process = self.process
        figures = np.column_stack([process.transition.diagonal(), self.durations, process.weights])
        rows = [
            [str(k), str(order), noise.title, *map(format_number, row)]
            for k, (order, noise, row) in enumerate(zip(self.family.order, self.family.noises, figures, strict=True))
        ]
        return make_table(rows, ["Regime", "Order", "Noise", "P(stay)", "Mean duration", "Long-run share"])
