"""What every regression with ARMA errors shares, whether or not its volatility changes."""

from stableTS.models.regression.results import ArmaMeanResults

__all__ = ["ArmaMeanResults"]
