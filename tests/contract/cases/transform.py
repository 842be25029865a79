import stableTS as sts
from tests.contract.case import Case

IN_OTHER_UNITS = (
    "test_equivariance_to_units",
    "test_response_to_a_regressor_is_the_change_in_a_simulated_mean",
    "test_a_gross_error_is_listed_by_label",
    "test_given_shocks_are_the_residuals_of_their_path",
)
NEED_A_MEAN = ("test_forecast_outputs_agree_with_the_laws", "test_backtest_scores_the_predictive_law")
CASES = [
    Case(
        "asinh-arma-t",
        sts.StableARMA,
        {"order": (1, 0), "dist": "t", "transform": "asinh"},
        {"const": 1.0, "ar.L1": 0.6, "scale": 0.3, "nu": 6.0},
        exceptions=dict.fromkeys(IN_OTHER_UNITS, "the parameters and the shocks are those of the transformed series")
        | dict.fromkeys(NEED_A_MEAN, "the way back from a power tail leaves no mean"),
    ),
]
