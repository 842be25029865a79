import importlib.util
import os
import signal
import subprocess
import sys

import numba
import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile
from numba.core.dispatcher import Dispatcher

from tests.support import ROOT

SOURCE = """
from stableTS._jit import kernel

@kernel
def work(values, rounds):
    total = 0.0
    for i in range(rounds):
        total += (i + total) ** -0.5 if i else 1.0
    return values[:1], values[1:], total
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
    assert kernel(VALUES, 2)[2] == pytest.approx(1 + 0.5**0.5)
    return bool(kernel.stats.cache_hits)


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 255]) + content[middle + 1 :]


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [("*.nbi", lambda content: content[:20]), ("*.nbc", lambda content: b""), ("*.nbc", flipped)],
)
def test_a_damaged_cache_is_compiled_again_and_mended(fresh, tmp_path, pattern, damage):
    assert [is_cached(fresh()), is_cached(fresh())] == [False, True]
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(damage(file.read_bytes()))
    assert [is_cached(fresh()), is_cached(fresh())] == [False, True]


def test_a_full_disk_means_compiling_again(fresh, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    assert [is_cached(fresh()), is_cached(fresh())] == [False, False]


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


def test_ctrl_c_while_compiling_leaves_a_working_kernel(fresh, monkeypatch):
    kernel, add, usual = fresh(), Dispatcher.add_overload, signal.signal(signal.SIGINT, signal.default_int_handler)
    monkeypatch.setattr(Dispatcher, "add_overload", lambda *args: (signal.raise_signal(signal.SIGINT), add(*args)))
    try:
        with pytest.raises(KeyboardInterrupt):
            kernel(VALUES, 2)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, usual)
    assert len(kernel.signatures) == 1
    assert not is_cached(kernel)


def test_a_later_process_runs_cached_code_without_the_compiler(tmp_path):
    (tmp_path / "toy.py").write_text(SOURCE)
    program = "import sys, numpy, toy; print(toy.work(numpy.ones(2), 2)[2], 'numba.np.arraymath' in sys.modules)"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": f"{ROOT}{os.pathsep}{tmp_path}"}
    first, later = (
        subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, env=environment, check=True)
        for _ in range(2)
    )
    assert first.stdout.split() == [str(1 + 0.5**0.5), "True"]
    assert later.stdout.split() == [str(1 + 0.5**0.5), "False"]
