"""A run over a store: dates in chunks sized to memory, each valued and published in turn."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TypeAlias

import numpy as np
import polars as pl

from lastro import pipeline
from lastro.api.arguments import DateLike, dates_to_value
from lastro.api.inputs import nothing_to_value
from lastro.errors import LastroError
from lastro.policy import Policy
from lastro.store import inputs as stored
from lastro.store.database import connect, fetch
from lastro.store.results import STORED, RunWriter

Progress: TypeAlias = Callable[[int, int], None]
"""Called with the number of dates done, and the number in all."""

CHUNK_ROWS = 1_000_000
"""About how many prices, NAVs, quotes and lots are held in memory at once."""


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
    plan = Plan(folder, first, last, policy)
    dates, counts, done = plan.dates, Counter[str](), 0
    writer = RunWriter(folder, dates, plan.batch, policy)
    for chunk in plan.chunks:
        if progress:
            progress(done, len(dates))
        try:
            results = plan.value(chunk, policy)
            writer.publish(chunk, {table: getattr(results, table) for table in STORED})
        except LastroError as error:
            if not done:
                raise
            raise LastroError(f"{error}. The dates before {chunk[0]} are stored") from None
        counts.update(_counts(results))
        done += len(chunk)
    if progress:
        progress(done, len(dates))
    return Run(writer.number, dates[0], dates[-1], len(dates), **counts)


class Plan:
    """The `dates` to value, in `chunks`, on the inputs up to the `batch` that is the last now."""

    def __init__(
        self, folder: Path, first: DateLike, last: DateLike, policy: Policy | None
    ) -> None:
        self._folder = folder
        with connect(folder, "read") as db:
            self.batch = batch = stored.last_batch(db)
            self.dates = dates = dates_to_value(
                first, last, fetch(db, stored.current("holidays", batch)), policy
            )
            self._seen = stored.first_seen(db, batch, dates[-1])
            funds, with_terms = stored.book_size(db)
            if self._seen.is_empty() and not with_terms:
                raise nothing_to_value(dates)
            each_date = funds + with_terms + self._seen.height
            self.chunks = (
                [dates]
                if len(dates) == 1
                else _chunks(dates, each_date, stored.rows_by_date(db, batch))
            )

    def value(self, chunk: pl.Series, policy: Policy) -> pipeline.Valuation:
        """One of the chunks, with nothing stored."""
        with connect(self._folder, "read") as db:
            inputs = stored.read_inputs(db, self.batch, chunk[0], chunk[-1], policy)
        return pipeline.value(inputs, chunk, policy, self._seen)


def _chunks(dates: pl.Series, each_date: int, loaded: pl.DataFrame) -> list[pl.Series]:
    """Split the dates by the rows that they produce and the rows that they bring in."""
    loaded = loaded.filter(pl.col("date").is_between(dates[0], dates[-1], "right"))
    slots = dates.search_sorted(loaded["date"], "left").to_numpy()
    rows = each_date + np.bincount(slots, loaded["rows"].to_numpy(), len(dates))
    chunk = (rows.cumsum() - rows) // CHUNK_ROWS
    return [part["date"] for part in dates.to_frame().with_columns(n=chunk).partition_by("n")]


def _counts(results: pipeline.Valuation) -> dict[str, int]:
    unpriced, blocked = results.prices["price"].null_count(), results.nav["nav"].null_count()
    return {
        "priced": results.prices.height - unpriced,
        "unpriced": unpriced,
        "navs": results.nav.height - blocked,
        "blocked": blocked,
        "warnings": results.exceptions.filter(severity="warning").height,
    }
