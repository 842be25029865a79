"""What a table of results shows, read back from each format and from the typeset page."""

import io
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.arima.model import ARIMA

import stableTS as sts
from stableTS import diagnostics
from stableTS.reporting.advice import ADVICE
from stableTS.reporting.numbers import estimate_writers
from stableTS.reporting.wording import WORDS
from stableTS.workflow.tables.headings import heading
from tests.latex import compiled_text, compiled_words
from tests.reporting import readers
from tests.reporting.readers import after, assert_rounds, filled
from tests.support import inflation

pytestmark = pytest.mark.filterwarnings("ignore:The autoregression is near a unit root")  # inflation is

FORMATS = {
    "text": lambda table: readers.from_text(table.as_text()),
    "markdown": lambda table: readers.from_markdown(table.as_markdown()),
    "html": lambda table: readers.from_html(table.as_html()),
    "latex": lambda table: readers.from_latex(table.as_latex()),
    "csv": lambda table: readers.from_csv(table.as_csv(formatted=True)),
}


@cache
def fits():
    y = inflation()
    return (
        sts.StableARMA(y, order=(1, 1)).fit(),
        sts.StableARMA(y, order=(1, 1), vol="garch", dist="t").fit(),
        ARIMA(y, order=(1, 0, 0)).fit(),
    )


def beneath(results, name, uncertainty):
    se = results.bse[name]
    found = {"se": se, "t": results.params[name] / se, "p": results.pvalues[name]}
    return list(results.conf_int(0.1).loc[name]) if uncertainty == "ci" else [found[uncertainty]]


@pytest.mark.parametrize("uncertainty", ["se", "t", "p", "ci"])
@pytest.mark.parametrize("form", FORMATS)
def test_each_cell_is_the_fits_number(form, uncertainty):
    statistics = {"nobs": "N", "llf": "Log-likelihood", "aic": "AIC", "aicc": "AICc", "bic": "BIC", "hqic": "HQIC"}
    options = {"uncertainty": uncertainty, "alpha": 0.1, "stars": True, "labels": False, "statistics": statistics}
    rows = filled(FORMATS[form](sts.results_table(fits(), **options)))
    for name in ("const", "ar.L1", "ma.L1", "beta", "arch.L1"):
        owners = [results for results in fits() if name in results.params]
        place = [row[0] for row in rows].index(name)
        for results, estimate, below in zip(owners, rows[place][1:], rows[place + 1], strict=True):
            assert_rounds(estimate, results.params[name])
            assert estimate.count("*") == sum(results.pvalues[name] < level for level in (0.1, 0.05, 0.01))
            for cell, value in zip(below.split(", "), beneath(results, name, uncertainty), strict=True):
                assert_rounds(cell, value)
    for name, label in statistics.items():
        for cell, results in zip(after(rows, label), fits(), strict=True):
            assert_rounds(cell, getattr(results, name))


def test_the_notes_name_what_stands_beneath():
    for uncertainty, words in {"se": "Standard errors in p", "t": "t statistics", "ci": "90% intervals in b"}.items():
        assert words in sts.results_table(fits(), uncertainty=uncertainty, alpha=0.1).as_text()
    assert (
        r"$^{*}p<0.1$}, \mbox{$^{**}p<0.05$}, \mbox{$^{***}p<0.01$" in sts.results_table(fits(), stars=True).as_latex()
    )


def test_residual_tests_are_those_of_the_fits():
    ours, _, theirs = fits()
    rows = FORMATS["html"](sts.results_table([ours, theirs], tests=True))
    expected = {
        "Rank Ljung-Box (10), p": [diagnostics.portmanteau_test(each).pvalue for each in (ours, theirs)],
        "Rank ARCH (10), p": [diagnostics.arch_test(each).pvalue for each in (ours, theirs)],
        "Anderson-Darling, p": [ours.test_distribution().pvalue],
    }
    for label, pvalues in expected.items():
        for cell, pvalue in zip(after(rows, label), pvalues, strict=True):
            assert_rounds(cell, pvalue)


def test_rows_are_grouped_and_columns_headed_as_in_a_paper():
    rows = FORMATS["html"](sts.results_table(fits(), uncertainty=None, labels=False, statistics=[]))
    assert rows[1] == ["", "ARMA(1,1), stable", "ARMA(1,1)-GARCH(1,1), t", "AR(1), normal"]
    expected = "Mean const ar.L1 ma.L1 Volatility omega arch.L1 garch.L1 Noise alpha beta scale nu sigma2"
    assert [row[0] for row in rows[2:]] == expected.split()
    assert heading("StableARIMA(0, 1, 1)x(0, 1, 1, 12)", "Skewed t") == "ARIMA(0,1,1)(0,1,1,12), skewed t"
    assert heading("MarkovAR(1, 1)", "Normal") == "Markov-switching AR(1,1), normal"


@pytest.mark.parametrize(
    ("options", "title", "names"),
    [
        ({"o": 1, "dist": "t"}, "GJR-GARCH(1,1), t", "const omega arch.L1 asym.L1 garch.L1 nu"),
        ({"mean": "AR", "lags": 2, "q": 0}, "AR(2)-ARCH(1), normal", "intercept ar.L1 ar.L2 omega arch.L1"),
        ({"mean": "Zero", "vol": "EGARCH", "dist": "skewt"}, "EGARCH(1,1), skewed t", "omega arch.L1 garch.L1 nu skew"),
        ({"vol": "FIGARCH"}, "FIGARCH, normal", "const omega vol.phi vol.d vol.beta"),
    ],
)
def test_a_fit_of_arch_is_a_column(options, title, names):
    theirs = arch_model(inflation(), **options).fit(disp="off")
    table = sts.results_table([theirs, fits()[1]], tests=True)
    numbers, names = table.to_frame(formatted=False)["(1)"], names.split()
    assert list(numbers[names]) == list(theirs.params)
    assert list(numbers[[f"{name} (se)" for name in names]]) == list(theirs.std_err)
    assert list(numbers[["N", "Log-likelihood", "BIC"]]) == [theirs.nobs, theirs.loglikelihood, theirs.bic]
    assert FORMATS["html"](table)[1][1] == title
    assert "(1): Standard errors are robust" in table.as_text()


def test_csv_holds_numbers_and_nothing_that_a_spreadsheet_would_evaluate():
    table = sts.results_table(fits(), ["(1)", "=1+1", "-a"], stars=True, notes="@cmd")
    frame = pd.read_csv(io.StringIO(table.as_csv()), index_col=0, dtype=str).astype(float)
    numbers = table.to_frame(formatted=False)
    np.testing.assert_array_equal(frame.loc[numbers.index], numbers)
    texts = [*frame.columns, *frame.index]
    assert not [text for text in texts if re.match(r"[=+@-]|\([\d.]+\)$", text)]


def test_print_has_findings_and_no_advice():
    with pytest.warns(UserWarning, match="converge"):
        stopped = sts.StableARMA(inflation(), order=(1, 1), dist="t").fit(maxiter=1, cov_type="none")
    quick = sts.StableARMA(inflation()).fit(method="lad")
    with pytest.warns(sts.EstimationWarning, match="Wald"):
        printed = sts.results_table([stopped, quick], stars=True).as_latex() + stopped.summary().as_latex()
    assert printed.count("did not converge") == 2
    assert "These are Wald intervals" in printed
    assert not re.search(r"maxiter|bootstrap\(\)", printed)
    assert "maxiter" in stopped.summary().as_text()
    assert set(ADVICE) <= set(WORDS)
    assert not [text for text in WORDS.values() if isinstance(text, str) and re.search(r"\w\(\)|\w='", text)]


@given(st.lists(st.tuples(st.floats(-12, 12), st.floats(-3, 1)), min_size=1, max_size=5))
def test_one_format_hides_no_estimate(exponents):
    rows = [(10.0**size, 10.0 ** (size + relative)) for size, relative in exponents]
    cells = [write(row[0]) for write, row in zip(estimate_writers(rows), rows, strict=True)]
    assert len({len(cell.partition(".")[2]) for cell in cells if "e" not in cell and float(cell) < 1e6}) <= 1
    for cell, (estimate, error) in zip(cells, rows, strict=True):
        assert float(cell) == pytest.approx(estimate, abs=0.051 * error, rel=1e-3)


@pytest.mark.filterwarnings("ignore:The scale of the residuals changes")
@pytest.mark.parametrize("points", [10, 11, 12])
def test_tables_fit_a_standard_article(points, tmp_path):
    y, options = inflation(), {"stars": True, "title": "Inflation"}
    five = [*fits()[:2], sts.NoncausalAR(y, order=(1, 1)).fit(), sts.AllPass(y).fit(), sts.MixtureAR(y).fit()]
    pieces = [sts.results_table(five, **options).as_latex(), *(results.summary().as_latex() for results in five[1::3])]
    assert "continued" not in compiled_text(pieces, tmp_path, points=points)
    wide = sts.results_table([*fits()] * 4, uncertainty="ci", tests=True, **options).as_latex()
    assert {"(12)", "(continued)"} <= set(compiled_text([wide], tmp_path, points=points).split())


def test_decimal_points_line_up(tmp_path):
    table = sts.results_table(fits()[1], digits=3, stars=True, uncertainty="se")
    rows = [line for line in table.as_text().split("=\n")[1].splitlines() if re.search(r"\d\.\d", line)]
    assert len({row.rindex(".") for row in rows}) == 1
    compiled_text([table.as_latex()], tmp_path)
    widths = {"(": 3.875, "\N{MINUS SIGN}": 7.749}  # in Computer Modern at 10 points, where a digit has 4.981
    found = [(re.match(r"(.*\d)\.\d\d", word), left) for word, left, _ in compiled_words(tmp_path)]
    points = [left + sum(widths.get(char, 4.981) for char in match[1]) for match, left in found if match][: len(rows)]
    assert len(points) == len(rows)
    assert np.ptp(points) < 0.2
