"""A forecast held against its data, so that none is absurd in silence."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from stableTS._checks import ForecastWarning, warn
from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.reporting.wording import worded

# In ranges of the data, for a forecast that is no longer than the sample.
_FAR, _WIDE, _NARROW = 2.0, 10.0, 2e-3


class Plausibility:
    """It warns once of each thing that is wrong. `cause` gives the likeliest reason for "far", "wide" or "narrow"."""

    def __init__(self, values: Array, steps: int, cause: Callable[[str], Note], bounds: tuple[float, float]) -> None:
        self._values, self._reach, self._cause = values, max(steps / values.size, 1), cause
        self._bounds = bounds
        self._told: set[str] = set()

    @cached_property
    def _limits(self) -> tuple[float, float, float]:
        least, most = float(self._values.min()), float(self._values.max())
        return least, most, most - least

    def _tell(self, kind: str, cause: Note | None = None, **values: float) -> None:
        if kind not in self._told and self._limits[2] > 0:
            self._told.add(kind)
            note = Note("implausible", kind=kind, least=self._limits[0], most=self._limits[1], **values)
            warn(f"{worded(note)} {worded(cause or self._cause(kind))}", ForecastWarning)

    def check_points(self, points: Array) -> None:
        least, most, span = self._limits
        outside = np.fmax(np.fmax(points - most, least - points), 0)
        if outside.max() > _FAR * self._reach * span:
            self._tell("far", value=points[outside.argmax()])

    def _fault(self, ends: Array) -> tuple[str, float] | None:
        """Of the intervals whose ends are the first and the last column."""
        widths, span = abs(ends[:, -1] - ends[:, 0]), self._limits[2]
        if (widest := float(np.fmax.reduce(widths))) > _WIDE * self._reach * span:
            return "wide", widest
        if widths[-1] < _NARROW * span and widths[-1] < self._usual_change:
            return "narrow", float(widths[-1])
        return None

    @cached_property
    def _usual_change(self) -> float:
        """Half a large change that is neither a trend's nor a wild value's."""
        changes = abs(np.diff(self._values, 2))
        return float(np.quantile(changes[changes > 0], 0.9)) / 2 if changes.any() else 0.0

    def check_quantiles(self, quantiles: Array, interval: Callable[[], Array]) -> None:
        """The 95% `interval` decides. It is asked for only if these quantiles, a column each, look wrong."""
        if quantiles.ndim == 2 and quantiles.shape[1] > 1 and self._fault(quantiles):
            ends = interval()
            fault, end = self._fault(ends), float(ends[-1, 0])
            is_at_bound = fault is not None and fault[0] == "narrow" and end in self._bounds
            if fault and is_at_bound and end not in self._values:
                self._tell("narrow", Note("at_bound", bound=end), value=fault[1])
            elif fault and not (
                is_at_bound and np.mean(ends[:, 0] != end) >= 0.5
            ):  # a day that is always closed is no fault
                self._tell(fault[0], value=fault[1])
