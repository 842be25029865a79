"""What a fit has to tell, as data. `reporting.wording` puts it into words."""

from dataclasses import dataclass
from typing import Any

DEGENERACY = frozenset(
    {
        "component_collapsed",
        "component_spurious",
        "scale_collapsed",
        "steps",
        "tail_collapsed",
        "ties",
        "ties_after_differencing",
        "ties_after_differencing_twice",
        "too_few_terms",
        "volatility_collapsed",
    }
)
"""The codes which say that a likelihood is unbounded next to the fit."""
OF_INTEREST = frozenset({"on_bound", "cancelling_root", "rival_peak"})
"""The codes of a fit that call for no action, and so for no warning."""

# Why a parameter has no standard error. The first three leave the others' valid.
FIXED, ON_BOUND, UNIDENTIFIED = KNOWN = ("fixed", "on_bound", "unidentified")
NOT_COMPUTED, SINGULAR, NONE_FOR_METHOD = "not_computed", "singular", "none_for_method"


@dataclass(frozen=True, init=False)
class Note:
    """A finding about a fit, such as ``Note("not_stationary", exponent=0.02)``.

    ``Note("remark", text=...)`` carries a sentence of your own.

    Attributes
    ----------
    code : str
        The kind of finding. Codes are saved with results, so they never change.
    values : dict
        Its particulars, as built-in values.
    """

    code: str
    values: dict[str, Any]

    def __init__(self, code: str, /, **values: Any) -> None:
        object.__setattr__(self, "code", code)
        object.__setattr__(self, "values", values)
