"""Simulated paths: new ones, and those that continue the sample or a first part of it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from stableTS._checks import check_integer, check_memory
from stableTS._typing import Array, Seed
from stableTS.base.forecast.request import MAX_STEPS
from stableTS.base.record import Record
from stableTS.base.results.extension import in_whole
from stableTS.base.results.given_shocks import GivenShocks
from stableTS.base.results.hooks import check_options, continued, drawn_paths, options_of
from stableTS.data import labels, positions
from stableTS.data.dataset import Dataset, Periods
from stableTS.data.sample import Table, Vector

MAX_SIMULATED = 100_000_000


def _working_floats(record: Record, steps: int, count: int, continues: bool) -> int:
    """The peak of memory, as measured over the families: draws of the noise, the design and the filters' output."""
    if continues:  # all paths are drawn at once, and each carries a state
        return 12 * (steps + 5) * count
    return steps * (count + (12 if record.filtered.memory() is not None else 35))  # long memory is convolved by FFT


def _first_row(record: Record, anchor: Any) -> int:
    data, word = record.data, anchor if isinstance(anchor, str) else None
    if word == "end":
        return len(data.sample)
    key = 0 if anchor is None or word == "start" else anchor
    try:
        row = max(positions.locate(data.sample, in_whole(record, key, "anchor"), "anchor", MAX_STEPS), 0)
    except KeyError as error:
        raise ValueError(f"anchor must be 'start', 'end', a position or a label; got {anchor!r}.") from error
    if anchor is not None and word != "start":
        record.filtered.require_sample("An anchor other than 'start' or 'end'")
    if row > len(data.sample):
        raise ValueError(f"anchor={anchor!r} lies after the sample. Use anchor='end', and drop the first values.")
    if 0 < row <= sum(data.held_back):
        raise ValueError(f"anchor={anchor!r} needs at least {sum(data.held_back) + 1} observations before it.")
    return row


def _periods(data: Dataset, given: dict[str, Any], first: int, steps: int) -> Periods:
    """As in statsmodels, the user's regressors are for the rows after the sample; from the start they may be all."""
    beyond = first + steps - len(data.sample)
    if not first and not any(np.shape(values)[:1] == (beyond,) for values in given.values()):
        return data.starting(given, steps)
    if beyond > 0:
        return data.periods[first:] + data.later(given, beyond)
    if names := [name for name, values in given.items() if values is not None]:
        raise ValueError(f"{names[0]} is for the periods after the sample, and this path ends inside it; leave it out.")
    return data.periods[first : first + steps]


def _columns(path: Callable[[], Array], steps: int, count: int) -> Array:
    paths = np.empty((steps, count))
    for column in range(count):
        paths[:, column] = path()
    return paths


def _continuations(
    record: Record, periods: Periods, count: int, rng: np.random.Generator, options: dict[str, Any]
) -> Array:
    uncertainty = options.pop("parameter_uncertainty", "auto")
    check_options(record.family, "A continuation", options_of(record.filtered.paths), options)
    drawn = drawn_paths(record, uncertainty, periods, options, 0)
    return drawn.fresh(count, rng) if drawn else continued(periods, options, record.filtered, count, rng)


def draw(
    record: Record,
    is_linear: bool,
    nsimulations: int,
    anchor: Any,
    repetitions: int | None,
    exog: Any,
    rng: Seed,
    options: dict[str, Any],
) -> tuple[int, Array]:
    """The row at which the paths begin, and the paths: as columns, unless `repetitions` is None."""
    count = 1 if repetitions is None else check_integer(repetitions, "repetitions", 1)
    steps = check_integer(nsimulations, "nsimulations", 1)
    size = "nsimulations" if repetitions is None else "nsimulations times repetitions"
    check_integer(steps * count, size, 1, MAX_SIMULATED)
    first, generator = _first_row(record, anchor), np.random.default_rng(rng)
    check_memory(_working_floats(record, steps, count, first > 0), size)
    given, options = record.data.split_options(exog, options)
    shocks, source = GivenShocks.taken_from(options, steps), options.get("shocks")
    periods, family = _periods(record.data, given, first, steps), record.family
    if 0 < first < len(record.data.sample):
        record = record.on(record.data.sample.rows(slice(first)))
    is_driven = shocks.drives_path or (first > 0 and source is not None)
    if is_driven and not is_linear:
        raise ValueError(
            "state_shocks, initial_state, and shocks after an anchor need ARMA errors of constant volatility. "
            "A path from the start takes shocks=, a function that returns standardised shocks."
        )
    if shocks.drives_path and source is not None:
        raise ValueError("shocks cannot be combined with state_shocks or initial_state.")
    if first and not is_driven:
        paths = _continuations(record, periods, count, generator, options)
    else:
        check_options(family, "A simulation", ["shocks"], options)
        if first:
            paths = _columns(lambda: shocks.continuation(record.filtered, periods, generator, source), steps, count)
        elif is_driven:
            paths = _columns(lambda: shocks.new_path(record.filtered, periods, generator), steps, count)
        else:
            paths = _columns(lambda: family.simulate(record.params, periods, generator, source), steps, count)
    if shocks.measurement is not None:
        paths += shocks.measurement[:, None]
    return first, paths[:, 0] if repetitions is None else paths


def labelled(record: Record, first: int, paths: Array) -> Vector | Table:
    sample = record.data.sample
    return sample.wrap(paths, labels.span(sample.index, first, len(paths)), sample.name) if sample.labelled else paths
