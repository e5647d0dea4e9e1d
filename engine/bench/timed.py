"""The `lastro` command, printing the seconds of each stage as JSON once it is done."""

import atexit
import json
import logging
import time

from lastro.cli import run
from lastro.stages import STAGES


class _Stopwatch(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.seconds, self._since = dict[str, float](), time.perf_counter()

    def emit(self, record: logging.LogRecord) -> None:
        now, stage = time.perf_counter(), record.getMessage()
        self.seconds[stage], self._since = self.seconds.get(stage, 0) + now - self._since, now


if __name__ == "__main__":
    stopwatch = _Stopwatch()
    STAGES.addHandler(stopwatch)
    STAGES.setLevel(logging.DEBUG)
    STAGES.propagate = False
    atexit.register(lambda: print(json.dumps(stopwatch.seconds)))
    run()
