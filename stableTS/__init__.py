"""Time-series models for heavy-tailed data, in the manner of statsmodels."""

from stableTS import datasets, diagnostics, estimators, extending, graphics
from stableTS._checks import EstimationWarning, ForecastWarning, LookAheadWarning
from stableTS._moved import keep_old_paths as _keep_old_paths
from stableTS.base.persistence import load
from stableTS.base.results import ForecastingResults
from stableTS.distributions.stable.distribution import stable
from stableTS.linear import Predictor, covariation, predictor_weights
from stableTS.models.allpass import AllPass, allpass_acf_squares, allpass_efficiency, allpass_order
from stableTS.models.arma import StableARFIMA, StableARIMA, StableARMA
from stableTS.models.ets import RobustETS
from stableTS.models.garch import GARCH
from stableTS.models.markov import MarkovAR
from stableTS.models.mixture import MixtureAR
from stableTS.models.noncausal import NoncausalAR, NoncausalARMA
from stableTS.models.quantile import QuantileAR
from stableTS.workflow import (
    AutoForecaster,
    backtest,
    compare_forecasts,
    diebold_mariano,
    fit_many,
    forecast_many,
    identify_noncausal,
    lr_test,
    pool,
    results_table,
    risk_backtest,
    select_order,
)

__version__ = "0.3.0"

_keep_old_paths()

__all__ = [
    "GARCH",
    "AllPass",
    "AutoForecaster",
    "EstimationWarning",
    "ForecastWarning",
    "ForecastingResults",
    "LookAheadWarning",
    "MarkovAR",
    "MixtureAR",
    "NoncausalAR",
    "NoncausalARMA",
    "Predictor",
    "QuantileAR",
    "RobustETS",
    "StableARFIMA",
    "StableARIMA",
    "StableARMA",
    "allpass_acf_squares",
    "allpass_efficiency",
    "allpass_order",
    "backtest",
    "compare_forecasts",
    "covariation",
    "datasets",
    "diagnostics",
    "diebold_mariano",
    "estimators",
    "extending",
    "fit_many",
    "forecast_many",
    "graphics",
    "identify_noncausal",
    "load",
    "lr_test",
    "pool",
    "predictor_weights",
    "results_table",
    "risk_backtest",
    "select_order",
    "stable",
]
