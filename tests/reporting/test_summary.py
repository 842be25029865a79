"""What a summary shows, read back from each format."""

from functools import cache

import numpy as np
import pytest

import stableTS as sts
from tests.reporting import readers
from tests.reporting.readers import after, assert_rounds
from tests.support import inflation

pytestmark = pytest.mark.filterwarnings("ignore:The autoregression is near a unit root")  # inflation is

FORMATS = {
    "text": lambda summary: readers.from_text(summary.as_text()),
    "html": lambda summary: readers.from_html(summary.as_html()),
    "latex": lambda summary: readers.from_latex(summary.as_latex()),
    "csv": lambda summary: readers.from_csv(summary.as_csv()),
}


@cache
def fitted():
    return sts.StableARMA(inflation(), order=(2, 1), vol="gjr", dist="t").fit()


@pytest.mark.parametrize("form", FORMATS)
def test_each_cell_is_the_fits_number(form):
    results = fitted()
    rows, ends = FORMATS[form](results.summary(alpha=0.1)), results.conf_int(0.1)
    assert after(rows, "coef")[-2:] == ["[0.05", "0.95]"]
    for name, estimate in results.params.items():
        tests = [] if name in ("omega", "nu") else [results.pvalues[name]]
        for cell, value in zip(after(rows, name), [estimate, results.bse[name], *tests, *ends.loc[name]], strict=True):
            assert_rounds(cell, value)
    facts = {"No. Observations:": "nobs", "Log Likelihood": "llf", "AIC": "aic", "AICc": "aicc", "BIC": "bic"}
    facts |= {"HQIC": "hqic", "Persistence:": "persistence", "Half-life:": "half_life", "Tail index:": "tail_index"}
    for label, name in facts.items():
        assert_rounds(after(rows, label)[0], getattr(results, name))
    tests = {
        "Rank Ljung-Box (10)": results.test_serial_correlation(lags=10),
        "Rank ARCH (10)": results.test_heteroskedasticity("arch"),
        "Anderson-Darling": results.test_distribution(),
    }
    for label, test in tests.items():
        for cell, value in zip(after(rows, label), (test.statistic, test.pvalue), strict=True):
            assert_rounds(cell, value)
    for label, root in {"AR.1": results.arroots[0], "MA.1": results.maroots[0]}.items():
        for cell, value in zip(after(rows, label), (root.real, root.imag, abs(root)), strict=False):
            assert_rounds(cell, value)
    assert [after(rows, label)[0] for label in ("Sample:", "Converged:")] == [str(results.resid.index[0]), "yes"]


def test_a_bootstrap_replaces_the_tests_and_intervals():
    results = sts.StableARMA(inflation(), dist="normal").fit()
    boot = results.bootstrap(39, rng=0)
    cells = after(FORMATS["text"](results.summary(bootstrap=boot)), "ar.L1")
    values = [each["ar.L1"] for each in (results.params, results.bse, boot.bse, boot.pvalues)]
    for cell, value in zip(cells, [*values, *boot.conf_int().loc["ar.L1"]], strict=True):
        assert_rounds(cell, value)


def test_a_bound_and_a_fixed_value_say_so():
    results = sts.StableARMA(np.random.default_rng(0).uniform(size=200)).fit_constrained({"beta": 0})
    rows = FORMATS["text"](results.summary())
    assert after(rows, "alpha")[:2] == ["2.0000", "at bound"]
    assert after(rows, "beta") == ["0.0000", "fixed"]
    assert "nan" not in results.summary().as_text()


@pytest.mark.parametrize("unit", [1, 1e-2, 1e-9, 1e12])
def test_a_row_has_one_format_in_any_units(unit):
    results = sts.StableARMA(inflation() * unit, dist="normal").fit()
    rows = FORMATS["text"](results.summary())
    for name in results.param_names:
        cells = after(rows, name)
        assert len({("e" in cell, len(cell.partition(".")[2])) for cell in (*cells[:2], *cells[-2:])}) == 1
        assert float(cells[1]) == pytest.approx(results.bse[name], rel=0.05)


def test_the_figures_of_a_stationary_volatility():
    rows = FORMATS["text"](sts.GARCH(inflation()).filter([4, 0.5, 0.1, 0.8], "none").summary())
    assert_rounds(after(rows, "Half-life:")[0], np.log(0.5) / np.log(0.9))
    assert_rounds(after(rows, "Unconditional variance:")[0], 5)
