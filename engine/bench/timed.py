"""The `lastro` command, printing the seconds of each stage as JSON once it is done."""

import json
import logging
import threading
import time

from lastro.cli import run
from lastro.stages import STAGES, WAITING


class _Stopwatch(logging.Handler):
    """Times each thread's stages apart, so those that overlap add up to more than the process."""

    def __init__(self) -> None:
        super().__init__()
        self.seconds, self._since = dict[str, float](), dict[object, float]()
        self._started = self._latest = time.perf_counter()

    def emit(self, record: logging.LogRecord) -> None:
        now, stage, thread = time.perf_counter(), record.getMessage(), threading.current_thread()
        if stage != WAITING:
            spent = now - self._since.get(thread, self._latest)
            self.seconds[stage] = self.seconds.get(stage, 0) + spent
        self._since[thread] = self._latest = now

    def as_json(self) -> str:
        """Give the seconds of each stage, and those from the first mark to the last."""
        return json.dumps([self.seconds, self._latest - self._started])


if __name__ == "__main__":
    stopwatch = _Stopwatch()
    STAGES.addHandler(stopwatch)
    STAGES.setLevel(logging.DEBUG)
    STAGES.propagate = False
    try:
        run()
    finally:
        print(stopwatch.as_json())
