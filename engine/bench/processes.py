"""The time and memory of a whole process."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from lastro.errors import LastroError


class Measured(NamedTuple):
    """`gib` is its peak memory, where the system tells it."""

    seconds: float
    gib: float | None
    stages: dict[str, float]


def lastro_command(*arguments: object, threads: int | None = None) -> Measured:
    """Time a command of Lastro's, by stage. What no stage accounts for is the interpreter's."""
    names = ("POLARS_MAX_THREADS", "NUMBA_NUM_THREADS") if threads else ()
    seconds, gib, printed = _run(
        ["-m", "lastro.bench.timed", *arguments], dict.fromkeys(names, str(threads))
    )
    stages, marked = json.loads(printed.splitlines()[-1])
    return Measured(seconds, gib, stages | {"Python's own start and exit": seconds - marked})


def floor(*arguments: object) -> Measured:
    """Time `floor.py`."""
    seconds, gib, _ = _run(["-P", Path(__file__).with_name("floor.py"), *arguments], {})
    return Measured(seconds, gib, {})


def _run(arguments: Sequence[object], settings: dict[str, str]) -> tuple[float, float | None, str]:
    command, gib = [sys.executable, *map(str, arguments)], None
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=out, stderr=err, env=os.environ | settings)
        if sys.platform != "win32":
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            gib = usage.ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
        failed, seconds = process.wait(), time.perf_counter() - started
        (stream := err if failed else out).seek(0)
        printed = stream.read().decode(errors="replace")
    if failed:
        raise LastroError(f"a step of the benchmark ended with code {failed}: {printed[-400:]}")
    return seconds, gib, printed
