import stableTS as sts
from tests.contract.case import Case

CASES = [
    Case(
        "asinh-arma-t",
        sts.StableARMA,
        {"order": (1, 0), "dist": "t", "transform": "asinh"},
        {"const": 1.0, "ar.L1": 0.6, "scale": 0.3, "nu": 6.0},
    ),
]
