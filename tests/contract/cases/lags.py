"""Lists of lags, and several seasons."""

import stableTS as sts
from tests.contract.case import Case
from tests.contract.cases import allpass, noncausal

CASES = [
    Case(
        "lags-arma-t",
        sts.StableARMA,
        {"order": ([1, 5], [3]), "dist": "t"},
        {"const": 1.0, "ar.L1": 0.4, "ar.L5": 0.2, "ma.L3": 0.4, "scale": 0.7, "nu": 3.0},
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
    Case(
        "lags-more-arfima",
        sts.StableARFIMA,
        {"order": ([2], [1]), "dist": "t"},
        {"const": 1.0, "ar.L2": 0.4, "ma.L1": 0.5, "d": 0.2, "scale": 0.7, "nu": 3.0},
    ),
    Case(
        "lags-more-garch",
        sts.GARCH,
        {"order": ([1, 3], [1]), "arma": ([2], 0)},
        {"const": 0.5, "ar.L2": 0.4, "omega": 0.2, "arch.L1": 0.2, "arch.L3": 0.25, "garch.L1": 0.4},
        nobs=500,
    ),
    Case(
        "lags-more-noncausal-arma",
        sts.NoncausalARMA,
        {"order": ([2], 0), "ma_order": (0, [2]), "dist": "t"},
        {"intercept": 1.0, "ar.L2": 0.6, "ma.F2": 0.4, "scale": 0.7, "nu": 3.0},
        exceptions=noncausal.CORRELATED_SCORES,
    ),
    Case(
        "lags-more-allpass",
        sts.AllPass,
        {"order": [2], "dist": "t"},
        {"const": 1.0, "ar.L2": 0.5, "scale": 0.7, "nu": 3.0},
        takes_exog=False,
        exceptions=allpass.EXCEPTIONS,
    ),
    Case(
        "lags-more-mixture",
        sts.MixtureAR,
        {"order": (1, [2])},
        {"weight[0]": 0.55, "intercept[0]": 1.0, "ar.L1[0]": 0.7, "scale[0]": 0.5}
        | {"intercept[1]": 1.5, "ar.L2[1]": -0.5, "scale[1]": 1.2},
    ),
    Case(
        "lags-more-markov",
        sts.MarkovAR,
        {"order": (1, [2])},
        {"p00": 0.85, "p10": 0.25, "intercept[0]": 1.0, "ar.L1[0]": 0.7, "scale[0]": 0.5}
        | {"intercept[1]": 1.5, "ar.L2[1]": -0.5, "scale[1]": 1.2},
    ),
]
