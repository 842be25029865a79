"""The search for the best maximum at which no component has collapsed."""

from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np

from stableTS._typing import Array
from stableTS.estimators.parameters import Chart
from stableTS.estimators.pilot import least_squares
from stableTS.estimators.search import Maximum, climb, polish
from stableTS.models.mixture.components import ComponentLikelihood
from stableTS.models.mixture.layout import Layout
from stableTS.models.mixture.starts import TYPICAL_NU

SOUND, SPURIOUS, COLLAPSED = 0, 1, 2

_STAND_INS = (TYPICAL_NU, 20.0, 1.5)  # degrees of freedom
_MARGIN = 4.0  # a rough maximum this far behind the best is still polished
_ROUGH = 5e-3


def degeneracy(layout: Layout, theta: Array, nobs: int, held: Array | None = None) -> Array:
    """For each component: SOUND, SPURIOUS (narrow, and on a few points), or COLLAPSED (its scale at the floor)."""
    weights, scales = layout.weights(theta), theta[layout.scales]
    ratios = scales / np.exp(weights @ np.log(scales))
    points = weights * nobs / (layout.sizes + 1)  # for each parameter that can be tuned to them
    grades = SPURIOUS * (((points < 4) & (ratios < 0.25)) | ((points < 10) & (ratios < 0.05)) | (points < 0.8))
    grades[scales <= 2 * layout.least_scale] = COLLAPSED
    return grades if held is None else grades * ~held[layout.scales]


class _MixtureSearch:
    def __init__(self, likelihood: ComponentLikelihood, held: Array, maxiter: int) -> None:
        self.whole, self.part = likelihood, likelihood.screening_part()
        self.held, self.maxiter = held, maxiter
        self.layout, self.shapes = likelihood.layout, likelihood.space.roles == "shape"
        self.is_normal = all(noise.name == "normal" for noise in likelihood.noises)

    def rank(self, value: float, theta: Array, nobs: int) -> tuple[float, float]:
        """A key that sorts sound maxima first, and then the highest."""
        grade = degeneracy(self.layout, theta, nobs, self.held).max() if np.isfinite(value) else np.inf
        return grade, -value

    def ranked(self, found: Sequence[Maximum], nobs: int) -> list[Maximum]:
        return sorted(found, key=lambda mode: self.rank(mode.value + 1e-5 * mode.converged, mode.theta, nobs))

    def screen(self, starts: Sequence[Array], nu: float, held: Array) -> list[Array]:
        """The distinct maxima of EM, best first. Each round drops the starts that have fallen behind."""
        stand_in, thetas = self.part.stand_in(nu, held), list(starts)
        for steps, tolerance, share in stand_in.rounds:
            found = stand_in.climb_all(thetas, steps, tolerance)
            found.sort(key=lambda pair: self.rank(pair[0], pair[1], self.part.nobs))
            # Starts that end level with each other have found the same maximum.
            distinct = found[:1] + [new for old, new in pairwise(found) if abs(new[0] - old[0]) > tolerance]
            thetas = [theta for _, theta in distinct[: max(round(share * len(starts)), 6)]]
        return thetas

    def relabellings(self, theta: Array) -> list[Array]:
        """The vector, and those with two like components exchanged."""
        out = [theta]
        for first, second in (pair for members in self.layout.alike() for pair in combinations(members, 2)):
            sources = list(range(self.layout.size))
            sources[first], sources[second] = second, first
            out.append(self.layout.relabelled(theta, sources))
        return out

    def imposed(self, theta: Array, values: Array) -> Array:
        """The vector with its held entries at `values`, and its weights and coefficients making up for the change."""
        layout = self.layout
        out = layout.with_probabilities(np.where(self.held, values, theta), layout.probabilities(theta), self.held)
        for component in layout.components:
            places, rows = component.coefficients, self.part.rows[: component.coefficients.size]
            if self.held[places].any():
                free = ~self.held[places]
                out[places[free]] += least_squares((theta - out)[places] @ rows, rows[free])
        return out

    def held_starts(self, values: Array) -> list[Array]:
        """Starts under constraints. The free maxima among them show where the data want the components."""
        starts = self.whole.starts()
        free = [
            other
            for theta in self.screen(starts, TYPICAL_NU, self.held & False)[:2]
            for other in self.relabellings(theta)
        ]
        return [self.imposed(theta, values) for theta in (*free, *starts)]

    def leaders(self, found: Sequence[Maximum], margin: float) -> list[Array]:
        """A few distinct maxima that are as sound as the best and within a margin of it."""
        best, *others = self.ranked(found, self.part.nobs)
        kept, bar = [best], self.rank(best.value, best.theta, self.part.nobs)
        for mode in others:
            if (
                self.rank(mode.value + margin, mode.theta, self.part.nobs) < bar
                and kept[-1].value - mode.value > _ROUGH
            ):
                kept.append(mode)
        return [mode.theta for mode in kept[:4]]

    def steps(self, theta: Array, most: int) -> int:
        """How many Newton steps a start deserves: few if it has collapsed, since then no maximum exists."""
        has_collapsed = degeneracy(self.layout, theta, self.whole.nobs, self.held).max() == COLLAPSED
        return min(self.maxiter, 5 if has_collapsed and not self.is_normal else most)

    def finish(self, theta: Array, with_em: bool) -> Maximum:
        if with_em and self.is_normal:
            theta = self.whole.stand_in(np.inf, self.held).climb(theta, min(self.maxiter, 10), 0.1)[1]
        return polish(self.whole, theta, self.held, self.steps(theta, self.maxiter))

    def best(self, starts: Sequence[Array]) -> Maximum:
        if (self.held & ~self.shapes).any():
            starts = self.held_starts(starts[0])
        if self.is_normal:
            thetas = self.screen(starts, np.inf, self.held)
        else:
            thetas = [theta for nu in _STAND_INS for theta in self.screen(starts, nu, self.held)[:3]]
        rough = self.part.smoothed(self.part.smoothing[0]) if self.part.smoothing else self.part
        # With the shapes held, all climbs from one stand-in share their density tables.
        stages = [(self.held | self.shapes, 4 * _MARGIN)] if (self.shapes & ~self.held).any() else []
        for held, margin in [*stages, (self.held, _MARGIN)]:
            thetas = self.leaders(
                [climb(rough, theta, held, self.steps(theta, 40), _ROUGH) for theta in thetas], margin
            )
        is_partial = self.part.nobs < self.whole.nobs
        best, *others = self.ranked([self.finish(theta, is_partial) for theta in thetas], self.whole.nobs)
        if self.grade(best) != SOUND:
            return self.rescued(best, starts)
        return best.among(other for other in others if self.grade(other) == SOUND)

    def labelled_like(self, theta: Array, best: Array) -> Array:
        """A rival peak under the labels that bring it nearest to the best, so that their draws can be pooled."""
        for _ in range(0 if self.held.any() else self.layout.size):
            theta = min(self.relabellings(theta), key=lambda own: np.sum((own - best)[~self.shapes] ** 2))
        return theta

    def keeps_roles(self, theta: Array, best: Array) -> bool:
        """False where components of different orders have only changed places, which is the same account."""
        own, other = (np.argsort(each[self.layout.scales]) for each in (theta, best))
        return max(map(len, self.layout.alike()), default=1) == self.layout.size or np.array_equal(own, other)

    def grade(self, found: Maximum) -> float:
        return self.rank(found.value, found.theta, self.whole.nobs)[0]

    def relabelled(self, found: Maximum, sources: list[int]) -> Maximum:
        if sources == sorted(sources):
            return found
        theta = np.where(self.held, found.theta, self.layout.relabelled(found.theta, sources))
        chart = Chart(self.whole.space, self.held)
        return found._replace(theta=theta, on_bound=chart.on_bound(chart.point(theta)))

    def rescued(self, best: Maximum, starts: Sequence[Array]) -> Maximum:
        """A sound maximum from a start that the screening dropped, if there is one."""
        found = sorted(
            self.part.stand_in(TYPICAL_NU, self.held).climb_all(starts, 300, 1e-4), key=lambda pair: -pair[0]
        )
        sound = [theta for value, theta in found if self.rank(value, theta, self.part.nobs)[0] == SOUND]
        rivals = [self.finish(theta, True) for theta in sound[:: 1 + len(sound) // 4]]
        return self.ranked([best, *rivals], self.whole.nobs)[0]

    def with_rival_shapes(self, best: Maximum) -> Maximum:
        for start in self.whole.restarts(best.theta) if np.isfinite(best.value) else ():
            rival = polish(self.whole, np.where(self.held, best.theta, start), self.held, self.maxiter)
            if rival.value > best.value + 1e-6:
                best = self.ranked([best, rival], self.whole.nobs)[0]
        return best


def maximise(likelihood: ComponentLikelihood, starts: Sequence[Array], held: Array, maxiter: int) -> Maximum:
    """From many starts, the best sound maximum with like components in the order of their scales.

    From one start, the maximum that it leads to, under the start's labels. If that is spurious and nothing is held,
    a sound one from the usual starts replaces it, with its scales in the order of the start's. A collapse onto ties
    stays, because its warning tells the user about the data.
    """
    search, layout = _MixtureSearch(likelihood, held, maxiter), likelihood.layout
    if len(starts) > 1:
        best = search.with_rival_shapes(found := search.best(starts))
        best = search.relabelled(best, layout.by_scale(best.theta, held))
        others = [search.labelled_like(theta, best.theta) for theta in found.others]
        return best._replace(others=tuple(theta for theta in others if search.keeps_roles(theta, best.theta)))
    near = search.with_rival_shapes(search.finish(starts[0], True))
    if held.any() or search.grade(near) != SPURIOUS:
        return near
    if search.grade(best := search.with_rival_shapes(search.best(likelihood.starts()))) != SOUND:
        return near
    ranks = np.argsort(layout.by_scale(starts[0], held))
    return search.relabelled(best, np.take(layout.by_scale(best.theta, held), ranks).tolist())
