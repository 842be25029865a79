"""Import paths that a release documented, and the modules that now serve them."""

import importlib
import sys

MOVED = {
    "stableTS.models.arma.mean": "stableTS.models.regression",
    "stableTS.models.markov.ratios": "stableTS.base.bootstrap.ratios",
    "stableTS.workflow.evaluation": "stableTS.workflow.backtesting.results",
    "stableTS.workflow.identify": "stableTS.workflow.selection.noncausal",
    "stableTS.workflow.table": "stableTS.workflow.tables.side_by_side",
}


def keep_old_paths() -> None:
    """Make each old path work, in an import statement and as an attribute."""
    for old, new in MOVED.items():
        package, _, name = old.rpartition(".")
        sys.modules[old] = importlib.import_module(new)
        setattr(sys.modules[package], name, sys.modules[old])
