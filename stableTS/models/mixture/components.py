"""What a likelihood needs of its components, however they are chosen: their densities and derivatives."""

import copy
from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.distributions.noise import DensityTerms, NoiseLaw, Shape
from stableTS.estimators.likelihood import Likelihood
from stableTS.linear.polynomials import lagged
from stableTS.models.mixture.em import StandIn
from stableTS.models.mixture.layout import Layout

Self = TypeVar("Self", bound="ComponentLikelihood")

_FAR_LAG = 2.0  # a lag coefficient that gets half the prior weight


def where_shared(terms: DensityTerms, share: Array) -> DensityTerms:
    """Derivatives set to 0 where a component has no share of the density, and they may be infinite."""
    if share.all():
        return terms
    return DensityTerms(terms.value, *(np.where(share == 0, 0, part) if len(part) else part for part in terms[1:]))  # type: ignore[arg-type]


class Density(NamedTuple):
    """A component's log density at its standardised residuals z, which are linear in `rows`."""

    noise: NoiseLaw
    shape: Shape
    scale: float
    rows: Array
    z: Array
    terms: DensityTerms

    def differentiate(self, share: Array, expected: bool, score: Array, block: Array) -> None:
        """Fill in each term's `score` (a column) in the component's parameters, and the Hessian weighted by `share`."""
        noise, scale, z, count = self.noise, self.scale, self.z, len(self.rows)
        terms, rows = where_shared(self.terms, share), self.rows / -scale
        slopes, at_scale = slice(count), count + noise.scale_position
        at_shapes = [i for i in range(count, len(score)) if i != at_scale][: len(terms.ds)]
        score[slopes], score[at_scale] = rows * terms.dz, -(1 + z * terms.dz) / scale
        curvature = noise.expected_curvature(self.shape) if expected else None
        mixed = share * (terms.dz + z * terms.dzz)
        block[slopes, slopes] = (rows * (share * (terms.dzz if curvature is None else curvature))) @ rows.T
        block[slopes, at_scale] = block[at_scale, slopes] = -(rows @ mixed) / scale
        block[at_scale, at_scale] = (share.sum() + z @ (mixed + share * terms.dz)) / scale**2
        for i, ds, dzs in zip(at_shapes, terms.ds, terms.dzs, strict=True):
            score[i] = ds
            block[slopes, i] = block[i, slopes] = rows @ (share * dzs)
            block[at_scale, i] = block[i, at_scale] = -((share * z) @ dzs) / scale
        if at_shapes:
            block[np.ix_(at_shapes, at_shapes)] = terms.shape_hessian(share)


class ComponentLikelihood(Likelihood):
    """The terms from row `start` on. `rows` holds the design and then the lags, a row for each regressor."""

    def __init__(self, y: Array, design: Array, start: int, layout: Layout, has_constant: bool) -> None:
        self.layout, self.space, self.has_constant = layout, layout.space, has_constant
        self.y, self.rows = y[start:], np.vstack([design[:, start:], lagged(y, layout.lags, start)])
        self.nobs = self.y.size
        self.noises = [component.noise for component in layout.components]
        self.smoothing = max((noise.smoothing for noise in self.noises), key=len)

    @abstractmethod
    def screening_part(self) -> "ComponentLikelihood":
        """The likelihood on which starts are compared."""

    @abstractmethod
    def stand_in(self, nu: float, held: Array) -> StandIn:
        """EM on these terms, with t noise of `nu` degrees of freedom for any law that is not normal."""

    def smoothed(self: Self, width: float) -> Self:
        other = copy.copy(self)
        other.noises = [noise.smoothed(width) for noise in self.noises]
        return other

    def residuals(self, theta: Array) -> Array:
        """Each component's residuals, as rows."""
        return self.y - self.layout.coefficients(theta) @ self.rows

    def component_logs(self, theta: Array) -> Array:
        """Each component's log density of each observation, as rows."""
        parts = zip(self.noises, self.layout.components, self.residuals(theta), strict=True)
        with np.errstate(over="ignore"):
            return np.array([noise.loglikeobs(resid, theta[part.noise_params]) for noise, part, resid in parts])

    def rough_logs(self, thetas: Array) -> Array:
        """`component_logs` for draws: by component, draw and observation."""
        logs = []
        for noise, part in zip(self.noises, self.layout.components, strict=True):
            resid = self.y - thetas[:, part.coefficients] @ self.rows[: part.coefficients.size]
            logs.append(noise.loglikeobs_rows(resid, thetas[:, part.noise_params]))
        return np.array(logs)

    def densities(self, theta: Array, with_shape: bool) -> list[Density]:
        """Each component's, with derivatives."""
        found = []
        for noise, part, resid in zip(self.noises, self.layout.components, self.residuals(theta), strict=True):
            shape, scale = noise.split(theta[part.noise_params])
            z, rows = resid / scale, self.rows[: part.coefficients.size]
            with np.errstate(over="ignore", invalid="ignore"):
                found.append(Density(noise, shape, scale, rows, z, noise.terms(z, shape, with_shape)))
        return found

    def log_prior(self, thetas: Array) -> Array:
        """Flat over all that the data could show, and falling beyond: an empty component's parameters are free."""
        layout = self.layout
        limits, reach = np.full(thetas.shape[1], np.inf), abs(self.y).max()
        limits[layout.scales] = reach
        for part in layout.components:
            limits[part.coefficients] = np.where(np.arange(part.coefficients.size) < layout.k_design, reach, _FAR_LAG)
        return -np.log1p((thetas / limits) ** 8).sum(axis=1)

    def restarts(self, theta: Array) -> list[Array]:
        rivals = []
        for part in self.layout.components:
            shape, scale = part.noise.split(theta[part.noise_params])
            for rival in part.noise.rival_shapes(shape):
                rivals.append(theta.copy())
                rivals[-1][part.noise_params] = part.noise.join(rival, scale)
        return rivals

    def unidentified(self, theta: Array) -> Sequence[str]:
        return [
            self.space.names[part.noise_params[noise.param_names.index(name)]]
            for part, (noise, shape) in zip(self.layout.components, self.layout.process(theta).laws, strict=True)
            for name in noise.unidentified(shape)
        ]

    def caveats(self, theta: Array) -> list[Note]:
        laws = self.layout.process(theta).laws
        return list({caveat.code: caveat for noise, shape in laws for caveat in noise.caveats(shape)}.values())
