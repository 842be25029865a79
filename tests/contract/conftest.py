import importlib
from pathlib import Path

import pytest

CASES = [
    case
    for path in sorted((Path(__file__).parent / "cases").glob("*.py"))
    for case in importlib.import_module(f"tests.contract.cases.{path.stem}").CASES
]


# These draw from the likelihood, often on awkward data. The default run leaves out their costly cases.
DRAWING = """
awkward_data_give a_short_fit_has each_covariance stl_forecast awkward_names save_and_load summary_reports
a_fit_that_stops latex_compiles
""".split()  # noqa: SIM905
COSTLY = ("vol-", "garch-a", "noncausal-arma", "allpass", "markov-t", "arfima", "lags-")
ONLY_SLOW = ("vol-arima-score-in-mean", "vol-component", "lags-more")


def pytest_itemcollected(item):
    name = getattr(getattr(item, "callspec", None), "params", {}).get("case")
    name = getattr(name, "name", "")
    is_drawing = item.originalname.removeprefix("test_").startswith(tuple(DRAWING))
    if name.startswith(ONLY_SLOW) or (is_drawing and name.startswith(COSTLY)):
        item.add_marker(pytest.mark.slow)


@pytest.fixture(params=CASES, ids=lambda case: case.name)
def case(request):
    if reason := request.param.exceptions.get(request.node.originalname):
        pytest.skip(reason)
    return request.param


@pytest.fixture
def exog_case(case):
    if not case.takes_exog:
        pytest.skip("the model takes no exog")
    return case
