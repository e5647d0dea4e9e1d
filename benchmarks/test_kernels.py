"""The discounting kernel alone, on one thread and on all, and the cost of the first run."""

import os
import subprocess
import sys

import numba
import polars as pl
import pytest

import lastro
from lastro.exact.scaled import truncated_rate
from lastro.kernels.discounting import present_values
from lastro.pricers.federal.context import Context

FIRST_RUN = """
import sys, lastro
first, last = lastro.write_sample(sys.argv[1])
inputs = lastro.read(sys.argv[1])
lastro.implied_rates(lastro.value_book(inputs, first, last).prices.filter(method="yield"), inputs)
"""


@pytest.mark.parametrize("threads", ["one thread", "all threads"])
def test_discounting_kernel(measure, work, threads, monkeypatch):
    names, dates = work.rows["instrument"].unique(), work.rows["date"]
    context = Context(names, dates.min(), dates.max(), work.market, lastro.load_policy())
    ids = pl.col("instrument").cast(pl.Enum(names)).to_physical()
    located = context.locate(work.rows.lazy().with_columns(id=ids.cast(pl.UInt32)))
    columns = located.select("stream", "today", truncated_rate(pl.col("rate_pct"))).collect()
    arrays = [column.to_numpy() for column in columns]
    if threads == "one thread":
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 1)
    result = measure(
        f"kernel, {threads}", lambda: present_values(context.streams, *arrays), len(dates), 25
    )
    assert result.total.min() > 0


def test_first_run_compiles_each_kernel_once(benchmark, tmp_path, note):
    command = [sys.executable, "-c", FIRST_RUN, tmp_path / "sample"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    done = benchmark.pedantic(
        lambda: subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    )
    notices = [line for line in done.stderr.splitlines() if "Compiling the kernel" in line]
    assert len(notices) == len(set(notices)) > 0
    if benchmark.stats:
        note(f"a first run compiles {len(notices)} kernels, in {benchmark.stats.stats.max:.1f} s")
