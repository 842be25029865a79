"""The standard S0 law (location 0, scale 1) at one (alpha, beta), on one-dimensional arrays."""

import math
from functools import lru_cache, partial

import numpy as np
from scipy import special

from stableTS._typing import Array
from stableTS.distributions.panels import NODES, PanelTable, panel_nodes
from stableTS.distributions.quadrature import invert_increasing
from stableTS.distributions.stable import fourier, zolotarev

MIN_ALPHA = 0.1
_STARTS = np.linspace(-4, 4, 129)[1:-1]  # in asinh(x), of the search for a quantile
_FAR_STARTS = np.r_[-9.9, -7, -5, -4.4, _STARTS, 4.4, 5, 7, 9.9]
_STEP = 1e-4  # of the differences in alpha and beta, where the Fourier method does not reach


def origin_and_width(alpha: float, beta: float) -> tuple[float, float]:
    """A small alpha has a sharp peak at zeta, so its tables are centred there."""
    if alpha < fourier.FROM_ZETA_BELOW:
        return zolotarev.zeta(alpha, beta), zolotarev.peak_width(alpha)
    return 0.0, 1.0


def _offsets(value: float, low: float, high: float) -> tuple[float, float]:
    if value + _STEP > high:
        return -_STEP, -2 * _STEP
    return (_STEP, 2 * _STEP) if value - _STEP < low else (_STEP, -_STEP)


def _parabola(rises: Array, offsets: tuple[float, float]) -> tuple[Array, Array]:
    """Slope and curvature at 0 of the parabola through 0 and two rises."""
    first, second = rises[0] / offsets[0], rises[1] / offsets[1]
    curvature = 2 * (first - second) / (offsets[0] - offsets[1])
    return first - curvature * offsets[0] / 2, curvature


def _differences(x: Array, alpha: float, beta: float) -> Array:
    """The log density and its five derivatives in (alpha, beta), as rows."""
    at = partial(zolotarev.evaluate, x, logit=False, from_zeta=alpha < fourier.FROM_ZETA_BELOW)
    da, db = _offsets(alpha, 0, 2), _offsets(beta, -1, 1)
    centre = at(alpha, beta)
    moves = [(da[0], 0), (da[1], 0), (0, db[0]), (0, db[1]), (da[0], db[0]), (da[1], db[1])]
    rises = np.array([at(alpha + a, beta + b) for a, b in moves]) - centre

    def derivatives(rises: Array) -> Array:
        (a, aa), (b, bb) = _parabola(rises[:2], da), _parabola(rises[2:4], db)
        ab = sum((rises[4 + i] - rises[i] - rises[2 + i]) / (2 * da[i] * db[i]) for i in (0, 1))
        return np.array([a, b, aa, ab, bb])

    # Next to a light tail the density is linear in the parameter that adds a heavy one, and its log is
    # singular; inside a light tail it is the log that is nearly linear. Use the straighter of the two.
    of_log = derivatives(rises)
    of_density = derivatives(np.expm1(np.minimum(rises, 200)))
    bends = (abs(of_density[2:5:2]) < abs(of_log[2:5:2])) | (abs(rises[:4:2]) > 50)
    bends &= np.array([[alpha > 1.99], [abs(beta) > 0.99]])
    of_density[2:] -= of_density[[0, 0, 1]] * of_density[[0, 1, 1]]
    use_density = np.array([bends[0], bends[1], bends[0], bends[0] | bends[1], bends[1]])
    return np.vstack([centre, np.where(use_density, of_density, of_log)])


def _node_values(alpha: float, beta: float, kind: str, panels: Array, depths: Array) -> Array:
    columns, logit = 6 if kind == "derivatives" else 1, kind == "logit"
    from_zeta, width = alpha < fourier.FROM_ZETA_BELOW, origin_and_width(alpha, beta)[1]
    if not fourier.reaches(alpha, logit):
        values = np.empty((columns, len(panels), NODES))
        redo = np.ones(len(panels), dtype=bool)
    else:
        values = fourier.evaluate(panels, alpha, beta, width, logit, columns)
        lost = np.isnan(values[0])
        if not lost.any():
            return values
        # A panel that is only partly lost is split first: its points may lie in the good half.
        redo = lost.all(axis=1) | (lost.any(axis=1) & (depths >= 2))
    if redo.any():
        x = width * np.sinh(panel_nodes(panels[redo])).ravel()
        exact = _differences(x, alpha, beta) if columns > 1 else zolotarev.evaluate(x, alpha, beta, logit, from_zeta)
        values[:, redo] = exact.reshape(columns, -1, NODES)
    return values


@lru_cache(maxsize=64)
def _table(alpha: float, beta: float, kind: str) -> PanelTable:
    if not (MIN_ALPHA <= alpha <= 2 and abs(beta) <= 1):
        raise ValueError(
            f"The stable distribution is computed for alpha in [{MIN_ALPHA}, 2] and beta in [-1, 1]; "
            f"got alpha={alpha}, beta={beta}."
        )
    source = partial(_node_values, alpha, beta, kind)
    return PanelTable(source, 6 if kind == "derivatives" else 1, *origin_and_width(alpha, beta))


def _lookup(x: Array, alpha: float, beta: float, kind: str, outputs: int) -> Array:
    alpha, beta = float(alpha), float(beta)
    out = _table(alpha, beta, kind)(x, outputs)
    unresolved = np.isnan(out[0])
    if unresolved.any():
        y = np.asarray(x, float) - origin_and_width(alpha, beta)[0]
        finite = unresolved & np.isfinite(y)
        out[0, finite] = zolotarev.evaluate(y[finite], alpha, beta, kind == "logit", alpha < fourier.FROM_ZETA_BELOW)
        infinite = np.isinf(y)
        out[0, infinite] = y[infinite] if kind == "logit" else -np.inf
    return out


def logpdf(x: Array, alpha: float, beta: float) -> Array:
    """The log density."""
    if alpha == 2:
        with np.errstate(over="ignore"):
            return -((x / 2) ** 2) - 0.5 * math.log(4 * math.pi)
    return _lookup(x, alpha, beta, "density", 1)[0]


def logit(x: Array, alpha: float, beta: float) -> Array:
    """``log(cdf / sf)``, which gives both with full relative accuracy."""
    if alpha == 2:
        return special.log_ndtr(x / math.sqrt(2)) - special.log_ndtr(-x / math.sqrt(2))
    return _lookup(x, alpha, beta, "logit", 1)[0]


def quantile(target: Array, alpha: float, beta: float) -> Array:
    """The x at which `logit` equals `target`."""
    if alpha == 2:
        return np.sign(target) * -math.sqrt(2) * special.ndtri_exp(special.log_expit(-abs(target)))
    origin, width = origin_and_width(alpha, beta)
    table, target = _table(float(alpha), float(beta), "logit"), np.asarray(target, float)
    with np.errstate(all="ignore"):
        for grid in (_STARTS, _FAR_STARTS)[int(alpha < 1) :]:
            known = logit(origin + width * np.sinh(grid), alpha, beta)
            if ((known[0] < target) & (target < known[-1])).all():
                break
        x = origin + width * np.sinh(np.interp(target, known, grid))
        for _ in range(2):  # Halley's steps
            value, slope, bend = table(x, 3)
            step = (target - value) / slope
            x += step / (1 + step * bend / (2 * slope))
    if not (is_found := (abs(target - value) < 1e-6) & np.isfinite(x)).all():
        x[~is_found] = invert_increasing(lambda x: logit(x, alpha, beta), target[~is_found], origin, width)
    return x


def quantile_rows(p: Array, alpha: float, betas: Array) -> Array:
    """The quantiles at the vector p, as a row for each beta. Those of the middle beta are the starts of the others."""
    middle = float(np.sort(betas)[betas.size // 2])
    starts = quantile(special.logit(p), alpha, middle)
    out = np.where((betas == middle)[:, None] | (alpha == 2), starts, np.nan)
    if fourier.reaches(alpha, True) and (others := np.isnan(out[:, 0])).any():
        origins = np.array([origin_and_width(alpha, beta)[0] for beta in (middle, *betas[others])])
        for column in np.flatnonzero(abs(p - 0.5) < 0.499):
            sign = 1 if starts[column] > origins[0] else -1
            tail = 1 - p[column] if sign > 0 else p[column]
            with np.errstate(all="ignore"):
                moved = fourier.nearby_quantiles(
                    sign * (starts[column] - origins[1:]), tail, alpha, sign * betas[others]
                )
            out[others, column] = origins[1:] + sign * moved
    for row in np.flatnonzero(np.isnan(out).any(axis=1)):
        out[row] = quantile(special.logit(p), alpha, betas[row])
    return out


def slopes(x: Array, alpha: float, beta: float) -> Array:
    """The log density and its first two derivatives in x, as rows."""
    if alpha == 2:
        return np.array([logpdf(x, 2, 0), -x / 2, np.full(x.size, -0.5)])
    return _lookup(x, alpha, beta, "density", 3)


def derivatives(x: Array, alpha: float, beta: float) -> Array:
    """The log density and its derivatives, as rows: none, x, xx, a, b, xa, xb, aa, ab, bb."""
    out = _lookup(x, alpha, beta, "derivatives", 10)
    if alpha < fourier.FROM_ZETA_BELOW:  # the table holds x - zeta fixed, and zeta moves with the parameters
        _, dx, dxx, a, b, xa, xb, aa, ab, bb = out
        tan = math.tan(math.pi * alpha / 2)
        y_ab = math.pi / 2 * (1 + tan * tan)
        y_a, y_b, y_aa = beta * y_ab, tan, beta * y_ab * math.pi * tan
        aa += 2 * y_a * xa + y_a * y_a * dxx + y_aa * dx
        ab += y_a * xb + y_b * xa + y_a * y_b * dxx + y_ab * dx
        bb += 2 * y_b * xb + y_b * y_b * dxx
        for row, change in ((a, y_a * dx), (b, y_b * dx), (xa, y_a * dxx), (xb, y_b * dxx)):
            row += change
    return out
