"""The sign-bias and Nyblom tests."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import OLS

import stableTS as sts
from stableTS.diagnostics.specification import _bridge_pvalue
from tests.support import shared_csv, sp500_returns

TRUTH = {"const": 0.0, "omega": 0.1, "arch.L1": 0.15, "garch.L1": 0.75}


def test_rugarchs_statistics_are_reproduced_up_to_the_start_up():
    results = sts.GARCH(shared_csv("dem2gbp.csv")["ret"]).fit()
    sign, drift = results.test_sign_bias(), results.test_nyblom()
    assert_allclose([*sign.table["statistic"], sign.statistic], [1.3192, -0.2434, 0.6660, 2.8773], atol=0.01)
    assert_allclose(
        [*drift.table["statistic"], drift.statistic], [0.16729, 0.35497, 0.26352, 0.33486, 0.664082], atol=0.004
    )
    assert list(drift.table.index) == results.param_names


def test_sign_bias_is_the_regression_and_sees_leverage():
    results = sts.GARCH(sp500_returns(), dist="t").fit()
    earlier, found = results.resid.to_numpy()[:-1], results.test_sign_bias()
    design = np.column_stack([np.ones(earlier.size), earlier < 0, np.minimum(earlier, 0), np.maximum(earlier, 0)])
    peer = OLS(results.std_resid.to_numpy()[1:] ** 2, design).fit()
    assert_allclose([*found.table["statistic"], found.statistic], [*peer.tvalues[1:], 3 * peer.fvalue])
    assert found.pvalue < 0.01
    assert_allclose([float(cell) for cell in repr(found).split()[-2:]], found[:2], atol=1e-4)


@pytest.mark.parametrize(("count", "critical"), [(1, 0.461), (2, 0.748), (5, 1.47), (10, 2.54)])
def test_the_limit_has_the_tabulated_five_percent_points(count, critical):
    assert _bridge_pvalue(critical, count) == pytest.approx(0.05, abs=0.004)


def test_nyblom_sees_a_break_and_leaves_out_what_is_held():
    template = sts.GARCH(np.arange(20.0))
    y = template.simulate(TRUTH, 1500, rng=0) + 0.4 * (np.arange(1500) > 700)
    found = template.clone(y).fit_constrained({"garch.L1": 0.75}).test_nyblom()
    assert list(found.table.index) == ["const", "omega", "arch.L1"]
    assert max(found.pvalue, found.table["pvalue"]["const"]) < 1e-4
    with pytest.raises(ValueError, match="estimated on this sample"):
        template.clone(y).filter(TRUTH).test_nyblom()
