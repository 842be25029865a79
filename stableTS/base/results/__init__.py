"""The results that users hold, and the helpers behind their methods."""

from stableTS.base.results.facade import Results, ResultsWrapper

__all__ = ["Results", "ResultsWrapper"]
