"""Score-driven level, slope and seasons."""

from stableTS.models.ets.model import RobustETS
from stableTS.models.ets.results import RobustETSResults

__all__ = ["RobustETS", "RobustETSResults"]
