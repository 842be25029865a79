"""What a method other than maximum likelihood returns."""

from typing import Any, NamedTuple

from stableTS._notes import Note
from stableTS._typing import Array


class PartialEstimate(NamedTuple):
    """What a method other than "mle" determines, in working units.

    `theta` is a whole vector, whose entries outside the mask `determined` start the fit of the level and
    the noise law. `covariance` covers the determined entries, and is None if there is no valid one;
    `sandwich`, if there is one, replaces it under ``cov_type="robust"``. `notes` go into the summary,
    `troubles` are also warned of, and `on_bound` masks the entries on the edge of their range.
    """

    theta: Array
    determined: Array
    covariance: Array | None
    converged: bool = True
    retvals: dict[str, Any] | None = None
    notes: tuple[Note, ...] = ()
    sandwich: Array | None = None
    troubles: tuple[Note, ...] = ()
    on_bound: Array | None = None
