"""Score-driven components on a data set, and at given parameters."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from stableTS._checks import check_options
from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base.estimates import DRAWS, Estimates
from stableTS.base.family import Family, Filtered, Report
from stableTS.base.forecast import ForecastRequest, ForecastResults
from stableTS.base.forecast.paths import path_count
from stableTS.base.forecast.points import Laws, LawsByRow, quantiles
from stableTS.base.shocks import ShockSource, burn_in, supplied_shocks
from stableTS.data.dataset import Dataset, Periods
from stableTS.data.design import Scaling, check_rank
from stableTS.distributions.noise import NoiseLaw, Shape
from stableTS.distributions.predictive.exact.scaled import ScaledNoise, ScaledNoiseSeries
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.predictive.simulated.quantile_table import QuantileTables, quantiles_of_draws
from stableTS.distributions.transforms import BoxCox, Transform
from stableTS.estimators.partial import PartialEstimate
from stableTS.linear import polynomials
from stableTS.models.ets import recursion
from stableTS.models.ets.averaging import averaged
from stableTS.models.ets.likelihood import EtsLikelihood
from stableTS.models.ets.opening import scaling_of
from stableTS.models.ets.structure import Structure

_AVERAGED_VALUES, _FEWEST_PATHS = 60_000, 2048
_SCALE_BURN_IN = 300


@dataclass(eq=False)
class EtsFamily(Family[EtsLikelihood]):
    """`source` is a longer sample that begins with this one, and gives the starting states."""

    structure: Structure
    source: Dataset | None = None

    @property
    def title(self) -> str:
        return f"RobustETS({self.structure.words})"

    @cached_property
    def scaling(self) -> Scaling:
        return scaling_of(self.data, self.structure)

    def build_likelihood(self) -> EtsLikelihood:
        return EtsLikelihood(self.data, self.structure, self.scaling, self.source or self.data)

    def filter(self, params: Array) -> "EtsFiltered":
        return EtsFiltered(self, params)

    def of(self, data: Dataset) -> "EtsFamily":
        longer = self.source or self.data
        is_start = np.array_equal(longer.sample.observed[: len(data.sample)], data.sample.observed, equal_nan=True)
        return replace(self, data=data, source=longer if is_start else None)

    # Units.

    def _units(self, thetas: Array) -> tuple[Array, Array | float]:
        """What turns working parameters, after the regression's own scaling, into public ones: factors, and a shift."""
        likelihood, spread, centre = self.likelihood, self.scaling.spread, self.scaling.centre
        is_measured = np.r_[np.ones(likelihood.k_design, bool), np.isin(likelihood.own_names, ("drift", "scale"))]
        factors = np.where(is_measured & (likelihood.space.roles != "level"), spread, 1.0)
        if not self.structure.has_power:
            return factors, 0.0
        powers = thetas[..., likelihood.place("power"), None]
        logs = np.where(abs(powers) < 1e-100, 1e-100, powers) * math.log(centre)
        shift = np.expm1(logs) / logs * math.log(centre) - np.exp(logs) if centre != 1 else -1.0
        is_constant = (np.arange(factors.size) == 0) & self.scaling.has_constant
        return np.where(is_measured, factors * np.exp(logs) / centre, factors), shift * is_constant

    def to_public(self, theta: Array) -> Array:
        params, k, (factors, shift) = theta.copy(), self.likelihood.k_design, self._units(theta)
        params[..., :k] = self.scaling.to_public(theta[..., :k])
        return params * factors + shift

    def public_rows(self, thetas: Array) -> Array:
        return self.to_public(thetas)

    def to_working(self, params: Array) -> Array:
        """Of one vector, or of each row."""
        k, (factors, shift) = self.likelihood.k_design, self._units(params)
        theta = (params - shift) / factors
        theta[..., :k] = self.scaling.to_working(theta[..., :k])
        return theta

    # Estimation.

    @property
    def methods(self) -> tuple[str, ...]:
        return ("mle", "average")

    def estimate(self, method: str, start: Array | None, options: Mapping[str, Any]) -> PartialEstimate:
        check_options(method, options)
        if self.structure.noise.name not in ("normal", "t", "skewt") or start is not None:
            raise ValueError("method='average' needs dist='t', 'skewt' or 'normal', and takes no start_params.")
        with np.errstate(all="ignore"):
            thetas = averaged(self.likelihood)
        centre, retvals = thetas.mean(axis=0), {DRAWS: self.to_public(thetas)}
        is_logged = self.likelihood.space.in_logs
        centre[is_logged] = np.median(thetas[:, is_logged], axis=0)
        if not self.admits(centre[None])[0]:  # the stationary region of three lags is not convex
            centre = thetas[np.argmin(np.sum(abs(thetas - centre), axis=1))]
        covariance = np.atleast_2d(np.cov(thetas.T))
        return PartialEstimate(centre, np.ones(centre.size, bool), covariance, True, retvals, (Note("averaged"),))

    def check_data(self) -> None:
        if self.structure.seasons and len(self.data.sample) < 2 * (longest := max(self.structure.periods)):
            raise ValueError(
                f"endog is too short: a season of {longest:g} needs two whole periods, and there are "
                f"{len(self.data.sample)} rows."
            )
        design, names = self.data.standardised()[1].T, self.data.design_names
        if self.structure.has_level and names:  # which is as good as a constant, and its slope as a trend
            own = np.vander(np.linspace(-1, 1, len(design)), 1 + bool(self.structure.slope), True)
            design, names = np.c_[own, design], ["the level", "its slope"][: own.shape[1]] + names
        check_rank(design, names)

    def exact_fits(self) -> dict[str, Array]:
        values = self.data.sample.observed
        return {"ties": values} | ({"steps": np.diff(values)} if self.structure.has_level else {})

    # The process.

    def lag_polynomials(self, params: Array) -> tuple[Array, Array]:
        """The MA and the AR polynomial."""
        own, names = params[self.likelihood.k_design :], self.likelihood.own_names
        ma, ar = (own[[name.startswith(side) for name in names]] for side in ("ma.L", "ar.L"))
        return np.r_[1, ma], np.r_[1, -ar]

    def long_run_gain(self, params: Array) -> complex:
        ma, ar = self.lag_polynomials(params)
        return 1.0 if self.structure.has_level else polynomials.gain_at_one(ar, ma)

    def coefficients(self, params: Array) -> Array:
        """One row for the recursion, in the units of the parameters."""
        return self.structure.coefficients(self.likelihood.own_names, params[None, self.likelihood.k_design :])

    def driven(self, shocks: Array, owners: Array, coefs: Array, states: Array, first: int) -> Array:
        """The paths that rows of standardised shocks give, without the regression."""
        out = np.empty((1, *shocks.shape))
        recursion.carry(np.ascontiguousarray(shocks), owners, coefs, states, *self.structure.form, first, True, out)
        return out[0]

    def responses(self, params: Array, horizons: range, regressor: int | None) -> Array:
        """To a small shock, which passes in full."""
        impulse, coefs = np.eye(1, horizons.stop), self.coefficients(params)
        if regressor is not None:
            return params[regressor] * impulse[0]
        coefs[:, [recursion.DRIFT, recursion.KAPPA, recursion.TAIL, recursion.SHIFTS]], coefs[:, recursion.SCALE] = 0, 1
        return self.driven(impulse, np.zeros(1, np.int64), coefs, np.zeros((1, self.structure.form.size)), 0)[0]

    def simulate(self, params: Array, periods: Periods, rng: np.random.Generator, shocks: ShockSource | None) -> Array:
        """The level, the slope and the seasons begin as in the sample; the ARMA part and the scale are stationary."""
        theta, noise, form = self.to_working(params)[None], self.structure.noise, self.structure.form
        shape, likelihood = noise.split(params)[0], self.likelihood
        coefs = self.structure.coefficients(likelihood.own_names, theta[:, likelihood.k_design :])
        burn = burn_in(*self.lag_polynomials(params), noise.tail_index(shape))
        burn += _SCALE_BURN_IN * self.structure.has_volatility
        count = burn + len(periods)
        draws = noise.rvs(count, shape, rng) if shocks is None else supplied_shocks(shocks, count)
        states, owners = np.zeros((1, form.size)), np.zeros(1, np.int64)
        if burn:  # the errors of a path with nothing else that moves, filtered again for their last state
            still = coefs.copy()
            still[:, [recursion.ALPHA, recursion.BETA, recursion.DRIFT, recursion.SHIFTS]] = 0
            still[:, recursion.SEASONS : recursion.SEASONS + len(self.structure.seasons)] = 0
            early = self.driven(draws[None, :burn], owners, still, states, form.p)
            recursion.carry(early, owners, still, states, *form, form.p, False, np.empty((1, 1, burn)))
        if not self.data.is_made_up:
            states += likelihood.opening.states(coefs, theta[:, : likelihood.k_design], likelihood.powers(theta))
        else:
            states[:, recursion.SLOPE] = coefs[:, recursion.DRIFT]
        path = self.driven(draws[None, burn:], owners, coefs, states, 0)[0]
        if self.data.is_made_up and self.structure.has_level:
            return self.filter(params).unit * path + periods.design @ params[: likelihood.k_design]
        return self.filter(params).public(path + theta[0, : likelihood.k_design] @ self.working_design(periods))

    def working_design(self, periods: Periods) -> Array:
        return self.scaling.standardise(np.zeros(0), periods.design)[1]


def _law(first: PredictiveLaw, tables: QuantileTables, step: int) -> PredictiveLaw:
    return tables[step] if step else first


def _quantiles(first: PredictiveLaw, tables: QuantileTables, rows: slice, levels: Array) -> Array:
    return np.concatenate([quantiles([first], levels), tables.quantiles(levels)[1:]])[rows]


class EtsFiltered(Filtered[EtsFamily]):
    has_one_mode = True

    def __init__(self, family: EtsFamily, params: Array) -> None:
        super().__init__(family, params)
        self._likelihood, self._structure, self._thetas = family.likelihood, family.structure, self.theta[None]
        self.power = float(self._likelihood.powers(self._thetas)[0])
        centre, spread = family.scaling.centre, family.scaling.spread
        self._centre, self.unit = centre, spread
        if self._structure.has_power:
            self._centre, self.unit = (
                float(BoxCox(self.power).forward(np.array(centre))),
                spread * centre ** (self.power - 1),
            )

    def public(self, working: Array) -> Array:
        """Working values of the series, on the scale of the parameters."""
        return self._centre + self.unit * working

    @property
    def transform(self) -> Transform | None:
        return BoxCox(self.power) if self._structure.has_power else self.data.transform

    def averaged(self, draws: Array) -> "EtsFiltered":
        pooled = EtsFiltered(self.family, self.params)
        pooled._thetas = self.family.to_working(draws)
        return pooled

    # The sample.

    @cached_property
    def _run(self) -> tuple[Array, Array]:
        """The series net of its regression, and the output of the recursion."""
        run = self._likelihood.run(self.theta[None], recursion.CALM_SHIFT + 1)
        return run.net[0], run.out[:, 0]

    @cached_property
    def _regression(self) -> Array:
        return self.theta[: self._likelihood.k_design] @ self._likelihood.series.design

    @cached_property
    def resid(self) -> Array:
        net, out = self._run
        return self.data.of_terms(self.unit * (net - out[recursion.PREDICTION])[self.data.rows])

    @property
    def fitted(self) -> Array:
        return self.public(self._run[1][recursion.PREDICTION] + self._regression)[self.data.rows]

    @property
    def scales(self) -> Array:
        """Of the one-step distribution of each of the data's rows."""
        return self.noise[2] * np.exp(self._run[1][recursion.LOG_WIDENING, self.data.rows])

    def shift_odds(self) -> Array:
        """For each term, the log of how much likelier it is if the error before it had shifted the level.

        It is 0 where the next error is large too, and so refutes that.
        """
        (noise, shape, _), z = self.noise, self.standardized()[0]
        shifts = self.data.of_terms(self._run[1][recursion.CALM_SHIFT, self.data.rows])
        stays = abs(np.r_[z[1:], 0]) < recursion.SHIFT_SIZE
        return stays * shifts * (noise.logpdf(np.zeros(1), shape) - noise.logpdf(z, shape))

    def standardized(self) -> tuple[Array, PredictiveLaw]:
        noise, shape, _ = self.noise
        return self.resid / self.data.of_terms(self.scales), ScaledNoise(noise, shape, 0.0, 1.0)

    def one_step_laws(self) -> Sequence[PredictiveLaw]:
        return ScaledNoiseSeries(*self.noise[:2], self.fitted, self.scales)

    @property
    def interpolated(self) -> Array:
        """A gap has its prediction, plus a line between the last error before it, which was taken in, and the next."""
        net, out = self._run
        errors, rows = net - out[recursion.PREDICTION], np.arange(net.size)
        known = rows[~np.isnan(errors)]
        later = np.minimum(np.searchsorted(known, rows), known.size - 1)
        before = known[np.maximum(later - 1, 0)]
        gain = min(self.family.coefficients(self.params)[0, recursion.ALPHA], 1.0)
        share = np.where(known[later] > rows, gain * (rows - before) / np.maximum(known[later] - before, 1), 0.0)
        filled = out[recursion.PREDICTION] + share * errors[known[later]]
        return self.public(np.where(np.isnan(net), filled, net) + self._regression)

    def components(self) -> dict[str, Array]:
        """Each row's states once it has been seen. All but the slope add up to the series on the model's scale."""
        structure, run = (
            self._structure,
            self._likelihood.run(self.theta[None], recursion.EFFECTS + len(self._structure.seasons)),
        )
        out = run.out[:, 0]
        exog, k_design = self.data.sample.exog.values, self._likelihood.k_design
        regression = exog @ self.params[k_design - exog.shape[1] : k_design]
        parts = {"level": self.public(out[recursion.TREND] + self._regression) - regression}
        parts |= {"slope": self.unit * out[recursion.GROWTH]} if structure.slope else {}
        parts |= zip(structure.season_names("seasonal"), self.unit * out[recursion.EFFECTS :], strict=True)
        parts |= {"cycle": self.unit * out[recursion.CYCLE]} if any(structure.order) else {}
        parts |= {"regression": regression} if self.data.sample.exog.names else {}
        explained = sum(values for name, values in parts.items() if name != "slope")
        return parts | {"irregular": self.public(run.net[0] + self._regression) - explained}

    # The future.

    @cached_property
    def _last(self) -> tuple[Array, Array]:
        return self._likelihood.last_states(self._thetas)

    def _continued(self, periods: Periods, shocks: Array, owners: Array) -> Array:
        """A column for each row of shocks."""
        paths = self.family.driven(shocks, owners, *self._last, len(self.data.sample))
        if self._likelihood.k_design:
            paths += (self._thetas[:, : self._likelihood.k_design] @ self.family.working_design(periods))[owners]
        if self._structure.has_power and len(self._thetas) > 1:  # from each draw's power to the estimate's
            ratio = self.family.scaling.spread / self.family.scaling.centre
            powers = np.maximum(self._likelihood.powers(self._thetas), 1e-9)[owners, None]
            with np.errstate(all="ignore"):
                logs = np.log1p(np.maximum(paths * (ratio * powers), -1)) / powers
                paths = np.expm1(max(self.power, 1e-9) * logs) / (ratio * max(self.power, 1e-9))
        return np.ascontiguousarray(self.public(paths).T)

    def paths(self, periods: Periods, repetitions: int, rng: np.random.Generator) -> Array:
        noise, count = self._structure.noise, len(self._thetas)
        owners = (
            np.sort(rng.permutation(count)[np.arange(repetitions) % count])
            if count > 1
            else np.zeros(repetitions, np.int64)
        )
        sizes = np.bincount(owners, minlength=count).tolist()
        shocks = [
            noise.rvs((size, len(periods)), noise.split(theta)[0], rng)
            for size, theta in zip(sizes, self._thetas, strict=True)
            if size
        ]
        paths = self._continued(periods, np.concatenate(shocks), owners)
        return rng.permutation(paths, axis=1) if count > 1 else paths

    def _tables(self, request: ForecastRequest) -> QuantileTables:
        """From paths in mirrored pairs where the noise is symmetric, so that its medians have no error."""
        noise, steps, rng, count = self._structure.noise, request.steps, request.rng, len(self._thetas)
        total = (
            path_count(steps) if count == 1 else min(max(_AVERAGED_VALUES // steps, _FEWEST_PATHS), path_count(steps))
        )
        size, shapes = max(total // (2 * count), 1), [noise.split(theta)[0] for theta in self._thetas]
        shocks = np.concatenate([_pairs(noise, shape, (size, steps), rng) for shape in shapes])
        paths = self._continued(request.periods, shocks, np.repeat(np.arange(count), 2 * size))
        return QuantileTables(quantiles_of_draws(paths), len(shocks) ** -0.5, min(map(noise.tail_index, shapes)))

    def _laws(self, request: ForecastRequest) -> Laws:
        if len(self._thetas) > 1:
            return self._tables(request)
        (noise, shape, scale), state = self.noise, self._last[1][0]
        centres = self._continued(request.periods, np.zeros((1, request.steps)), np.zeros(1, np.int64))[:, 0]
        excess = state[recursion.LEVEL_EXCESS] + state[recursion.CYCLE_EXCESS]
        if noise.name == "normal" and not (self._structure.has_volatility or excess):
            responses = self.family.responses(self.params, range(request.steps), None)
            return ScaledNoiseSeries(noise, shape, centres, scale * np.sqrt(np.cumsum(responses**2)))
        first = ScaledNoise(
            noise, shape, centres[0], scale * math.exp(state[recursion.LOG_SCALE]) * math.sqrt(1 + excess)
        )
        if request.steps == 1:
            return [first]
        about = first, self._tables(request)
        return LawsByRow(range(request.steps), partial(_law, *about), partial(_quantiles, *about))

    def forecast(self, request: ForecastRequest) -> ForecastResults:
        return ForecastResults(self._laws(request), request)

    # The summary.

    def lag_tail_indices(self) -> dict[str, float]:
        """A bounded score leaves the estimates their ordinary rate."""
        is_linear = dict(zip(self.family.param_names, self.params, strict=True)).get("error_share", 0) > 0
        return {
            name: self.alpha for name in self._likelihood.own_names if is_linear and name.startswith(("ar.", "ma."))
        }

    def roots(self) -> dict[str, Array]:
        ma, ar = self.family.lag_polynomials(self.params)
        return {"AR": polynomials.roots(ar), "MA": polynomials.roots(ma)}

    def report(self, estimates: Estimates) -> Report:
        has_states = self._structure.has_level or self._structure.seasons
        return Report((), [Note("starting_states")] if has_states else [])


def _pairs(noise: NoiseLaw, shape: Shape, size: tuple[int, int], rng: np.random.Generator) -> Array:
    first = noise.rvs(size, shape, rng)
    return np.concatenate([first, noise.rvs(size, shape, rng) if noise.is_skewed or len(shape) > 1 else -first])
