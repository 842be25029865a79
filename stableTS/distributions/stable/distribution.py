"""The stable law as a ``scipy.stats`` distribution."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from stableTS._checks import check_choice, check_probability
from stableTS._typing import Array, Values
from stableTS.distributions.quadrature import lower_tail_mean
from stableTS.distributions.stable import algebra, estimation, information, standard, zolotarev
from stableTS.distributions.stable.algebra import Parameters

_NAMES = ("alpha", "beta", "loc", "scale")
_FIXING_KEYWORDS = {"f0": "alpha", "f1": "beta", "floc": "loc", "fscale": "scale"} | {
    prefix + name: name for prefix in ("f", "fix_") for name in _NAMES[:2]
}
_DERIVATIVES = ("x", "x,x", "alpha", "beta", "x,alpha", "x,beta", "alpha,alpha", "alpha,beta", "beta,beta")


def _by_shape(function: Callable[[Array, float, float], Array], x: Array, alpha: Array, beta: Array) -> Array:
    """Apply a function of one (alpha, beta) to each group of points that share them."""
    x, alpha, beta = np.broadcast_arrays(np.asarray(x, dtype=float), alpha, beta)
    flat = x.flatten()
    if alpha.min() == alpha.max() and beta.min() == beta.max():
        return function(flat, float(alpha.flat[0]), float(beta.flat[0])).reshape(x.shape)
    out = np.empty(x.size)
    shapes = (alpha + 1j * beta).ravel()
    order = np.argsort(shapes)
    for group in np.split(order, np.flatnonzero(np.diff(shapes[order])) + 1):
        out[group] = function(flat[group], shapes[group[0]].real, shapes[group[0]].imag)
    return out.reshape(x.shape)


def _check(**values: Any) -> None:
    """Refuse parameters outside their range, by name."""
    ranges = {
        "alpha": (lambda v: (v >= standard.MIN_ALPHA) & (v <= 2), f"lie in [{standard.MIN_ALPHA}, 2]"),
        "beta": (lambda v: abs(v) <= 1, "lie in [-1, 1]"),
        "scale": (lambda v: (v > 0) & np.isfinite(v), "be positive"),
    }
    for name, value in values.items():
        valid, rule = ranges.get(name, (np.isfinite, "be finite"))
        if not valid(np.asarray(value, dtype=float)).all():
            raise ValueError(f"{name} must {rule}, not {value!r}.")


def _sample(data: ArrayLike) -> Array:
    values = np.asarray(data.compressed() if isinstance(data, np.ma.MaskedArray) else data, dtype=float).ravel()
    if not np.isfinite(values).all():
        raise ValueError(f"data is not finite at position {np.argmin(np.isfinite(values))}; drop such values.")
    if values.size < 5 or values.min() == values.max():
        raise ValueError("data must hold at least five values, and must not be constant.")
    return values


class StableDistribution(stats.rv_continuous):
    r"""The stable distribution in Nolan's S0 parameterisation, continuous in all four parameters.

    With index ``alpha`` in [0.1, 2] and skewness ``beta`` in [-1, 1], the standard distribution has

    .. math:: \log E e^{itX} = -|t|^\alpha (1 + i \beta\,\mathrm{sign}(t) \tan(\pi\alpha/2) (|t|^{1-\alpha} - 1)),

    and its limit at ``alpha = 1``; ``loc`` and ``scale`` shift and stretch it. At ``alpha = 2`` it is normal
    with variance ``2 * scale**2``. As everywhere in SciPy, parameters that define no distribution give NaN; a positive
    ``alpha`` below 0.1 raises ``ValueError``.

    References
    ----------
    - Nolan (2020). Univariate Stable Distributions: Models for Heavy Tailed Data. Springer.
    - Samorodnitsky and Taqqu (1994). Stable Non-Gaussian Random Processes: Stochastic Models with Infinite Variance.
      Chapman & Hall.

    Examples
    --------
    >>> import stableTS as sts
    >>> round(float(sts.stable.cdf(1.0, 1.0, 0.0)), 6)
    0.75
    """

    def _argcheck(self, alpha: Array, beta: Array) -> Array:
        return (alpha > 0) & (alpha <= 2) & (abs(beta) <= 1)

    def _shape_info(self) -> list[Any]:
        info = type(stats.t._shape_info()[0])  # noqa: SLF001 (SciPy exports no such type)
        return [info("alpha", False, (standard.MIN_ALPHA, 2), (True, True)), info("beta", False, (-1, 1), (True, True))]

    def _get_support(self, alpha: Array, beta: Array) -> tuple[Any, Any]:
        bounded = np.less(alpha, 1) & (np.abs(beta) == 1) & np.greater(alpha, 0)
        if not bounded.any():
            return (
                (-np.inf, np.inf)
                if bounded.ndim == 0
                else (np.full(bounded.shape, -np.inf), np.full(bounded.shape, np.inf))
            )
        end = np.vectorize(zolotarev.zeta)(np.where(bounded, alpha, 0.5), beta)
        return np.where(bounded & (end < 0), end, -np.inf)[()], np.where(bounded & (end > 0), end, np.inf)[()]

    def logpdf(self, x: ArrayLike, *args: Any, **kwds: Any) -> Values:
        """Log of the density at x, given ``alpha, beta, loc=0, scale=1``."""
        (alpha, beta), loc, scale = self._parse_args(*args, **kwds)
        scalars = all(isinstance(value, int | float) for value in (alpha, beta, loc, scale))
        if not (scalars and self._argcheck(alpha, beta) and scale > 0):
            return super().logpdf(x, *args, **kwds)
        # SciPy's masking and broadcasting would cost more than the density itself.
        z = np.asarray(x, dtype=float)
        if loc != 0 or scale != 1:
            return self.logpdf((z - loc) / scale, alpha, beta) - np.log(scale)
        return standard.logpdf(z.ravel(), alpha, beta).reshape(z.shape)[()]

    def _logpdf(self, x: Array, alpha: Array, beta: Array) -> Array:
        return _by_shape(standard.logpdf, x, alpha, beta)

    def _pdf(self, x: Array, alpha: Array, beta: Array) -> Array:
        return np.exp(self._logpdf(x, alpha, beta))

    def _cdf(self, x: Array, alpha: Array, beta: Array) -> Array:
        return special.expit(_by_shape(standard.logit, x, alpha, beta))

    def _sf(self, x: Array, alpha: Array, beta: Array) -> Array:
        return special.expit(-_by_shape(standard.logit, x, alpha, beta))

    def _logcdf(self, x: Array, alpha: Array, beta: Array) -> Array:
        return special.log_expit(_by_shape(standard.logit, x, alpha, beta))

    def _logsf(self, x: Array, alpha: Array, beta: Array) -> Array:
        return special.log_expit(-_by_shape(standard.logit, x, alpha, beta))

    def _ppf(self, q: Array, alpha: Array, beta: Array) -> Array:
        return _by_shape(standard.quantile, special.logit(q), alpha, beta)

    def _isf(self, q: Array, alpha: Array, beta: Array) -> Array:
        return _by_shape(standard.quantile, -special.logit(q), alpha, beta)

    def _rvs(self, alpha: Array, beta: Array, size: Any = None, random_state: Any = None) -> Array:
        _check(alpha=alpha)
        return algebra.draw(alpha, beta, size, random_state)

    def rvs(self, *args: Any, rng: Any = None, **kwds: Any) -> Values:
        """Random variates, given ``alpha, beta, loc=0, scale=1, size=None``; seed with `rng` or `random_state`.

        Parameters
        ----------
        *args, **kwds
            As in `scipy.stats.rv_continuous.rvs`.
        rng : int or numpy.random.Generator, optional
            The seed.

        Returns
        -------
        float or ndarray

        References
        ----------
        - Chambers, Mallows and Stuck (1976). A method for simulating stable random variables. Journal of the American
          Statistical Association 71.

        Examples
        --------
        >>> import stableTS as sts
        >>> sts.stable.rvs(1.5, 0.3, size=4, rng=0).shape
        (4,)
        """
        if rng is not None:
            if kwds.get("random_state") is not None:
                raise TypeError("Give rng or random_state, not both.")
            kwds["random_state"] = np.random.default_rng(rng)
        return super().rvs(*args, **kwds)

    def _stats(self, alpha: Array, beta: Array) -> tuple[Array, Array, Array, Array]:
        higher = np.where(alpha == 2, 0.0, np.nan)
        return algebra.mean(alpha, beta), algebra.variance(alpha), higher, higher

    def _munp(self, n: int, alpha: Array, beta: Array) -> Array:
        return np.where(alpha == 2, stats.norm.moment(int(n), scale=np.sqrt(2)), np.nan if n % 2 else np.inf)

    def freeze(self, *args: Any, **kwds: Any) -> "FrozenStable":
        """The law with its parameters bound."""
        return FrozenStable(self, *args, **kwds)

    def cf(self, t: ArrayLike, alpha: ArrayLike, beta: ArrayLike, loc: ArrayLike = 0, scale: ArrayLike = 1) -> Values:
        """The characteristic function at t.

        Parameters
        ----------
        t : float or array_like
            The frequencies.
        alpha, beta, loc, scale : float
            The index, the skewness, the location and the scale.

        Returns
        -------
        complex or ndarray

        Examples
        --------
        >>> import stableTS as sts
        >>> round(float(abs(sts.stable.cf(1.0, 1.5, 0.3))), 3)
        0.368
        """
        _check(alpha=alpha, beta=beta, scale=scale)
        t = np.asarray(t, dtype=float)
        return np.exp(algebra.log_cf(t * scale, alpha, beta) + 1j * t * loc)[()]

    def logpdf_derivatives(
        self, x: ArrayLike, alpha: float, beta: float, loc: float = 0, scale: float = 1
    ) -> dict[str, Array]:
        """First and second derivatives of the log density.

        Parameters
        ----------
        x : float or array_like
            The points.
        alpha, beta, loc, scale : float
            The index, the skewness, the location and the scale.

        Returns
        -------
        dict
            Keyed by ``"x"``, ``"alpha"``, ``"beta"`` and their pairs in that order, such as ``"x,alpha"``.
            NaN where the density is 0.

        Examples
        --------
        >>> import stableTS as sts
        >>> sts.stable.logpdf_derivatives([0.0, 3.0], 1.5, 0.3)["alpha"].round(2).tolist()
        [-0.06, -0.31]
        """
        _check(alpha=alpha, beta=beta, scale=scale)
        z = (np.asarray(x, dtype=float) - loc) / scale
        rows = standard.derivatives(z.ravel(), alpha, beta)[1:]
        return {
            key: row.reshape(z.shape) / scale ** key.count("x") for key, row in zip(_DERIVATIVES, rows, strict=True)
        }

    def fisher_information(self, alpha: float, beta: float, loc: float = 0, scale: float = 1) -> Array:
        """The expected information of one observation about ``(alpha, beta, loc, scale)``, as a 4 by 4 matrix.

        Its inverse over n is the limiting covariance of `fit`. It is infinite at ``alpha = 2`` and at
        ``abs(beta) = 1``, and nearly singular below ``alpha = 0.2``; those are refused.

        Parameters
        ----------
        alpha, beta, loc, scale : float
            The index, the skewness, the location and the scale.

        Returns
        -------
        ndarray

        See Also
        --------
        fit

        Examples
        --------
        >>> import stableTS as sts
        >>> sts.stable.fisher_information(1.0, 0.0).diagonal().round(3).tolist()
        [0.859, 0.348, 0.5, 0.5]
        """
        _check(alpha=alpha, beta=beta, loc=loc, scale=scale)
        if any(np.ndim(value) for value in (alpha, beta, loc, scale)):
            raise ValueError("alpha, beta, loc and scale must each be one number.")
        units = np.array([1, 1, scale, scale])
        return information.expected_information(float(alpha), float(beta)) / np.outer(units, units)

    def expected_shortfall(self, level: float, alpha: float, beta: float, loc: float = 0, scale: float = 1) -> float:
        """``-E[X | X <= ppf(level)]``: the mean of the lower tail as a positive loss; inf if it has none.

        Parameters
        ----------
        level : float
            The tail probability.
        alpha, beta, loc, scale : float
            The index, the skewness, the location and the scale.

        Returns
        -------
        float

        Examples
        --------
        >>> import stableTS as sts
        >>> round(float(sts.stable.expected_shortfall(0.05, 1.5, 0.0)), 2)
        8.0
        """
        check_probability(level, "level")
        _check(alpha=alpha, beta=beta, scale=scale)
        quantile = float(self.ppf(level, alpha, beta))
        tail_index = np.inf if alpha == 2 or beta == 1 else alpha
        tail_mean = lower_tail_mean(
            lambda x: special.expit(standard.logit(x, alpha, beta)), quantile, level, 1.0, tail_index
        )
        return -(loc + scale * tail_mean)

    def weighted_sum(
        self, weights: ArrayLike, alpha: float, beta: ArrayLike, loc: ArrayLike = 0, scale: ArrayLike = 1
    ) -> Parameters:
        """``(alpha, beta, loc, scale)`` of a weighted sum of independent stable variables.

        `beta`, `loc` and `scale` are scalars or hold one value for each weight. S0 locations do not
        simply add: skewed terms shift the sum.

        Parameters
        ----------
        weights : array_like
            One for each term.
        alpha, beta, loc, scale : float
            The index, the skewness, the location and the scale.

        Returns
        -------
        tuple of float
            ``(alpha, beta, loc, scale)``.

        References
        ----------
        - Nolan (2020). Univariate Stable Distributions: Models for Heavy Tailed Data. Springer.

        Examples
        --------
        >>> import stableTS as sts
        >>> alpha, beta, loc, scale = sts.stable.weighted_sum([1, -0.5], 1.5, 0.3)
        """
        _check(weights=weights, alpha=alpha, beta=beta, loc=loc, scale=scale)
        weights = np.atleast_1d(np.asarray(weights, dtype=float))
        _, skew, shift, spread = algebra.weighted_sum(weights * scale, float(alpha), beta)
        return float(alpha), skew, shift + float(np.sum(weights * loc)), spread

    def to_s1(self, alpha: float, beta: float, loc: float = 0, scale: float = 1) -> Parameters:
        """The same distribution's ``(alpha, beta, loc, scale)`` in S1, the default of ``scipy.stats.levy_stable``.

        Parameters
        ----------
        alpha, beta, loc, scale : float
            The index, the skewness, the location and the scale.

        Returns
        -------
        tuple of float
            ``(alpha, beta, loc, scale)``.

        See Also
        --------
        from_s1

        Examples
        --------
        >>> import stableTS as sts
        >>> [round(x, 2) for x in sts.stable.to_s1(1.5, 0.3)]
        [1.5, 0.3, 0.3, 1]
        """
        _check(alpha=alpha, beta=beta, scale=scale)
        return alpha, beta, loc - algebra.s1_shift(alpha, beta, scale), scale

    def from_s1(self, alpha: float, beta: float, loc: float = 0, scale: float = 1) -> Parameters:
        """The S0 ``(alpha, beta, loc, scale)`` of a distribution given in S1.

        Parameters
        ----------
        alpha, beta, loc, scale : float
            The index, the skewness, the location and the scale.

        Returns
        -------
        tuple of float
            ``(alpha, beta, loc, scale)``.

        See Also
        --------
        to_s1

        Examples
        --------
        >>> import stableTS as sts
        >>> [round(x, 2) for x in sts.stable.from_s1(1.5, 0.3)]
        [1.5, 0.3, -0.3, 1]
        """
        _check(alpha=alpha, beta=beta, scale=scale)
        return alpha, beta, loc + algebra.s1_shift(alpha, beta, scale), scale

    def fit(self, data: ArrayLike, *args: float, **kwds: Any) -> Parameters:
        """Estimate ``(alpha, beta, loc, scale)`` by maximum likelihood.

        Parameters
        ----------
        data : array_like
            An independent sample.
        *args : float
            Start values for alpha and beta.
        **kwds
            ``loc`` and ``scale`` are start values. ``f0`` (or ``falpha``, ``fix_alpha``), ``f1`` (or ``fbeta``,
            ``fix_beta``), ``floc`` and ``fscale`` hold a parameter fixed.

        Returns
        -------
        tuple of float
            ``(alpha, beta, loc, scale)``.

        Warns
        -----
        EstimationWarning
            If an estimate lies on a bound. At ``alpha = 2``, where it has no effect, beta is reported as 0.

        See Also
        --------
        fit_quantiles

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> [round(x, 2) for x in sts.stable.fit(y.diff().dropna())]
        [1.54, -0.13, 0.12, 1.38]
        """
        check_choice(str(kwds.pop("method", "mle")).lower(), "method", ["mle"])
        if len(args) > 2:
            raise TypeError("Only alpha and beta take positional start values; use loc= and scale=.")
        guess = dict(zip(_NAMES, args, strict=False)) | {name: kwds.pop(name) for name in _NAMES[2:] if name in kwds}
        fixed: dict[str, float] = {}
        for keyword, value in kwds.items():
            if keyword not in _FIXING_KEYWORDS:
                raise TypeError(f"fit() got an unexpected keyword argument {keyword!r}.")
            if value is not None:
                if _FIXING_KEYWORDS[keyword] in fixed:
                    raise ValueError(f"{_FIXING_KEYWORDS[keyword]} is fixed twice.")
                fixed[_FIXING_KEYWORDS[keyword]] = float(value)
        if len(fixed) == 4:
            raise ValueError("All parameters are fixed: there is nothing to estimate.")
        _check(**(guess | fixed))
        return estimation.maximum_likelihood(_sample(data), guess, fixed)

    def fit_quantiles(self, data: ArrayLike) -> Parameters:
        """Estimate ``(alpha, beta, loc, scale)`` from five sample quantiles, after McCulloch (1986).

        Parameters
        ----------
        data : array_like
            The sample.

        Returns
        -------
        tuple of float
            ``(alpha, beta, loc, scale)``.

        See Also
        --------
        fit

        References
        ----------
        - McCulloch (1986). Simple consistent estimators of stable distribution parameters. Communications in
          Statistics: Simulation and Computation 15.

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> [round(x, 1) for x in sts.stable.fit_quantiles(y.diff().dropna())]
        [1.5, -0.1, 0.0, 1.5]
        """
        return estimation.from_quantiles(_sample(data))


class FrozenStable(type(stats.uniform())):  # type: ignore[misc]
    """A stable law with its parameters bound, as ``stable(alpha, beta, loc, scale)`` returns it."""

    def rvs(self, size: Any = None, random_state: Any = None, *, rng: Any = None) -> Values:
        """Random variates."""
        return self.dist.rvs(*self.args, size=size, random_state=random_state, rng=rng, **self.kwds)

    def cf(self, t: ArrayLike) -> Values:
        """The characteristic function at t."""
        return self.dist.cf(t, *self.args, **self.kwds)

    def fisher_information(self) -> Array:
        """The expected information of one observation about ``(alpha, beta, loc, scale)``."""
        return self.dist.fisher_information(*self.args, **self.kwds)

    def expected_shortfall(self, level: float) -> float:
        """The mean of the lower tail, as a positive loss."""
        return self.dist.expected_shortfall(level, *self.args, **self.kwds)


stable = StableDistribution(name="stable", shapes="alpha, beta")
