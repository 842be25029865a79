"""The interface of a predictive law, with generic quantiles, modes, highest-density regions and shortfall."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stableTS._checks import check_probability
from stableTS._typing import Array, Seed, Values
from stableTS.distributions.predictive.numerics.peaks import Profile, resolving_grid, summit
from stableTS.distributions.quadrature import invert_increasing, lower_tail_mean

_CF_CELLS = 20_000


def _elementwise(function: Callable[[Array], Array], values: ArrayLike) -> Any:
    array = np.asarray(values, dtype=float)
    return function(array.ravel()).reshape(array.shape)[()]


def probabilities(q: ArrayLike) -> Array:
    q = np.asarray(q, dtype=float)
    if not ((q >= 0) & (q <= 1)).all():
        raise ValueError(f"q must lie between 0 and 1, not {q}.")
    return q


class PredictiveLaw(ABC):
    """The distribution of one future value, with the methods of a frozen SciPy distribution.

    Attributes
    ----------
    exact : bool
        Whether the distribution is free of simulation and truncation error.
    error : float
        An estimate of the largest absolute error of `cdf`; 0 if the distribution is exact.
    centre, width : float
        Roughly where the mass lies and how far it spreads.
    lower_tail_index : float
        The order from which moments of the lower tail are infinite.

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
    >>> dist = res.get_forecast(1).distribution()
    >>> round(float(dist.cdf(0.0)), 2)
    0.11
    """

    centre: float
    width: float
    error: float = 0.0
    lower_tail_index: float = np.inf

    @property
    def exact(self) -> bool:
        return self.error == 0

    # Subclasses implement these on one-dimensional arrays.

    @abstractmethod
    def _logpdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _cdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _rvs(self, count: int, rng: np.random.Generator) -> Array: ...

    def _sf(self, x: Array) -> Array:
        return 1 - self._cdf(x)

    def _ppf(self, q: Array) -> Array:
        inside = (q > 0) & (q < 1)
        out = np.where(q > 0, np.inf, -np.inf)
        target = special.logit(q[inside])
        out[inside] = invert_increasing(lambda x: special.logit(self._cdf(x)), target, self.centre, self.width)
        return out

    def _isf(self, q: Array) -> Array:
        out = self._ppf(1 - q)
        far = (q > 0) & (q < 1e-6)  # 1 - q has lost digits there
        if far.any():
            out[far] = invert_increasing(lambda x: -np.log(self._sf(x)), -np.log(q[far]), self.centre, self.width)
        return out

    def _cf(self, t: Array) -> Array:
        cells = np.clip(self._ppf((np.arange(_CF_CELLS) + 0.5) / _CF_CELLS), -1e150, 1e150)
        return np.array([np.exp(1j * frequency * cells).mean() for frequency in t], dtype=complex)

    def mode_grid(self) -> Array:
        """Ascending points, close enough together to separate the modes."""
        return resolving_grid(self._logpdf, self._cdf, self.centre, self.width, self.error)

    @abstractmethod
    def mean(self) -> float:
        """The mean: inf if it is infinite, nan if it is undefined.

        Returns
        -------
        float

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> dist = res.get_forecast(1).distribution()
        >>> round(dist.mean(), 2)
        2.09
        """

    @abstractmethod
    def var(self) -> float:
        """The variance: inf if it is infinite, nan if it is undefined.

        Returns
        -------
        float

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> dist = res.get_forecast(1).distribution()
        >>> round(dist.var())
        11
        """

    def logpdf(self, x: ArrayLike) -> Values:
        """Log of the density.

        Parameters
        ----------
        x : float or array_like
            The points.

        Returns
        -------
        float or ndarray
            In the shape of the argument.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> dist = res.get_forecast(1).distribution()
        >>> dist.logpdf([0, 2]).round(1).tolist()
        [-2.5, -1.3]
        """
        return _elementwise(self._logpdf, x)

    def pdf(self, x: ArrayLike) -> Values:
        """The density.

        Parameters
        ----------
        x : float or array_like
            The points.

        Returns
        -------
        float or ndarray
            In the shape of the argument.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> dist = res.get_forecast(1).distribution()
        >>> dist.pdf([0, 2]).round(2).tolist()
        [0.08, 0.28]
        """
        return np.exp(self.logpdf(x))

    def cdf(self, x: ArrayLike) -> Values:
        """The probability of a value up to x.

        Parameters
        ----------
        x : float or array_like
            The points.

        Returns
        -------
        float or ndarray
            In the shape of the argument.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> dist = res.get_forecast(1).distribution()
        >>> dist.cdf([0, 2]).round(2).tolist()
        [0.11, 0.47]
        """
        return _elementwise(self._cdf, x)

    def sf(self, x: ArrayLike) -> Values:
        """The probability of a value above x.

        Parameters
        ----------
        x : float or array_like
            The points.

        Returns
        -------
        float or ndarray
            In the shape of the argument.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> dist = res.get_forecast(1).distribution()
        >>> dist.sf([0, 2]).round(2).tolist()
        [0.89, 0.53]
        """
        return _elementwise(self._sf, x)

    def ppf(self, q: ArrayLike) -> Values:
        """The quantile function.

        Parameters
        ----------
        q : float or array_like
            Probabilities.

        Returns
        -------
        float or ndarray
            In the shape of the argument.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> dist = res.get_forecast(1).distribution()
        >>> dist.ppf([0.1, 0.9]).round(1).tolist()
        [-0.2, 4.3]
        """
        return _elementwise(self._ppf, probabilities(q))

    def isf(self, q: ArrayLike) -> Values:
        """The value that is exceeded with probability q.

        Parameters
        ----------
        q : float or array_like
            Probabilities.

        Returns
        -------
        float or ndarray
            In the shape of the argument.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> dist = res.get_forecast(1).distribution()
        >>> dist.isf([0.1, 0.9]).round(1).tolist()
        [4.3, -0.2]
        """
        return _elementwise(self._isf, probabilities(q))

    def cf(self, t: ArrayLike) -> Values:
        """The characteristic function.

        Parameters
        ----------
        t : float or array_like
            The frequencies.

        Returns
        -------
        complex or ndarray
            In the shape of the argument.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> dist = res.get_forecast(1).distribution()
        >>> abs(dist.cf([0, 1])).round(2).tolist()
        [1.0, 0.34]
        """
        return _elementwise(self._cf, t)

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Seed = None, *, random_state: Seed = None) -> Values:
        """Random draws; `random_state` is SciPy's name for `rng`.

        Parameters
        ----------
        size : int or tuple of int, optional
            How many to draw.
        rng : int or numpy.random.Generator, optional
            The seed.
        random_state : int or numpy.random.Generator, optional
            The same as `rng`.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> dist = res.get_forecast(1).distribution()
        >>> dist.rvs(5, rng=0).shape
        (5,)
        """
        shape = () if size is None else size
        generator = np.random.default_rng(random_state if rng is None else rng)
        return self._rvs(int(np.prod(shape)), generator).reshape(shape)[()]

    def std(self) -> float:
        """The standard deviation.

        Returns
        -------
        float

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> dist = res.get_forecast(1).distribution()
        >>> round(dist.std(), 1)
        3.4
        """
        return float(np.sqrt(self.var()))

    def median(self) -> float:
        """The median.

        Returns
        -------
        float

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> dist = res.get_forecast(1).distribution()
        >>> round(dist.median(), 2)
        2.09
        """
        return float(self.ppf(0.5))

    def interval(self, confidence: float) -> tuple[float, float]:
        """The equal-tailed interval that holds this probability.

        Parameters
        ----------
        confidence : float
            Between 0 and 1.

        Returns
        -------
        tuple of float
            The lower and the upper end.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> dist = res.get_forecast(1).distribution()
        >>> lower, upper = dist.interval(0.9)
        """
        tail = (1 - check_probability(confidence, "confidence")) / 2
        lower, upper = self.ppf([tail, 1 - tail])
        return float(lower), float(upper)

    def mean_is_central(self) -> bool:
        """Whether the mean lies between the quartiles.

        Returns
        -------
        bool

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> dist = res.get_forecast(1).distribution()
        >>> dist.mean_is_central()
        True
        """
        return bool(0.25 <= self.cdf(self.mean()) <= 0.75)

    def expected_shortfall(self, level: float) -> float:
        """``-E[X | X <= ppf(level)]``: the mean of the lower tail as a positive loss; inf if it has none.

        Parameters
        ----------
        level : float
            The tail probability.

        Returns
        -------
        float

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> dist = res.get_forecast(1).distribution()
        >>> round(float(dist.expected_shortfall(0.05)), 1)
        4.2
        """
        quantile = float(self.ppf(check_probability(level, "level")))
        return -lower_tail_mean(self._cdf, quantile, level, self.width, self.lower_tail_index)

    def modes(self) -> Array:
        """The local maxima of the density, ascending. A bump that the distribution's `error` could explain is left out.

        Returns
        -------
        ndarray

        See Also
        --------
        highest_density_region

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> dist = res.get_forecast(1).distribution()
        >>> dist.modes().round(1).tolist()
        [2.1]
        """
        return Profile(self._logpdf, self.mode_grid(), self.error).modes()

    def highest_density_region(self, coverage: float = 0.95) -> Array:
        """The shortest set that holds this probability: where the density exceeds some level.

        Parameters
        ----------
        coverage : float
            Between 0 and 1.

        Returns
        -------
        ndarray
            A row (lower, upper) for each of its disjoint intervals, ascending.

        See Also
        --------
        modes

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> dist = res.get_forecast(1).distribution()
        >>> dist.highest_density_region(0.9).round(1).tolist()
        [[-1.3, 5.5]]
        """
        coverage = check_probability(coverage, "coverage")
        return Profile(self._logpdf, self.mode_grid(), self.error).region(coverage, self._cdf, self._ppf)

    def _peak(self, low: float, high: float) -> float:
        return summit(self._logpdf, low, high)

    def __repr__(self) -> str:
        accuracy = "exact" if self.exact else f"cdf error about {self.error:.1g}"
        return f"<{type(self).__name__}: median {self.median():.6g}, {accuracy}>"
