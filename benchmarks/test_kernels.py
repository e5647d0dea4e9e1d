"""The discounting kernel alone, on one thread and on all, and the cost of the first run."""

import os
import subprocess
import sys

import numba
import pytest

from lastro.api.cells import cells_of
from lastro.kernels.discounting import present_values
from lastro.pricers.federal.discounting import truncated_rate

FIRST_RUN = """
import sys, lastro
first, last = lastro.write_sample(sys.argv[1])
inputs = lastro.read(sys.argv[1])
lastro.implied_rates(lastro.value_book(inputs, first, last).prices.filter(method="yield"), inputs)
"""


@pytest.mark.parametrize("threads", ["one thread", "all threads"])
def test_discounting_kernel(measure, work, threads, monkeypatch):
    cells = cells_of(work.rows, work.market, "standard")
    laid_out, calendar = cells.book.bond_flows(), cells.calendar
    flows, today = laid_out.by_edition, calendar.ordinal[cells.day]
    bond = laid_out.in_kernel(cells.id, calendar.edition[cells.day])
    rate = truncated_rate(work.rows["rate_pct"].to_numpy())
    if threads == "one thread":
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 1)
    result = measure(
        f"kernel, {threads}", lambda: present_values(flows, bond, today, rate), len(rate), 25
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
