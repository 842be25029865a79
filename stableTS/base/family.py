"""The whole contract of a family. Reading data, fitting, inference, summaries and saving follow from it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from statsmodels.iolib.table import SimpleTable

from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base.estimates import Estimates
from stableTS.base.forecast import ForecastRequest, ForecastResults
from stableTS.base.forecast.paths import laws_of_paths
from stableTS.base.shocks import ShockSource
from stableTS.data.dataset import Dataset, Periods
from stableTS.data.design import Scaling, check_rank
from stableTS.data.sample import Sample
from stableTS.distributions.noise import NoiseLaw, Shape
from stableTS.distributions.noise.law import Ties, commonest
from stableTS.distributions.predictive.exact.scaled import ScaledNoise, ScaledNoiseSeries
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.transforms import Transform
from stableTS.estimators.likelihood import Likelihood, ResidualLikelihood
from stableTS.estimators.partial import PartialEstimate
from stableTS.estimators.search import Maximum, search
from stableTS.reporting.terms import Term

L = TypeVar("L", bound=Likelihood)
F = TypeVar("F", bound="Family[Any]")

_TIED_ROWS = 10_000


@dataclass(eq=False)
class Family(ABC, Generic[L]):
    """A model of one data set, before it has parameters: a dataclass whose fields are its settings.

    ``params`` are in the user's units, and ``theta`` in the likelihood's working units.
    """

    data: Dataset

    @property
    @abstractmethod
    def title(self) -> str:
        """The model with its orders, as in ``StableARMA(1, 1)``."""

    @abstractmethod
    def build_likelihood(self) -> L:
        """The likelihood of the standardised data. It is kept as `likelihood`."""

    @abstractmethod
    def filter(self, params: Array) -> "Filtered[Any]":
        """The model at these parameters."""

    @abstractmethod
    def simulate(self, params: Array, periods: Periods, rng: np.random.Generator, shocks: ShockSource | None) -> Array:
        """One path that owes nothing to the sample, driven by `shocks` if there are any."""

    # The rest has defaults.

    @property
    def methods(self) -> tuple[str, ...]:
        """The values of ``fit(method=)``."""
        return ("mle",)

    def estimate(self, method: str, start: Array | None, options: Mapping[str, Any]) -> PartialEstimate:
        """The lag and slope coefficients by one of `methods` other than "mle"."""
        raise NotImplementedError

    def maximise(self, likelihood: Likelihood, starts: Sequence[Array], held: Array, maxiter: int) -> Maximum:
        """The maximum of the likelihood, with the `held` parameters at their values in the starts."""
        return search(likelihood, starts, held, maxiter)

    @property
    def scaling(self) -> Scaling:
        """The working units."""
        return self.data.scaling

    def to_public(self, theta: Array) -> Array:
        """Working parameters in the user's units. Both directions must accept complex values."""
        roles = self.likelihood.space.roles
        params = np.where(roles == "scale", theta * self.scaling.spread, theta)
        params[roles == "level"] = self.scaling.to_public(theta[roles == "level"])
        return params

    def public_rows(self, thetas: Array) -> Array:
        """`to_public` of each row. Draws have thousands, so an override that takes them at once pays."""
        return np.array([self.to_public(theta) for theta in thetas])

    def to_working(self, params: Array) -> Array:
        """The inverse of `to_public`."""
        roles = self.likelihood.space.roles
        theta = np.where(roles == "scale", params / self.scaling.spread, params)
        theta[roles == "level"] = self.scaling.to_working(params[roles == "level"])
        return theta

    def problem(self, params: Array) -> str | None:
        """Why these parameters are not admissible, if they are not."""
        return self.likelihood.space.problem(np.nan_to_num(self.to_working(params)))

    def admits(self, thetas: Array) -> Array:
        """For each row of working parameters, whether it has no `problem`. Override the two together."""
        return self.likelihood.space.admits(thetas)

    def with_unseen_errors(self, thetas: Array, rng: np.random.Generator) -> Array:
        """Draws from the likelihood, as rows, with draws of any error of the estimates that it leaves out."""
        return thetas

    def check_data(self) -> None:
        """Refuse data that do not identify the parameters."""
        check_rank(self.data.standardised()[1].T, self.data.design_names)

    def troubles(self, params: Array) -> list[Note]:
        """What a fit that ends here must warn of."""
        return []

    def exact_fits(self) -> dict[str, Array]:
        """The series whose tied values some parameters would fit exactly, by the code of the note on such ties."""
        values = self.data.sample.observed
        return {"ties": values} | ({"steps": np.diff(values)} if self.data.rows != slice(0, values.size) else {})

    @property
    def can_collapse(self) -> bool:
        """Whether a scale can shrink onto ties, at little cost to the other terms."""
        return bool((self.likelihood.space.roles == "shape").any())

    def effective_design(self, params: Array) -> Array:
        """The regressors as the likelihood sees them, whose variation decides how fast their slopes converge."""
        return self.data.design

    @property
    def needs_independence(self) -> bool:
        """Whether uncorrelated noise would not identify the lags, so that intervals warn if its scale changes."""
        return False

    def long_run_gain(self, params: Array) -> complex:
        """`gain_at_one` of the lag polynomials. Intervals warn if it may be 0. It must accept complex values."""
        return 1.0

    def responses(self, params: Array, horizons: range, regressor: int | None) -> Array:
        """The response to a unit shock, or to a column of the design that is higher by 1 for one period.

        The horizons include 0. A model without leads may leave out those before it.
        """
        raise ValueError(f"{self.title} has no impulse responses.")

    @cached_property
    def is_of_mean(self) -> Array:
        """Which parameters describe the mean. Their intervals allow for a changing scale."""
        terms = (Term(name, name in self.data.sample.exog.names) for name in self.param_names)
        is_named = [term.group == "Mean" and term.kind != "weight" for term in terms]
        return np.isin(self.likelihood.space.roles, ("level", "dynamic")) & is_named

    def common_hold_back(self, front: int, back: int) -> int | tuple[int, int]:
        """The ``hold_back`` at which this model is comparable with one of so many lags and leads."""
        return (front, back) if back else front

    # Provided.

    @cached_property
    def likelihood(self) -> L:
        likelihood = self.build_likelihood()
        likelihood.untied()[0].tied_share = self.ties.share
        return likelihood

    @cached_property
    def ties(self) -> Ties:
        """The largest of the `exact_fits`, in some evenly spread rows of a long sample."""
        stride = 1 + len(self.data.sample) // _TIED_ROWS
        sizes = np.sort(abs(self.data.sample.values[::stride]))
        rounding = 1e-13 * sizes[9 * sizes.size // 10]  # a large value, but no wild one
        each = (commonest(values[::stride], code, rounding) for code, values in self.exact_fits().items())
        return max(each, key=lambda ties: ties.share)

    @property
    def param_names(self) -> list[str]:
        return list(self.likelihood.space.names)

    def on(self: F, sample: Sample) -> F:
        """The same model of another sample."""
        return self.of(self.data.on(sample))

    def of(self: F, data: Dataset) -> F:
        """The same model of other data, which may hold other rows back."""
        return replace(self, data=data)


class Report(NamedTuple):
    """What a family adds to the summary: tables and notes."""

    tables: Sequence[SimpleTable] = ()
    notes: Sequence[Note] = ()


class Filtered(ABC, Generic[F]):
    """A family at given parameters. The defaults suit a `ResidualLikelihood`."""

    has_one_mode = False
    """Whether forecasts always have; their medians are then steady enough to centre other draws' paths on."""
    is_draw = False
    """Whether it is one of many whose paths are pooled, so that they may be rough."""
    most_draws = 128
    """How many such draws a forecast takes by default; fewer where each has to sample the latest shocks."""
    uses_later_rows = False
    """Whether `fitted` and `one_step_laws` do, so that predictions in the sample warn."""

    def __init__(self, family: F, params: Array) -> None:
        self.family, self.data, self.params = family, family.data, params
        self.has_sample = True  # false once only the rows in `memory` are left

    @abstractmethod
    def paths(self, periods: Periods, repetitions: int, rng: np.random.Generator, *_: Any, **options: Any) -> Array:
        """Continuations of the sample: a row for each period, a column for each repetition."""

    # The rest has defaults.

    def forecast(self, request: ForecastRequest, *_: Any, **options: Any) -> ForecastResults:
        """The laws of the periods after the sample; by default those of `paths`. An override names its options."""
        noise, shape, _scale = self.noise
        return ForecastResults(laws_of_paths(request.simulated, request.steps, noise.tail_index(shape)), request)

    @cached_property
    def resid(self) -> Array:
        """The residual of each term of the likelihood, in the units of the data's sample."""
        return self._residual_likelihood.residuals(self.theta) * self.family.scaling.spread

    @property
    def noise(self) -> tuple[NoiseLaw, Shape, float]:
        """The noise law with its shape and scale."""
        noise = self._residual_likelihood.noise
        return noise, *noise.split(self.params)

    def standardized(self) -> tuple[Array, PredictiveLaw]:
        """Residuals that are independent if the model is right, and the law that they then have."""
        noise, shape, scale = self.noise
        return self.resid / scale, ScaledNoise(noise, shape, 0.0, 1.0)

    def one_step_laws(self) -> Sequence[PredictiveLaw]:
        """The law that each term of the likelihood gives its observation."""
        noise, shape, scale = self.noise
        return ScaledNoiseSeries(noise, shape, self.fitted, scale)

    def lag_tail_indices(self) -> dict[str, float]:
        """By name, the alpha of each parameter that converges at the rate ``n^(1/alpha)``."""
        space = self.family.likelihood.space
        return {name: self.alpha for name, role in zip(space.names, space.roles, strict=True) if role == "dynamic"}

    def roots(self) -> dict[str, Array]:
        """The roots of each lag polynomial, by name."""
        return {}

    def report(self, estimates: Estimates) -> Report:
        """The family's part of the summary."""
        return Report()

    def forecast_trouble(self) -> Note | None:
        """What in these parameters makes forecasts leave the data behind, if it is particular to the family."""
        return None

    @property
    def interpolated(self) -> Array:
        """The sample's values, with estimates in any gaps."""
        return self.data.sample.values

    @property
    def transform(self) -> Transform | None:
        """What takes the user's series to the scale of the residuals, the laws and the paths."""
        return self.data.transform

    @property
    def noise_title(self) -> str:
        """The name of the noise law."""
        return self.noise[0].title

    def averaged(self, draws: Array) -> "Filtered[F]":
        """With forecasts and paths that mix these rows of parameters. Only a method with its own draws needs it."""
        raise NotImplementedError

    def memory(self) -> int | None:
        """How many of the latest observations decide a forecast to rounding; None for all of them."""
        return None

    @cached_property
    def statistics(self) -> dict[str, float]:
        """Figures of the whole sample that must outlive ``remove_data``."""
        return {}

    # Provided.

    @cached_property
    def theta(self) -> Array:
        return self.family.to_working(self.params)

    @property
    def fitted(self) -> Array:
        """A value for each of the data's `rows`."""
        return self.data.sample.values[self.data.rows] - self.resid

    @property
    def alpha(self) -> float:
        """The noise's tail index, or 2 if its variance is finite."""
        noise, shape, _ = self.noise
        return min(noise.tail_index(shape), 2.0)

    def level(self, design: Array) -> Array:
        """The regression, for a family whose parameters begin with its coefficients."""
        return design @ self.params[: design.shape[1]]

    def require_sample(self, purpose: str) -> None:
        if not self.has_sample:
            raise ValueError(f"{purpose} needs the sample, which remove_data() dropped.")

    @property
    def _residual_likelihood(self) -> ResidualLikelihood:
        if not isinstance(self.family.likelihood, ResidualLikelihood):
            raise NotImplementedError(f"{type(self).__name__} must provide resid and noise for its likelihood.")
        return self.family.likelihood
