"""Many Metropolis chains side by side, which learn their steps from each other's past.

Under heavy tails a likelihood has a narrow peak on broad shoulders, and often others beside it. So steps come in
several kinds and sizes, and each kind is used as often as it has lately moved the chains.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stableTS._progress import tracked
from stableTS._typing import Array

_CHAINS = 96
_SWEEPS = 10  # between two adaptations
_FEWEST_STAGES, _WARM_UP = 5, 0.4  # and the share of the stages that is discarded
MOST_STAGES = 54
_ENOUGH = 600  # effective draws
_DRIFT_ALLOWED = 10  # chance alone gives a squared drift of 4 over the effective draws, in units of the variance
_NO_BOX = np.array([[-np.inf], [np.inf]])
_DF = 5.0  # of the t law fitted to earlier draws
_MEMORIES = (0.0, 0.75, 0.95)  # of the kinds of step that leave that t law unchanged
_KINDS = len(_MEMORIES) + 3
_SMALL, _PLAIN, _PARTIAL = range(len(_MEMORIES), _KINDS)


class Chains(NamedTuple):
    """Draws as rows, the log density of each, and how many independent draws they are worth."""

    points: Array
    heights: Array
    effective: float


class _Steps:
    """The proposals of one stage: a chain goes from x to ``memory * (x - centre) + centre + size * step``."""

    def __init__(self, past: Array, part: Array, shares: Array, rng: np.random.Generator) -> None:
        count, k = (_SWEEPS, _CHAINS), past.shape[1]
        past = past[rng.integers(len(past), size=min(len(past), 100 * (k + 10)))]
        self.centre, root = fitted_t(past)
        self.whitening = np.linalg.inv(root).T
        self.kinds = kinds = rng.choice(_KINDS, count, p=shares)
        self.is_autoregressive = kinds < len(_MEMORIES)
        self.memories = np.r_[_MEMORIES, np.ones(3)][kinds]
        shrinkage = np.sqrt((1 - self.memories**2) / rng.chisquare(_DF + k, count))
        normal = rng.standard_normal((*count, k)) @ root.T * shrinkage[..., None]
        # The difference of two earlier draws follows a ridge, at full size it leaps between peaks, and at up to
        # twenty times that it finds shoulders.
        first, second = past[rng.integers(len(past), size=(2, *count))]
        sizes = np.exp(np.where(kinds == _SMALL, rng.uniform(-4, -1, count), rng.uniform(-0.7, 0.7, count)))
        sizes *= 1.7 / np.sqrt(np.where(kinds == _PARTIAL, part.sum(), k))
        lots = rng.random(count)
        sizes = np.where(lots < 0.1, 1, np.where(lots > 0.75, sizes * np.exp(12 * (1 - lots)), sizes))
        differences = (first - second) * sizes[..., None] * ((kinds != _PARTIAL)[..., None] | part)
        self.steps = np.where(self.is_autoregressive[..., None], normal, differences)
        self.thresholds = -rng.standard_exponential(count)

    def spreads(self, points: Array) -> Array:
        """The t law's density is a power of this."""
        white = (points - self.centre) @ self.whitening
        return _DF + np.einsum("ij,ij->i", white, white)


def fitted_t(points: Array, passes: int = 3) -> tuple[Array, Array]:
    """The centre of a multivariate t law, and a triangular root of its scatter matrix."""
    weights, columns = np.ones(len(points)), np.ascontiguousarray(points.T)
    for left in range(passes)[::-1]:
        centre = columns @ weights / weights.sum()
        gaps = columns - centre[:, None]
        scatter = (gaps * weights) @ gaps.T / weights.sum()
        root = np.linalg.cholesky(scatter + np.diag(1e-12 * scatter.diagonal() + 1e-60))
        if left:
            weights = 1 / (_DF + np.square(np.linalg.inv(root) @ gaps).sum(axis=0))
    return centre, root


def _effective(points: Array) -> float:
    """From the time spent in either outer quarter, for the worst coordinate: how it differs by chain, and drifts."""
    lower, upper = np.quantile(points[::4], [0.25, 0.75], axis=(0, 1))
    outside = np.array([points < lower, points > upper])
    early, late = (half.mean(axis=(1, 2)) for half in np.array_split(outside, 2, axis=1))
    drift = _CHAINS * np.square(late - early).max(axis=0) / _DRIFT_ALLOWED
    variances = np.maximum(outside.mean(axis=1).var(axis=1).mean(axis=0), drift)
    return float(_CHAINS * 0.1875 / max(np.max(variances), 0.1875 / len(points)))


def _folded(points: Array, box: Array) -> Array:
    """Mirrored into the box, since from a corner of it nearly every step leads out."""
    return points + 2 * (np.clip(points, *box) - points)


def _spread_out(log_density: Callable[[Array], Array], start: Array, steps: Array, box: Array) -> tuple[Array, Array]:
    """A point for each chain at one of `steps` from the start, or as near to that as the density allows."""
    points = np.tile(start, (len(steps), 1))
    heights, waiting = np.repeat(log_density(start[None]), len(steps)), np.arange(len(steps))
    for attempt in range(24):
        trials = _folded(start + steps[waiting] * (-1) ** attempt * 0.5 ** (attempt // 2), box)
        found = log_density(trials)
        fine = found > heights[waiting] - 3 * (start.size + 2)
        points[waiting[fine]], heights[waiting[fine]] = trials[fine], found[fine]
        if not (waiting := waiting[~fine]).size:
            break
    return points, heights


def run_chains(
    log_density: Callable[[Array], Array],
    start: Array,
    root: Array,
    part: Array,
    rng: np.random.Generator,
    most_stages: int = MOST_STAGES,
    box: Array = _NO_BOX,
) -> Chains:
    """Sample a density, which takes points as rows, until there are enough effective draws or too many steps.

    `root` is a root of a rough covariance about `start`. `part` masks the coordinates that may be far more spread
    out than that, and which some steps move alone. `box` has rows of the least and the greatest values.
    """
    part = part if part.any() else ~part
    stretches, is_stretched = np.exp(rng.uniform(0, 3, (8 * _CHAINS, 1))), rng.random((8 * _CHAINS, 1)) < 0.3
    stretches[_CHAINS:] **= 2  # the first steps reach further out than any chain starts
    sizes = np.where(is_stretched & part, stretches, 1.0)
    past = rng.standard_normal((8 * _CHAINS, start.size)) @ root.T * sizes
    points, heights = _spread_out(log_density, start, past[:_CHAINS], box)
    past, shares = _folded(start + past, box), np.full(_KINDS, 1 / _KINDS)
    history, profile = np.empty((most_stages * _SWEEPS, *points.shape)), np.empty((most_stages * _SWEEPS, _CHAINS))
    for stage in tracked(range(most_stages), "draws of the parameters"):
        steps, stop = _Steps(past, part, shares, rng), (stage + 1) * _SWEEPS
        spreads, before = steps.spreads(points), points.copy()
        for sweep in range(_SWEEPS):
            is_autoregressive, memories = steps.is_autoregressive[sweep], steps.memories[sweep, :, None]
            moves = steps.steps[sweep] * np.where(is_autoregressive, np.sqrt(spreads), 1.0)[:, None]
            trials = points + (memories - 1) * (points - steps.centre) + moves
            found, spread = log_density(trials), steps.spreads(trials)
            gains = (
                found - heights + np.where(is_autoregressive, (_DF + start.size) / 2 * np.log(spread / spreads), 0.0)
            )
            taken = gains > steps.thresholds[sweep]
            points[taken], heights[taken], spreads[taken] = trials[taken], found[taken], spread[taken]
            history[stop - _SWEEPS + sweep], profile[stop - _SWEEPS + sweep] = points, heights
        jumps = np.diff(history[stop - _SWEEPS : stop], axis=0, prepend=before[None]) @ steps.whitening
        progress = np.minimum(jumps * jumps, 4).sum(axis=-1).ravel()
        kinds = steps.kinds.ravel()
        rates = (np.bincount(kinds, progress, _KINDS) / np.maximum(np.bincount(kinds, None, _KINDS), 1)) ** 2 + 1e-12
        shares = 0.75 * rates / rates.sum() + 0.25 / _KINDS
        past = history[stop // 2 : stop].reshape(-1, start.size)
        kept = slice(round(_WARM_UP * stop), stop)
        if stage + 1 >= _FEWEST_STAGES and (effective := _effective(history[kept])) >= _ENOUGH:
            break
    return Chains(history[kept].reshape(-1, start.size), profile[kept].ravel(), effective)
