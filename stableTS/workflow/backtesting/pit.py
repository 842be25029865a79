"""A test that probability integral transforms are uniform, though neighbouring forecasts overlap."""

import numpy as np
from scipy import fft, special

from stableTS._batches import in_batches
from stableTS._checks import check_integer
from stableTS._typing import Array, Seed
from stableTS.diagnostics.permutation import MAX_PERMUTATIONS, DiagnosticResult, generator, upper_pvalue

_BLOCK, _LEAST_RUNS = 500_000, 5


def _statistics(levels: Array) -> Array:
    count = levels.shape[1]
    return 1 / (12 * count) + np.sum((np.sort(levels) - (np.arange(count) + 0.5) / count) ** 2, axis=1)


def _gains(scores: Array, overlap: int, size: int) -> Array:
    """The filter, by frequency, that gives normal noise of unit variance the scores' correlations within the overlap.

    The scores' mean is 0 under the hypothesis. To take out their own would hide the dependence of a short sample.
    """
    covariances = fft.irfft(abs(fft.rfft(scores, size)) ** 2, size)
    covariances[overlap : size - overlap + 1] = 0
    spectrum = np.maximum(fft.rfft(covariances).real, 0) + 1e-300
    return np.sqrt(spectrum / fft.irfft(spectrum, size)[0])


def pit_test(pit: Array, overlap: int, repetitions: int, rng: Seed) -> DiagnosticResult:
    """NaN marks a period without a score."""
    is_known, count = ~np.isnan(pit), check_integer(repetitions, "repetitions", 19, MAX_PERMUTATIONS)
    if is_known.sum() < _LEAST_RUNS * overlap:
        raise ValueError(f"The backtest has {is_known.sum()} scored periods; the test needs {_LEAST_RUNS * overlap}.")
    size, random, null = fft.next_fast_len(pit.size + overlap, True), generator(rng), []
    gains = _gains(np.where(is_known, pit - 0.5, 0.0), overlap, size)
    for block in in_batches(np.arange(count), size, _BLOCK):
        scores = fft.irfft(gains * fft.rfft(random.standard_normal((block.size, size))), size)[:, : pit.size]
        null.append(_statistics(special.ndtr(scores[:, is_known])))
    statistic = float(_statistics(pit[None, is_known])[0])
    return DiagnosticResult(statistic, upper_pvalue(statistic, np.concatenate(null)))
