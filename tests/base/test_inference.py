import numpy as np
import pytest
import statsmodels.formula
from numpy.testing import assert_allclose
from statsmodels.tsa.ar_model import AutoReg

import stableTS as sts
from stableTS.reporting.numbers import format_number
from tests.support import inflation, macro, shared_csv


def test_a_bound_spoils_only_its_own_tests():
    data = np.random.default_rng(0).uniform(size=300)
    results = sts.StableARMA(data).fit()
    normal = sts.StableARMA(data, dist="normal").fit()
    assert list(results.params[2:4]) == [2, 0]
    assert np.isnan(results.bse[2:4]).all()
    assert not results.cov_params()[2:4].any()
    assert_allclose(results.t_test("ar.L1 = 0").pvalue, normal.pvalues[1], rtol=1e-5)
    for test in (results.t_test, results.wald_test):
        with pytest.raises(ValueError, match=r"alpha.*bound"):
            test("alpha = 1.9")
    assert "No standard error for alpha" in str(results.summary())


@pytest.mark.filterwarnings("ignore:A Wald test")
def test_a_joint_test_does_not_depend_on_the_units():
    fits = [sts.StableARMA(inflation() * unit).fit() for unit in (1, 1e-12)]
    assert_allclose(*(fit.wald_test("const = 0, ar.L1 = 0").statistic for fit in fits), rtol=1e-6)


def test_ties_are_reported():
    rng = np.random.default_rng(0)
    with pytest.warns(UserWarning) as caught:
        sts.StableARMA(rng.standard_normal(300) * (rng.random(300) < 0.5), dist="t").fit()
    assert any("degenerate" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("engine", ["patsy", "formulaic"])
@pytest.mark.filterwarnings("ignore:A Wald test")
def test_formulas_and_tests_under_either_engine(engine, monkeypatch):
    if hasattr(statsmodels.formula, "options"):
        monkeypatch.setattr(statsmodels.formula.options, "formula_engine", engine)
    results = sts.StableARMA.from_formula("infl ~ unemp.shift(1) - 1", macro()).fit()
    assert results.param_names[:2] == ["unemp.shift(1)", "ar.L1"]
    assert results.nobs == len(macro()) - 2
    assert_allclose(results.t_test("ar.L1 = 0").tvalue, results.tvalues["ar.L1"])


def test_numbers_keep_their_digits():
    assert [format_number(x) for x in (0.5, 0.00234, 2e-6, 1e9 + 0.5, 0.0)] == [
        "0.5000",
        "0.0023",
        "2.000e-06",
        "1000000000.5",
        "0.0000",
    ]


def test_normality_and_criteria_as_in_statsmodels():
    results = sts.StableARMA(inflation(), dist="normal").fit()
    peer = AutoReg(inflation(), 1).fit()
    assert_allclose(results.test_normality("jarquebera")[0], peer.test_normality(), rtol=1e-6)
    assert results.info_criteria("bic") == pytest.approx(peer.bic)


@pytest.mark.filterwarnings("ignore:A fit with")
def test_a_profile_does_not_follow_a_collapsing_component():
    data = shared_csv("marx_commodity.csv")[:250]
    results = sts.MixtureAR(data["dlnmeta"], data[["dlnex"]], order=(1, 1)).fit()
    lower, upper = results.conf_int_profile(0.05, ["ar.L1[0]"]).iloc[0]
    assert upper - lower < 6 * results.bse["ar.L1[0]"]
