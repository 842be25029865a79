"""Results of the mixture autoregression."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stableTS._checks import check_integer
from stableTS._typing import Array
from stableTS.base.results import Results
from stableTS.base.results.forecaster import MAX_RESPONSES
from stableTS.data.sample import Table, Vector
from stableTS.graphics.responsibilities import responsibility_plot
from stableTS.models.mixture.family import MixtureFiltered
from stableTS.models.mixture.switching import ComponentFiltered

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ComponentResults(Results):
    """What the results of `MixtureAR` and `MarkovAR` share.

    Attributes
    ----------
    quantile_resid : Series or ndarray
        The normal quantile of each one-step cdf.
    spectral_radii, is_first_order_stationary, is_second_order_stationary
        The radii that decide whether the mean and the variance are finite, and the two verdicts.

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.MixtureAR(sts.datasets.inflation(), order=(1, 1)).fit()
    >>> res.is_second_order_stationary
    True
    """

    filtered: ComponentFiltered

    @property
    def spectral_radii(self) -> tuple[float, float]:
        """The rates at which the mean and the second moments forget their start; stationarity needs them below 1."""
        return self.filtered.process.spectral_radii

    @property
    def is_first_order_stationary(self) -> bool:
        """Whether the mean is finite and settles to a constant, apart from the trend and exog."""
        return self.filtered.stationarity[0]

    @property
    def is_second_order_stationary(self) -> bool:
        """Whether the variance and the autocovariances are finite and settle too."""
        return self.filtered.stationarity[1]

    @property
    def quantile_resid(self) -> Vector | None:
        """The normal quantile of each observation's one-step cdf: independent N(0, 1) if the model is right."""
        return self.std_resid


class MixtureARResults(ComponentResults):
    """A fitted `MixtureAR`.

    ``fittedvalues`` is the weighted average of the components' locations, and ``std_resid`` holds the
    quantile residuals. Forecasts take these options:

    method : {"analytic", "simulation"}
        The mixture over all paths of components, or Wong and Li's plain simulation.
    max_components : int, optional
        Past this many paths they are sampled. The default is 100,000 for normal and symmetric stable noise,
        10,000 for skewed stable noise, and 2,500 where the characteristic function is inverted.
    tolerance : float, optional
        The error of the cdf that such a sample aims below; by default 1e-3.
    repetitions : int, optional
        The number of paths of the plain simulation; by default 10,000.

    Attributes
    ----------
    weights : Series or ndarray
        The probability of each component.
    responsibilities : DataFrame or ndarray
        The probability that each component produced each observation.
    arroots : list of ndarray
        The roots of each component.

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.MixtureAR(sts.datasets.inflation(), order=(1, 1)).fit()
    >>> res.weights.round(2).tolist()
    [0.45, 0.55]
    """

    filtered: MixtureFiltered

    # Components.

    @property
    def weights(self) -> Vector:
        """The probability of each component, the implied last one included."""
        index = pd.RangeIndex(self.filtered.process.size, name="component")
        return self.record.data.sample.wrap(self.filtered.process.weights.copy(), index, "weight")

    @property
    def responsibilities(self) -> Table | None:
        """The probability that each component (a column) produced each observation, given its value."""
        columns = pd.RangeIndex(self.filtered.process.size, name="component")
        return self.record.on_rows(
            lambda: self.filtered.family.likelihood.responsibilities(self.filtered.theta).T, columns=columns
        )

    def plot_responsibilities(self, ax: Any = None) -> "Figure":
        """Draw the responsibilities over time, stacked.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default in a new figure.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.MixtureAR(sts.datasets.inflation(), order=(1, 1)).fit()
        >>> figure = res.plot_responsibilities()
        """
        self.filtered.require_sample("plot_responsibilities")
        return responsibility_plot(self.record.data.times, np.asarray(self.responsibilities), ax)

    # The average component.

    @property
    def arroots(self) -> Array:
        """The roots of the AR polynomial whose coefficients are the components' weighted average."""
        return self.filtered.roots()["average AR"]

    def impulse_responses(self, steps: int = 1) -> Array:
        """The response to a unit shock at horizons 0 to `steps`, averaged over the components that follow it.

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
        >>> res = sts.MixtureAR(sts.datasets.inflation(), order=(1, 1)).fit()
        >>> res.impulse_responses(2).round(2).tolist()
        [1.0, 0.54, 0.29]
        """
        return self.record.family.responses(
            self.params, range(check_integer(steps, "steps", 0, MAX_RESPONSES) + 1), None
        )
