"""The all-pass model."""

from typing import Any

from stableTS._checks import check_lags, longest_lag
from stableTS._typing import Lags
from stableTS.base.family import Family
from stableTS.base.model import Model
from stableTS.base.parameters import Params
from stableTS.base.results import ResultsWrapper
from stableTS.base.spellings import calls
from stableTS.base.subset import with_lags
from stableTS.data.dataset import Dataset
from stableTS.data.design import Trend
from stableTS.distributions.noise import noise_law
from stableTS.models.allpass.criteria import checked_scores
from stableTS.models.allpass.family import AllPassFamily
from stableTS.models.allpass.results import AllPassResults

MAX_ORDER = 20


class AllPass(Model):
    r"""A causal all-pass model: a series that is uncorrelated, but dependent through its large shocks.

    .. math::

        \phi(L)\,(y_t - \mu_t) = -L^p \phi(L^{-1})\,z_t, \qquad \phi(L) = 1 - \phi_1 L - \dots - \phi_p L^p

    The roots of :math:`\phi` lie outside the unit circle, and the MA roots are their reciprocals. The noise
    :math:`z_t` is independent, with location 0. It is recovered backwards in time with the last p shocks set to 0,
    so residuals carry the first n - p dates.

    ``fit`` searches globally under each ``method``:

    - "mle" maximises the likelihood of the residuals;
    - "lad" minimises the sum of their absolute values;
    - "rank" minimises their dispersion under ``scores=``: "wilcoxon", "normal", a nondecreasing function on
      (0, 1), or its values at evenly spaced points;
    - "cumulant" maximises their absolute excess kurtosis or, with ``cumulant_order=3``, skewness.

    Parameters
    ----------
    endog : array_like
        The series.
    order : int or list of int
        p, at most 20. Order 0 is independent noise. A list of lags takes the method "mle" alone.
    trend : {"c", "n", "t", "ct", "ctt"} or list
        The level :math:`\mu_t`, as in `StableARMA`.
    dist : {"stable", "symstable", "cauchy", "t", "skewt", "laplace", "ged"}
        The noise distribution. Normal noise leaves the model unidentified, and is refused.
    missing : {"keep", "trim", "drop", "raise"}
        "keep", the default, and "trim" cut missing values from both ends. This model cannot leave gaps in their
        place, so both refuse them inside. "drop" closes gaps, and "raise" refuses any NaN.
    hold_back : int or (int, int), optional
        The observations at the start, or at the start and the end (at least p), that have no term in the
        likelihood. ``(P - p, p)`` makes order p a special case of order P.

    See Also
    --------
    stableTS.allpass_order : Chooses the order.
    stableTS.identify_noncausal : Finds leads from the residuals of a causal fit.

    References
    ----------
    - Breidt, Davis and Trindade (2001). Least absolute deviation estimation for all-pass time series models. The Annals
      of Statistics 29.
    - Andrews, Davis and Breidt (2006). Maximum likelihood estimation for all-pass time series models. Journal of
      Multivariate Analysis 97.
    - Andrews, Davis and Breidt (2007). Rank-based estimation for all-pass time series models. The Annals of Statistics
      35.

    Examples
    --------
    >>> import numpy as np
    >>> import stableTS as sts
    >>> from scipy.signal import lfilter
    >>> y = lfilter([1, -2], [1, -0.5], np.random.default_rng(0).standard_t(3, 1000))
    >>> round(float(sts.AllPass(y, order=1, dist="t").fit(method="rank").arparams[0]), 1)
    0.5
    """

    results_class = AllPassResults

    def __init__(
        self,
        endog: Any,
        order: Lags = 1,
        trend: Trend = "c",
        dist: str = "stable",
        *,
        missing: str = "keep",
        hold_back: int | tuple[int, int] | None = None,
    ) -> None:
        self.order, self.dist = check_lags(order, "order", MAX_ORDER), dist
        if noise_law(dist).name == "normal":
            raise ValueError(
                "dist='normal' leaves an all-pass model unidentified: with Gaussian noise it is independent noise "
                "whatever its coefficients. Choose a non-Gaussian dist."
            )
        super().__init__(endog, {}, trend=trend, missing=missing, hold_back=hold_back, leads=longest_lag(self.order))

    def build_family(self, data: Dataset) -> Family:
        whole = AllPassFamily(data, longest_lag(self.order), noise_law(self.dist))
        return with_lags(whole, f"AllPass({self.order})", {"ar.L{}": self.order})

    @calls.FIT_CONSTRAINED
    def fit_constrained(
        self,
        constraints: Any,
        method: str = "mle",
        start_params: Params | None = None,
        cov_type: str = "oim",
        *,
        maxiter: int = 200,
        **options: Any,
    ) -> ResultsWrapper:
        """Estimate with some parameters held, as in ``{"alpha": 1.7}``. The other arguments are `fit`'s."""
        if method == "rank" and not isinstance(options.get("scores", ""), str):  # options are saved as plain values
            options["scores"] = checked_scores(options["scores"], self.nobs)
        return super().fit_constrained(constraints, method, start_params, cov_type, maxiter=maxiter, **options)
