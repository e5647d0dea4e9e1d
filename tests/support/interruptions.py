"""Running `lastro` in a process that is killed, or runs out of disk."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

KILLED = -9
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL and resource limits")


def interrupted(how, when, *arguments, threads=2):
    """Run a command. `interrupted.py` says what `how` and `when` may be."""
    script = Path(__file__).with_name("interrupted.py")
    command = [sys.executable, "-P", script, how, *map(str, (when, *arguments))]
    environment = os.environ | {"NUMBA_NUM_THREADS": str(threads)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert "Traceback" not in done.stderr
    return done
