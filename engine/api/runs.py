"""A run over a store: each block of dates valued, written and committed in turn."""

import logging
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from datetime import date
from functools import cache
from importlib import import_module
from itertools import chain
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING, TypeAlias

import polars as pl

from lastro.api.arguments import DateLike, dates_to_value, nothing_to_value
from lastro.api.plans import Plan
from lastro.arrays.conversions import date_of
from lastro.errors import LastroError
from lastro.policy import Policy
from lastro.stages import WAITING, finished
from lastro.store import inputs as stored
from lastro.store.batches import last_batch
from lastro.store.database import as_the_writer, connect, fetch
from lastro.store.parts import Part, write_part
from lastro.store.queries import run_counts
from lastro.store.results import RunWriter

if TYPE_CHECKING:
    from lastro.api.blocks import Block
    from lastro.api.cluster import Workers

Progress: TypeAlias = Callable[[int, int], None]
"""Called with the number of dates done, and the number in all."""

_BLOCKS_AT_ONCE = 2
"""Much of a block's work is for one thread. More blocks at once would take more memory."""
_log = logging.getLogger("lastro")


@dataclass(frozen=True)
class Run:
    """What a stored valuation came to. Counts are of rows, over all its dates."""

    number: int
    first: date
    last: date
    dates: int
    priced: int
    unpriced: int
    navs: int
    blocked: int
    warnings: int


def run(
    folder: Path,
    first: DateLike,
    last: DateLike,
    policy: Policy,
    progress: Progress | None,
    workers: "Workers | None" = None,
) -> Run:
    """Value the business days from `first` to `last` on the inputs loaded so far."""
    _load_the_engine_meanwhile()
    finished("starting")
    with as_the_writer(folder), ExitStack() as stack:
        count = stack.enter_context(workers.connected()) if workers else 1
        with connect(folder, "read") as db:  # While it is open, others cost nothing to open.
            batch = last_batch(db)
            decreed = fetch(db, stored.current("holidays", batch))
            dates = dates_to_value(first, last, decreed, policy)
            writer = RunWriter(folder, dates, batch, policy)
            plan = Plan(folder, dates[len(writer.done) :], batch, at_least=count)
            if len(writer.done):
                resumed = writer.number, writer.done[-1]
                _log.warning("Resuming run %d, which has its dates up to %s", *resumed)
            if plan.is_empty:
                raise nothing_to_value(dates)
            parts = (workers.parts if workers else own_parts)(folder, plan, policy)
        return stored_run(folder, writer, plan, stack.enter_context(closing(parts)), progress)


@cache
def _load_the_engine_meanwhile() -> None:
    """Import the engine and read its compiled kernels on a thread, while DuckDB makes the plan."""

    def load() -> None:
        with suppress(Exception):  # The run meets the same fault when it comes to need the engine.
            import_module("lastro.api.blocks")
            import_module("lastro.kernels.runtime").load_cached_kernels()

    Thread(target=load).start()


def own_parts(folder: Path, plan: Plan, policy: Policy) -> Generator[Part, None, None]:
    """Value and write each block in this process. The first is read at once."""
    from lastro.kernels.threads import overlapped

    def value_and_write(block: "Block") -> Part:
        finished(WAITING)
        part = write_part(folder, date_of(block.days[0]), block.value())
        finished("storing")
        return part

    reader = plan.reader(policy)
    blocks = chain(iter([reader.read(plan.blocks[0])]), map(reader.read, plan.blocks[1:]))
    return overlapped(value_and_write, blocks, min(len(plan.blocks), _BLOCKS_AT_ONCE))


def stored_run(
    folder: Path, writer: RunWriter, plan: Plan, parts: Iterator[Part], progress: Progress | None
) -> Run:
    """Commit the part of each block in turn, after the dates that the writer has `done`."""
    dates, done = pl.concat([writer.done, plan.dates]), len(writer.done)
    counts = Counter(run_counts(folder, writer.number) if done else {})
    for block in plan.blocks:
        if progress:
            progress(done, len(dates))
        try:
            part = next(parts)
            finished(WAITING)
            writer.commit(block, part)
        except LastroError as error:
            if not done:
                raise
            raise LastroError(
                f"{error}. The dates before {block[0]} are stored: run it again to go on"
            ) from None
        counts.update(part.counts)
        done += len(block)
        finished("storing")
    if progress:
        progress(done, len(dates))
    return Run(writer.number, dates[0], dates[-1], len(dates), **counts)
