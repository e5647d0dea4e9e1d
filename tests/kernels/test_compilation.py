"""What the compiler makes of the kernels, on this CPU and on others."""

import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import lastro

ASSEMBLY = """
import numpy as np
from lastro.kernels.discounting import _discount, present_values
from lastro.kernels.cash_flows import CashFlows
from lastro.kernels.runtime import frozen
ints, floats = (lambda *v: frozen(v, np.int64)), (lambda *v: frozen(v, np.float64))
flows = CashFlows(ints(0, 1), floats(532), floats(1e9), floats(0), ints(1))
print(present_values(flows, [0], [0], [14_360_000]).total[0])
if _discount.stats.cache_misses:
    print(_discount.inspect_asm(_discount.signatures[0]))
"""
THREE_REAIS = """
from lastro.kernels.sums import lot_values
print(*lot_values([3], [0], [10**8], rounded=False))
"""
X86 = platform.machine().lower() in ("x86_64", "amd64")
# The only shift by 52 is the one in `exp`, so a packed one shows the loop over flows vectorized.
PACKED_EXP = r"psllq\s+\$52, %{0}mm|shl(\.2d\s.*|\s+v\d+\.2d.*)#52|lsl\s+z\d+\.d.*#52"


def run(cache, **variables):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), **variables}
    command = [sys.executable, "-c", ASSEMBLY]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert done.stdout.startswith("753315323\n")
    return done


def test_the_loop_is_vectorized_announced_once_and_then_cached(tmp_path):
    first, second = run(tmp_path), run(tmp_path)
    assert re.search(PACKED_EXP.format("[xyz]"), first.stdout)
    assert not re.search(r"\b_?(exp|log|log1p|pow)\b\s*$", first.stdout, re.MULTILINE)
    assert "Compiling the kernel for discounting" in first.stderr
    assert (second.stdout, second.stderr) == ("753315323\n", "")


@pytest.mark.slow
def test_an_upgrade_that_changes_only_a_helper_compiles_the_kernel_again(tmp_path):
    """numba alone would keep the kernel, as its own file is the same."""
    package = shutil.copytree(
        Path(lastro.__file__).parent, tmp_path / "lastro", ignore=shutil.ignore_patterns("__py*")
    )

    def cents():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", THREE_REAIS]
        return int(subprocess.check_output(command, env=environment, cwd=tmp_path))

    assert cents() == 300
    helper = package / "kernels/runtime.py"
    helper.write_text(helper.read_text().replace("np.uint64(position)", "np.uint64(position + 1)"))
    assert cents() != 300


@pytest.mark.slow
@pytest.mark.skipif(not X86, reason="these are x86 processors")
@pytest.mark.parametrize(
    ("cpu", "needs", "register", "floor"),
    [("nehalem", "sse4.2", "x", r"\broundpd"), ("haswell", "avx2", "y", r"vroundpd.*%ymm")],
)
def test_older_processors_get_vectors_and_the_same_price(tmp_path, cpu, needs, register, floor):
    from llvmlite.binding import get_host_cpu_features

    if not get_host_cpu_features().get(needs):
        pytest.skip(f"this processor lacks {needs}")
    assembly = run(tmp_path, NUMBA_CPU_NAME=cpu, NUMBA_CPU_FEATURES="").stdout
    assert re.search(PACKED_EXP.format(register), assembly)
    assert re.search(floor, assembly)
    assert "%zmm" not in assembly
