"""Quantile autoregression."""

from stableTS.models.quantile.model import QuantileAR
from stableTS.models.quantile.results import QuantileARResults

__all__ = ["QuantileAR", "QuantileARResults"]
