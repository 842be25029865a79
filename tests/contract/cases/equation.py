import stableTS as sts
from tests.contract.case import Case

CASES = [
    Case(
        "equation-arma-t",
        sts.StableARMA,
        {"order": (2, 1), "dist": "t", "exog_in": "equation"},
        {"const": 1.0, "ar.L1": 0.7, "ar.L2": -0.4, "ma.L1": 0.4, "scale": 0.7, "nu": 4.0},
    ),
    Case(
        "lags-more-equation-garch",
        sts.GARCH,
        {"arma": (1, 0), "dist": "t", "exog_in": "equation"},
        {"const": 0.5, "ar.L1": 0.5, "omega": 0.1, "arch.L1": 0.2, "garch.L1": 0.7, "nu": 6.0},
        nobs=800,
    ),
]
