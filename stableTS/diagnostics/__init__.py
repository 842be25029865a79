"""Tests and statistics that stay valid under infinite variance, for a series or a fitted model's residuals."""

from stableTS.diagnostics.bubbles import bubble_test
from stableTS.diagnostics.correlation import acf, pacf
from stableTS.diagnostics.dependence import sample_codifference, sample_covariation
from stableTS.diagnostics.extremes import fit_gpd
from stableTS.diagnostics.facts import stylized_facts
from stableTS.diagnostics.goodness import distribution_test
from stableTS.diagnostics.permutation import DiagnosticResult
from stableTS.diagnostics.portmanteau import arch_test, breakvar_test, portmanteau_test
from stableTS.diagnostics.tails import hill, hill_path
from stableTS.diagnostics.unitroot import unit_root_test

__all__ = [
    "DiagnosticResult",
    "acf",
    "arch_test",
    "breakvar_test",
    "bubble_test",
    "distribution_test",
    "fit_gpd",
    "hill",
    "hill_path",
    "pacf",
    "portmanteau_test",
    "sample_codifference",
    "sample_covariation",
    "stylized_facts",
    "unit_root_test",
]
