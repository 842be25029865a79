import pickle
import re
from functools import cache
from xml.etree import ElementTree

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.arima.model import ARIMA

import stableTS as sts
from stableTS.reporting.escaping import escape_latex
from stableTS.reporting.numbers import significant
from stableTS.reporting.terms import Term, merged
from tests.latex import AWKWARD, compiled_text
from tests.support import inflation, macro


@cache
def fits():
    y, x = inflation(), macro()[["unemp"]].iloc[1:]
    return (
        sts.StableARMA(y, order=(1, 1)).fit(),
        ARIMA(y, x, order=(2, 0, 0)).fit(),
        smf.ols("infl ~ unemp", x.join(y)).fit(),
    )


def test_rows_follow_the_models_and_hold_their_numbers():
    numbers = sts.results_table(fits()).to_frame(formatted=False)
    rows = ["const", "unemp", "ar.L1", "ar.L2", "ma.L1", "alpha", "beta", "scale", "sigma2"]
    assert list(numbers.index[:18:2]) == rows
    for (_, column), results in zip(numbers.items(), fits(), strict=True):
        names = results.params.rename({"Intercept": "const"}).index
        np.testing.assert_array_equal(column[names], results.params)
        np.testing.assert_array_equal(column[names + " (se)"], results.bse)
        assert list(column[-4:]) == [results.nobs, results.llf, results.aic, results.bic]
        assert column.count() == 2 * len(names) + 4


@given(st.lists(st.sets(st.integers(0, 9), min_size=1), min_size=1, max_size=4), st.randoms())
def test_merging_keeps_the_order_of_every_model(subsets, random):
    terms = [
        Term(name, False)
        for name in ["const", "ar.L1", "ar.L2", "ar.F1", "ma.L1", "d", "omega", "alpha", "scale", "nu"]
    ]
    random.shuffle(terms)
    orders = [[terms[i] for i in sorted(subset)] for subset in subsets]
    rows = merged(orders)
    assert all([term for term in rows if term in order] == order for order in orders)
    assert merged([orders[0], orders[0][::-1]]) == orders[0]


@given(st.floats(-1e300, 1e300).filter(lambda value: abs(value) > 1e-300), st.integers(1, 8))
def test_significant_digits(value, digits):
    assert float(significant(value, digits)) == pytest.approx(value, rel=0.501 * 10.0 ** (1 - digits), abs=0)


def test_small_numbers_stay_visible():
    assert [significant(value, 3) for value in (2e-6, 0.5, 0.9996, -1234.56, 0)] == [
        "2.00e-06",
        "0.500",
        "1.00",
        "-1235",
        "0",
    ]
    table = sts.results_table(sts.StableARMA(inflation() * 1e-6, order=(1, 1)).fit(), digits=3)
    assert table.to_frame().loc["scale", "(1)"] == "1.03e-06"
    assert r"1.03\rlap{${}\times10^{-6}$}" in table.as_latex()


def test_a_table_pickles_and_labels_its_rows():
    table = pickle.loads(pickle.dumps(sts.results_table(dict(zip("ABC", fits(), strict=True)), stars=True)))
    assert all(text in table.as_latex() for text in (r"\toprule", r"AR, $\phi_{2}$", r"$\alpha$", "$-$427.30", "{A}"))
    assert "comparable only" in table.as_text()
    assert "A: Intervals and p-values come from draws" in table.as_text()
    assert "comparable only" not in sts.results_table(fits()[1:]).as_text()


def test_stars_and_what_stands_under_an_estimate():
    ours, _, ols = fits()
    assert "*" not in sts.results_table(fits()).as_text()
    cells = sts.results_table([ours, ols], stars=True, uncertainty="p").to_frame()
    assert [cell.count("*") for cell in cells.loc[["ar.L1", "beta", "alpha", "scale"], "(1)"]] == [3, 0, 0, 0]
    assert cells.loc["unemp (p)", "(2)"] == f"({ols.pvalues['unemp']:.3f})"
    assert cells.loc["scale (p)", "(1)"] == ""
    numbers = sts.results_table([ols], uncertainty="ci", alpha=0.1, statistics=["rsquared"]).to_frame(False)["(1)"]
    assert list(numbers[-3:]) == [*ols.conf_int(0.1).loc["unemp"], ols.rsquared]
    assert len(sts.results_table([ols], uncertainty=None, statistics=[]).to_frame()) == 2


def test_bootstrap_intervals():
    results = sts.StableARMA(inflation(), dist="t").fit()
    bootstrap = results.bootstrap(59, rng=0)
    table = sts.results_table({"ours": results, "ols": fits()[2]}, bootstrap={"ours": bootstrap}, alpha=0.1, stars=True)
    numbers = table.to_frame(formatted=False)
    assert list(numbers.loc[["ar.L1 (lower)", "ar.L1 (upper)"], "ours"]) == list(bootstrap.conf_int(0.1).loc["ar.L1"])
    assert all(text in table.as_text() for text in ("ours: 90% intervals in brackets", "59 refits"))
    assert table.to_frame().loc["ar.L1", "ours"].count("*") == 2  # 59 refits cannot reach 1%
    errors = sts.results_table(results, bootstrap=bootstrap, uncertainty="se").to_frame(formatted=False)
    assert errors.loc["nu (se)", "(1)"] == bootstrap.bse["nu"]
    with pytest.raises(ValueError, match="other parameters"):
        sts.results_table(fits()[0], bootstrap=bootstrap)


def test_a_regressor_called_beta_is_not_the_skewness():
    market = sm.OLS(inflation(), sm.add_constant(macro()["unemp"][1:].rename("beta"))).fit()
    cells = sts.results_table([fits()[0], market]).to_frame()
    assert cells.loc["beta", "(2)"] == cells.loc["beta (regressor)", "(1)"] == ""
    assert "Skewness" not in sts.results_table(market).as_html()


def test_own_labels_and_unlabelled_data():
    y = inflation().to_numpy()
    results = [sts.StableARMA(y, dist="t").fit(), ARIMA(y, order=(1, 0, 0)).fit(), sm.OLS(y, np.ones(y.size)).fit()]
    assert "Persistence, $\\rho$ &" in sts.results_table(results, labels={"ar.L1": "Persistence, ρ"}).as_latex()  # noqa: RUF001
    assert "ar.L1 &" in sts.results_table(results, labels=False).as_latex()
    assert (sts.results_table(results).to_frame().loc["const"] != "").all()


def test_troubles_of_a_fit_reach_the_table():
    bound = sts.StableARMA(np.random.default_rng(0).uniform(size=200)).fit()
    with pytest.warns(sm.tools.sm_exceptions.ConvergenceWarning):
        stopped = sts.StableARMA(inflation(), order=(1, 1), dist="t").fit(maxiter=1, cov_type="none")
    table = sts.results_table([bound, fits()[0].model.fit_constrained({"alpha": 1.5}), stopped])
    assert list(table.to_frame().loc["alpha (se)"]) == ["(n/a)", "(fixed)", ""]
    assert all(
        text in table.as_text() for text in ("(1): On a bound", "(3): The optimiser did not", "none was computed")
    )


def awkward_table():
    x = np.random.default_rng(0).standard_normal((202, len(AWKWARD))) * 10.0 ** np.arange(len(AWKWARD))
    y = inflation().rename(AWKWARD[0])
    exog = y.to_frame()[[]].assign(**dict(zip(AWKWARD, x.T, strict=True)))
    results = [sts.StableARMA(y, exog, dist="t").fit(), sm.OLS(y, exog).fit(), fits()[1]]
    return sts.results_table(results, AWKWARD[1:4], stars=True, title=AWKWARD[4], notes=AWKWARD[5])


def test_awkward_names_are_plain_text():
    table = awkward_table()
    page = ElementTree.fromstring(f"<body>{table.as_html()}</body>")
    assert set(AWKWARD) <= {cell.text for cell in page.iter("th")}
    rows = [line for line in table.as_markdown().splitlines() if line.startswith("|")]
    assert {len(re.findall(r"(?<!\\)\|", row)) for row in rows} == {5}
    assert escape_latex("Δπₜ₋₁ x² a--b") == r"$\Delta\pi_{t-1}$ x$^{2}$ a-{}-b"


def test_latex_compiles(tmp_path):
    backtest = sts.backtest(sts.StableARMA(inflation().rename(AWKWARD[0]), dist="t"), -5)
    pieces = [awkward_table().as_latex("tab:fits_1"), sts.results_table(fits(), uncertainty="ci").as_latex()]
    text = compiled_text([*pieces, backtest.summary().as_latex()], tmp_path)
    assert all(expected in text for expected in ("P&L", "427.30", "Backtest Results", "[lag]"))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"results": []}, ValueError, "empty"),
        ({"results": [sts.StableARMA(inflation())]}, TypeError, "fit"),
        ({"model_names": ["a", "a", "b"]}, ValueError, "model_names"),
        ({"digits": 0}, ValueError, "digits"),
        ({"uncertainty": "sd"}, ValueError, "uncertainty"),
        ({"statistics": ["r2"]}, ValueError, "statistics"),
        ({"labels": {"ar.1": "AR"}}, ValueError, "unknown name 'ar.1'"),
        ({"bootstrap": [None]}, ValueError, "each of the 3"),
    ],
)
def test_bad_requests_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        sts.results_table(**{"results": fits()} | options)


def test_a_wide_table_shrinks_to_the_line(tmp_path):
    table = sts.results_table([*fits()] * 4)
    assert "(12)" in compiled_text([table.as_latex(shrink=True)], tmp_path, "booktabs,graphicx")


def test_a_parameter_that_statsmodels_holds_fixed_keeps_its_row():
    model = ARIMA(inflation(), order=(1, 0, 1))
    frame = sts.results_table([model.fit(), model.fit_constrained({"ar.L1": 0.9})]).to_frame()
    assert frame.loc[["ar.L1", "ar.L1 (se)"], "(2)"].tolist() == ["0.9000", "(fixed)"]
