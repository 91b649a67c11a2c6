"""A real scheduler and real worker processes, all on 127.0.0.1."""

import socket
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from leadwatch.monitor.batch import cluster
from tests.monitor.holter.rig import (
    FS_HZ,
    contents,
    leadwatch,
    rows,
    simulated,
    wait_for,
    write_record,
)

distributed = pytest.importorskip("distributed", reason='needs pip install "leadwatch[dask]"')


def local_cluster(workers, tmp_path):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=str(tmp_path / "dask"),
        silence_logs=50,
    )


def test_a_cluster_that_loses_a_worker_midway_writes_the_same_bytes(tmp_path):
    ward, out = tmp_path / "ward", tmp_path / "cluster"
    write_record(ward / "long.hea", simulated("default", 90), times=10)
    for name in ("clean", "gap", "tachycardia"):
        write_record(ward / f"{name}.hea", simulated(name))
    assert leadwatch("analyze", ward, "--out", tmp_path / "here", "--jobs", 1) == 0

    died = tmp_path / "died"

    def doom():
        """In each worker: the first to be ten minutes into a recording is killed there."""
        from leadwatch.monitor.holter.run import Run

        blocks_of = Run.__iter__

        def dying(run):
            for results in blocks_of(run):
                if run.sample_count > 600 * FS_HZ and not died.exists():
                    died.touch()
                    psutil.Process().kill()
                yield results

        Run.__iter__ = dying

    with local_cluster(2, tmp_path) as dask:
        with dask.get_client() as client:
            client.run(doom)
        assert leadwatch("analyze", ward, "--out", out, "--scheduler", dask.scheduler_address) == 0
    assert died.exists()
    assert contents(out) == contents(tmp_path / "here")


def test_a_lost_scheduler_ends_the_batch_with_advice(tmp_path, capsys):
    inputs, out = [write_record(tmp_path / f"{name}.hea") for name in "ab"], tmp_path / "out"
    with ThreadPoolExecutor(1) as thread:
        with local_cluster(0, tmp_path) as dask:
            words = ["analyze", *inputs, "--out", out, "--scheduler", dask.scheduler_address]
            run = thread.submit(leadwatch, *words)
            wait_for(lambda: dask.scheduler.tasks)
        assert run.result(timeout=120) == 1
    assert "was lost" in capsys.readouterr().err
    assert {row["status"] for row in rows(out / "index.csv")} == {"not_finished"}


def test_an_address_where_nothing_listens_is_explained(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 0.3)
    record = write_record(tmp_path / "a.hea")
    with socket.socket() as own:  # bound but not listening, so that the port is nobody else's
        own.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{own.getsockname()[1]}"
        assert leadwatch("analyze", record, "--out", tmp_path / "out", "--scheduler", address) == 1
    assert f"No Dask scheduler answers at {address}" in capsys.readouterr().err
