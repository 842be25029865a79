"""The covariation function of an ARMA process with stable noise."""

import math
from typing import Any

import numpy as np
import scipy

from stableTS._checks import check_integer
from stableTS._typing import Array
from stableTS.linear import polynomials
from stableTS.linear.process import LinearProcess, expansion, padded, signed_power

MAX_LAG = 1_000_000


def _powered_psi(process: LinearProcess, count: int) -> tuple[Array, float]:
    """The signed powers ``psi[j]^<alpha-1> / rate**j`` and that rate, at which they decay or grow.

    Taking the rate out first keeps psi from underflowing while its powers still matter.
    """
    root = max(process.ar_rate, 1e-100 ** (1 / process.degree)) if process.ar.size else 1.0
    theta, phi = (polynomial / root ** np.arange(polynomial.size) for polynomial in (process.theta, process.phi))
    psi = expansion(theta, phi, count)
    return signed_power(np.where(abs(psi) < 1e-290, 0.0, psi), process.alpha - 1), root ** (process.alpha - 1)


def is_summable(process: LinearProcess) -> bool:
    """Whether the sums that define the covariation converge within the longest memory that is handled."""
    return process.ar_rate ** (process.alpha * polynomials.MAX_MEMORY) < 1e-10


def both_ways(process: LinearProcess, lags: int) -> tuple[Array, Array]:
    """``c(h)`` and ``c(-h)`` for h from 0 to `lags`. Below alpha = 1 the second grows, and may overflow."""
    powers, rate = _powered_psi(process, lags + process.degree + process.ar_memory(1e-16) + 1)
    # c is the ARMA filter applied to the powers in reverse.
    theta, phi = (polynomial * rate ** np.arange(polynomial.size) for polynomial in (process.theta, process.phi))
    head = max(process.degree, 1)
    scaled = scipy.signal.lfilter(theta, phi, padded(powers[::-1], powers.size + head))
    with np.errstate(over="ignore", invalid="ignore"):
        back = scaled[powers.size - 1 :: -1][: lags + 1]
        back = np.where(back == 0, 0.0, back * rate ** np.arange(lags + 1.0))
    first = scaled[powers.size - 1 :] / rate ** np.arange(head + 1)
    return np.concatenate([first, process.continuation(first, max(lags - head, 0))])[: lags + 1], back


def predictor_converges(process: LinearProcess) -> bool:
    """Whether the covariation predictor tends to the optimal one as the sample grows.

    It does if ``sum psi[j]^<alpha-1> z**j`` has no zero within the radius at which the MA part decays. For
    an ARMA(1,1) that is Hill's ``|eta| < 1``.
    """
    if not process.ma.size or process.alpha == 2:
        return True
    if process.ar.size < 2:  # the series is then a polynomial over a linear factor
        psi = expansion(process.theta, process.phi, process.theta.size)
        numerator = np.convolve(signed_power(psi, process.alpha - 1), signed_power(process.phi, process.alpha - 1))
        return polynomials.decay_rate(numerator[: psi.size]) * process.ma_rate < 1
    decay = process.ma_rate * process.ar_rate ** (process.alpha - 1)
    if decay >= 1:
        return False
    powers, rate = _powered_psi(process, process.degree + min(math.ceil(math.log(1e-8) / math.log(decay)), 2**16))
    circle = np.fft.fft(powers * (rate * process.ma_rate) ** np.arange(powers.size), 16 * powers.size)
    return bool(abs(np.angle(np.roll(circle, 1) * circle.conj()).sum()) < math.pi)


def covariation(ar: Any, ma: Any, alpha: float, lags: Any) -> Array:
    r"""The covariation of an ARMA process on itself, for noise of unit scale.

    .. math::

        c(h) = [X_{t+h}, X_t]_\alpha = \sum_j \psi_{j+h} \psi_j^{\langle \alpha - 1 \rangle}, \qquad
        z^{\langle a \rangle} = \mathrm{sign}(z) |z|^a

    It is not symmetric in h, except at ``alpha = 2``, where it is the autocovariance for unit variance.

    Parameters
    ----------
    ar, ma : array_like
        Stationary and invertible coefficients with statsmodels' signs, without the leading 1.
    alpha : float
        The index, in (0, 2].
    lags : int or array_like of int
        The lags h, of either sign. One integer stands for the lags from 0 to it.

    Returns
    -------
    ndarray

    See Also
    --------
    stableTS.predictor_weights

    References
    ----------
    - Samorodnitsky and Taqqu (1994). Stable Non-Gaussian Random Processes: Stochastic Models with Infinite Variance.
      Chapman & Hall.

    Examples
    --------
    >>> covariation([], [0.25], 1.5, [-1, 0, 1]).tolist()
    [0.5, 1.125, 0.25]
    """
    process, wanted = LinearProcess.checked(ar, ma, alpha), np.asarray(lags)
    if wanted.size and wanted.dtype.kind not in "iu":
        raise ValueError(f"lags must be an integer or a list of integers, not {lags!r}.")
    wanted = wanted.astype(np.int64)
    longest = check_integer(int(abs(wanted).max(initial=0)), "The longest of lags", 0, MAX_LAG)
    if wanted.ndim == 0:
        wanted = np.arange(longest + 1) * np.sign(wanted)
    if not is_summable(process):
        raise ValueError(
            f"ar is too near a unit root: the sums need more than the limit of {polynomials.MAX_MEMORY:,} terms."
        )
    forward, back = both_ways(process, longest)
    return np.concatenate([forward, back[:0:-1]]).take(wanted)
