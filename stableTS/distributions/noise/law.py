"""What a noise law provides, and the likelihood of residuals that follows from it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple, TypeVar

import numpy as np

from stableTS._newton import Derivatives
from stableTS._notes import Note
from stableTS._typing import Array

Shape = tuple[float, ...]
Item = TypeVar("Item")
MANY_TIES = 0.2  # of a sample

_BLOCK = 6000  # terms whose derivatives stay in the processor's cache


class ShapeParameter(NamedTuple):
    """A shape parameter, its range, and how a search moves it (in logs, if `log`)."""

    name: str
    lower: float
    upper: float
    max_step: float
    log: bool = False


class DensityTerms(NamedTuple):
    """The log density at each z, and its derivatives in z and in the shape parameters s.

    `ds` and `dzs` have a row for each shape parameter, and `dss` one for each pair, in the order of
    ``numpy.triu_indices``. All three are empty when shape derivatives were not asked for.
    """

    value: Array
    dz: Array
    dzz: Array
    ds: Sequence[Array] = ()
    dzs: Sequence[Array] = ()
    dss: Sequence[Array] = ()

    def shape_hessian(self, weights: Array | None = None) -> Array:
        """The (weighted) sum of `dss` over the observations, as a symmetric matrix."""
        count = len(self.ds)
        out = np.empty((count, count))
        rows = iter(self.dss)
        for i in range(count):
            for j in range(i, count):
                out[i, j] = out[j, i] = next(rows).sum() if weights is None else next(rows) @ weights
        return out


def median(values: Array) -> float:
    """``np.median`` of a vector without NaN, at a fraction of its cost."""
    middle = values.size // 2
    parted = np.partition(values, middle)
    return float(parted[middle] if values.size % 2 else (parted[:middle].max() + parted[middle]) / 2)


def robust_spread(values: Array) -> float:
    """The median absolute deviation, ignoring ties with the median if they are most of the sample."""
    deviations = abs(values - median(values))
    spread = median(deviations)
    if spread == 0 and deviations.any():
        spread = median(deviations[deviations > 0])
    return spread


class Ties(NamedTuple):
    """A value that a share of a series equals. `code` is that of its note, which says what series it is."""

    share: float
    value: float
    code: str = "ties"

    @property
    def note(self) -> Note:
        return Note(self.code, share=self.share, value=self.value)

    def __str__(self) -> str:
        return f"{self.share:.0%} of the observations equal {self.value:g}"


def commonest(values: Array, code: str = "ties", rounding: float = 0.0) -> Ties:
    """The most frequent of the values that are not NaN. Those within `rounding` of each other count as equal."""
    ranked = np.sort(values[~np.isnan(values)])
    ends = np.concatenate([[0], 1 + np.flatnonzero(np.diff(ranked) > rounding), [ranked.size]])
    run = (counts := np.diff(ends)).argmax()
    if counts[run] < 2:
        return Ties(0.0, math.nan, code)
    value = float(ranked[ends[run]])
    return Ties(float(counts[run] / ranked.size), value if abs(value) > rounding else 0.0, code)


def find_ties(values: Array) -> Ties | None:
    """With a free tail, a scale that shrinks onto many tied values makes the likelihood unbounded."""
    ties = commonest(values)
    return ties if ties.share >= max(MANY_TIES, 5 / values.size) else None


class NoiseLaw(ABC):
    """A family of laws with location 0 and scale 1, indexed by a tuple of shape parameters.

    A law holds no state. In a model its parameters are the shapes and ``scale``, in the order of
    `param_names`; `split` and `join` convert.
    """

    name: str
    title: str
    shapes: tuple[ShapeParameter, ...] = ()
    scale_position: int = 0
    has_tail_index = False
    """Whether its first shape is the index of a power tail."""
    is_skewed: ClassVar[bool] = False
    """Whether its shapes are a tail index and a skewness, and it has a `mean_residue`."""
    smoothing: ClassVar[tuple[float, ...]] = ()
    """For a density with a kink: the falling widths of `smoothed` through which a search passes."""

    @abstractmethod
    def logpdf(self, z: Array, shape: Shape) -> Array:
        """The log density on a one-dimensional array."""

    @abstractmethod
    def terms(self, z: Array, shape: Shape, with_shape: bool = True) -> DensityTerms:
        """The log density with its first and second derivatives."""

    @abstractmethod
    def cdf(self, z: Array, shape: Shape) -> Array:
        """The distribution function."""

    @abstractmethod
    def ppf(self, p: Array, shape: Shape) -> Array:
        """The quantile function."""

    @abstractmethod
    def rvs(self, size: int | tuple[int, ...], shape: Shape, rng: np.random.Generator) -> Array:
        """Independent draws."""

    @abstractmethod
    def cf(self, t: Array, shape: Shape) -> Array:
        """The characteristic function."""

    @abstractmethod
    def var(self, shape: Shape) -> float:
        """The variance: inf if it is infinite, nan if it is undefined."""

    @abstractmethod
    def start(self, centred: Array) -> tuple[Shape, float]:
        """A quick, rough estimate of the shape and the scale."""

    def logpdf_rows(self, z: Array, shapes: Array) -> Array:
        """The log density of each row of z under that row of `shapes`; a fit needs it more exactly than this does.

        By default `logpdf` gets the shapes as columns.
        """
        return self.logpdf(z, tuple(shapes.T[:, :, None]))

    def coarse(self, shape: Shape, step: float) -> Shape:
        """A shape within about `step` of this one, for which any costly table is likely to be kept."""
        return shape

    def ppf_rows(self, p: Array, shapes: Sequence[Shape]) -> Array:
        """The quantiles at the vector p, as a row for each of some distinct shapes."""
        return np.array([self.ppf(p, shape) for shape in shapes])

    def mean(self, shape: Shape) -> float:
        """The mean: inf if it is infinite, nan if it is undefined."""
        return 0.0

    def mean_residue(self, index: Array) -> Array:
        """The mean at a skewness of 1, times ``index - 1``. That product goes on smoothly where the mean does not."""
        raise NotImplementedError

    def located(self, shape: Shape) -> tuple["NoiseLaw", float]:
        """The law of location 0 that this one is a shift of, and that shift."""
        return self, 0.0

    def partial_mean(self, z: float, shape: Shape) -> float | None:
        """``E[X; X <= z]``, if it is finite and has a closed form."""
        return None

    def mean_difference(self, shape: Shape) -> float | None:
        """``E|X - Y|`` of two independent draws, likewise."""
        return None

    def mirrored(self, shape: Shape) -> Shape:
        """The shape of the negated variable."""
        return shape

    def sf(self, z: Array, shape: Shape) -> Array:
        """The survival function."""
        return self.cdf(-z, self.mirrored(shape))

    def tail_index(self, shape: Shape) -> float:
        """The order from which moments are infinite."""
        return math.inf

    def stable_form(self, shape: Shape) -> tuple[float, float, float] | None:
        """(alpha, beta, scale) if this is a stable law, whatever its location, so that sums have a closed form."""
        return None

    def is_nearly_gaussian(self, shape: Shape) -> bool:
        """Whether the law is too close to normal for data to reveal the direction of time."""
        # A normal law's 99.9% point is 4.58 quartiles out; a t law's is 4.83 at 50 degrees of freedom.
        low, lower, upper, high = self.ppf(np.array([0.001, 0.25, 0.75, 0.999]), shape)
        return bool(abs((high - low) / (upper - lower) - 4.58) <= 0.1)

    def smoothed(self, width: float) -> "NoiseLaw":
        """The law with the kink of its log density rounded off."""
        return self

    def expected_curvature(self, shape: Shape) -> float | None:
        """The mean of `dzz`, where a kink makes its sample values useless for standard errors."""
        return None

    def unidentified(self, shape: Shape) -> tuple[str, ...]:
        """Names of the shape parameters that have no effect here; they are reported as 0."""
        return ()

    def caveats(self, shape: Shape) -> list[Note]:
        """Reasons to distrust a fit that ends at this shape."""
        return []

    def rival_shapes(self, shape: Shape) -> list[Shape]:
        """Shapes to search from again when a search ends at this one."""
        return []

    @property
    def param_names(self) -> list[str]:
        """The names of the shapes and the scale, in a model's order."""
        return self.join([shape.name for shape in self.shapes], "scale")

    def join(self, shape: Sequence[Item], scale: Item) -> list[Item]:
        """Arrange one item for each shape and one for the scale in the order of `param_names`."""
        return [*shape[: self.scale_position], scale, *shape[self.scale_position :]]

    def split(self, params: Array) -> tuple[Shape, float]:
        """The shape and the scale from a vector that ends with this law's parameters."""
        values = params[-1 - len(self.shapes) :].tolist()
        scale = values.pop(self.scale_position)
        return tuple(values), scale

    def loglikeobs(self, resid: Array, params: Array) -> Array:
        """The log density of each residual; `params` ends with this law's parameters."""
        shape, scale = self.split(params)
        return self.logpdf(resid / scale, shape) - math.log(scale)

    def loglikeobs_rows(self, resid: Array, params: Array) -> Array:
        """`loglikeobs` of each row of residuals and of parameters, by `logpdf_rows`."""
        own = params[:, -1 - len(self.shapes) :]
        scales, is_shape = own[:, self.scale_position, None], np.arange(own.shape[1]) != self.scale_position
        logs = self.logpdf_rows(np.multiply(resid, 1 / scales, order="C"), own[:, is_shape])
        logs -= np.log(scales)
        return logs

    def loglikes(self, resid: Array, params: Array) -> Array:
        """The sum of each row of `loglikeobs_rows`."""
        return self.loglikeobs_rows(resid, params).sum(axis=1)

    def scoreobs(self, resid: Array, jacobian: Array, params: Array) -> Array:
        """Each residual's score, as rows; `jacobian` has a row for each parameter of the residuals."""
        shape, scale = self.split(params)
        z = resid / scale
        terms = self.terms(z, shape)
        return np.vstack([jacobian * (terms.dz / scale), *self.join(terms.ds, -(1 + z * terms.dz) / scale)]).T

    def derivatives(
        self, resid: Array, jacobian: Array, params: Array, with_shape: bool = True, expected: bool = False
    ) -> tuple[Derivatives, Array]:
        """Derivatives of the log-likelihood if residuals were linear, and its slope in each residual.

        Without `with_shape` the entries of the shape parameters are 0. `expected` asks for
        `expected_curvature` where the law has one.
        """
        if resid.size > 2 * _BLOCK:
            blocks = [slice(first, first + _BLOCK) for first in range(0, resid.size, _BLOCK)]
            parts, on_resid = zip(
                *(self.derivatives(resid[t], jacobian[:, t], params, with_shape, expected) for t in blocks), strict=True
            )
            return Derivatives(*(np.sum(each, axis=0) for each in zip(*parts, strict=True))), np.concatenate(on_resid)
        shape, scale = self.split(params)
        z = resid / scale
        terms = self.terms(z, shape, with_shape)
        k, curvature = len(jacobian), self.expected_curvature(shape) if expected else None
        # z falls with the scale as it would with a parameter whose row of the Jacobian is -z.
        slopes = np.concatenate([jacobian, -z[None]])
        first = slopes @ terms.dz / scale
        second = (slopes * terms.dzz) @ slopes.T / scale**2
        if curvature is not None:
            second[:k, :k] = jacobian @ jacobian.T * (curvature / scale**2)
        gradient, hessian = np.zeros(params.size), np.zeros((params.size, params.size))
        gradient[: k + 1], hessian[: k + 1, : k + 1] = first, second
        gradient[k] -= z.size / scale
        hessian[k, : k + 1] = hessian[: k + 1, k] = second[k] - first / scale
        hessian[k, k] -= gradient[k] / scale
        if len(terms.ds):
            for i, (ds, dzs) in enumerate(zip(terms.ds, terms.dzs, strict=True), k + 1):
                gradient[i] = ds.sum()
                hessian[: k + 1, i] = hessian[i, : k + 1] = slopes @ dzs / scale
            hessian[k + 1 :, k + 1 :] = terms.shape_hessian()
        if self.scale_position:
            order = np.array([*range(k), *self.join(range(k + 1, params.size), k)])
            gradient, hessian = gradient[order], hessian.take(order, 0).take(order, 1)
        return Derivatives(terms.value.sum() - z.size * math.log(scale), gradient, hessian), terms.dz / scale
