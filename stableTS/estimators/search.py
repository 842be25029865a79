"""The global search for a likelihood's maximum: many cheap climbs, then Newton steps on the best."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from stableTS._newton import Derivatives, maximise
from stableTS._typing import Array
from stableTS.estimators.barrier import Barrier
from stableTS.estimators.likelihood import Likelihood
from stableTS.estimators.parameters import Chart
from stableTS.estimators.rugged import Terrain

_SCREENING_NOBS = 10_000
_ROUGH, _FINE = 5e-3, 1e-7  # log-likelihood left to gain when a screening climb stops, and when a last one does
_MARGIN = 4.0  # a mode this far behind can still win once its noise law is refitted
_CLOSE = 2.0
_SAME_MODE = 0.03
_NEAR_EDGE = 1e-3
_BARRIERS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7)


class Maximum(NamedTuple):
    """A local maximum, and which free parameters lie on a bound. A `degenerate` one has its tail at the floor.

    `others` are the points of lower maxima that the search came by.
    """

    theta: Array
    value: float
    converged: bool
    iterations: int
    on_bound: Array
    degenerate: bool = False
    others: tuple[Array, ...] = ()

    def among(self, found: Iterable["Maximum"]) -> "Maximum":
        return self._replace(others=tuple(each.theta for each in found if each.converged and not each.degenerate))


def climb(
    likelihood: Likelihood,
    start: Array,
    held: Array,
    maxiter: int = 200,
    tolerance: float = _FINE,
    known: Sequence[Maximum] = (),
    chart: Chart | None = None,
) -> Maximum:
    """Newton steps from one start, with the `held` parameters fixed; given up next to a `known` mode."""
    chart = chart or Chart(likelihood.space, held)
    with_shape = bool(((likelihood.space.roles == "shape") & ~held).any())
    floor = likelihood.tail_floor
    refused = Derivatives(-np.inf, np.zeros(start.size), np.zeros((start.size, start.size)))

    def value(point: Array) -> float:
        theta = chart.theta(point)
        return likelihood.loglike(theta) if chart.admits(theta) else -np.inf

    def derivatives(point: Array) -> Derivatives:
        theta = chart.theta(point)
        return (
            chart.pull_back(point, theta, likelihood.derivatives(theta, with_shape)) if chart.admits(theta) else refused
        )

    def is_below_floor(theta: Array) -> bool:
        return floor is not None and not held[floor.place] and bool(theta[floor.place] < floor.least)

    def is_pointless(point: Array, reached: float) -> bool:
        theta = chart.theta(point)
        if is_below_floor(theta):
            return True
        return any(_same_mode(theta, mode.theta) and reached < mode.value + _ROUGH for mode in known)

    point = chart.point(start)
    found = maximise(value, derivatives, point, chart.box(point), maxiter, tolerance, is_pointless)
    theta = chart.theta(found.point)
    return Maximum(
        theta, found.value, found.converged, found.iterations, chart.on_bound(found.point), is_below_floor(theta)
    )


def _climb_within(likelihood: Likelihood, start: Array, held: Array, maxiter: int, tolerance: float = _FINE) -> Maximum:
    """`climb`; and if an edge that is no side of the box stops that, go on behind ever weaker barriers."""
    chart = Chart(likelihood.space, held)
    stopped = climb(likelihood, start, held, maxiter, tolerance, chart=chart)
    guarded = [(block, part) for block, part in chart.guarded if not held[part].all()]
    if stopped.converged or not any(block.slack(stopped.theta[part]).min() < _NEAR_EDGE for block, part in guarded):
        return stopped
    iterations = stopped.iterations
    for shrink in (0.99, 1.0):  # a point right at the edge is a slow start
        theta = stopped.theta.copy()
        for _, part in guarded:
            theta[part] *= np.where(held[part], 1.0, shrink)
        if all(block.slack(theta[part]).min() > 0 for block, part in guarded):
            break
    for weight in _BARRIERS:
        found = climb(Barrier(likelihood, guarded, weight), theta, held, maxiter, chart=chart)
        theta, iterations = found.theta, iterations + found.iterations
    found = found._replace(value=likelihood.loglike(theta), iterations=iterations)
    return found if found.value > stopped.value - 1e-4 else stopped


def polish(likelihood: Likelihood, start: Array, held: Array, maxiter: int = 200) -> Maximum:
    """Climb to full precision; a likelihood with kinks is approached through ever sharper smooth ones."""
    if not likelihood.smoothing:
        return _climb_within(likelihood, start, held, maxiter)
    stages: list[Maximum] = []
    for width in likelihood.smoothing:
        is_last = width == likelihood.smoothing[-1]
        if not is_last and len(stages) > 1 and abs(stages[-1].value - stages[-2].value) < _FINE:
            continue  # no kink is near
        if not is_last and stages and stages[-1].iterations >= maxiter:
            continue  # there is no maximum yet that a sharper likelihood could refine
        # The next stage moves the maximum by a good part of this width in any case.
        begin, tolerance = stages[-1].theta if stages else start, _FINE if is_last else max(width / 100, _FINE)
        stages.append(_climb_within(likelihood.smoothed(width), begin, held, maxiter, tolerance))
    iterations = sum(stage.iterations for stage in stages)
    # In a chaotic filter the least change of the rounding can overflow a point that the last climb accepted.
    for found in (stages[-1], *(stage._replace(converged=False) for stage in stages[-2::-1])):
        if np.isfinite(value := likelihood.loglike(found.theta)):
            return found._replace(value=value, iterations=iterations)
    return Maximum(start, likelihood.loglike(start), False, iterations, np.zeros(start.size, dtype=bool))


def search(likelihood: Likelihood, starts: Sequence[Array], held: Array, maxiter: int = 200) -> Maximum:
    """The best maximum that the starts lead to. All starts must agree on the `held` parameters."""
    candidates = _screen(likelihood, starts, held, maxiter) if len(starts) > 1 else starts
    found = [polish(likelihood, start, held, maxiter) for start in candidates]
    if not np.isfinite(max(found, key=_rank).value) and len(starts) > 1:  # the screening favoured a chaotic filter
        found = [polish(likelihood, start, held, maxiter) for start in starts]
    if np.isfinite((best := max(found, key=_rank)).value):
        for start in likelihood.restarts(best.theta):
            found.append(polish(likelihood, np.where(held, best.theta, start), held, maxiter))
            best = found[-1] if _beats(found[-1], best, 1e-6) else best
        if best.degenerate:
            return _on_floor(likelihood, [*starts, best.theta], held, maxiter)
        if len(starts) > 1 and best.converged and likelihood.is_rugged(best.theta):
            best = shake(likelihood, best, held, maxiter)
    return best.among(each for each in found if each is not best)


def _on_floor(likelihood: Likelihood, starts: Sequence[Array], held: Array, maxiter: int) -> Maximum:
    """The maximum with the tail held at its floor, where the likelihood is bounded."""
    floor = likelihood.tail_floor
    assert floor is not None
    is_tail = np.arange(held.size) == floor.place
    found = search(likelihood, [np.where(is_tail, floor.least, start) for start in starts], held | is_tail, maxiter)
    return found._replace(on_bound=found.on_bound | is_tail, degenerate=True)


def shake(likelihood: Likelihood, best: Maximum, held: Array, maxiter: int = 200) -> Maximum:
    """Move from peak to higher peak of a rugged likelihood, while there is one nearby."""
    keep = held | (likelihood.space.roles == "shape")
    chart = Chart(likelihood.space, keep)
    for _ in range(6):
        terrain = Terrain(likelihood, best.theta, held | best.on_bound)
        guesses = terrain.near_peaks() + terrain.exchanged_peaks()
        rivals = [climb(likelihood, guess, keep, min(maxiter, 30), _ROUGH, chart=chart) for guess in guesses]
        # A peak that is a little lower can win once it has a noise law of its own.
        close = [
            rival for rival in rivals if rival.value > best.value - _CLOSE and abs(rival.value - best.value) > _ROUGH
        ]
        close = sorted(close, key=lambda found: -found.value)[:4]
        top = max([best, *(polish(likelihood, rival.theta, held, maxiter) for rival in close)], key=_rank)
        if not _beats(top, best, 1e-4):
            break
        best = top
    return best


def _rank(found: Maximum) -> tuple[bool, float]:
    """A proper maximum comes before any point on the way to an unbounded likelihood."""
    return bool(np.isfinite(found.value)) and not found.degenerate, found.value + 1e-5 * found.converged


def _beats(rival: Maximum, best: Maximum, margin: float) -> bool:
    return (_rank(rival)[0], rival.value) > (_rank(best)[0], best.value + margin)


def _same_mode(first: Array, second: Array) -> bool:
    return bool(abs(first - second).max() < _SAME_MODE)


def _worth_climbing(likelihood: Likelihood, starts: list[Array], reached: float) -> list[Array]:
    """The two best starts, and all others that are not far below a mode already reached."""
    with np.errstate(all="ignore"):
        values = np.nan_to_num([likelihood.loglike(start) for start in starts], nan=-np.inf)
    floor = reached - likelihood.screening_margin
    return [starts[i] for place, i in enumerate(np.argsort(-values, kind="stable")) if place < 2 or values[i] > floor]


def _screen(likelihood: Likelihood, starts: Sequence[Array], held: Array, maxiter: int) -> list[Array]:
    """The distinct modes worth polishing.

    One climb settles the noise law. The others keep its shape, so that each step reuses one density table.
    """
    part = likelihood.head(_SCREENING_NOBS) if likelihood.nobs > 1.5 * _SCREENING_NOBS else likelihood
    part = part.smoothed(part.smoothing[0]) if part.smoothing else part
    shapes = part.space.roles == "shape"
    noise = shapes | (part.space.roles == "scale")
    remaining = list(starts)
    while True:
        start = remaining.pop(0)
        if part.is_rugged(start):  # the many steps that the lags need there can share one table
            start = climb(part, start, held | shapes, min(maxiter, 40), 0.5).theta
        if np.isfinite((first := climb(part, start, held, maxiter, _ROUGH)).value):
            break
        if not remaining:
            return [starts[0]]
    if first.on_bound[noise].any() or first.degenerate:  # such a noise law would trap the other climbs
        donor, first = (starts[0], climb(part, np.where(noise, starts[0], first.theta), held | shapes, maxiter, _ROUGH))
    else:
        donor = first.theta
    modes, chart = [first], Chart(part.space, held | shapes)
    remaining = _worth_climbing(part, [np.where(noise, donor, start) for start in remaining], first.value)
    is_rugged = part.is_rugged(donor)
    if is_rugged:
        remaining = Terrain(part, first.theta, held).rival_starts(remaining)
    for start in remaining:
        # Narrow peaks lie side by side, so there a climb that nears a known one may still end higher.
        found = climb(part, start, held | shapes, min(maxiter, 40), _ROUGH, () if is_rugged else modes, chart)
        if not any(_same_mode(found.theta, mode.theta) and found.value < mode.value + _ROUGH for mode in modes):
            modes = [mode for mode in modes if not _same_mode(found.theta, mode.theta)] + [found]
    modes.sort(key=lambda mode: -mode.value)
    leaders = [mode for mode in modes if mode.value >= modes[0].value - _MARGIN]
    # Climbs that end level with each other have found the same flat mode.
    gaps = -np.diff([np.inf, *(mode.value for mode in leaders)]) if np.isfinite(leaders[0].value) else [np.inf]
    distinct = [mode.theta for mode, gap in zip(leaders, gaps, strict=False) if gap > _ROUGH][:4]
    if is_rugged and part.nobs < likelihood.nobs:  # the later shocks move each peak by many times its width
        return [(*Terrain(likelihood, theta, held).near_peaks(), theta)[0] for theta in distinct]
    return distinct
