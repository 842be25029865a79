import operator
import threading
import time
import warnings
from functools import partial

import joblib
import numpy as np
import pytest

from stableTS._parallel import attempt, child_seeds, parallel_map, parallel_stream


def draw(seed):
    return np.random.default_rng(seed).random()


def grumble(number):
    time.sleep(0.002)
    warnings.warn(f"task {number}", RuntimeWarning, stacklevel=1)
    if number == 3:
        raise ValueError("three")
    return number


def test_seeds_are_distinct_and_a_longer_run_extends_a_shorter():
    short, long = (parallel_map(draw, child_seeds(1, count)) for count in (3, 8))
    assert long[:3] == short
    assert len(set(long)) == 8
    rng = np.random.default_rng(1)
    assert [draw(child_seeds(rng, 1)[0]) == short[0] for _ in range(2)] == [True, False]


def test_each_thread_keeps_its_own_warnings_and_the_filters_come_back():
    before = list(warnings.filters)
    with joblib.parallel_config(backend="threading"):
        outcomes = parallel_map(partial(attempt, grumble), range(12), n_jobs=4)
    assert [outcome.warnings for outcome in outcomes] == [((RuntimeWarning, f"task {i}"),) for i in range(12)]
    assert [outcome.value for outcome in outcomes[:5]] == [0, 1, 2, None, 4]
    assert str(outcomes[3].error) == "three"
    assert warnings.filters == before


def test_an_inner_attempt_hides_its_warnings_from_the_outer():
    outer = attempt(attempt, grumble, 1)
    assert outer.warnings == ()
    assert outer.value.warnings == ((RuntimeWarning, "task 1"),)


def test_the_bar_appears_only_on_request(capsys):
    parallel_map(abs, [-1, -2])
    assert capsys.readouterr() == ("", "")
    assert parallel_map(abs, [-1, -2], progress=True, description="sizes") == [1, 2]
    assert "2/2" in capsys.readouterr().err


@pytest.mark.parametrize("n_jobs", [0, 1.5, "all", True])
def test_a_bad_n_jobs_is_refused(n_jobs):
    with pytest.raises(ValueError, match="n_jobs"):
        parallel_map(abs, [1], n_jobs=n_jobs)


def test_another_thread_keeps_its_filters_while_one_records():
    inside, done = threading.Event(), threading.Event()
    worker = threading.Thread(target=attempt, args=(lambda: (inside.set(), done.wait(10)),))
    warnings.simplefilter("error", RuntimeWarning)
    before = list(warnings.filters)
    worker.start()
    try:
        inside.wait(10)
        with pytest.raises(RuntimeWarning):
            grumble(1)
        warnings.filterwarnings("ignore", "set meanwhile")
    finally:
        done.set()
        worker.join()
    assert warnings.filters[0][1].pattern == "set meanwhile"
    assert warnings.filters[1:] == before


def test_a_warning_that_was_shown_once_is_still_recorded():
    with warnings.catch_warnings(record=True) as shown:
        warnings.simplefilter("default")
        grumble(1)
        assert attempt(grumble, 1).warnings == attempt(grumble, 1).warnings == ((RuntimeWarning, "task 1"),)
    assert len(shown) == 1


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_stream_takes_its_tasks_only_as_it_needs_them(n_jobs):
    tasks, release = iter(range(5000)), threading.Event()

    def negated(number):
        assert number < 25 or release.wait(60)
        return -number

    with joblib.parallel_config("threading"):
        values = iter(parallel_stream(negated, tasks, 5000, n_jobs=n_jobs, batch=25))
        assert next(values) == 0
        assert operator.length_hint(tasks) > 4500
        release.set()
        assert list(values) == [-number for number in range(1, 5000)]


def test_a_deprecation_in_a_library_is_no_warning_of_a_fit():
    def fit():
        warnings.warn("old", DeprecationWarning, stacklevel=1)
        warnings.warn("real", UserWarning, stacklevel=1)

    assert attempt(fit).warnings == ((UserWarning, "real"),)
