"""Saved results: a pickle that calls `restore` on a versioned state of built-in values.

Saved files name `restore` and `restore_pool` by this module's path, so none of these may move. A change to the state
raises FORMAT_VERSION, adds a step to `migrations.MIGRATIONS`, and adds a set of saved files to the tests.
"""

import copy
import importlib
import pickle
from collections.abc import Callable, Sequence
from typing import Any

from statsmodels.base.model import LikelihoodModelResults
from statsmodels.iolib.openfile import get_file_obj
from statsmodels.iolib.smpickle import load_pickle

from stableTS._notes import Note
from stableTS.base import encoding
from stableTS.base.compat import StatsmodelsWrapper, unwrap
from stableTS.base.estimates import Estimates
from stableTS.base.inference.calibration import Calibration, Inference, KeptInference
from stableTS.base.migrations import MIGRATIONS
from stableTS.base.owner import Owner
from stableTS.base.record import Kept, Record, ResidualTest
from stableTS.data.formula import Formula
from stableTS.data.sample import Regressors, Sample

FORMAT_VERSION = 5
POOLS: dict[str, Callable[[dict[str, Any]], object]] = {}  # each class of pooled results adds what rebuilds it


def _plain(notes: Sequence[Note]) -> list[tuple[str, dict[str, Any]]]:
    return [(note.code, note.values) for note in notes]


def _notes(plain: Sequence[tuple[str, dict[str, Any]]]) -> tuple[Note, ...]:
    return tuple(Note(code, **values) for code, values in plain)


def _inference_state(record: Record) -> dict[str, Any] | None:
    """None if it can be worked out again from the saved sample."""
    if isinstance(record.inference, Inference) and record.inference.family is record.family:
        return None
    calibration, draws, nobs = record.inference.kept()
    return calibration._asdict() | {"troubles": _plain(calibration.troubles), "forecast_draws": draws, "nobs": nobs}


def _inference(state: dict[str, Any]) -> KeptInference:
    calibration = Calibration(state["ends"], _notes(state["troubles"]), state["widening"], state["draws"])
    return KeptInference(calibration, state["forecast_draws"], state["nobs"])


def sample_state(sample: Sample) -> dict[str, Any]:
    """A sample as the parts of a state."""
    return {
        "sample": {name: value for name, value in vars(sample).items() if name not in ("regressors", "formula")},
        "regressors": {name: tuple(part) for name, part in sample.regressors.items()},
        "formula": None if sample.formula is None else sample.formula.state,
    }


def sample_from(state: dict[str, Any], formula: Formula | None = None) -> Sample:
    """The inverse of `sample_state`. A `formula` that is still at hand serves in place of the saved one."""
    regressors = {argument: Regressors(*part) for argument, part in state["regressors"].items()}
    if formula is None and state["formula"] is not None:
        formula = Formula.restored(*state["formula"])
    return Sample(regressors=regressors, formula=formula, **state["sample"])


def state_of(model: Owner, record: Record) -> dict[str, Any]:
    """Everything that rebuilds a results object."""
    kind, sample, estimates = type(model), record.data.series, record.estimates
    if "<locals>" in kind.__qualname__:
        raise TypeError(
            f"{kind.__qualname__} cannot be saved, since no later process could import it. Move it to a module."
        )
    state = {
        "format": FORMAT_VERSION,
        # Our own models are saved by their public name, which outlives any move between modules.
        "model": ("stableTS" if kind.__module__.startswith("stableTS.") else kind.__module__, kind.__name__),
        "specification": model.specification,
        **sample_state(sample),
        "param_names": record.param_names,
        "estimates": vars(estimates) | {"notes": _plain(estimates.notes)},
        "inference": _inference_state(record),
        "removed": None if record.kept is None else record.kept._asdict(),
    }
    return encoding.encode(state)


def _check_format(version: int) -> None:
    if version > FORMAT_VERSION:
        raise ValueError(
            f"The results were saved in format {version}; this stableTS reads up to {FORMAT_VERSION}. Upgrade."
        )


def restore_pool(version: int, name: str, state: dict[str, Any]) -> object:
    """Pooled results, by the public name of their class. Their members have restored themselves."""
    _check_format(version)
    if version < 4:  # nothing was extended or removed, and the automatic forecaster's sample came in a fit
        own = {"data": encoding.encode(sample_state(state["reader"].sample))} if "reader" in state else {}
        state = state | own | {"latest": None, "removed": None}
    return POOLS[name](state)


def restore(
    state: dict[str, Any], wrapped: bool = True, formula: Formula | None = None
) -> StatsmodelsWrapper | LikelihoodModelResults:
    """Results from their state; `formula` is as in `sample_from`."""
    _check_format(state["format"])
    for version in range(state["format"], FORMAT_VERSION):
        state = MIGRATIONS[version](state)
    state = encoding.decode(state)
    module, name = state["model"]
    model = getattr(importlib.import_module(module), name)(sample_from(state, formula), **state["specification"])
    if model.param_names != state["param_names"]:
        raise ValueError(f"The saved parameters {state['param_names']} are not those of {model!r}.")
    estimates, removed = state["estimates"], state["removed"]
    notes, inference = _notes(estimates["notes"]), state["inference"] and _inference(state["inference"])
    kept = removed and Kept(**removed | {"tests": [ResidualTest(*test) for test in removed["tests"]]})
    results = model.results_of(Estimates(**estimates | {"notes": notes}), kept, inference)
    return results if wrapped else unwrap(results)


def copied(results: Any, memo: Any = None) -> StatsmodelsWrapper | LikelihoodModelResults:
    """A copy, which shares the formula: that never changes, and alone knows the caller's functions and variables."""
    state = copy.deepcopy(state_of(results.model, results.record))
    return restore(state, isinstance(results, StatsmodelsWrapper), results.record.data.series.formula)


def save(results: object, fname: Any) -> None:
    """The file is opened last, so that results which cannot be saved leave an earlier one whole."""
    content = pickle.dumps(results, pickle.HIGHEST_PROTOCOL)
    with get_file_obj(fname, "wb") as file:
        file.write(content)


def load(fname: Any) -> StatsmodelsWrapper:
    """Load results written by ``results.save``, from a path or an open binary file.

    Like any pickle, a file can run code when it is loaded: load only files that you trust.

    Parameters
    ----------
    fname : str, Path or binary file

    Returns
    -------
    Results
        As they were saved.

    Examples
    --------
    >>> import io
    >>> import stableTS as sts
    >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="normal").fit()
    >>> file = io.BytesIO()
    >>> res.save(file)
    >>> _ = file.seek(0)
    >>> sts.load(file).llf == res.llf
    True
    """
    return load_pickle(fname)
