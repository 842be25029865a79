"""The standard stable law by Fourier inversion along rays.

The matrix ``exp(-i t x)`` of a panel does not depend on (alpha, beta), so it is cached, and the density
and its derivatives in both parameters cost one small matrix product. In the tails the ray is the
imaginary axis, where the factor ``(1 + beta) sin(pi alpha / 2)`` of the tail is explicit.

Below alpha = 0.9 the cf's linear term would outgrow its decay along a ray. The variable is then
``x - zeta``, which has no such term, in units of the peak's width.
"""

import math
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stableTS._jit import kernel
from stableTS._typing import Array
from stableTS.distributions.panels import HALF_AXIS, NODES, panel_nodes

FROM_ZETA_BELOW = 0.9
_LEAST_LOGIT_ALPHA = 0.6
_LEAST_ALPHA = 0.2  # below this the rays are too coarse where the cf has its mass
TAIL_START, TAIL_END = 4.0, 60.0  # in asinh(x)
_CENTRE = tuple(panel for panel in pairwise(HALF_AXIS) if panel[1] <= TAIL_START)  # these are evaluated together
_FARTHEST = 60.0  # the x up to which a central ray keeps eleven digits
_MOST_CANCELLATION = 5e-6  # least ratio of a sum to its terms that leaves eleven digits


class _Ray(NamedTuple):
    """A path of integration: its angle, and the step and end of its nodes in ``log |t|``."""

    angle: float
    step: float
    end: float


_TAIL = _Ray(-math.pi / 2, 0.22, 1.0)
_CENTRAL = [_Ray(-angle, step, 5.4) for angle, step in ((0.39, 0.06), (0.24, 0.037), (0.12, 0.02))]
_STRIP_WIDTH = 0.75 / 0.39  # in angles of its ray
_STRIP_LIMITS = np.r_[np.ones(11), -40]  # of the log of the cf along its edge
_ALPHA_CELLS = 200  # to a unit
_FROM_ZETA = [_Ray(-angle, angle / 6, 7.5) for angle in (0.48, 0.24, 0.12, 0.08)]


class _Nodes(NamedTuple):
    log_t: Array
    t: Array
    weights: Array  # of d(log t)


@cache
def _nodes(ray: _Ray) -> _Nodes:
    angle, step, end = ray
    if ray is _TAIL:
        log_r = end + step * np.arange(-int((TAIL_END + 43) / step), 0)
        return _Nodes(log_r + 1j * angle, -1j * np.exp(log_r), np.full(log_r.size, step))
    s = step * np.arange(int(-6.25 / step), int(end / step))
    stretch = np.exp(-2 * (s + 4))  # thins out the nodes next to t = 0
    log_t = s - stretch / 2 + 1j * angle
    return _Nodes(log_t, np.exp(log_t), step * (1 + stretch))


def _skew(log_t: Array, alpha: float) -> Array:
    """What beta multiplies in the log of the cf."""
    if alpha < FROM_ZETA_BELOW:
        return 1j * _skew_factor(alpha)[0] * np.exp(alpha * log_t)
    growth = np.expm1((alpha - 1) * log_t) / (alpha - 1) if alpha != 1 else log_t
    return -1j * _skew_factor(alpha)[0] * np.exp(log_t) * growth


@cache
def _least_beta(ray: _Ray, cell: int) -> float:
    """From this beta on, the cf stays small across the strip on which a ray's few nodes rely."""
    least, edge = -1.0, np.linspace(-1, ray.end, _STRIP_LIMITS.size) + 1j * _STRIP_WIDTH * ray.angle
    for alpha in (cell / _ALPHA_CELLS, (cell + 1) / _ALPHA_CELLS):
        slopes, room = _skew(edge, alpha).real, np.exp(alpha * edge).real + _STRIP_LIMITS
        least = max(least, (room / slopes)[slopes < 0].max(initial=-1.0))
    return min(least, 0.0)


def _central_ray(alpha: float, beta: float) -> _Ray:
    """The ray for the right side: about midway between the real axis and the angle at which the cf stops decaying."""
    if alpha >= FROM_ZETA_BELOW:
        cell = min(int(alpha * _ALPHA_CELLS), 2 * _ALPHA_CELLS - 1)
        return next((ray for ray in _CENTRAL[:-1] if beta >= _least_beta(ray, cell)), _CENTRAL[-1])
    limit = (math.pi / 2 - math.atan(beta * math.tan(math.pi / 2 * alpha))) / alpha
    return next(ray for ray in _FROM_ZETA if -2 * ray.angle <= limit)


def reaches(alpha: float, logit: bool) -> bool:
    """Whether `evaluate` serves this alpha. The cdf's integrand decays too slowly towards t = 0 for a small one."""
    return alpha >= (_LEAST_LOGIT_ALPHA if logit else _LEAST_ALPHA)


class _Block(NamedTuple):
    """The real matrix that takes the cf, from its entry `first` on, to the values of some panels."""

    matrix: Array
    first: int
    floors: Array  # the least value that each node resolves


@lru_cache(maxsize=256)
def _block(ray: _Ray, panels: tuple[tuple[float, float], ...], survival: bool) -> _Block:
    log_t, t, weights = _nodes(ray)
    x = np.sinh(panel_nodes(np.array(panels))).ravel()
    exponent = -1j * np.outer(x, t)
    matrix = np.exp(np.where(exponent.real < -60, -np.inf, exponent)) * weights / np.pi
    matrix *= -1j if survival else t
    if ray is _TAIL:  # towards t = 0 the terms fall as (t x)**alpha, and those of a density by t x besides
        floors, first = np.zeros(x.size), int(np.searchsorted(log_t.real, -panels[0][1] - (55 if survival else 30)))
    else:
        floors, first = _MOST_CANCELLATION * np.minimum(abs(matrix).sum(axis=1) + survival, 1), 0
    if not 0 <= panels[0][0] < panels[0][1] <= TAIL_END:
        floors = np.full(x.size, np.inf)
    reached = matrix.any(axis=0).sum()  # the nodes ascend, and the exponential ends them
    return _Block(np.ascontiguousarray(matrix[:, first:reached].conj()).view(float).T.copy(), 2 * first, floors)


class _Plan(NamedTuple):
    """For each ray its sides, and its blocks with their places in a row of sums.

    Each side and column has such a row. The arrays are by panel and node, and `places` first by column.
    """

    rays: list[tuple[_Ray, slice, list[tuple[_Block, int]]]]
    size: int
    places: Array
    floors: Array
    offsets: Array  # of a survival function
    signs: Array


@lru_cache(maxsize=128)
def _plan(right: _Ray, left: _Ray, ends: bytes, survival: bool, columns: int) -> _Plan:
    blocks: dict[_Ray, list[tuple[_Block, int]]] = {}
    starts, floors, rows = {}, list[Array](), []
    for low, high in np.frombuffer(ends).reshape(-1, 2).tolist():
        side, panel = (0, (low, high)) if low >= 0 else (1, (-high, -low))
        ray = _TAIL if panel[0] >= TAIL_START else (right, left)[side]
        together = _CENTRE if panel in _CENTRE else (panel,)
        if (ray, together) not in starts:
            block, starts[ray, together] = _block(ray, together, survival), sum(map(len, floors))
            blocks.setdefault(ray, []).append((block, starts[ray, together]))
            floors.append(block.floors)
        offset = 0.0 if ray is _TAIL else 0.5 + ray.angle / math.pi
        rows.append((starts[ray, together] + NODES * together.index(panel), side, offset))
    firsts, sides, offsets = np.array(rows).T[..., None]
    places = (firsts + abs((NODES - 1) * sides - np.arange(NODES))).astype(int)
    rays = [(ray, slice(ray not in (_TAIL, right), 1 + (ray in (_TAIL, left))), own) for ray, own in blocks.items()]
    size, rows_of_sums = sum(map(len, floors)), columns * sides.astype(int) + np.arange(columns)[:, None, None]
    return _Plan(rays, size, places + size * rows_of_sums, np.concatenate(floors)[places], offsets, 1 - 2 * sides)


def _skew_factor(alpha: float) -> tuple[float, float, float]:
    """``(1 - alpha) tan(pi alpha / 2)``, or from zeta the tangent alone, and its first two derivatives."""
    a, delta = math.pi / 2, alpha - 1
    if alpha < FROM_ZETA_BELOW:
        tan = math.tan(a * alpha)
        return tan, a * (1 + tan**2), 2 * a * a * tan * (1 + tan**2)
    z = a * delta
    if abs(z) < 0.02:
        return (
            (1 - z**2 / 3 - z**4 / 45 - 2 * z**6 / 945) / a,
            -2 * z / 3 - 4 * z**3 / 45 - 12 * z**5 / 945,
            a * (-2 / 3 - 12 * z**2 / 45 - 60 * z**4 / 945),
        )
    cot = 1 / math.tan(z)
    return delta * cot, cot - z * (1 + cot**2), 2 * a * (1 + cot**2) * (z * cot - 1)


@kernel
def _cf(log_t: Array, t: Array, about: tuple[float, ...], first: int, stop: int, out: Array) -> int:
    """The cf on a ray, then its derivatives in alpha, beta, alpha twice, both, and beta twice.

    The entries of each row of `out`, from `first` to `stop`, alternate between real and imaginary parts. Returns the
    entry from which the cf has vanished. `about` is alpha, beta, the side, the log width and the `_skew_factor`.
    """
    alpha, side, log_width, f0, f1, f2 = about[0], about[2], about[3], about[4], about[5], about[6]
    beta, shrink, angle = side * about[1], math.exp(-log_width), (alpha - 1) * log_t[0].imag
    turn = complex(math.cos(angle), math.sin(angle))
    sine = math.sin(math.pi / 2 * (alpha if alpha < 1 else 2 - alpha))
    cosine = math.pi / 2 * math.cos(math.pi / 2 * alpha)
    for j in range(first >> 1, stop >> 1):
        log, node = log_t[j] - log_width, t[j] * shrink
        z = (alpha - 1) * log
        modulus = math.exp(z.real)
        growth, square = modulus * turn, z.real * z.real + z.imag * z.imag
        power = node * growth
        # The exponent is ``beta * skew * q * f0 - power``, and q1 and q2 are the derivatives of q in z.
        skew = -1j * node * log
        if alpha < FROM_ZETA_BELOW:
            skew, q, q1, q2 = 1j * node, growth, growth, growth
        elif square < 0.01:  # q = expm1(z) / z carries the cf smoothly through alpha = 1
            q2 = 0j
            for n in range(10):
                q2 = q2 * z * (1 / (10 - n)) + 1 / (12 - n)
            q1 = (growth - z * q2) * 0.5
            q = growth - z * q1
        else:
            inverse = complex(z.real, -z.imag) * (1 / square)
            q = (growth - 1) * inverse
            q1 = (growth - q) * inverse
            q2 = (growth - 2 * q1) * inverse
        d_b, size = skew * q * f0, -node.imag * modulus
        is_tail = node.real == 0  # the tail is the imaginary part alone: write it without cancellation
        exponent = beta * d_b - power
        if exponent.real < -45:
            return 2 * j
        phase, height = (1 + beta) * size * sine if is_tail else exponent.imag, math.exp(exponent.real)
        cf = complex(height * math.cos(phase), height * math.sin(phase))
        out[0, 2 * j], out[0, 2 * j + 1] = cf.real, cf.imag
        if out.shape[0] == 1:
            continue
        d_ab = skew * (log * q1 * f0 + q * f1)
        d_a = beta * d_ab - power * log
        d_aa = beta * skew * (log * (log * q2 * f0 + 2 * q1 * f1) + q * f2) - power * log * log
        if is_tail:
            r = log.real
            d_b = complex(d_b.real, size * sine)
            d_ab = complex(d_ab.real, size * (sine * r + cosine))
            d_a = complex(d_a.real, (1 + beta) * d_ab.imag)
            d_aa = complex(d_aa.real, (1 + beta) * size * (sine * (r * r - math.pi * math.pi / 4) + 2 * cosine * r))
        factors = (d_a, side * d_b, d_aa + d_a * d_a, side * (d_ab + d_a * d_b), d_b * d_b)
        for row in range(5):
            value = cf * factors[row]
            out[row + 1, 2 * j], out[row + 1, 2 * j + 1] = value.real, value.imag
    return stop


def evaluate(panels: Array, alpha: float, beta: float, width: float, logit: bool, columns: int) -> Array:
    """Node values of panels in ``asinh(x / width)``, NaN where cancellation or distance rules the method out.

    The first axis holds ``log(cdf / sf)``, or the log density and, if `columns` is 6, its derivatives in
    alpha, beta, alpha twice, both, and beta twice.
    """
    plan = _plan(_central_ray(alpha, beta), _central_ray(alpha, -beta), panels.tobytes(), logit, columns)
    about, sums = (math.log(width), *_skew_factor(alpha)), np.empty((2, columns, plan.size))
    for ray, sides, blocks in plan.rays:
        log_t, t, _ = _nodes(ray)
        signs = [1.0, -1.0][sides]
        first, stop = min(b.first for b, _ in blocks), max(b.first + len(b.matrix) for b, _ in blocks)
        cf = np.zeros((len(signs), columns, stop))
        stop = max(_cf(log_t, t, (alpha, beta, sign, *about), first, stop, cf[i]) for i, sign in enumerate(signs))
        rows, found = cf.reshape(len(cf) * columns, cf.shape[2]), sums[sides].reshape(-1, plan.size)
        for (matrix, first, floors), start in blocks:
            part = rows[:, first : min(stop, first + len(matrix))]
            np.matmul(part, matrix[: part.shape[1]], out=found[:, start : start + floors.size])
    out = sums.take(plan.places)
    if logit:
        out += plan.offsets
    value = out[0]
    value[value <= plan.floors] = np.nan
    if logit:
        return plan.signs * (np.log1p(-out) - np.log(out))
    if columns > 1:
        out[1:] /= value
        out[3:5] -= out[1] * out[1:3]
        out[5] -= out[2] * out[2]
    np.log(value / width, out=value)
    return out


def nearby_quantiles(x: Array, tails: Array, alpha: float, betas: Array) -> Array:
    """The points with these upper `tails`, each under its own beta, by Newton steps from x > 0; NaN if they fail.

    Below alpha = 0.9, x is measured from zeta. This needs no table, so it suits many laws and few quantiles.
    """
    ray = _central_ray(alpha, betas.max() if alpha < FROM_ZETA_BELOW else betas.min())
    log_t, t, weights = _nodes(ray)
    power, skew = np.exp(alpha * log_t), _skew(log_t, alpha)
    kept = np.maximum(betas.min() * skew.real, betas.max() * skew.real) - power.real > -38
    t, exponents = t[kept], np.outer(betas, skew[kept]) - power[kept]
    slopes = (-1j * weights[kept] / np.pi)[:, None] * np.vander(-1j * t, 4, increasing=True)
    for _ in range(5):
        tail, first, second, third = (np.exp(exponents - 1j * np.outer(x, t)) @ slopes).real.T
        step, bend = (tails - tail - 0.5 - ray.angle / math.pi) / first, second / (2 * first)
        x = x + step * (1 - step * (bend - step * (2 * bend**2 - third / (6 * first))))  # the inverted Taylor series
        if (is_found := abs(step * first) < 1e-3 * tails).all():
            break
    return np.where(is_found & (x > 0) & (x < _FARTHEST), x, np.nan)
