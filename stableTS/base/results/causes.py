"""Why a fit's forecast is not to be trusted."""

import math
from functools import partial

from stableTS._checks import ForecastWarning, warn
from stableTS._notes import DEGENERACY, Note
from stableTS.base.forecast.plausibility import Plausibility
from stableTS.base.record import Record
from stableTS.reporting.wording import worded_together

_HEAVY_TAIL = 1.5


def warn_if_degenerate(record: Record) -> None:
    """Whoever asks for a forecast may not have seen the warnings of its fit."""
    if notes := [note for note in record.estimates.notes if note.code in DEGENERACY]:
        warn(f"This forecast comes from a degenerate fit. {worded_together(notes)}", ForecastWarning)


def plausibility_of(record: Record, steps: int) -> Plausibility | None:
    """None where the user gave the parameters, or the data are gone."""
    if record.estimates.method is None or record.kept is not None:
        return None
    return Plausibility(record.data.sample.values, steps, partial(_cause, record))


def _cause(record: Record, kind: str) -> Note:
    notes, filtered = record.estimates.notes, record.filtered
    if any(note.code in DEGENERACY for note in notes):
        return Note("from_degenerate_fit")
    if record.estimates.release is not None and kind == "far":
        return Note("earlier_release", release=record.estimates.release)
    if own := filtered.forecast_trouble():
        return own
    index = min(filtered.lag_tail_indices().values(), default=math.inf)
    has_root = any(note.code == "unit_root" for note in notes)
    if index < 1 or (index < _HEAVY_TAIL and kind != "far"):
        return Note("heavy_tail", index=index)
    if has_root or kind == "far":
        return Note("extrapolated", has_root=has_root, has_regressors=bool(record.data.sample.exog.names))
    return (
        Note("short_sample", nobs=record.nobs) if kind == "wide" and record.inference.is_short else Note("uneven_scale")
    )
