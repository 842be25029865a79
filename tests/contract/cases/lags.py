"""Lists of lags, and several seasons."""

import stableTS as sts
from tests.contract.case import Case

CASES = [
    Case(
        "lags-arma-t",
        sts.StableARMA,
        {"order": ([1, 5], [3]), "dist": "t"},
        {"const": 1.0, "ar.L1": 0.5, "ar.L5": 0.3, "ma.L3": 0.4, "scale": 0.7, "nu": 3.0},
    ),
    Case(
        "lags-two-seasons",
        sts.StableARIMA,
        {"seasonal_order": [(1, 0, 0, 3), (0, 1, 1, 7)], "dist": "t"},
        {"ar.S.L3": 0.5, "ma.S.L7": -0.5, "scale": 0.7, "nu": 3.0},
    ),
    Case(
        "lags-noncausal-t",
        sts.NoncausalAR,
        {"order": ([1, 3], 0), "dist": "t"},
        {"intercept": 1.0, "ar.L1": 0.4, "ar.L3": 0.3, "scale": 0.7, "nu": 3.0},
    ),
]
