"""A backfill's blocks spread over Dask workers. They write parts; only the coordinator commits."""

import logging
import os
import time
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import Any, cast

import polars as pl

from lastro.api.blocks import BlockReader
from lastro.api.plans import Plan
from lastro.errors import LastroError
from lastro.policy import Policy
from lastro.policy.writing import as_json, from_json
from lastro.store.parts import Part, write_part
from lastro.store.results import sweep
from lastro.store.snapshots import read_snapshot, write_snapshot
from lastro.version import __version__

CONNECT_SECONDS = 15
WORKERLESS_SECONDS = 120
"""For how long a run waits with no worker at all."""
_THREAD_SETTINGS = ("POLARS_MAX_THREADS", "NUMBA_NUM_THREADS")


class Workers:
    """Those of the scheduler at an `address`, or else `count` processes on this machine."""

    def __init__(self, address: str | None, count: int | None) -> None:
        if address is not None and count is not None:
            raise LastroError("give either a cluster or a number of workers")
        if address is None and (type(count) is not int or count < 1):
            raise LastroError(f"the number of workers must be 1 or more, not {count!r}")
        try:
            import distributed
        except ImportError:
            raise LastroError(
                "a cluster needs Dask: install Lastro's extra, as in pip install '.[cluster]'"
            ) from None
        self._dask, self._address, self._count = distributed, address, count or 1
        self._client: Any = None

    @contextmanager
    def connected(self) -> Iterator[int]:
        """Connect, and give the number of workers. Those started here are stopped on leaving."""
        with ExitStack() as stack:
            try:
                address = self._address or stack.enter_context(self._local_cluster())
                client = self._dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError, RuntimeError) as error:
                where = self._address or "this machine"
                raise LastroError(f"no Dask cluster answers at {where}: {error}") from None
            self._client = stack.enter_context(client)
            yield max(1, len(self._client.nthreads()))

    def parts(self, folder: Path, plan: Plan, policy: Policy) -> Generator[Part, None, None]:
        """Yield each block's part, in order. Dask gives a dead worker's block to another."""
        futures = []
        try:
            snapshot = write_snapshot(folder, plan.inputs, plan.dates[-1], plan.seen)
            for number, block in enumerate(plan.blocks):
                task = __version__, folder.resolve(), snapshot, block.to_list(), as_json(policy)
                futures.append(
                    self._client.submit(value_block, *task, pure=False, priority=-number)
                )
            yield from map(self._result, futures)
        finally:
            with suppress(OSError):
                self._client.cancel(futures)
            sweep(folder)

    def _local_cluster(self) -> Any:
        """Start workers on the loopback address alone, with the cores shared out."""
        threads = str(max(1, (os.cpu_count() or 1) // self._count))
        return self._dask.LocalCluster(
            n_workers=self._count,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
            env={name: os.environ.get(name, threads) for name in _THREAD_SETTINGS},
        )

    def _result(self, future: Any) -> Part:
        alone_since = None
        while True:
            try:
                return cast(Part, future.result(timeout=2))
            except TimeoutError:
                alone_since = None if self._client.nthreads() else alone_since or time.monotonic()
                if alone_since and time.monotonic() - alone_since > WORKERLESS_SECONDS:
                    raise LastroError("the cluster has no workers: start some") from None
            except self._dask.KilledWorker:
                raise LastroError(
                    "every worker that took a block of dates died: check that each has 4 GiB"
                ) from None
            except (CancelledError, OSError) as error:
                raise LastroError(f"the cluster was lost: {error}") from None


def value_block(
    version: str, folder: Path, snapshot: Path, days: list[date], settings: str
) -> Part:
    """Read, value and write one block, on a worker."""
    if version != __version__:
        raise LastroError(
            f"a worker has Lastro {__version__}, and this is {version}: install the same"
        )
    policy, dates = from_json(settings), pl.Series("date", days)
    inputs, seen = read_snapshot(snapshot)
    block = BlockReader(inputs, seen, dates, policy).read(dates)
    return write_part(folder, days[0], block.value())
