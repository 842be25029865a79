"""The manual's example of a user's own model, taken from its page."""

import sys
from types import ModuleType

from tests.contract.case import Case
from tests.support import ROOT, code_blocks

SOURCE = code_blocks(ROOT / "docs" / "extending.md")[0]
module = sys.modules["momentum"] = ModuleType("momentum")  # a saved fit names its model's module
exec(SOURCE, vars(module))

CASES = [
    Case(
        "own-momentum",
        module.MomentumAR,
        {"order": 1},
        {"const": 1.0, "ar.L1[0]": 0.7, "ar.L1[1]": 0.2, "alpha": 1.6, "beta": 0.2, "scale": 0.7},
    )
]
