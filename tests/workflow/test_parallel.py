"""The same results on one core, in threads, in two processes, and on a Dask cluster."""

import os
from functools import cache

import joblib
import pandas as pd
import pytest

import stableTS as sts
from tests.support import inflation, macro


def run(**parallel):
    model = sts.StableARMA(inflation(), order=(1, 1), dist="t")
    with pytest.warns(sts.EstimationWarning, match="flat"):
        many = sts.fit_many(sts.StableARMA, macro()[["infl", "realint"]].assign(flat=0.0), dist="t", **parallel)
    selection = sts.select_order(sts.StableARMA, inflation(), [(1, 0), (2, 0), (1, 1)], dist="t", **parallel)
    backtest = sts.backtest(model, -54, window=120, refit_every=2, **parallel)  # more than one run of refits
    bootstrap = model.fit().bootstrap(20, rng=0, **parallel)
    return [
        *(many.table, many.params, many["realint"].resid.to_frame(), selection.table),
        *(backtest.forecasts, backtest.scores, backtest.params, backtest.warnings, pd.DataFrame(bootstrap.params)),
    ]


serial = cache(run)


def assert_as_serial(frames):
    for found, expected in zip(frames, serial(), strict=True):
        pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_two_processes_with_progress_bars(capsys):
    serial()
    assert capsys.readouterr() == ("", "")
    assert_as_serial(run(n_jobs=2, progress=True))
    bars = capsys.readouterr().err.lower()
    assert all(f"{name}: 100%" in bars for name in ("fit_many", "select_order", "fits", "forecasts", "bootstrap"))


def test_threads():
    with joblib.parallel_config("threading"):
        assert_as_serial(run(n_jobs=2))


@pytest.mark.slow
def test_a_dask_cluster_of_two_processes(tmp_path):
    distributed = pytest.importorskip("distributed")
    # Without a dashboard the scheduler still serves a status page, by default on the fixed port 8787.
    private = {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, processes=True, host="127.0.0.1", local_directory=str(tmp_path), **private
    )
    with cluster, distributed.Client(cluster) as client, joblib.parallel_config("dask"):
        processes = client.run(os.getpid)
        assert len({os.getpid(), *processes.values()}) == 3
        assert all(address.startswith("tcp://127.0.0.1:") for address in processes)
        pages = client.run(lambda dask_worker: dask_worker.http_server.address)
        assert {cluster.scheduler.http_server.address, *pages.values()} == {"127.0.0.1"}
        assert_as_serial(run(n_jobs=-1, progress=True))
        assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
