"""The growth of products of the recurrence's random matrices, for equations with several lags.

The state is what the past adds to each coming level, scaled to sum to 1. One step multiplies that sum by
``1 - x + x * A``, where x is the state's first entry and A the sum of the lags' random coefficients. The
mean over A is taken by quadrature, so that only the distribution of x is simulated.
"""

import numpy as np

from stableTS._typing import Array
from stableTS.components.volatility.recurrence import Recurrence
from stableTS.distributions.noise.nodes import NoiseNodes

_SHARES = np.sin(np.linspace(0, np.pi / 2, 65)) ** 2


def log_multipliers(recurrence: Recurrence, nodes: NoiseNodes) -> Array:
    """log A at the nodes."""
    with np.errstate(divide="ignore"):
        totals = np.log(np.maximum(recurrence.lags.sum(axis=1), 0))
    return np.logaddexp(totals[:2, None] + recurrence.power * nodes.log_sizes, totals[2])


def growth_orders(recurrence: Recurrence, exponent: float) -> Array:
    """The power of ``|z|`` like which ``A**exponent`` grows on each side."""
    return np.where(recurrence.lags[:2].any(axis=1), exponent * recurrence.power, 0.0)


class MatrixProducts:
    """Seeded products, run side by side."""

    def __init__(self, recurrence: Recurrence, nodes: NoiseNodes) -> None:
        self._recurrence, self._nodes = recurrence, nodes
        self._multipliers, garch = log_multipliers(recurrence, nodes), recurrence.lags[2].sum()
        # With negative coefficients the first entry can exceed the sum, up to the point where no later level is left.
        self._shares = (
            np.r_[_SHARES, (1 - garch) ** -np.linspace(0, 1, 200)[1:]] if recurrence.has_components else _SHARES
        )
        with np.errstate(divide="ignore"):
            shares, news = self._shares[:, None, None], np.log(np.maximum(recurrence.lags[:2].sum(axis=1), 0))[:, None]
            rest = np.log1p(np.maximum(shares * (garch - 1), -1))
            self._gains = np.logaddexp(np.log(shares) + news + recurrence.power * nodes.log_sizes, rest)
        sizes = np.exp(recurrence.power * nodes.log_sizes)
        self._columns = (recurrence.lags[:2].T[:, :, None] * sizes + recurrence.lags[2, :, None, None]).reshape(
            recurrence.lags.shape[1], -1
        )

    def lyapunov_exponent(self) -> float:
        """The limit of ``E log ||A_n ... A_1|| / n``."""
        floored = np.maximum(self._gains, -700)  # only a state that is all in its first entry can vanish
        return self._average(0.0, self._nodes.mean(floored), 600)

    def log_moment_growth(self, exponent: float) -> float:
        """The limit of ``log E ||A_n ... A_1||**exponent / n``."""
        table = self._nodes.log_mean(exponent * self._gains, growth_orders(self._recurrence, exponent))
        return self._average(exponent, np.maximum(table, -700), 0) if table.max() < np.inf else np.inf

    def _average(self, exponent: float, table: Array, least_steps: int) -> float:
        """The mean rate of a population whose members multiply with their growth to the power `exponent`."""
        order = len(self._columns)
        steps = max(30 * order, least_steps)
        count, burn, rng = max(120_000 // steps, 200), steps // 3, np.random.default_rng(0)
        # Draws favour the large shocks that carry a high moment; their weights undo that.
        favour = exponent * np.logaddexp(self._multipliers, np.log(order - 1))
        chances = self._nodes.tilted(favour, growth_orders(self._recurrence, exponent)).ravel()
        chances = np.cumsum(np.exp(chances - chances.max()))
        states, rates = np.full((order, count), 1 / order), []
        for _ in range(burn + steps):
            logs = np.interp(states[0], self._shares, table)
            rates.append(logs.mean() if exponent == 0 else logs.max() + np.log(np.exp(logs - logs.max()).mean()))
            drawn = rng.permutation(_evenly(chances, count, rng))
            moved = self._columns[:, drawn] * states[0]
            moved[:-1] += states[1:]
            sums = moved.sum(axis=0)
            if not sums.any() or (exponent == 0 and not sums.all()):
                return -np.inf
            with np.errstate(divide="ignore", invalid="ignore"):
                states = moved / sums
                if exponent:
                    weights = exponent * np.log(sums) - favour.ravel()[drawn]
                    states = states[:, _evenly(np.cumsum(np.exp(weights - weights.max())), count, rng)]
        return float(np.mean(rates[burn:]))


def _evenly(cumulative: Array, count: int, rng: np.random.Generator) -> Array:
    """Systematic draws of positions, in proportion to the weights whose running sum is given."""
    return np.searchsorted(cumulative, (np.arange(count) + rng.random()) / count * cumulative[-1], side="right")
