"""Volatility equations, and their joint likelihood with any mean and noise law."""

from stableTS.components.volatility.settings import EQUATIONS, Volatility

__all__ = ["EQUATIONS", "Volatility"]
