"""Inference on functions of a fit's parameters: methods of `Results`."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from stableTS._checks import check_flag, check_integer
from stableTS._notes import KNOWN
from stableTS._typing import Array
from stableTS.base.estimands.distribution import ParameterDistribution
from stableTS.base.estimands.estimate import Estimate
from stableTS.base.estimands.responses import MAX_HORIZON, ImpulseResponses, read_impulse, responses_at
from stableTS.base.estimands.restrictions import RestrictionTest, restriction_test
from stableTS.base.record import Record
from stableTS.base.results import intervals
from stableTS.base.results.stability import Fitted


def _distribution(record: Record) -> ParameterDistribution:
    intervals.warn_of_troubles(record)
    return ParameterDistribution.of(record)


def _draws(record: Record) -> Array:
    return _distribution(record).draws


def param_draws(self: Fitted) -> pd.DataFrame | None:
    """The draws behind `conf_int`, as rows; where intervals are Wald's, admissible ones of that distribution.

    None if `remove_data` dropped them, or the fit has neither draws nor standard errors.
    """
    record, calibration = self.record, self.record.inference.calibration
    has_errors = calibration.ends is None and set(record.estimates.unavailable.values()) <= set(KNOWN)
    if calibration.draws is None and not has_errors:
        return None
    return pd.DataFrame(_draws(record), columns=record.param_names, copy=True).rename_axis("draw")


def get_estimate(self: Fitted, function: str | Callable[[pd.Series], float], name: str | None = None) -> Estimate:
    """Estimate a function of the parameters, with an interval and a test that are as calibrated as `conf_int`.

    Parameters
    ----------
    function : str or callable
        A linear expression such as ``"ar.L1 + ar.L2"``; or a function of a Series of the parameters that returns a
        number, which may be inf.
    name : str, optional
        What its summary calls it.

    Returns
    -------
    Estimate
        With ``value``, ``conf_int(alpha)``, ``test(value)`` and ``summary()``.

    Warns
    -----
    EstimationWarning
        As `conf_int` does, and if the function is NaN at some of the draws.

    See Also
    --------
    param_draws, test_restrictions, stableTS.results_table

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.StableARMA(sts.datasets.inflation().diff(), order=(0, 1), dist="t").fit()
    >>> lasting = res.get_estimate(lambda p: 1 + p["ma.L1"])
    >>> round(lasting.value, 1), lasting.conf_int().round(1).tolist()
    (0.3, [0.2, 0.5])
    """
    estimate = Estimate.of(_distribution(self.record), function, name)
    estimate.notes = intervals.notes(self.record, 0.05)
    return estimate


def test_restrictions(self: Fitted, restrictions: Any) -> RestrictionTest:
    """Test restrictions jointly, by the draws behind `conf_int`. It keeps its size where `wald_test` does not.

    Parameters
    ----------
    restrictions : str, array, tuple or callable
        As in `wald_test`, such as ``"x1 = 0, x2 = 0"``; or a function of a Series of the parameters that returns
        numbers which are 0 under the null.

    Returns
    -------
    RestrictionTest
        With ``statistic``, ``pvalue`` and ``df``. Draws resolve no p-value below 0.0005.

    Warns
    -----
    EstimationWarning
        As `conf_int` does.

    See Also
    --------
    get_estimate, stableTS.lr_test

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.StableARMA(sts.datasets.inflation().diff(), order=(2, 0), dist="t").fit()
    >>> res.test_restrictions("ar.L1 = 0, ar.L2 = 0")
    <Test of 2 restrictions: p-value <0.001>
    """
    return restriction_test(_distribution(self.record), restrictions)


def get_impulse_responses(
    self: Fitted,
    steps: int = 1,
    cumulative: bool = False,
    *,
    impulse: str | Sequence[str] | Mapping[str, int] | None = None,
    before: int = 0,
) -> ImpulseResponses:
    """The response of the series to a unit shock or to a regressor, with bands from the draws behind `conf_int`.

    Parameters
    ----------
    steps : int
        The last horizon, at most 10,000. The first is 0.
    cumulative : bool
        Sum the responses up to each horizon. For a regressor, that is the response to a lasting rise.
    impulse : str, list of str or dict, optional
        A regressor that is higher by 1 for one period, in place of the shock. For a distributed lag, list its columns
        from lag 0 on, or give each one's lag in a dict.
    before : int
        Also show so many horizons before the impulse, where a model with leads responds.

    Returns
    -------
    ImpulseResponses
        With ``value``, ``conf_int(alpha)``, ``summary_frame()`` and ``plot()``. A mixture's are means over the
        components that follow the impulse.

    See Also
    --------
    get_estimate

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.StableARMA(sts.datasets.inflation().diff(), order=(0, 1), dist="t").fit()
    >>> res.get_impulse_responses(1, cumulative=True).summary_frame().round(1).values.tolist()
    [[1.0, 1.0, 1.0], [0.3, 0.2, 0.5]]
    """
    record = self.record
    horizons = range(
        -check_integer(before, "before", 0, MAX_HORIZON), check_integer(steps, "steps", 0, MAX_HORIZON) + 1
    )
    lags = read_impulse(record.family, impulse)
    at = partial(responses_at, record.family, horizons, lags, check_flag(cumulative, "cumulative"))
    cause = "a unit shock" if lags is None else record.data.design_names[min(lags, key=lags.__getitem__)]
    name, transform = record.data.sample.name or "y", record.filtered.transform
    subject = name if transform is None else f"{transform.words} {name}"
    title = f"{'Cumulative response' if cumulative else 'Response'} of {subject} to {cause}"
    return ImpulseResponses(title, horizons, at, record.params, partial(_draws, record))
