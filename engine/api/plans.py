"""What a run over a store is to do: its dates in blocks, and where their inputs are.

A plan is made while the engine is still being imported, so this module does not import it.
"""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from lastro.arrays import Ints
from lastro.arrays.conversions import day_of, to_days
from lastro.dates.calendar import Calendar, calendar_of
from lastro.policy import Policy
from lastro.products.tickers import UNITS_SINCE
from lastro.schemas.columns import FIRST_DATE, LAST_DATE
from lastro.schemas.inputs import INPUTS, Inputs
from lastro.store.batches import last_batch
from lastro.store.database import connect
from lastro.store.reading import InputReader

if TYPE_CHECKING:
    from lastro.api.blocks import BlockReader

BLOCK_ROWS = 2_800_000
"""About how many prices, NAVs, quotes and lots make one block."""
_MOST_DATES = 200


def split(dates: pl.Series, calendar: Calendar, rows: Ints, at_least: int = 1) -> list[pl.Series]:
    """Split dates by the `rows` that each brings, at gaps, and where tickers changed meaning."""
    days = to_days(dates)
    size = min(BLOCK_ROWS, rows.sum() / at_least)
    opens = np.diff((rows.cumsum() - rows) // size, prepend=-1) > 0
    opens[1:] |= (np.diff(calendar.ordinal[days]) > 1) | np.diff(days >= day_of(UNITS_SINCE))
    starts = np.flatnonzero(opens).tolist()
    return [
        dates[first : min(first + _MOST_DATES, stop)]
        for start, stop in zip(starts, [*starts[1:], len(days)], strict=True)
        for first in range(start, stop, _MOST_DATES)
    ]


class Plan:
    """Some `dates` to value, in `blocks` of consecutive ones, on the inputs up to a batch.

    There are `at_least` so many blocks, if there are so many dates.
    """

    def __init__(
        self, folder: Path, dates: pl.Series, batch: int | None = None, *, at_least: int = 1
    ) -> None:
        self.dates = dates
        with connect(folder, "read") as db:
            self.batch = last_batch(db) if batch is None else batch
            self.inputs = InputReader.of_store(folder, self.batch)
            self.seen = self.inputs.first_seen(dates[-1])
            self.is_empty = self.seen.is_empty() and "instruments" not in self.inputs.queries
            self.blocks = self._split(at_least) if len(dates) > 1 else [dates]

    def reader(self, policy: Policy) -> "BlockReader":
        """Make the reader of the blocks under a policy."""
        from lastro.api.blocks import BlockReader

        return BlockReader(self.inputs, self.seen, self.dates, policy)

    def _split(self, at_least: int) -> list[pl.Series]:
        """Size the blocks by the rows that each date produces, and those that it brings in."""
        inputs, dates = self.inputs, self.dates
        instruments = max(inputs.count("instruments", "instrument"), self.seen.height, 1)
        loaded = pl.concat([inputs.rows_by_date("quotes"), inputs.positions_by_date])
        loaded = loaded.filter(pl.col("date").is_between(dates[0], dates[-1], "right"))
        slots = dates.search_sorted(loaded["date"], "left").to_numpy()
        rows = np.bincount(slots, loaded["rows"].to_numpy(), len(dates))
        rows = rows + instruments + inputs.count("positions", "fund")
        return split(dates, calendar_of(inputs.whole("holidays")), rows, at_least)


def stored_inputs(folder: Path, first: date | None, last: date | None, policy: Policy) -> Inputs:
    """Read the current inputs as they were loaded: all that the dates from `first` on need."""
    from lastro.api.blocks import BlockReader

    with connect(folder, "read") as db:
        reader = InputReader.of_store(folder, last_batch(db))
        if first is None and last is None:
            return Inputs(**{name: reader.whole(name) for name in INPUTS})
        ends = [
            min(max(day, FIRST_DATE), LAST_DATE) for day in (first or date.min, last or date.max)
        ]
        dates = pl.Series("date", ends)
        blocks = BlockReader(reader, reader.first_seen(ends[1]), dates, policy)
        return blocks.as_loaded(dates, with_positions=True).tables
