"""Results of a model with a changing volatility."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stableTS._typing import Seed
from stableTS.data.sample import Vector
from stableTS.diagnostics.specification import JointTest, sign_bias_test
from stableTS.graphics.volatility import news_impact_plot, volatility_plot
from stableTS.models.garch.filtered import GarchFiltered
from stableTS.models.regression import ArmaMeanResults

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class GARCHResults(ArmaMeanResults):
    """A fitted `GARCH`, or any model with ``vol=``.

    Its forecasts take ``exog_vol=``, the volatility's regressors in the periods ahead; ``method=``, which is
    "simulation" for the fitted noise distribution, "fhs" (also "bootstrap") for filtered historical simulation, or
    "evt" for that with generalised Pareto tails; and ``repetitions=``, the number of simulated paths.

    Attributes
    ----------
    conditional_volatility, long_run_variance : Series or ndarray
        Each term's volatility; and under ``vol="component"``, the level to which its square returns.
    persistence, half_life : float
        How much of a gap in the volatility is left after a period, and the periods that halve it.
    lyapunov_exponent, is_strictly_stationary : float, bool
        The process is strictly stationary if the exponent is negative.
    unconditional_variance, is_weakly_stationary : float, bool
        The variance of the shocks, and whether it is finite.
    tail_index : float
        The shocks have moments below this order.

    References
    ----------
    - Nelson (1990). Stationarity and persistence in the GARCH(1,1) model. Econometric Theory 6.
    - Basrak, Davis and Mikosch (2002). Regular variation of GARCH processes. Stochastic Processes and their
      Applications 99.

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.GARCH(sts.datasets.inflation().diff(), dist="t").fit()
    >>> round(res.persistence, 1)
    1.0
    """

    filtered: GarchFiltered

    @property
    def conditional_volatility(self) -> Vector | None:
        """Each observation's standard deviation given the earlier ones; under stable noise, its scale."""
        return self.record.on_rows(lambda: self.filtered.volatility, "conditional_volatility")

    @property
    def long_run_variance(self) -> Vector | None:
        """Under ``vol="component"``, the level q towards which each conditional variance returns."""
        family, equation = self.filtered.family, self.filtered.family.likelihood.equation
        if equation.n_levels == 1:
            raise AttributeError("long_run_variance belongs to vol='component'; see unconditional_variance.")
        levels, spread = self.filtered.path.signals[1, equation.pad :], family.scaling.spread
        return self.record.on_rows(lambda: levels * spread**2, "long_run_variance")

    # The stochastic recurrence.

    @property
    def persistence(self) -> float:
        """The sum of the lag coefficients in the forecast of ``sigma**power`` (or of its log).

        For GARCH it is ``sum(arch) + sum(garch)``. It is inf if the noise has no moment of that power. With two
        components it is that of the slower one: ``rho``.
        """
        return self.filtered.persistence

    @property
    def half_life(self) -> float:
        """The periods in which that forecast closes half of its gap to the long-run mean; inf if it never does."""
        return self.filtered.process.half_life

    @property
    def lyapunov_exponent(self) -> float:
        """The top Lyapunov exponent of the recurrence; for GARCH(1, 1), ``E log(arch * z**2 + garch)``.

        It comes from quadrature for one lag, and from seeded products of random matrices for more.
        """
        return self.filtered.process.lyapunov_exponent

    @property
    def is_strictly_stationary(self) -> bool:
        """Whether the Lyapunov exponent is negative."""
        return bool(self.filtered.process.is_strictly_stationary)

    @property
    def is_weakly_stationary(self) -> bool:
        """Whether the process is stationary with a finite variance."""
        return bool(self.filtered.process.has_variance)

    @property
    def tail_index(self) -> float:
        """Kesten's index of the returns: the order from which their stationary moments are infinite.

        It is inf if all moments exist (or all up to order 1,000), and NaN without a stationary distribution.
        """
        return self.filtered.process.tail_index

    @property
    def unconditional_variance(self) -> float:
        """The stationary variance of the shocks, with ``exog_vol`` at its mean; inf if there is none.

        For APARCH it has no closed form, and comes from a seeded simulation.
        """
        return self.filtered.unconditional_variance

    def news_impact(self, shocks: ArrayLike | None = None) -> pd.Series:
        """The next conditional variance (under stable noise, squared scale) as a function of today's shock.

        Today's and earlier variances stand at the unconditional variance, or at the sample's median where
        that is infinite, and earlier shocks have the size of that volatility.

        Parameters
        ----------
        shocks : array_like, optional
            In the units of the data; by default a grid that reaches four volatilities each way.

        Returns
        -------
        Series
            Indexed by the shocks.

        See Also
        --------
        plot_news_impact

        References
        ----------
        - Engle and Ng (1993). Measuring and testing the impact of news on volatility. The Journal of Finance 48.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.GARCH(sts.datasets.inflation().diff(), dist="t").fit()
        >>> res.news_impact([-1, 0, 1]).round(1).tolist()
        [3.1, 2.4, 3.1]
        """
        filtered, spread = self.filtered, self.filtered.family.scaling.spread
        variance = filtered.unconditional_variance / filtered.process.noise_variance
        resting = math.sqrt(variance) if 0 < variance < math.inf else filtered.statistics["volatility"]
        grid = resting * np.linspace(-4, 4, 161) if shocks is None else np.atleast_1d(np.asarray(shocks, dtype=float))
        if grid.ndim != 1 or not np.isfinite(grid).all():
            raise ValueError("shocks must be a list of finite numbers.")
        variances = filtered.process.recurrence.news_impact(grid / resting, resting / spread, filtered.mean_intercept)
        return pd.Series(variances * spread**2, pd.Index(grid, name="shock"), name="variance")

    # Tests of the equation.

    def test_sign_bias(self, *, permutations: int = 999, rng: Seed = None) -> JointTest:
        r"""Engle and Ng's test that the sign and size of a shock do not predict the next squared noise.

        .. math:: z_t^2 = c + b_1 D + b_2 D e_{t-1} + b_3 (1 - D) e_{t-1}, \qquad D = 1[e_{t-1} < 0]

        A rejection speaks for an asymmetric equation. The p-values come from permutations, since the t and
        chi-squared distributions of the statistics need moments that heavy tails lack.

        Parameters
        ----------
        permutations : int
        rng : int or Generator, optional
            By default a fixed seed.

        Returns
        -------
        JointTest
            The Wald ``statistic`` of all three slopes and its ``pvalue``; and a ``table`` with each slope's t value.

        See Also
        --------
        test_nyblom

        References
        ----------
        - Engle and Ng (1993). Measuring and testing the impact of news on volatility. The Journal of Finance 48.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.GARCH(sts.datasets.inflation().diff(), dist="t").fit()
        >>> round(res.test_sign_bias().statistic, 1)
        1.7
        """
        self.filtered.require_sample("test_sign_bias")
        return sign_bias_test(self.filtered.resid, self.filtered.standardized()[0], permutations, rng)

    # Plots.

    def plot_volatility(self, ax: Any = None) -> "Figure":
        """Plot the conditional volatility over the absolute residuals.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.GARCH(sts.datasets.inflation().diff(), dist="t").fit()
        >>> figure = res.plot_volatility()
        """
        filtered, data = self.filtered, self.record.data
        filtered.require_sample("plot_volatility")
        return volatility_plot(data.times, filtered.resid, filtered.volatility, data.sample.name or "y", ax)

    def plot_news_impact(self, shocks: ArrayLike | None = None, ax: Any = None) -> "Figure":
        """Plot `news_impact`. Curves on one `ax` are named in a legend.

        Parameters
        ----------
        shocks : array_like, optional
        ax : matplotlib.axes.Axes, optional

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.GARCH(sts.datasets.inflation().diff(), dist="t").fit()
        >>> figure = res.plot_news_impact()
        """
        curve = self.news_impact(shocks).sort_index()
        quantity = "squared scale" if self.filtered.process.noise.is_stable else "variance"
        return news_impact_plot(curve.index.to_numpy(), curve.to_numpy(), quantity, self.record.family.title, ax)
