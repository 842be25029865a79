"""Calling a family's hooks with the options that a user gave."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

import numpy as np

from stableTS._typing import Array, Seed
from stableTS.base.family import Family, Filtered
from stableTS.base.record import Record
from stableTS.base.results.parameter_draws import parameter_draws
from stableTS.base.results.uncertainty import DrawnPaths
from stableTS.data.dataset import Periods

Value = TypeVar("Value")


def options_of(*hooks: Callable[..., Any]) -> list[str]:
    """The keyword-only arguments of some hooks, which users may pass."""
    arguments = (about for hook in hooks for about in inspect.signature(hook).parameters.values())
    return list(dict.fromkeys(about.name for about in arguments if about.kind is about.KEYWORD_ONLY))


def call_hook(hook: Callable[..., Value], options: Mapping[str, Any], *arguments: Any) -> Value:
    """Call a hook with those of the options that it names."""
    return hook(*arguments, **{name: options[name] for name in options_of(hook) if name in options} if options else {})


def check_options(family: Family, what: str, known: list[str], options: Mapping[str, Any]) -> None:
    if unknown := [name for name in options if name not in known]:
        own = ", ".join([*known, *family.data.further_names]) or "none"
        raise TypeError(
            f"{what} of {family.title} got an unexpected keyword argument {unknown[0]!r}. Its own options: {own}."
        )


def continued(periods: Periods, options: dict[str, Any], filtered: Filtered, repetitions: int, rng: Seed) -> Array:
    return call_hook(filtered.paths, options, periods, repetitions, np.random.default_rng(rng))


def drawn_paths(
    record: Record, uncertainty: Any, periods: Periods, options: dict[str, Any], seed: int
) -> DrawnPaths | None:
    """The paths that ``parameter_uncertainty=`` asks for, unless they are those at the estimates."""
    draws = parameter_draws(record, uncertainty, len(periods))
    return draws and DrawnPaths(record, draws, partial(continued, periods, options), len(periods), seed)
