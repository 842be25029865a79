"""Each kind of mean with a volatility, and each equation beyond those of `garch`."""

import stableTS as sts
from tests.contract.case import Case

GARCH = {"omega": 0.2, "arch.L1": 0.25, "garch.L1": 0.6}
SCORE = {"omega": 0.02, "arch.L1": 0.12, "garch.L1": 0.8, "asym.L1": 0.04}

CASES = [
    Case(
        "vol-arma-score-stable",
        sts.StableARMA,
        {"order": (1, 0), "vol": "score"},
        {"const": 1.0, "ar.L1": 0.5} | SCORE | {"alpha": 1.6, "beta": 0.2},
        nobs=500,
    ),
    Case(
        "vol-arima-seasonal-t",
        sts.StableARIMA,
        {"order": (0, 1, 1), "seasonal_order": (0, 1, 1, 4), "vol": "garch", "dist": "t"},
        {"ma.L1": -0.4, "ma.S.L4": -0.6} | GARCH | {"nu": 6.0},
        nobs=600,
    ),
    Case(
        "vol-arfima-gjr-normal",
        sts.StableARFIMA,
        {"vol": "gjr", "dist": "normal"},
        {"const": 1.0, "d": 0.2, "omega": 0.2, "arch.L1": 0.2, "garch.L1": 0.5, "asym.L1": 0.2},
        nobs=500,
    ),
    Case("vol-igarch-normal", sts.GARCH, {"vol": "igarch"}, {"const": 1.0, "omega": 0.1, "arch.L1": 0.25}, nobs=500),
    Case(
        "vol-component-normal",
        sts.GARCH,
        {"vol": "component"},
        {"const": 1.0, "omega": 0.02, "arch.L1": 0.25, "garch.L1": 0.35, "rho": 0.98, "phi": 0.08},
        nobs=1000,
        seed=2,  # the contract is that of a single peak; test_peaks.py has that of rivals
    ),
    Case(
        "vol-in-mean-normal",
        sts.GARCH,
        {"arma": (1, 0), "in_mean": "vol"},
        {"const": 1.0, "ar.L1": 0.3, "in_mean": 0.2} | GARCH,
        nobs=600,
    ),
    Case(
        "vol-arima-score-in-mean",
        sts.StableARIMA,
        {"order": (0, 1, 0), "trend": "t", "vol": "score", "in_mean": "var", "dist": "t"},
        {"trend": 0.3, "in_mean": -0.4} | SCORE | {"nu": 5.0},
        nobs=800,
        seed=1,
    ),
]
