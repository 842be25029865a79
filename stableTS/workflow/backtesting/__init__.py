"""Forecasts out of sample, their scores and their tests."""
