"""The results that users hold, and the helpers behind their methods."""

from stableTS.base.results.facade import Results
from stableTS.base.results.interface import ForecastingResults
from stableTS.base.results.wrapper import ResultsWrapper

__all__ = ["ForecastingResults", "Results", "ResultsWrapper"]
