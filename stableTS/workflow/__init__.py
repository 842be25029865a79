"""Order selection, automatic and pooled forecasts, backtests, many series, and tables for a paper."""

from stableTS.workflow.automatic.model import AutoForecaster
from stableTS.workflow.automatic.results import AutoForecasterResults
from stableTS.workflow.backtesting.comparison import diebold_mariano
from stableTS.workflow.backtesting.many_models import compare_forecasts
from stableTS.workflow.backtesting.risk.results import risk_backtest
from stableTS.workflow.backtesting.run import backtest
from stableTS.workflow.likelihood_ratio import lr_test
from stableTS.workflow.many import fit_many
from stableTS.workflow.many_forecasts import forecast_many
from stableTS.workflow.pools import PooledResults, pool
from stableTS.workflow.selection.noncausal import identify_noncausal
from stableTS.workflow.selection.orders import select_order
from stableTS.workflow.tables.side_by_side import results_table

__all__ = [
    "AutoForecaster",
    "AutoForecasterResults",
    "PooledResults",
    "backtest",
    "compare_forecasts",
    "diebold_mariano",
    "fit_many",
    "forecast_many",
    "identify_noncausal",
    "lr_test",
    "pool",
    "results_table",
    "risk_backtest",
    "select_order",
]
