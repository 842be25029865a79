"""Results of the Markov-switching autoregression."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stableTS._checks import check_choice, check_integer
from stableTS._typing import Array, Seed
from stableTS.base.bootstrap.ratios import Hypothesis, RatioTest, ratio_test
from stableTS.base.family import Family
from stableTS.base.forecast.request import MAX_STEPS
from stableTS.data import labels
from stableTS.data.sample import Table, Vector
from stableTS.graphics.regimes import regime_plot
from stableTS.models.markov.family import MarkovFiltered
from stableTS.models.markov.layout import EqualRowsLayout
from stableTS.models.mixture.results import ComponentResults

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class MarkovARResults(ComponentResults):
    """A fitted `MarkovAR`.

    ``fittedvalues`` weighs the regimes' locations by their predicted probabilities, and ``std_resid`` holds the
    quantile residuals. Forecasts take the options of `MixtureARResults`, and have ``regime_probabilities``.

    Attributes
    ----------
    transition_matrix, regime_transition : DataFrame or ndarray
        The probabilities of moving from each row's regime to each column's; and the same in statsmodels' layout.
    expected_durations, initial_probabilities : ndarray
        Each regime's mean spell, and its long-run share.
    predicted_marginal_probabilities, filtered_marginal_probabilities, smoothed_marginal_probabilities : DataFrame
        Of each regime, given the data before each date, up to it, and all of them.
    most_likely_regimes, spells : Series, DataFrame
        Viterbi's path, and a table of its runs.
    lyapunov_exponent, is_stationary : float, bool
        The process is strictly stationary if the exponent is negative.

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.MarkovAR(sts.datasets.inflation(), order=(1, 1)).fit()
    >>> res.expected_durations.round().tolist()
    [30.0, 16.0]
    """

    filtered: MarkovFiltered
    model: Any

    # The chain.

    @property
    def _regimes(self) -> pd.Index:
        return pd.RangeIndex(self.filtered.process.size, name="regime")

    @property
    def transition_matrix(self) -> Table:
        """The probability of moving from each regime (a row) to each (a column)."""
        regimes, matrix = self._regimes, self.filtered.process.transition.copy()
        return self.record.data.sample.wrap(matrix, regimes.rename("from"), columns=regimes.rename("to"))

    @property
    def regime_transition(self) -> Array:
        """The same in statsmodels' layout: entry ``[j, i, 0]`` is the probability of moving from i to j."""
        return self.filtered.process.transition.T[:, :, None].copy()

    @property
    def expected_durations(self) -> Vector:
        """The mean length of a spell in each regime."""
        return self.record.data.sample.wrap(self.filtered.durations, self._regimes, "expected_duration")

    @property
    def initial_probabilities(self) -> Vector:
        """The long-run share of each regime, from which the filter starts."""
        return self.record.data.sample.wrap(self.filtered.process.weights.copy(), self._regimes, "probability")

    # The regime of each period.

    def _probabilities(self, cells: Callable[[], Array]) -> Table | None:
        return self.record.on_rows(lambda: self.filtered.by_regime(cells()).clip(0, 1), columns=self._regimes)

    @property
    def predicted_marginal_probabilities(self) -> Table | None:
        """The probability of each regime (a column), given the observations before each period."""
        return self._probabilities(lambda: self.filtered.trellis.predicted)

    @property
    def filtered_marginal_probabilities(self) -> Table | None:
        """The same, given the observations up to and including that period."""
        return self._probabilities(lambda: self.filtered.trellis.filtered)

    @property
    def smoothed_marginal_probabilities(self) -> Table | None:
        """The same, given the whole sample."""
        return self._probabilities(lambda: self.filtered.trellis.smoothed)

    @property
    def most_likely_regimes(self) -> Vector | None:
        """The path of regimes with the highest probability as a whole (Viterbi's)."""
        return self.record.on_rows(lambda: self.filtered.likeliest_regimes, "regime")

    @property
    def spells(self) -> pd.DataFrame | None:
        """The runs of `most_likely_regimes`: the regime, first and last period, and length of each."""
        if (path := self.most_likely_regimes) is None:
            return None
        regimes, index = np.asarray(path), self._row_labels(len(path))
        firsts = np.flatnonzero(np.diff(regimes, prepend=-1))
        stops = np.r_[firsts[1:], regimes.size]
        columns = {"regime": regimes[firsts], "first": index[firsts], "last": index[stops - 1]}
        return pd.DataFrame(columns | {"periods": stops - firsts})

    def _row_labels(self, count: int) -> pd.Index:
        sample = self.record.data.sample
        return (sample.index if sample.labelled else pd.RangeIndex(len(sample)) + sample.trimmed[0])[-count:]

    def plot_regimes(self, kind: str = "smoothed", fig: Any = None) -> "Figure":
        """Draw the series, shaded by `most_likely_regimes`, above the regimes' probabilities.

        Parameters
        ----------
        kind : {"smoothed", "filtered", "predicted"}
        fig : matplotlib.figure.Figure, optional

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.MarkovAR(sts.datasets.inflation(), order=(1, 1)).fit()
        >>> figure = res.plot_regimes()
        """
        check_choice(kind, "kind", ("smoothed", "filtered", "predicted"))
        self.filtered.require_sample("plot_regimes")
        shares, sample = np.asarray(getattr(self, f"{kind}_marginal_probabilities")), self.record.data.sample
        times = labels.as_times(self._row_labels(len(shares)))
        times = pd.RangeIndex(len(sample))[-len(shares) :] if times is None else times
        values, path = sample.observed[-len(shares) :], np.asarray(self.most_likely_regimes)
        return regime_plot(times, values, path, shares, sample.name or "y", f"{kind} probability", fig)

    # Stationarity.

    @property
    def lyapunov_exponent(self) -> float:
        """The rate at which the effect of a shock grows along a typical path; simulated for more than one lag."""
        return self.filtered.process.lyapunov

    @property
    def is_stationary(self) -> bool:
        """Whether the process is strictly stationary apart from the trend and exog, though a regime may explode."""
        return self.filtered.is_strictly_stationary

    def impulse_responses(self, steps: int = 1) -> Array:
        """The response to a unit shock at horizons 0 to `steps`, averaged over the paths from the steady state.

        Parameters
        ----------
        steps : int
            The last horizon.

        Returns
        -------
        ndarray
            From horizon 0.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.MarkovAR(sts.datasets.inflation(), order=(1, 1)).fit()
        >>> res.impulse_responses(2).round(2).tolist()
        [1.0, 0.53, 0.28]
        """
        return self.record.family.responses(self.params, range(check_integer(steps, "steps", 0, MAX_STEPS) + 1), None)

    # Tests.

    def _tested(self, purpose: str) -> Family:
        self.record.require_fit(purpose)
        if self.filtered.process.size < 2:
            raise ValueError(f"{purpose} needs a model of at least two regimes.")
        if self.record.estimates.fixed or self.record.estimates.tied:
            raise ValueError(f"{purpose} cannot keep constraints. Use a fit that has none.")
        return self.record.family

    def test_regimes(
        self, nrep: int = 199, rng: Seed = None, n_jobs: int | None = 1, progress: bool = False
    ) -> RatioTest:
        """Test the model without its last regime against this one: one regime against two, say.

        The likelihood ratio has no chi-square distribution here, so it is compared with those of series drawn from the
        smaller model. Each series takes a whole search.

        Parameters
        ----------
        nrep : int
            The number of series.
        rng : int or Generator, optional
        n_jobs : int, optional
            joblib's number of workers. The result does not depend on it.
        progress : bool
            Show a progress bar.

        Returns
        -------
        RatioTest
            With ``statistic`` and ``pvalue``.

        See Also
        --------
        test_persistence

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.MarkovAR(sts.datasets.inflation(), order=(1, 1)).fit()
        >>> res.test_regimes(nrep=19, rng=0).pvalue
        0.05
        """
        rival, size = self._tested("test_regimes"), self.filtered.process.size
        null = self.model.family_with(rival.data, size - 1)
        hypothesis = f"{size - 1} regime{'s' if size > 2 else ''} against {size}"
        return ratio_test(hypothesis, Hypothesis(null), Hypothesis(rival), nrep, rng, n_jobs, progress)

    def test_persistence(
        self, nrep: int = 199, rng: Seed = None, n_jobs: int | None = 1, progress: bool = False
    ) -> RatioTest:
        """Test a mixture, whose regimes are drawn independently, against this chain; otherwise as `test_regimes`.

        Parameters
        ----------
        nrep, rng, n_jobs, progress
            As in `test_regimes`.

        Returns
        -------
        RatioTest
            With ``statistic`` and ``pvalue``.

        See Also
        --------
        test_regimes

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.MarkovAR(sts.datasets.inflation(), order=(1, 1)).fit()
        >>> res.test_persistence(nrep=19, rng=0).pvalue
        0.05
        """
        rival = self._tested("test_persistence")
        null = self.model.family_with(rival.data, self.filtered.process.size, EqualRowsLayout)
        return ratio_test("A mixture against a chain", Hypothesis(null), Hypothesis(rival), nrep, rng, n_jobs, progress)
