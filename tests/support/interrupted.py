"""Run `lastro`, a date to a part, and have it die or run out of disk: HOW WHEN ARGUMENTS...

`kill N` sends SIGKILL at the Nth step that makes something durable, `timer S` does so S seconds
after the database is first opened to write, and `full N` lets no file grow past N bytes.
"""

import os
import resource
import signal
import sys
import threading
from itertools import count

import duckdb

from lastro.api import plans
from lastro.cli import main

how, when, *arguments = sys.argv[1:]
steps, connect, fsync = count(1), duckdb.connect, os.fsync


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def step():
    if how == "kill" and next(steps) == int(when):
        die()


class Connection:
    def __init__(self, path, read_only=False, config=None):
        self._db, self._writes = connect(path, read_only, config), not read_only
        if self._writes and how == "timer":
            timer = threading.Timer(float(when), die)
            timer.daemon = True
            timer.start()
        self._step()

    def _step(self):
        if self._writes:
            step()

    def __getattr__(self, name):
        return getattr(self._db, name)

    def __enter__(self):
        return self

    def commit(self):
        self._step()
        self._db.commit()

    def __exit__(self, *_):
        self._step()
        self._db.close()


def flushed(descriptor):
    step()
    fsync(descriptor)


duckdb.connect, os.fsync, plans.BLOCK_ROWS = Connection, flushed, 1
if how == "full":
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(when), int(when)))
main(arguments)
