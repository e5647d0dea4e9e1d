"""The funds' positions as they were loaded, laid out for the kernel that sums them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from lastro.arrays import NULL, Days, Floats, Ints, Mask, is_known, ranges
from lastro.arrays.conversions import to_amounts, to_days, to_floats
from lastro.arrays.groups import Groups, order_by
from lastro.arrays.labels import Labels
from lastro.exact.quantities import Quantities
from lastro.frames import Numbering, distinct_names
from lastro.instruments.book import Book
from lastro.kernels.runtime import frozen
from lastro.kernels.sums import Lots


class HeldToMaturity(NamedTuple):
    """The distinct instruments and purchase rates at which lots are held, by name and then rate."""

    id: Ints
    rate_pct: Floats
    lot: Ints
    item: Ints
    """Of each of those lots: its position among the distinct ones."""


class Snapshots:
    """A snapshot is all of one fund's lots on one date. They are in order of fund and then date.

    Snapshot s has lots `offsets[s]` to `offsets[s + 1]`. A fund is a position among the `funds`.
    """

    def __init__(self, positions: pl.DataFrame, wait_for_book: Callable[[], Book]) -> None:
        # A snapshot's lots nearly always come together, so it is their runs that are sorted.
        fund, day = pl.col("fund"), pl.col("date")
        opens = positions.select(fund.ne_missing(fund.shift()) | day.ne_missing(day.shift()))
        starts = opens.to_series().arg_true().to_numpy().astype(np.int64)
        names = Labels.of(positions["fund"].gather(starts))
        days = to_days(positions["date"].gather(starts))
        runs = order_by(names.codes, days)
        sizes = np.diff(starts, append=positions.height)
        each = Groups(names.codes[runs], days[runs])
        is_in_order = (np.diff(runs) == 1).all()
        order = slice(None) if is_in_order else ranges(starts[runs], sizes[runs])[1]

        def by_lot(column: str, convert: Callable[[pl.Series], Any]) -> Any:
            is_empty = positions[column].null_count() == positions.height
            return None if is_empty else convert(positions[column])[order]

        self.funds = names.names[1:]
        self.fund_numbers = Numbering(pl.Series(self.funds, dtype=pl.String))
        self.fund: Ints = names.codes[runs[each.first]].astype(np.int64) - 1
        self.day: Days = days[runs[each.first]]
        self.offsets: Ints = np.append(0, each.sum(sizes[runs]).cumsum())

        quantity = Quantities.of(positions["quantity"])
        self.quantity = Quantities._make(frozen(part[order], np.int64) for part in quantity)
        instruments, instrument = distinct_names(positions["instrument"])

        book = wait_for_book()
        ids = book.ids_of(instruments).astype(np.int32)
        self.id: Ints = frozen(ids[instrument[order]], np.int32)
        self.held_to_maturity = self._held_to_maturity(book, by_lot("htm_rate_pct", to_floats))
        self.fund_of_id: Ints = np.full(book.size + 1, -1)
        """By id: the fund of that name, or -1."""
        ids = book.ids_of(pl.Series(self.funds, dtype=pl.String))
        self.fund_of_id[ids] = np.arange(len(self.funds))
        self.fund_of_id[-1] = -1
        # Each of these is None if no lot has one.
        self.filed_cents: Ints | None = by_lot("filed_value", to_amounts)
        self.trade_price_e8: Ints | None = by_lot("trade_price", to_amounts)
        self.trade_rate_pct: Floats | None = by_lot("trade_rate_pct", to_floats)

    def of_lots(self, lots: Ints) -> Ints:
        """Give the snapshot of each of some lots."""
        return np.subtract(np.searchsorted(self.offsets, lots, "right"), 1)

    def lots_in(self, is_wanted: Mask) -> Ints:
        """List the lots, other than of zero, of the instruments that are marked by id."""
        lots = np.flatnonzero(np.append(is_wanted, False)[self.id])
        return lots[~self.quantity.at(lots).is_zero]

    def at_market(self) -> Lots:
        """Give the lots as the kernel takes them. Zeros that are never written take no memory."""
        size, filed = len(self.id), self.filed_cents
        return Lots(
            self.id,
            *self.quantity,
            is_traded=np.zeros(size, bool),
            traded_price=np.zeros(size, np.int64),
            traded_grade=np.zeros(size, np.int8),
            is_filed=np.zeros(size, bool) if filed is None else filed != NULL,
            filed_cents=frozen(np.zeros(size, np.int64) if filed is None else filed, np.int64),
        )

    def _held_to_maturity(self, book: Book, rate_pct: Floats | None) -> HeldToMaturity:
        rate_pct = np.zeros(0) if rate_pct is None else rate_pct
        lots = np.flatnonzero(is_known(rate_pct))
        lots = lots[self.id[lots] >= 0]
        name = Labels.of(book.names.gather(self.id[lots]))
        lots = lots[order_by(name.codes, rate_pct[lots])]
        same = Groups(self.id[lots], rate_pct[lots])
        return HeldToMaturity(
            self.id[lots[same.first]].astype(np.int64),
            rate_pct[lots[same.first]],
            lots,
            same.of_row,
        )
