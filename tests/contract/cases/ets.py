import stableTS as sts
from tests.contract.case import Case

OWN_START = {"test_paths_are_those_of_a_model_with_data": "with data, the level and the seasons begin as in the sample"}
LEVEL_IS_CONSTANT = {"test_a_trend_is_a_regression_on_powers_of_time": "the level takes the place of the constant"}
CASES = [
    Case(
        "ets-level-t",
        sts.RobustETS,
        {"slope": None},
        {"smoothing_level": 0.6, "error_share": 0.4, "smoothing_scale": 0.06, "scale": 0.7, "nu": 4.0},
        nobs=400,
        exceptions=OWN_START | LEVEL_IS_CONSTANT,
    ),
    Case(
        "ets-arma-skewt",
        sts.RobustETS,
        {"level": False, "order": (1, 1), "dist": "skewt", "vol": None},
        {"const": 2.0, "ar.L1": 0.7, "ma.L1": 0.3, "error_share": 0.3, "scale": 0.7, "nu": 3.0, "skew": 0.2},
        nobs=400,
    ),
    Case(
        "ets-season-normal",
        sts.RobustETS,
        {"period": 4, "dist": "normal", "vol": None},
        {
            "drift": 0.1,
            "smoothing_level": 0.4,
            "smoothing_trend": 0.15,
            "damping_trend": 0.85,
            "smoothing_seasonal": 0.3,
            "scale": 0.7,
        },
        nobs=400,
        exceptions=OWN_START | LEVEL_IS_CONSTANT,
    ),
]
