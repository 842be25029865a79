"""What a user chose for the volatility."""

from dataclasses import dataclass
from typing import Any

from stableTS._checks import check_choice, check_integer, check_order, longest_lag
from stableTS._typing import Lags
from stableTS.components.volatility.aparch import Aparch
from stableTS.components.volatility.component import ComponentGarch
from stableTS.components.volatility.egarch import Egarch
from stableTS.components.volatility.equation import Equation
from stableTS.components.volatility.garch import Garch, Gjr
from stableTS.components.volatility.igarch import Igarch
from stableTS.components.volatility.presample import PRESAMPLES
from stableTS.components.volatility.score import Score

EQUATIONS: dict[str, type[Equation]] = {
    "garch": Garch,
    "gjr": Gjr,
    "egarch": Egarch,
    "aparch": Aparch,
    "igarch": Igarch,
    "component": ComponentGarch,
    "score": Score,
}
_PREMIUM_POWERS = {None: 0, "vol": 1, "var": 2}
_MOST_LAGS = 100


@dataclass(frozen=True)
class Volatility:
    """The arguments ``vol``, ``order``, ``in_mean`` and ``presample`` of `GARCH`."""

    name: str
    order: tuple[Lags, Lags]
    in_mean: str | None
    presample: str | None

    def __post_init__(self) -> None:
        check_choice(self.name, "vol", EQUATIONS)
        check_choice(self.in_mean, "in_mean", _PREMIUM_POWERS)
        check_choice(self.presample, "presample", (None, *PRESAMPLES))
        if self.name == "igarch" and not self.order[1]:
            raise ValueError("vol='igarch' needs a garch lag, whose coefficient makes the sum 1.")
        if self.name == "score" and self.presample is not None:
            raise ValueError("presample does not apply to vol='score', which starts from its long-run level.")

    @staticmethod
    def check_order(order: Any, name: str) -> tuple[Lags, Lags]:
        arch, garch = check_order(order, name, ("arch", "garch"), _MOST_LAGS)
        check_integer(longest_lag(arch), f"arch in {name}", 1)
        return arch, garch

    @property
    def premium_power(self) -> int:
        """The power of the volatility that enters the mean; 0 if none does."""
        return _PREMIUM_POWERS[self.in_mean]

    @property
    def title(self) -> str:
        name, order = EQUATIONS[self.name].title, f"{self.order}"
        if self.name == "garch" and not self.order[1]:
            name, order = "ARCH", f"({self.order[0]})"
        return name + ("-M" if self.in_mean is not None else "") + order
