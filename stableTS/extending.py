"""All that a model of your own is built from. The manual's page "Your own model" describes it."""

from stableTS._checks import check_choice, check_integer
from stableTS._newton import Derivatives
from stableTS._notes import Note
from stableTS.base.estimates import Estimates
from stableTS.base.family import Family, Filtered, Report
from stableTS.base.forecast import ForecastRequest, ForecastResults
from stableTS.base.model import Model
from stableTS.base.results import Results
from stableTS.base.shocks import ShockSource, noise_draws
from stableTS.data.dataset import Dataset, Periods
from stableTS.distributions.noise import NoiseLaw, noise_law
from stableTS.distributions.predictive.exact.sums import sum_of_shocks
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.estimators.likelihood import Likelihood, Linearised, ResidualLikelihood
from stableTS.estimators.parameters import Block, ParameterSpace, lag_block
from stableTS.estimators.partial import PartialEstimate
from stableTS.estimators.search import Maximum, search
from stableTS.reporting.summary import make_table

__all__ = [
    "Block",
    "Dataset",
    "Derivatives",
    "Estimates",
    "Family",
    "Filtered",
    "ForecastRequest",
    "ForecastResults",
    "Likelihood",
    "Linearised",
    "Maximum",
    "Model",
    "NoiseLaw",
    "Note",
    "ParameterSpace",
    "PartialEstimate",
    "Periods",
    "PredictiveLaw",
    "Report",
    "ResidualLikelihood",
    "Results",
    "ShockSource",
    "check_choice",
    "check_integer",
    "lag_block",
    "make_table",
    "noise_draws",
    "noise_law",
    "search",
    "sum_of_shocks",
]
