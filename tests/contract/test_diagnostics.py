"""Every model tests and plots its residuals, and reports the tests in its summary."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import stableTS as sts


def test_the_tests_have_statsmodels_layout_and_accept_a_true_model(case):
    results = case.fitted
    serial = results.test_serial_correlation("ljungbox", lags=6, permutations=199)
    spread = results.test_heteroskedasticity("breakvar", permutations=199)
    assert (serial.shape, spread.shape, results.test_distribution().shape) == ((1, 2, 6), (1, 2), (1, 2))
    assert (serial.statistic, serial.pvalue) == tuple(serial[0, :, -1])
    for test in (serial, spread, results.test_heteroskedasticity(), results.test_distribution("cramervonmises")):
        assert test.statistic > 0
        assert 0.002 < test.pvalue <= 1


def test_the_summary_reports_the_default_tests(case):
    results = case.fitted
    lines = str(results.summary()).splitlines()
    tests = {
        "Ljung-Box": results.test_serial_correlation(),
        "Rank ARCH": results.test_heteroskedasticity(),
        "Anderson-Darling": results.test_distribution(),
    }
    for name, test in tests.items():
        (line,) = (line for line in lines if name in line)
        assert_allclose([float(cell) for cell in line.split()[-2:]], test[0].reshape(2, -1)[:, -1], atol=6e-4)
    assert not any("Jarque" in line for line in lines)


def test_the_tests_reject_the_model_on_other_data(case):
    wave = np.sin(np.arange(case.nobs) / 8)
    spread = np.subtract(*np.quantile(case.series, [0.75, 0.25]))
    other = case.fitted.apply(case.series + 30 * spread * wave * (1 + wave))
    assert other.test_serial_correlation(permutations=99).pvalue == 0.01
    assert other.test_heteroskedasticity(permutations=99).pvalue == 0.01
    assert other.test_distribution().pvalue < 0.001


def test_the_plain_functions_read_results(case):
    assert sts.diagnostics.hill(case.fitted) == sts.diagnostics.hill(case.fitted.std_resid)
    assert sts.diagnostics.distribution_test(case.fitted) == tuple(case.fitted.test_distribution()[0])


def test_roots_are_drawn_or_refused(case, pyplot):
    figure, ax = pyplot.subplots()
    roots = np.concatenate([[], *case.fitted.filtered.roots().values()])
    if not roots.size:
        with pytest.raises(ValueError, match="no lag polynomial"):
            case.fitted.plot_roots(ax)
        return
    assert case.fitted.plot_roots(ax=ax) is figure
    drawn = np.concatenate([line.get_xydata() @ [1, 1j] for line in ax.get_legend_handles_labels()[0]])
    assert_allclose(drawn, 1 / roots, atol=1e-12)
