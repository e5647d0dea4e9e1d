"""A run over a store: dates in chunks sized to memory, each valued and published in turn."""

import gc
import logging
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TypeAlias

import numpy as np
import polars as pl

from lastro import pipeline
from lastro.api.arguments import DateLike, dates_to_value
from lastro.api.inputs import nothing_to_value
from lastro.dates.calendar import Calendar, calendar_of, to_days
from lastro.errors import LastroError
from lastro.policy import Policy
from lastro.products.names import with_names_settled
from lastro.schemas.inputs import Inputs
from lastro.store import inputs as stored
from lastro.store.batches import last_batch
from lastro.store.database import as_the_writer, connect, fetch
from lastro.store.queries import run_counts
from lastro.store.results import RunWriter

Progress: TypeAlias = Callable[[int, int], None]
"""Called with the number of dates done, and the number in all."""

CHUNK_ROWS = 1_000_000
"""About how many prices, NAVs, quotes and lots are held in memory at once."""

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
    folder: Path, first: DateLike, last: DateLike, policy: Policy, progress: Progress | None
) -> Run:
    """Value the business days from `first` to `last` on the inputs loaded so far."""
    with as_the_writer(folder):
        with connect(folder, "read") as db:
            batch = last_batch(db)
            dates = dates_to_value(
                first, last, fetch(db, stored.current("holidays", batch)), policy
            )
        writer = RunWriter(folder, dates, batch, policy)
        if len(writer.done):
            _log.warning(
                "Resuming run %d, which has its dates up to %s", writer.number, writer.done[-1]
            )
        plan = Plan(folder, dates[len(writer.done) :], batch)
        if plan.is_empty:
            raise nothing_to_value(dates)
        return stored_run(folder, writer, plan, policy, progress)


def stored_run(
    folder: Path, writer: RunWriter, plan: "Plan", policy: Policy, progress: Progress | None
) -> Run:
    """Value and publish each chunk of a plan, after the dates that the writer has `done`."""
    dates, done = pl.concat([writer.done, plan.dates]), len(writer.done)
    counts = Counter(run_counts(folder, writer.number) if done else {})
    for chunk in plan.chunks:
        if progress:
            progress(done, len(dates))
        try:
            results = plan.results(chunk, policy)
            writer.publish(chunk, results)
        except LastroError as error:
            if not done:
                raise
            raise LastroError(
                f"{error}. The dates before {chunk[0]} are stored: run it again to go on"
            ) from None
        counts.update(_counts(results))
        done += len(chunk)
        del results
        gc.collect()  # A book and its desk refer to each other.
    if progress:
        progress(done, len(dates))
    return Run(writer.number, dates[0], dates[-1], len(dates), **counts)


class Plan:
    """Some `dates` to value, in `chunks` of consecutive ones, on the inputs up to a batch."""

    def __init__(self, folder: Path, dates: pl.Series, batch: int | None = None) -> None:
        self._folder, self.dates = folder, dates
        with connect(folder, "read") as db:
            self.batch = batch = last_batch(db) if batch is None else batch
            self._seen = stored.first_seen(db, batch, dates[-1])
            self.is_empty = self._seen.is_empty() and not stored.book_size(db)[1]
            self.chunks = [dates]
            if len(dates) > 1:
                calendar = calendar_of(fetch(db, stored.current("holidays", batch)))
                each_date = sum(stored.book_size(db)) + self._seen.height
                self.chunks = _chunks(dates, calendar, each_date, stored.rows_by_date(db, batch))

    def value(self, chunk: pl.Series, policy: Policy) -> pipeline.Valuation:
        """One of the chunks, with nothing stored."""
        return pipeline.value(self._inputs(chunk, policy), chunk, policy, self._seen)

    def results(self, chunk: pl.Series, policy: Policy) -> dict[str, pl.DataFrame]:
        """The same as the tables to store, in no order."""
        return pipeline.results(
            with_names_settled(self._inputs(chunk, policy)), chunk, policy, self._seen
        )

    def _inputs(self, chunk: pl.Series, policy: Policy) -> Inputs:
        with connect(self._folder, "read") as db:
            return stored.read_inputs(db, self.batch, chunk[0], chunk[-1], policy)


def _chunks(
    dates: pl.Series, calendar: Calendar, each_date: int, loaded: pl.DataFrame
) -> list[pl.Series]:
    """Split the dates at gaps, and by the rows that they produce and bring in."""
    loaded = loaded.filter(pl.col("date").is_between(dates[0], dates[-1], "right"))
    slots = dates.search_sorted(loaded["date"], "left").to_numpy()
    rows = each_date + np.bincount(slots, loaded["rows"].to_numpy(), len(dates))
    gaps = np.diff(calendar.ordinal[to_days(dates)], prepend=0) > 1
    chunk = (rows.cumsum() - rows) // CHUNK_ROWS + gaps.cumsum()
    return [part["date"] for part in dates.to_frame().with_columns(n=chunk).partition_by("n")]


def _counts(results: Mapping[str, pl.DataFrame]) -> dict[str, int]:
    unpriced, blocked = results["prices"]["price"].null_count(), results["nav"]["nav"].null_count()
    return {
        "priced": results["prices"].height - unpriced,
        "unpriced": unpriced,
        "navs": results["nav"].height - blocked,
        "blocked": blocked,
        "warnings": results["exceptions"].filter(severity="warning").height,
    }
