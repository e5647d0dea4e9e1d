"""Backfills on real worker processes, on the loopback address."""

import os
import shutil
import signal
import socket
import sys

import pytest
from distributed import Client, LocalCluster
from polars.testing import assert_frame_equal

import lastro
from lastro.api import cluster, plans
from lastro.schemas.outputs import OUTPUTS

FIRST, LAST = "2026-06-17", "2026-06-30"


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    """One machine's results, on inputs with a correction and a withdrawn load."""
    folder = tmp_path_factory.mktemp("alone")
    lastro.write_sample(folder / "inputs", days=12)
    store = lastro.Store(folder / "store")
    store.load(folder / "inputs")
    quotes = store.table("quotes", "2026-06-22", "2026-06-22", instrument="LTN-2028-01-01")
    for change in (0.1, 0.2):
        batch = store.load(quotes=quotes.with_columns(quotes["rate_pct"] + change)).batch
    store.withdraw(batch, "A slip")
    shutil.copytree(store.folder, folder / "unvalued")
    return store, store.backfill(FIRST, LAST)


@pytest.fixture
def copy(alone, tmp_path):
    return lastro.Store(
        shutil.copytree(alone[0].folder.with_name("unvalued"), tmp_path / "it's [a] store")
    )


@pytest.fixture(scope="module")
def scheduler():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, scheduler_kwargs={"dashboard": False}, **options) as started:
        yield started.scheduler_address


def assert_same(store, alone):
    for table in OUTPUTS:
        assert_frame_equal(store.table(table), alone[0].table(table), check_exact=True)
    parts = store.sql("SELECT count(DISTINCT part) FROM valued").item()
    assert len(list(store.folder.glob("results/prices/*"))) == parts > 1
    assert not (store.folder / "snapshots").exists()


@pytest.mark.slow
def test_local_workers_give_one_machines_results(cli, copy, alone):
    outcome = cli("backfill", "--from", FIRST, "--to", LAST, "--workers", 2, "--store", copy.folder)
    assert (outcome.code, f"{alone[1].priced:,} prices" in outcome.out) == (0, True)
    assert_same(copy, alone)


@pytest.mark.slow
def test_so_does_a_cluster_that_loses_a_worker_midway(scheduler, copy, alone, monkeypatch):
    monkeypatch.setattr(plans, "BLOCK_ROWS", 1)
    killed = []

    def kill_a_busy_worker(done, _):
        if done and not killed:
            with Client(scheduler) as client:
                busy = next(worker for worker, tasks in client.processing().items() if tasks)
                killed.append(client.run(os.getpid)[busy])
            os.kill(killed[0], signal.SIGKILL)

    assert copy.backfill(FIRST, LAST, cluster=scheduler, progress=kill_a_busy_worker) == alone[1]
    assert killed
    assert_same(copy, alone)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "stand_in", "cause"),
    [
        ("__version__", "0.0.0", "install the same"),
        ("write_snapshot", lambda folder, *_: folder / "elsewhere", "on shared storage"),
    ],
)
def test_a_worker_that_is_set_up_otherwise_stores_nothing(
    scheduler, copy, monkeypatch, name, stand_in, cause
):
    monkeypatch.setattr(cluster, name, stand_in)
    with pytest.raises(lastro.LastroError, match=cause):
        copy.backfill(FIRST, LAST, cluster=scheduler)
    assert copy.runs().is_empty()


def test_what_cannot_be_a_cluster_is_refused(cli, valued, monkeypatch):
    def refusal(*options):
        outcome = cli("backfill", "--from", LAST, "--to", LAST, *options, "--store", valued.folder)
        assert outcome.code == 2
        return outcome.err

    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        assert "no Dask cluster answers" in refusal(
            "--cluster", f"127.0.0.1:{silent.getsockname()[1]}"
        )
    assert "either a cluster or" in refusal("--cluster", "127.0.0.1:1", "--workers", 2)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "[cluster]" in refusal("--workers", 2)
