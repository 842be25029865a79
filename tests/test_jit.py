import importlib.util
import os
import re
import signal
import subprocess
import sys

import numba
import numpy as np
import pytest

from tests.support import ROOT

SOURCE = """
from stableTS._jit import kernel

@kernel
def work(values, rounds):
    total = 0.0
    for i in range(rounds):
        total += (i + total) ** -0.5 if i else 1.0
    return values * total
"""
VALUES = np.ones(2)


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Gives the kernel as a new process would find it."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "toy.py").write_text(SOURCE)

    def load():
        spec = importlib.util.spec_from_file_location("toy", tmp_path / "toy.py")
        monkeypatch.setitem(sys.modules, "toy", importlib.util.module_from_spec(spec))
        spec.loader.exec_module(sys.modules["toy"])
        return sys.modules["toy"].work

    return load


def is_cached(kernel):
    assert kernel(VALUES, 2)[0] == pytest.approx(1 + 0.5**0.5)
    return bool(kernel.stats.cache_hits)


def test_a_kernel_is_compiled_once(fresh):
    assert [is_cached(fresh()), is_cached(fresh())] == [False, True]


@pytest.mark.skipif(sys.platform == "win32", reason="needs an interval timer")
def test_ctrl_c_inside_a_kernel_is_a_keyboard_interrupt(fresh):
    kernel = fresh()
    kernel(VALUES, 1)
    usual = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.01)
            while True:
                kernel(VALUES, 5_000_000)
    finally:
        signal.signal(signal.SIGVTALRM, usual)


def test_a_kernel_runs_where_no_folder_can_hold_its_cache(tmp_path):
    """A file stands where each folder would be, which stops root too."""
    (tmp_path / "toy.py").write_text(SOURCE)
    (tmp_path / "__pycache__").touch()
    nowhere = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), str(tmp_path / "__pycache__" / "folder"))
    program = "import numpy, toy; print(toy.work(numpy.ones(2), 2)[0], toy.work.stats.cache_path)"
    environment = os.environ | nowhere | {"PYTHONPATH": f"{ROOT}{os.pathsep}{tmp_path}"}
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, env=environment, check=True)
    assert done.stdout.split() == [str(1 + 0.5**0.5), "None"]


def test_the_package_leaves_the_process_and_numbas_internals_alone():
    for path in (ROOT / "stableTS").rglob("*.py"):
        assert not re.search(r"numba\.|^import (gc|signal)\b|\.__class__ =", path.read_text("utf-8"), re.M), path
