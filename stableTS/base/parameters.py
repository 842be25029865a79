"""A family's parameters and likelihood in the user's units."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from stableTS._typing import Array
from stableTS.base.family import Family
from stableTS.estimators.parameters import complex_jacobian, pull_back

Params: TypeAlias = Mapping[str, float] | pd.Series | Sequence[float] | Array


def read_named(family: Family, values: Any, argument: str) -> dict[str, float]:
    """Finite values under known parameter names."""
    named, names = dict(values), family.param_names
    for name, value in named.items():
        if name not in names:
            raise ValueError(f"{argument} has the unknown name {name!r}; the parameters are {', '.join(names)}.")
        try:
            named[name] = float(value)
        except (TypeError, ValueError):
            named[name] = math.nan
        if not math.isfinite(named[name]):
            raise ValueError(f"{argument} must give {name} a finite number, not {value!r}.")
    return named


def read_vector(family: Family, params: Params, argument: str = "params") -> Array:
    """A whole, admissible parameter vector from a dict, a Series or an array."""
    names = family.param_names
    if not (isinstance(params, Mapping) or (isinstance(params, pd.Series) and params.index.dtype.kind != "i")):
        if np.shape(params) != (len(names),):
            raise ValueError(f"{argument} must hold {len(names)} values: {', '.join(names)}.")
        params = dict(zip(names, params, strict=True))
    named = read_named(family, params, argument)
    if absent := [name for name in names if name not in named]:
        raise ValueError(f"{argument} lacks {', '.join(absent)}.")
    vector = np.array([named[name] for name in names])
    with np.errstate(all="ignore"):
        problem = family.problem(vector)
    if problem:
        raise ValueError(f"{argument} is not admissible: {problem}.")
    return vector


def positions(family: Family, chosen: Any, argument: str) -> list[int]:
    """Of one parameter or several, given by name or by position; of all for None."""
    names = family.param_names
    places: dict[Any, int] = {key: i for i, name in enumerate(names) for key in (name, i, i - len(names))}
    keys = names if chosen is None else np.atleast_1d(np.asarray(chosen, dtype=object)).tolist()
    if unknown := [key for key in keys if isinstance(key, bool | list) or key not in places]:
        raise ValueError(f"{argument} has the unknown entry {unknown[0]!r}; the parameters are {', '.join(names)}.")
    return [places[key] for key in keys]


def is_admissible(family: Family, params: Array) -> bool:
    with np.errstate(all="ignore"):
        return bool(np.isfinite(params).all()) and family.problem(params) is None


def limits(family: Family, params: Array) -> Array:
    """The lower and the upper limit of each parameter, where it has a range of its own."""
    space = family.likelihood.space
    owners = [block for block in space.blocks for _ in block.names]
    lower = np.where([block.bounds_public for block in owners], space.lower, -np.inf)
    is_plain = np.array([block.role != "scale" and not (block.is_joint and len(block.names) > 1) for block in owners])
    is_plain &= family.to_working(params) == params
    return np.array(
        [np.where(is_plain, lower, np.where(lower >= 0, 0, -np.inf)), np.where(is_plain, space.upper, np.inf)]
    )


def loglikeobs(family: Family, params: Array) -> Array:
    working = family.likelihood.loglikeobs(family.to_working(params))
    return working - math.log(family.scaling.spread) + family.data.log_slopes


def score_obs(family: Family, params: Array) -> Array:
    return family.likelihood.scoreobs(family.to_working(params)) @ complex_jacobian(family.to_working, params)


def hessian(family: Family, params: Array) -> Array:
    theta = family.to_working(params)
    steps = 1e-6 * np.maximum(abs(params), abs(complex_jacobian(family.to_public, theta).diagonal()) * 1e-2)
    return pull_back(family.to_working, params, family.likelihood.derivatives(theta), steps).hessian
