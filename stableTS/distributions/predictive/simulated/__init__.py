"""Predictive laws that are made from draws."""
