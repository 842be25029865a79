"""Numerical pieces that several predictive laws share."""
