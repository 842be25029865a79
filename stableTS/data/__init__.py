"""Everything that reads a user's object: values, labels, regressors and formulas."""
