"""The `lastro` command. Every failure ends here as a message and an exit code."""

import atexit
import gc
import io
import os
import sys
from contextlib import suppress

from lastro.cli.commands import app
from lastro.cli.console import complain
from lastro.errors import LastroError

BAD_INPUT = 2
INTERNAL_ERROR = 70


def run() -> None:
    """Run `main`, in a process that does nothing else."""
    # Or else Arrow keeps a pool of its own, beside the memory that NumPy has just freed.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads spin at the start.
    gc.set_threshold(200_000)  # Imports make many objects, and no garbage.
    exit_code: list[int] = []
    atexit.register(_leave_at_once, exit_code)  # Handlers that are registered later run before it.
    try:
        main()
    except SystemExit as stopped:
        exit_code += [stopped.code] if isinstance(stopped.code, int) else []
        raise


def _leave_at_once(exit_code: list[int]) -> None:
    """End the process without taking the libraries apart, which is a twentieth of a small run."""
    with suppress(OSError, ValueError):  # Python's own exit then reports a stream that failed.
        sys.stdout.flush()
        sys.stderr.flush()
        if exit_code:
            os._exit(exit_code[0])


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and exit with its code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="lastro")
    except LastroError as error:
        complain(str(error))
        sys.exit(BAD_INPUT)
    except SystemExit:
        raise
    except BaseException as error:  # A panic in Polars is not an Exception.
        if os.environ.get("LASTRO_DEBUG"):
            raise
        complain(
            "out of memory"
            if isinstance(error, MemoryError)
            else f"Lastro failed unexpectedly ({type(error).__name__}: {error}). "
            "Set LASTRO_DEBUG=1 to see where"
        )
        sys.exit(INTERNAL_ERROR)
