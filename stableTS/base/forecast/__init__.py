"""Forecasts as whole distributions."""

from stableTS.base.forecast.request import ForecastRequest
from stableTS.base.forecast.results import ForecastResults

__all__ = ["ForecastRequest", "ForecastResults"]
