"""Numbers as text that never hides their leading digits."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

ABSENT = "n/a"
_LEAST_DECIMALS, _MOST_DECIMALS, _LARGEST = 4, 6, 1e7
_CELL = re.compile(
    r"(?P<whole>\(?[<-]?\d+)(?P<fraction>\.\d+)?(?P<tail>(?:e[+-]\d+)?%?(?:\)|\**†?))",
)


class Parts(NamedTuple):
    """A cell that holds one number: what stands before its decimal point, the point with its digits, and the rest."""

    whole: str
    fraction: str
    tail: str


def parts(cell: str) -> Parts | None:
    match = _CELL.fullmatch(cell)
    return Parts(*match.groups("")) if match else None


def _apart(size: float) -> str:
    """The format of a number that is too small or too large for the usual decimals."""
    return ".1f" if 1 < size < 1e12 else ".3e"


def format_number(value: float, decimals: int = 4) -> str:
    """A number with fixed decimals, or with significant digits where those would hide it."""
    if math.isnan(value):
        return ABSENT
    if value == 0 or math.isinf(value) or 10.0 ** (1 - decimals) <= abs(value) < _LARGEST:
        return f"{value:.{decimals}f}"
    return format(value, _apart(abs(value)))


def format_pvalue(value: float, least: float = 0.0) -> str:
    """The `least` that a simulation resolves is a bound. So is 0.001, which covers draws and 999 permutations."""
    bound = max(least, 0.001)
    if value <= bound * (1 + 1e-9):
        return f"<{math.ceil(1000 * bound - 1e-6) / 1000:.3f}"
    return ABSENT if math.isnan(value) else f"{value:.3f}"


def _written(style: str, value: float) -> str:
    return ABSENT if math.isnan(value) else format(value + 0.0, style)


def estimate_writers(rows: Iterable[Sequence[float]]) -> list[Callable[[float], str]]:
    """A format for each (estimate, standard error): one for all, but for a row too small or too large to share it."""
    decimals, styles = _LEAST_DECIMALS, []
    for estimate, error in rows:
        finest = error if error > 0 else abs(estimate) or 1.0
        need = 1 - math.floor(math.log10(finest)) if math.isfinite(finest) else 0  # two digits of it
        size = max(abs(estimate), finest)
        is_apart = size >= _LARGEST or (need > _MOST_DECIMALS and size < 10.0 ** (2 - _LEAST_DECIMALS))
        decimals = decimals if is_apart else max(decimals, min(need, _MOST_DECIMALS))
        styles.append(_apart(size) if is_apart else None)
    return [partial(_written, style or f".{decimals}f") for style in styles]


def significant(value: float, digits: int) -> str:
    """A number with this many significant digits; a long whole part is kept whole."""
    if value == 0 or not math.isfinite(value):
        return {"nan": ABSENT, "-0": "0"}.get(f"{value:g}", f"{value:g}")
    scientific = f"{value:.{digits - 1}e}"
    exponent = int(scientific.partition("e")[2])
    return f"{value:.{max(digits - 1 - exponent, 0)}f}" if -4 <= exponent < 12 else scientific
