"""The package as a whole: its layers, its entry point, and its compiled code."""

import ast
import os
import subprocess
import sys

import pytest

from stableTS.__main__ import main
from tests.support import ROOT

LAYERS = [
    "distributions",
    "linear",
    "estimators",
    "data",
    "diagnostics",
    "graphics",
    "reporting",
    "base",
    "components",
    "models",
    "workflow",
]
PACKAGE = ROOT / "stableTS"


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


def test_the_demonstration_prints_both_fits_and_dated_intervals(capsys):
    main()
    printed = capsys.readouterr().out
    assert all(text in printed for text in ("StableARMA Results", "-427.3", "Gaussian", "2011Q3", "upper infl"))


def test_import_is_light_and_works_without_a_writable_cache(tmp_path):
    program = """
import sys
from numba.core import caching
def refuse(self):
    raise PermissionError
next(c for n, c in vars(caching).items() if n.lstrip("_") == "CacheLocator").ensure_cache_path = refuse
import stableTS as sts
assert not {"matplotlib.pyplot", "distributed"} & set(sys.modules)
print(sts.stable.pdf(0.0, 1.0, 0.0) * 3.141592653589793)
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, env=environment, check=True)
    assert float(done.stdout) == pytest.approx(1, rel=1e-10)
    assert not list(tmp_path.rglob("*.nbi"))
