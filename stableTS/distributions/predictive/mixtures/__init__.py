"""Predictive laws that are finite mixtures."""
