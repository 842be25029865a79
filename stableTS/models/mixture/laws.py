"""The predictive laws of a mixture autoregression, built when they are asked for."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from stableTS._checks import ForecastWarning, check_choice, check_integer, check_probability, warn
from stableTS._progress import tracked
from stableTS._typing import Array
from stableTS.base.forecast.points import Laws
from stableTS.distributions.noise import NOISE_LAWS
from stableTS.distributions.predictive.exact.sums import sum_of_shocks
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.predictive.mixtures.finite import GroupedMixture, MixedNoise, NoiseMixture, SampledValues
from stableTS.distributions.predictive.mixtures.stable import StableMixture
from stableTS.distributions.predictive.mixtures.sums import SumMixture
from stableTS.distributions.predictive.simulated.tabulated import law_of_draws
from stableTS.models.mixture import sampling
from stableTS.models.mixture.paths import Components, StableForm, all_paths
from stableTS.models.mixture.process import MixtureProcess
from stableTS.models.mixture.sampling import LATTICES, REPLICATES, PathSampler, ValueSampler
from stableTS.models.mixture.scale_mixture import AsNormals

SYMMETRIC_LIMIT, SKEWED_LIMIT, INVERTED_LIMIT = 100_000, 10_000, 2_500
_SAMPLED_STEPS = 24
_MOST_VALUES = 55_000_000  # numbers in memory at once
_MOST_KEPT = 3_000_000  # components of the laws that stay in memory


@dataclass(frozen=True)
class Options:
    """The forecast options of `MixtureARResults`, checked."""

    method: str
    max_components: int | None
    tolerance: float | None
    repetitions: int | None

    def __post_init__(self) -> None:
        is_analytic = check_choice(self.method, "method", ("analytic", "simulation")) == "analytic"
        analytic = {"max_components": self.max_components, "tolerance": self.tolerance}
        for name, value in ({"repetitions": self.repetitions} if is_analytic else analytic).items():
            if value is not None:
                raise ValueError(f"{name} does not apply to method={self.method!r}.")
        if self.max_components is not None:
            check_integer(self.max_components, "max_components", 1)
        if self.repetitions is not None:
            check_integer(self.repetitions, "repetitions", REPLICATES)
        if self.tolerance is not None:
            check_probability(self.tolerance, "tolerance")


def mixture_of(
    process: MixtureProcess, form: StableForm | None, components: Components, **known: Any
) -> GroupedMixture:
    """The law with these components: stable ones if there is a `form`, and else copies of the noise laws."""
    weights, locs, scales, tags = components
    if form is None:
        kind = SampledValues if known.get("error") else MixedNoise
        return kind(process.distinct_laws[0], tags, weights, locs, scales, **known)
    if any(noise.name == "normal" for noise, _ in process.laws):
        return NoiseMixture(NOISE_LAWS["normal"], (), weights, locs, scales / math.sqrt(0.5), **known)
    return StableMixture(form.alpha, tags, weights, locs, scales, **known)


def _one_shock(
    process: MixtureProcess, form: StableForm | None, weights: Array, locs: Array, widening: Any
) -> PredictiveLaw:
    """The mixture in which the components take turns to give their noise, at `widening` times its scale."""
    scales, tags = (process.scales, process.distinct_laws[1]) if form is None else (form.scales, form.betas)
    kinds = np.arange(locs.size) % process.size
    return mixture_of(process, form, Components(weights.copy(), locs.copy(), scales[kinds] * widening, tags[kinds]))


class OneStepLaws(Sequence[PredictiveLaw]):
    """The laws of some rows, for each of which `parts` gives the weights, the locations and their widening."""

    def __init__(self, process: MixtureProcess, parts: Callable[[int], tuple[Array, Array, Any]], rows: range) -> None:
        self._process, self._parts, self._rows, self._form = process, parts, rows, StableForm.of(process)

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, item: Any) -> Any:
        if isinstance(item, slice):
            return OneStepLaws(self._process, self._parts, self._rows[item])
        return _one_shock(self._process, self._form, *self._parts(self._rows[item]))


class PredictiveLaws(Sequence[PredictiveLaw]):
    """The law of each step; `history` is latest first, and `levels` has a row of intercepts for each step.

    The first steps are `skipped` if they are gaps at the end of the sample.
    """

    def __init__(
        self, process: MixtureProcess, history: Array, levels: Array, options: Options, seed: int, skipped: int = 0
    ) -> None:
        self.process, self.history, self.levels, self.seed, self.skipped = process, history, levels, seed, skipped
        self._options, self._form = options, StableForm.of(process) if process.knows_history else None
        self.moments = process.moments(history, levels)[skipped:]
        usual = INVERTED_LIMIT if self._form is None else SKEWED_LIMIT if self._form.betas.any() else SYMMETRIC_LIMIT
        self._limit = options.max_components or usual
        self._samplers: dict[int, PathSampler | ValueSampler] = {}
        self._kept: dict[int, PredictiveLaw] = {}
        self._kept_components, self._has_warned = 0, False
        # The memory of one path, in numbers: a path of values ends in every component.
        cost = process.lags + 16 * (process.size if self._form is None or options.method == "simulation" else 1)
        self._sizes = [n for i, n in enumerate(LATTICES) if not i or REPLICATES * n * cost <= _MOST_VALUES]
        if options.repetitions is not None:
            check_integer(options.repetitions, "repetitions", REPLICATES, _MOST_VALUES // cost)
        if options.max_components is not None:
            if self._form is None:
                cost += 10 * min(len(levels), 20)
            listed = min(options.max_components, process.size ** min(len(levels), 30))
            check_integer(listed, "The number of paths that max_components asks for", 1, _MOST_VALUES // cost)

    def __len__(self) -> int:
        return len(self.moments)

    def __getitem__(self, item: Any) -> Any:
        if isinstance(item, slice):
            return [self[i] for i in range(len(self))[item]]
        step = range(1, len(self) + 1)[item] + self.skipped
        if step not in self._kept:
            if self._kept_components > _MOST_KEPT:
                self._kept, self._kept_components = {}, 0
            self._kept[step] = self._law(step)
            self._kept_components += np.size(getattr(self._kept[step], "weights", 1))
        return self._kept[step]

    def _law(self, step: int) -> PredictiveLaw:
        process = self.process
        if (step == 1 and process.knows_history) or not process.ar.any():
            locs = self.levels[step - 1] + process.ar @ self.history
            return _one_shock(process, self._form, self.weights[step - 1], locs, 1.0)
        moments = tuple(self.moments[step - 1 - self.skipped].tolist())
        known = {"moments": moments, "tail_index": process.lower_tail_index(step)}
        if self._options.method == "simulation":
            return self._simulated(step, known)
        return self._listed(np.eye(1, step, step - 1)[0], known) if self._can_list(step) else self._sampled(step, known)

    @cached_property
    def for_quantiles(self) -> Laws:
        """The laws that give the quantiles of all steps.

        A sample that meets the tolerance costs each step the work of all before it. So by default the steps after the
        first few are those of one stratified sample, which is carried forward.
        """
        options, process = self._options, self.process
        first = _SAMPLED_STEPS if self._sampled_form[1] else sum(map(self._can_list, range(1, _SAMPLED_STEPS)))
        if len(self) <= _SAMPLED_STEPS or not process.ar.any() or options != Options("analytic", None, None, None):
            return self
        sampler, laws = ValueSampler(process, self.history, self.levels, min(LATTICES), self.seed, True), []
        for step in tracked(range(1, len(self.levels) + 1), "steps"):
            values, row = sampler.advance(), step - 1 - self.skipped
            if row >= 0:
                known = tuple(self.moments[row].tolist()), process.lower_tail_index(step)
                laws.append(self[row] if step <= first else law_of_draws(values, *known))
        return laws

    @cached_property
    def weights(self) -> Array:
        """The probabilities of the components, a row for each row of `levels`."""
        return self.process.weights_ahead(len(self.levels))

    def paths(self, count: int, rng: np.random.Generator, steps: int) -> Array:
        """Simulated steps, a column for each path."""
        return self.process.paths(self.history, self.levels[: self.skipped + steps], count, rng)[self.skipped :]

    def _can_list(self, step: int) -> bool:
        return self.process.knows_history and step * math.log(self.process.size) <= math.log(self._limit + 0.5)

    def can_combine(self, steps: int) -> bool:
        """Whether a weighted sum of the first so many steps has an exact law."""
        return self._options.method == "analytic" and self._can_list(self.skipped + steps)

    def combination(self, loadings: Array) -> PredictiveLaw:
        """The exact law of the first steps times their `loadings`, the last of which is not 0."""
        loadings = np.r_[np.zeros(self.skipped), loadings]
        is_positive, process = (loadings >= 0).all(), self.process
        tail_index = process.lower_tail_index(loadings.size) if is_positive else process.tail_index
        return self._listed(loadings, {"tail_index": tail_index})

    def _listed(self, loadings: Array, known: dict[str, Any]) -> PredictiveLaw:
        process, form = self.process, self._form
        bundle, weights, kinds, terms = all_paths(process, form, self.levels[: loadings.size], loadings)
        if form is not None:
            return mixture_of(process, form, bundle.components(self.history, weights), **known)
        locs, (laws, numbers) = bundle.locations(self.history), process.distinct_laws
        if process.size == 1:
            return sum_of_shocks(*laws[0], terms[0], locs[0])
        kinds = numbers[kinds]
        if loadings[-1] < 0:  # the first term must be positive
            kinds[:, 0], terms[:, 0] = kinds[:, 0] + len(laws), -terms[:, 0]
            laws = [*laws, *((noise, noise.mirrored(shape)) for noise, shape in laws)]
        return SumMixture(laws, kinds, terms, weights, locs, **known)

    @cached_property
    def _normals(self) -> AsNormals | None:
        """Paths are worth more than values only where each horizon extends those of the last."""
        return AsNormals.of(self.process) if sampling.is_timeless(self.process, self.levels) else None

    @cached_property
    def _sampled_form(self) -> tuple[MixtureProcess, StableForm | None, Array]:
        """The process that an analytic forecast samples, with its form and its levels."""
        if (normals := self._normals) is None:
            return self.process, self._form, self.levels
        return normals.process, StableForm.of(normals.process), self.levels[:, normals.kinds]

    def _sampler(self, points: int) -> PathSampler | ValueSampler:
        if points not in self._samplers:
            is_analytic = self._options.method == "analytic"
            process, form, levels = self._sampled_form if is_analytic else (self.process, None, self.levels)
            if form is None:
                self._samplers[points] = ValueSampler(process, self.history, levels, points, self.seed, is_analytic)
            else:
                self._samplers[points] = PathSampler(process, form, self.history, levels, points, self.seed)
        return self._samplers[points]

    def _simulated(self, step: int, known: dict[str, Any]) -> PredictiveLaw:
        sample = self._sampler(math.ceil((self._options.repetitions or 10_000) / REPLICATES)).draw(step)
        build = partial(mixture_of, self.process, None)
        return build(sample, error=sampling.sampling_error(build, sample, None, None), **known)

    def _sampled(self, step: int, known: dict[str, Any]) -> PredictiveLaw:
        """The law from the smallest sample whose error is within the tolerance."""
        (process, form, _), tolerance = self._sampled_form, self._options.tolerance or 1e-3
        build, needed = partial(mixture_of, process, form), 0.0
        for points in self._sizes:
            if points < min(needed, self._sizes[-1]):
                continue
            rng = np.random.default_rng([self.seed, points, step])
            count = points if form else max(points // 4, self._sizes[0])  # values differ in location alone
            kept, other, shares = sampling.thinned(self._sampler(points).draw(step), count, rng)
            if (error := sampling.sampling_error(partial(build, error=tolerance), kept, other, shares)) < tolerance:
                break
            needed = points * (error / tolerance) ** 1.25  # the error falls a little more slowly than 1 / points
        if error >= tolerance and not self._has_warned:
            self._has_warned = True
            warn(
                f"The predictive distribution of step {step} has an error of {error:.2g} in its cdf, above the "
                f"tolerance of {tolerance:g}, even with {REPLICATES * points:,} paths. Each distribution's `error` "
                "gives its own.",
                ForecastWarning,
            )
        if self._normals is None:
            return build(kept, error=error, **known)
        laws, (weights, locs, scales, kinds) = self._normals.with_tails(kept)
        return SampledValues(laws, kinds, weights, locs, scales, error, **known)
