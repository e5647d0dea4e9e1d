"""The dates of a run, in chunks sized to memory."""

from pathlib import Path

import numpy as np
import polars as pl

from lastro import pipeline
from lastro.dates.calendar import Calendar, calendar_of, to_days
from lastro.policy import Policy
from lastro.schemas.inputs import Inputs
from lastro.stages import finished
from lastro.store import inputs as stored
from lastro.store.batches import last_batch
from lastro.store.database import connect, fetch

CHUNK_ROWS = 1_500_000
"""About how many prices, NAVs, quotes and lots are held in memory at once."""


class Plan:
    """Some `dates` to value, in `chunks` of consecutive ones, on the inputs up to a batch.

    There are `at_least` so many chunks, if there are so many dates.
    """

    def __init__(
        self, folder: Path, dates: pl.Series, batch: int | None = None, *, at_least: int = 1
    ) -> None:
        self._folder, self.dates = folder, dates
        with connect(folder, "read") as db:
            self.batch = batch = last_batch(db) if batch is None else batch
            self.seen = stored.first_seen(db, batch, dates[-1])
            self.is_empty = self.seen.is_empty() and not stored.book_size(db)[1]
            self.chunks = [dates]
            if len(dates) > 1:
                calendar = calendar_of(fetch(db, stored.current("holidays", batch)))
                funds, with_terms = stored.book_size(db)
                each_date = funds + max(with_terms, self.seen.height, 1)
                self.chunks = _chunks(
                    dates, calendar, each_date, stored.rows_by_date(db, batch), at_least
                )

    def value(self, chunk: pl.Series, policy: Policy) -> pipeline.Valuation:
        """One of the chunks, with nothing stored."""
        return pipeline.value(self._inputs(chunk, policy), chunk, policy, self.seen)

    def results(self, chunk: pl.Series, policy: Policy) -> dict[str, pl.DataFrame]:
        """The same as the tables to store, in no order."""
        return pipeline.results(self._inputs(chunk, policy), chunk, policy, self.seen)

    def _inputs(self, chunk: pl.Series, policy: Policy) -> Inputs:
        with connect(self._folder, "read") as db:
            inputs = stored.read_inputs(db, self.batch, chunk[0], chunk[-1], policy)
        finished("reading inputs")
        return inputs


def _chunks(
    dates: pl.Series, calendar: Calendar, each_date: int, loaded: pl.DataFrame, at_least: int
) -> list[pl.Series]:
    """Split the dates at gaps, and by the rows that they produce and bring in."""
    loaded = loaded.filter(pl.col("date").is_between(dates[0], dates[-1], "right"))
    slots = dates.search_sorted(loaded["date"], "left").to_numpy()
    rows = each_date + np.bincount(slots, loaded["rows"].to_numpy(), len(dates))
    gaps = np.diff(calendar.ordinal[to_days(dates)], prepend=0) > 1
    chunk = (rows.cumsum() - rows) // min(CHUNK_ROWS, rows.sum() / at_least) + gaps.cumsum()
    return [part["date"] for part in dates.to_frame().with_columns(n=chunk).partition_by("n")]
