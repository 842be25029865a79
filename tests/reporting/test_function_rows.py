"""Tables that agree with themselves, and their rows for functions of the parameters."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import stableTS as sts

RNG = np.random.default_rng(3)
X = pd.DataFrame(RNG.standard_normal((250, 2)), columns=["x", "z"])
Y = pd.Series(50 + lfilter([1], [1, -0.4], X["x"] + RNG.standard_t(3, 250)), name="y")


@pytest.fixture(scope="module")
def fits():
    own = [sts.StableARMA(Y, X, (p, 0), dist="t", exog_in="equation").fit() for p in (1, 2)]
    return [*own, sm.OLS(Y, sm.add_constant(X)).fit()]


def test_a_summary_has_z_only_where_it_gives_the_p_value(fits):
    assert [cell.data.strip() for cell in fits[0].summary().tables[1][0]][1:4] == ["coef", "std err", "p-value"]
    normal = sts.StableARMA(Y, X, dist="normal").fit().summary()
    assert [cell.data.strip() for cell in normal.tables[1][0]][3:5] == ["z", "P>|z|"]


def test_a_p_value_at_the_floor_of_its_simulation_is_a_bound(fits):
    static = sts.StableARMA(Y, X, (0, 0), dist="normal").fit()
    assert static.test_serial_correlation().pvalue == 0.001
    assert static.summary().tables[2][1][3].data.strip() == "<0.001"
    assert static.summary(bootstrap=static.bootstrap(39, rng=0)).tables[1][1][4].data.strip() == "<0.050"


def test_stars_from_draws_go_with_intervals(fits):
    assert "x (lower)" in sts.results_table(fits, stars=True).to_frame(formatted=False).index
    for table in (sts.results_table(fits), sts.results_table(fits[2], stars=True)):
        assert "x (se)" in table.to_frame(formatted=False).index


def test_rows_of_functions_and_tests(fits):
    breaks = [fits[0].test_break(), None, None]
    rows = {"Sum": "ar.L1 + ar.L2", "Ratio": lambda p: p["z"] / p["x"], "Both": "x = 1, z = 0", "Break": breaks}
    table = sts.results_table(fits, rows=rows, stars=True)
    numbers, total = table.to_frame(formatted=False), fits[1].get_estimate("ar.L1 + ar.L2")
    assert_allclose(numbers.loc[["Sum", "Sum (lower)", "Sum (upper)"], "(2)"], [total.value, *total.conf_int()])
    assert numbers.loc["Sum", ["(1)", "(3)"]].isna().all()
    assert_allclose(numbers.loc["Ratio"], [each.params["z"] / each.params["x"] for each in fits])
    assert numbers.loc["Both, p", "(1)"] == fits[0].test_restrictions("x = 1, z = 0").pvalue
    assert_allclose(numbers.loc["Both, p", "(3)"], fits[2].wald_test("x = 1, z = 0", use_f=False, scalar=True).pvalue)
    assert numbers.loc["Break, p", "(1)"] == breaks[0].pvalue
    lines = str(table).splitlines()
    row = next(i for i, line in enumerate(lines) if line.startswith("Sum"))
    assert lines[row].split() == ["Sum", f"{total.value:.4f}***"]
    assert lines[row + 1].strip() == "[{:.4f}, {:.4f}]".format(*total.conf_int())
    assert "Ratio" in table.as_latex()
    for bad, message in (({"A": "w"}, "fits no column"), ({"A": [total]}, "each of the 3"), ({"x": "z"}, "name of a")):
        with pytest.raises(ValueError, match=message):
            sts.results_table(fits, rows=bad)


def test_criteria_of_other_values_get_a_note():
    def has_note(other):
        return "comparable" in str(
            sts.results_table([sts.StableARMA(each, dist="normal").fit() for each in (Y, other)])
        )

    assert has_note(np.log(Y))
    assert has_note(100 * Y)
    assert not has_note(Y.rename("copy"))
