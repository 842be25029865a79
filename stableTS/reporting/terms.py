"""The parameter rows of a table: their labels and their order."""
# ruff: noqa: RUF001 (the Greek letters are meant)

import re
from collections.abc import Sequence
from typing import NamedTuple

_SUBSCRIPT = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_NAME = re.compile(
    r"(?P<stem>.*?)(?:(?:(?<=\.[LF])|(?<=_seasonal\.))(?P<lag>\d+(?:\.\d+)?))?(?:\[(?P<component>\d+)\])?", re.DOTALL
)
_REGRESSOR = "regressor"
# In the order that rows take where no model decides it.
_LABELS = {
    **{f"p{i}{j}": f"From {i} to {j}" for i in range(10) for j in range(9)},
    "weight": "Weight",
    "const": "Constant",
    "intercept": "Intercept",
    "trend": "Trend",
    "drift": "Drift",
    _REGRESSOR: "",
    "smoothing_level": "Level gain",
    "smoothing_trend": "Slope gain",
    "damping_trend": "Damping",
    "smoothing_seasonal": "Seasonal gain",
    "smoothing_seasonal.": "Seasonal gain, period {lag}",
    "d": "Fractional order, d",
    "ar.L": "AR, φ{subscript}",
    "ar.F": "AR lead, ψ{subscript}",
    "ma.L": "MA, θ{subscript}",
    "ma.F": "MA lead, ϑ{subscript}",
    "ar.S.L": "Seasonal AR, lag {lag}",
    "ma.S.L": "Seasonal MA, lag {lag}",
    "error_share": "Share of the error",
    "in_mean": "Volatility in mean",
    "omega": "Constant, ω",
    "arch.L": "ARCH, lag {lag}",
    "asym.L": "Asymmetry, lag {lag}",
    "garch.L": "GARCH, lag {lag}",
    "smoothing_scale": "Scale gain",
    "power": "Power",
    "rho": "Long-run persistence, ρ",
    "phi": "Long-run response, φ",
    "alpha": "Tail index, α",
    "beta": "Skewness, β",
    "scale": "Scale",
    "nu": "Shape, ν",
    "skew": "Skew",
    "sigma2": "Variance, σ²",
}
_PLACES = {stem: place for place, stem in enumerate(_LABELS)}
_GROUPS = {"p00": "Transitions", "weight": "Mean", "omega": "Volatility", "alpha": "Noise"}  # by their first rows
_POSITIVE = ("weight", "damping_trend", "power", "rho", "alpha", "scale", "nu", "sigma2")


class Term(NamedTuple):
    """A parameter. A regressor that happens to be called "beta" is not the noise law's."""

    name: str
    is_regressor: bool

    def _parts(self) -> tuple[str, str, str]:
        """The kind of parameter, its lag and its mixture component."""
        match = _NAME.fullmatch(self.name)
        assert match is not None
        if self.is_regressor or match["stem"] not in _LABELS:
            return _REGRESSOR, "", ""
        return match["stem"], match["lag"] or "", match["component"] or ""

    @property
    def kind(self) -> str:
        return self._parts()[0]

    @property
    def label(self) -> str:
        """What a paper would call it."""
        kind, lag, _ = self._parts()
        if kind == _REGRESSOR:
            return self.name if self.is_regressor else self.name.removeprefix("vol.")
        return _LABELS[kind].format(lag=lag, subscript=lag.translate(_SUBSCRIPT))

    @property
    def component(self) -> str:
        return self._parts()[2]

    @property
    def group(self) -> str:
        """The part of the model that it belongs to."""
        if not self.is_regressor and self.name.startswith("vol."):
            return "Volatility"
        return [group for first, group in _GROUPS.items() if _PLACES[first] <= _PLACES[self.kind]][-1]

    @property
    def can_be_zero(self) -> bool:
        """Whether a test against 0 means anything."""
        return self.kind not in _POSITIVE and not re.fullmatch(r"p\d\d", self.kind)

    @property
    def place(self) -> tuple[int, int, int]:
        kind, lag, component = self._parts()
        return int(component or -1), _PLACES[kind], int(float(lag or 0))


def merged(orders: Sequence[Sequence[Term]]) -> list[Term]:
    """Every term once, in each model's own order; where models disagree, the earlier one decides."""
    waiting, rows = [list(order) for order in orders], []
    while waiting := [order for order in waiting if order]:
        later = {term for order in waiting for term in order[1:]}
        ready = [order[0] for order in waiting if order[0] not in later] or waiting[0][:1]
        rows.append(min(ready, key=lambda term: term.place))
        waiting = [[term for term in order if term != rows[-1]] for order in waiting]
    return rows


def grouped(terms: Sequence[Term]) -> dict[str, list[Term]]:
    """The terms under the heading of their part of the model, and then those of each regime or component."""
    kinds = {term.group for term in terms} | {term.kind for term in terms}
    noun = (
        " or ".join((["regime"] if "Transitions" in kinds else []) + (["component"] if "weight" in kinds else []))
        or "component"
    )
    groups: dict[str, list[Term]] = {group: [] for group in ("Mean", "Volatility", "Noise", "Transitions")}
    for term in sorted(terms, key=lambda term: term.place[0]):
        groups.setdefault(f"{noun.capitalize()} {term.component}" if term.component else term.group, []).append(term)
    return {group: members for group, members in groups.items() if members}


def mention(term: Term, label: str) -> str:
    """How a sentence names the row with this label."""
    if label != term.label or term.kind == _REGRESSOR:
        return label
    words, _, detail = label.partition(", ")
    details = ", ".join(filter(None, [detail, term.component and f"part {term.component}"]))
    return f"{words} ({details})" if details else words
