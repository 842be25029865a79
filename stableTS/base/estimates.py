"""What a fit found, as plain values."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from stableTS._notes import DEGENERACY, Note
from stableTS._typing import Array

OTHER_DATA = Note("other_data")
DRAWS = "draws"  # in the retvals of a method that averages: the parameter vectors, as rows


class Tie(NamedTuple):
    """A parameter that equals `constant` plus the sum of others, each times its weight."""

    constant: float
    weights: dict[str, float]


Held: TypeAlias = float | Tie


@dataclass(frozen=True)
class Estimates:
    """Parameters in the user's units, and all that is known of how they were found.

    `covariance` has zeros for a parameter without a standard error; `unavailable` maps the name of each
    such parameter to the code of the reason. `method` is None if the parameters were given. `retvals` is
    saved with the results, so it holds only built-in values and arrays. So do the `options`: the keywords
    of the fit, ``maxiter`` among them, which a refit repeats. `release` names an earlier release whose
    conventions the estimates need in order to give the numbers that they gave. `tied` has the weights of each `Tie`.
    """

    params: Array
    covariance: Array
    cov_type: str
    method: str | None
    fixed: tuple[str, ...] = ()
    unavailable: dict[str, str] = field(default_factory=dict)
    retvals: dict[str, Any] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)
    release: str | None = None
    tied: dict[str, dict[str, float]] = field(default_factory=dict)

    @property
    def count(self) -> int:
        """How many parameters were free."""
        return self.params.size - len(self.fixed) - len(self.tied)

    def held(self, names: Sequence[str]) -> dict[str, Held]:
        """The constraints of the fit, as another fit takes them."""
        values = dict(zip(names, self.params.tolist(), strict=True))
        held: dict[str, Held] = {name: values[name] for name in self.fixed}
        for name, weights in self.tied.items():
            held[name] = Tie(values[name] - sum(weight * values[other] for other, weight in weights.items()), weights)
        return held

    @property
    def peaks(self) -> tuple[Array, Array]:
        """The parameters and any rival peaks of the likelihood, as rows, and each one's share of their likelihoods."""
        rivals = [note.values for note in self.notes if note.code == "rival_peak"]
        weights = np.exp([0.0, *(-rival["drop"] for rival in rivals)])
        return np.array([self.params, *(rival["params"] for rival in rivals)]), weights / weights.sum()

    @property
    def is_degenerate(self) -> bool:
        """Whether the fit collapsed onto ties or a few points."""
        return any(note.code in DEGENERACY for note in self.notes)

    @property
    def has_collapsed(self) -> bool:
        """Whether a scale went to 0."""
        return any(note.code.endswith("_collapsed") for note in self.notes)

    @property
    def fit_this_sample(self) -> bool:
        """Whether they were estimated, and on the sample that they go with."""
        return self.method is not None and OTHER_DATA not in self.notes

    def standard_errors(self, names: Sequence[str]) -> Array:
        """NaN for a parameter that has none."""
        return np.where([name in self.unavailable for name in names], np.nan, np.sqrt(self.covariance.diagonal()))
