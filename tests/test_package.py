"""The package as a whole: its layers, its entry point, and its compiled code."""

import ast
import graphlib
import importlib
import inspect
import operator
import os
import re
import subprocess
import sys

import pytest

import stableTS as sts
from stableTS import extending
from stableTS.__main__ import main
from stableTS.reporting.wording import WORDS
from tests.contract.cases.own_family import SOURCE
from tests.support import ROOT

LAYERS = [
    *("distributions", "linear", "estimators", "data", "diagnostics", "graphics", "reporting"),
    *("base", "components", "models", "workflow", "adapters"),
]
PACKAGE = ROOT / "stableTS"
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}
# What the manual of release 0.1.0 named by its module.
RELEASED = """
base.model.Model base.results.Results base.bootstrap.BootstrapResults base.forecast.ForecastResults
base.persistence.restore models.arma.mean.ArmaMeanResults models.arma.results.StableARMAResults
models.arma.integrated.StableARIMAResults models.arma.fractional.StableARFIMAResults
models.noncausal.results.NoncausalResults models.allpass.results.AllPassResults
models.mixture.results.MixtureARResults models.garch.results.GARCHResults distributions.predictive.law.PredictiveLaw
distributions.stable.distribution.StableDistribution linear.predictors.PredictorWeights
workflow.selection.OrderSelection workflow.identify.NoncausalIdentification workflow.evaluation.BacktestResults
workflow.many.ManyResults workflow.table.ResultsTable
"""


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_up_the_layers(layer):
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    for path in (PACKAGE / layer).rglob("*.py"):
        for name in imports(path):
            top, _, rest = name.partition(".")
            if top == "stableTS":
                assert rest.startswith("_") or rest.split(".")[0] in allowed, f"{path} imports {name}"
            assert top != "pandas" or layer not in LAYERS[:3], f"{path} imports pandas"
            assert top not in ("arch", "levy", "stargazer"), f"{path} imports a peer"


def test_no_modules_import_each_other_even_for_types():
    graph = {
        module: {name if name in MODULES else name.rpartition(".")[0] for name in imports(path)} & MODULES.keys()
        for module, path in MODULES.items()
    }
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


@pytest.mark.parametrize("path", RELEASED.split())
def test_released_paths_import(path):
    module, _, name = path.rpartition(".")
    found = getattr(importlib.import_module(f"stableTS.{module}"), name)
    assert found.__name__ == name
    assert operator.attrgetter(path)(sts) is found


def descendants(kind):
    return [kind, *(each for child in kind.__subclasses__() for each in descendants(child))]


def test_results_and_forecasts_inherit_from_few_classes():
    for kind in descendants(extending.Results) + descendants(extending.ForecastResults):
        assert sum(issubclass(parent, extending.Results | extending.ForecastResults) for parent in kind.__mro__) <= 4


def test_public_functions_name_what_they_return():
    generic = {"encode", "decode"}  # of any value
    for path in MODULES.values():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.FunctionDef) and not node.name.startswith("_") and node.name not in generic:
                assert ast.unparse(node.returns) != "Any", f"{path}: {node.name}"


def test_every_note_has_words_and_all_words_a_use():
    source = "".join(
        path.read_text("utf-8") for name, path in MODULES.items() if not name.endswith(("wording", "migrations"))
    )
    assert set(re.findall(r'Note\("(\w+)"', source)) <= set(WORDS)
    assert [code for code in WORDS if f'"{code}"' not in source] == []


def test_the_manual_has_the_whole_contract_and_a_short_example():
    page = (ROOT / "docs" / "extending.md").read_text("utf-8")
    kinds = extending.Family, extending.Filtered, extending.Likelihood
    for name in (name for kind in kinds for name in (*vars(kind), *inspect.get_annotations(kind))):
        assert name.startswith("_") or re.search(rf"`{name}[`(]", page), name
    assert len(SOURCE.splitlines()) < 100
    assert not re.search(r"\b_[a-z]", SOURCE)


def test_the_demonstration_shows_a_model_that_passes_its_tests_and_names_what_others_fail(capsys):
    main()
    printed = capsys.readouterr().out
    lines = printed.splitlines()
    assert all(text in printed for text in ("ARMA(3, 0)-Score-EGARCH(1, 1)", "2011Q3", "upper infl"))
    pvalues = [
        float(line.split()[-1]) for line in lines if line.startswith(("No serial", "No volatility", "The fitted"))
    ]
    assert len(pvalues) == 3 and min(pvalues) > 0.05
    verdicts = {line.partition(" volatility")[0]: line for line in lines[2:8]}
    assert verdicts["t noise, score"].endswith("none")
    assert "ARCH" in verdicts["t noise, constant"]


def test_import_is_light_and_works_without_a_writable_cache(tmp_path):
    program = """
import sys
from numba.core import caching
def refuse(self):
    raise PermissionError
next(c for n, c in vars(caching).items() if n.lstrip("_") == "CacheLocator").ensure_cache_path = refuse
import stableTS as sts
import gc
assert gc.isenabled() and not gc.get_freeze_count()
sts.StableARMA(sts.stable.rvs(1.5, 0, size=100, rng=0), order=(1, 1)).fit()
assert not {"matplotlib.pyplot", "distributed", "scipy.signal"} & set(sys.modules)
print(sts.stable.pdf(0.0, 1.0, 0.0) * 3.141592653589793)
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, env=environment, check=True)
    assert float(done.stdout) == pytest.approx(1, rel=1e-10)
    assert not list(tmp_path.rglob("*.nbi"))
