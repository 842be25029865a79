"""What results need of the model that made them, which cannot be imported here since it imports them."""

from collections.abc import Mapping
from typing import Any, Protocol

from stableTS.base.compat import StatsmodelsWrapper
from stableTS.base.estimates import Estimates, Held
from stableTS.base.family import Family
from stableTS.base.inference.calibration import AnyInference
from stableTS.base.record import Kept
from stableTS.data.sample import Sample


class Owner(Protocol):
    """The members are those of `Model`."""

    family: Family
    missing: str
    trend_offset: int
    is_linear: bool
    data: Any

    @property
    def specification(self) -> dict[str, Any]: ...

    def settled(self, sample: Sample, keeps_end: bool = False) -> Sample: ...

    def clone(self, endog: Any) -> "Owner": ...

    def filter(self, params: Any, cov_type: str) -> StatsmodelsWrapper: ...

    def fit_constrained(self, constraints: Mapping[str, Held], *_: Any, **options: Any) -> StatsmodelsWrapper: ...

    def results_of(
        self, estimates: Estimates, kept: Kept | None = None, inference: AnyInference | None = None
    ) -> StatsmodelsWrapper: ...
