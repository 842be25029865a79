"""The forecast of a mixture autoregression, or of a chain."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stableTS._checks import check_integer
from stableTS._typing import Array
from stableTS.base.forecast import ForecastResults
from stableTS.base.forecast.paths import laws_of_paths
from stableTS.base.forecast.points import quantiles
from stableTS.data.sample import Vector
from stableTS.distributions.predictive.deferred import DeferredLaw
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.linear.predictors import check_combination
from stableTS.models.mixture.joint import JointLaw
from stableTS.models.mixture.laws import PredictiveLaws
from stableTS.models.mixture.shape import skewness_and_kurtosis


class _Sums(Sequence[PredictiveLaw]):
    """The laws of the running sums, built when they are asked for: exact while the paths can be listed."""

    def __init__(self, laws: PredictiveLaws, simulate: Callable[[], ForecastResults]) -> None:
        self._laws, self._simulate, self._kept = laws, simulate, dict[int, PredictiveLaw]()

    @cached_property
    def _simulated(self) -> Sequence[PredictiveLaw]:
        return self._simulate().laws

    def __len__(self) -> int:
        return len(self._laws)

    def __getitem__(self, item: Any) -> Any:
        if isinstance(item, slice):
            return [self[i] for i in range(len(self))[item]]
        if (steps := range(len(self))[item] + 1) == 1:
            return self._laws[0]
        if not self._laws.can_combine(steps):
            return self._simulated[steps - 1]
        if steps not in self._kept:
            self._kept[steps] = self._laws.combination(np.ones(steps))
        return self._kept[steps]


def _outline(laws: PredictiveLaws, index: int, share_below_mean: float) -> PredictiveLaw:
    """A law for a point forecast. Where it has a mean, it is built only if a rough simulation cannot decide."""
    mean, variance = laws.moments[index].tolist()
    return DeferredLaw(
        lambda: laws.for_quantiles[index],
        lambda: mean,
        lambda: variance,
        lambda: 0.27 < share_below_mean < 0.73 or laws.for_quantiles[index].mean_is_central(),
        tail_index=laws.process.lower_tail_index(laws.skipped + index + 1),
    )


class MixtureForecast(ForecastResults):
    """Forecasts whose means and variances come from their recursions, without the distributions.

    Attributes
    ----------
    skewness, kurtosis : Series or ndarray
        Of each step; the kurtosis of a normal distribution is 3.

    References
    ----------
    - Boshnakov (2009). Analytic expressions for predictive distributions in mixture autoregressive models. Statistics &
      Probability Letters 79.

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.MixtureAR(sts.datasets.inflation(), order=(1, 1)).fit()
    >>> res.get_forecast(2).kurtosis.round(1).tolist()
    [4.6, 4.9]
    """

    laws: PredictiveLaws

    @cached_property
    def outlines(self) -> list[PredictiveLaw]:
        laws = self.laws
        count = min(max(2_000_000 // len(laws), 400), 5000)
        paths = laws.paths(count, np.random.default_rng(laws.seed), len(laws))
        return [_outline(laws, *pair) for pair in enumerate((paths < laws.moments[:, :1]).mean(axis=1))]

    def _quantiles(self, q: ArrayLike) -> Array:
        return quantiles(self.laws.for_quantiles, q)

    @property
    def var_pred_mean(self) -> Vector:
        """The variance of each distribution: inf where it is infinite, NaN where it is undefined."""
        return self._wrap(self.laws.moments[:, 1].copy(), "var_pred_mean")

    @cached_property
    def _shapes(self) -> Array:
        return skewness_and_kurtosis(self.laws.process, self.laws.history, self.laws.levels)[self.laws.skipped :]

    @property
    def skewness(self) -> Vector:
        """The skewness of each distribution at the estimates; NaN if the noise has no third moment."""
        return self._wrap(self._shapes[:, 0].copy(), "skewness")

    @property
    def kurtosis(self) -> Vector:
        """The kurtosis, which is 3 for a normal distribution; inf if it is infinite, and NaN if the variance is."""
        return self._wrap(self._shapes[:, 1].copy(), "kurtosis")

    def cumulative(self) -> ForecastResults:
        """The forecast of the sum of steps 1 to h, for each h: exact where step h is, and simulated beyond.

        Returns
        -------
        ForecastResults
            Of the running sums.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.MixtureAR(sts.datasets.inflation(), order=(1, 1)).fit()
        >>> res.get_forecast(2).cumulative().predicted_mean.round(1).tolist()
        [3.5, 7.0]
        """
        return ForecastResults(_Sums(self.laws, partial(ForecastResults.cumulative, self)), self.request.summed())

    def linear_combination(self, weights: ArrayLike) -> ForecastResults:
        """The forecast of a weighted sum of the steps, the nearest first, under the label of the last.

        Its distribution is exact if that of the last step with a weight is, and else simulated.

        Parameters
        ----------
        weights : array_like
            One for each step, the nearest first.

        Returns
        -------
        ForecastResults
            Of one period.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.MixtureAR(sts.datasets.inflation(), order=(1, 1)).fit()
        >>> res.get_forecast(2).linear_combination([-1, 1]).predicted_mean.round(1).tolist()
        [-0.0]
        """
        checked, laws = check_combination(weights, "weights", len(self)), self.laws
        request, loadings = self.request.combined(checked), np.trim_zeros(checked, "b")
        if laws.can_combine(loadings.size):
            return ForecastResults([laws.combination(loadings)], request)
        return ForecastResults(laws_of_paths(request.simulated, 1, laws.process.tail_index), request)

    def joint_distribution(self, steps: int | None = None) -> JointLaw:
        """The joint distribution of the first so many steps, by default of all, at the estimates.

        Parameters
        ----------
        steps : int
            The last horizon.

        Returns
        -------
        JointLaw

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.MixtureAR(sts.datasets.inflation(), order=(1, 1)).fit()
        >>> res.get_forecast(2).joint_distribution().cov().shape
        (2, 2)
        """
        return JointLaw(self.laws, len(self) if steps is None else check_integer(steps, "steps", 1, len(self)))
