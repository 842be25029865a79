"""A test of whether a root of a causal, invertible ARMA model belongs inside the unit circle."""

import numpy as np
import scipy

from stableTS._typing import Array, Seed
from stableTS.diagnostics.permutation import (
    DiagnosticResult,
    check_permutations,
    exchanged_signs,
    generator,
    upper_pvalue,
)
from stableTS.distributions.noise.law import robust_spread
from stableTS.linear.polynomials import divide

_BLOCK = 250_000  # values at a time
_NU, _LARGEST_ROOT = 4.0, 0.999


def _whitened(shocks: Array, ar: Array, ma: Array) -> tuple[Array, Array, Array]:
    """Rows of least-squares residuals, by one Gauss-Newton step, with the inverse roots of each side."""
    count, lagged = shocks.shape[1], []
    for polynomial in (ar, ma):
        padded = np.pad(divide(shocks, polynomial), ((0, 0), (polynomial.size - 1, 0)))
        lagged += [padded[:, first : first + count] for first in range(polynomial.size - 1)[::-1]]
    design = np.stack(lagged, axis=1)
    design, shocks = (each - each.mean(axis=-1, keepdims=True) for each in (design, shocks))
    steps = (np.linalg.pinv(design @ design.transpose(0, 2, 1), hermitian=True) @ (design @ shocks[..., None]))[..., 0]
    roots = _inverse_roots(ar[1:] - steps[:, : ar.size - 1]), _inverse_roots(ma[1:] + steps[:, ar.size - 1 :])
    return shocks - np.einsum("rk,rkt->rt", steps, design), *roots


def _inverse_roots(coefficients: Array) -> Array:
    count, order = coefficients.shape
    companions = np.tile(np.eye(order, k=-1), (count, 1, 1))
    companions[:, :1] = -coefficients[:, None]
    roots = np.linalg.eigvals(companions).astype(complex)
    return roots / np.maximum(abs(roots) / _LARGEST_ROOT, 1)


def _gains(shocks: Array, ar: Array, ma: Array, unit: float) -> Array:
    """For each row of shocks, the most that a t log-likelihood gains when roots are flipped, one after another.

    A flip is an all-pass filter, so it keeps the residuals uncorrelated, and only their tails tell.
    """
    resid, ar_roots, ma_roots = _whitened(shocks, ar, ma)
    roots, size = np.hstack([ar_roots, ma_roots]), scipy.fft.next_fast_len(2 * shocks.shape[1], True)
    lag, inside = np.exp(-2j * np.pi * np.fft.rfftfreq(size)), slice(roots.shape[1], shocks.shape[1] - roots.shape[1])

    def height(spectra: Array) -> Array:
        values = scipy.fft.irfft(spectra, size)[:, inside] / unit
        return -(_NU + 1) / 2 * np.log1p((values - np.median(values, axis=1, keepdims=True)) ** 2 / _NU).sum(axis=1)

    def flip(number: int) -> Array:
        root = roots[:, number, None]
        factor = (1 - root * lag) * (1 - (root.imag != 0) * root.conj() * lag)
        return factor.conj() / factor if number < ar_roots.shape[1] else factor / factor.conj()

    spectra, is_open, rows = scipy.fft.rfft(resid, size), roots.imag >= 0, np.arange(len(roots))
    flips = np.array([flip(number) for number in range(roots.shape[1])])
    own, best = height(spectra), np.full(len(roots), -np.inf)
    while is_open.any():
        heights = np.where(is_open.T, [height(spectra * each) for each in flips], -np.inf)
        chosen, top = heights.argmax(axis=0), heights.max(axis=0)
        spectra, is_open[rows, chosen] = spectra * flips[chosen, rows], False
        is_open[top < best], best = False, np.maximum(best, top)
    return best - own


def leads_test(resid: Array, ar: Array, ma: Array, permutations: int, rng: Seed) -> DiagnosticResult:
    """Of the residuals of a causal, invertible fit with these polynomials."""
    count, random, resid = check_permutations(permutations), generator(rng), resid - np.median(resid)
    unit, rows = robust_spread(resid), max(_BLOCK // resid.size // (ar.size + ma.size - 2), 1)
    blocks = (exchanged_signs(resid, abs(resid), min(rows, count - done), random) for done in range(0, count, rows))
    null = [_gains(block, ar, ma, unit) for block in blocks]
    statistic = float(_gains(resid[None], ar, ma, unit)[0])
    return DiagnosticResult(statistic, upper_pvalue(statistic, np.concatenate(null)))
