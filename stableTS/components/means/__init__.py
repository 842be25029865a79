"""Conditional means: regressions with ARMA errors, which may be seasonal, integrated or fractional."""
