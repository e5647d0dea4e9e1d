"""What each fund holds, owes and is owed on each day of a block."""

from typing import NamedTuple

import numpy as np
import polars as pl

from lastro.arrays import NEVER, NULL, Days, Ints, Mask, distinct, marked, ranges
from lastro.arrays.conversions import to_amounts, to_days
from lastro.arrays.labels import Labels
from lastro.funds.snapshots import Snapshots
from lastro.instruments.book import Book
from lastro.kernels.runtime import frozen
from lastro.kernels.sums import Portfolios
from lastro.policy import Policy
from lastro.schemas.inputs import Inputs

CLOSING, OPENING = range(2)
"""A fund's basis."""
_LONGEST_CHAIN = 20
"""Of feeders. Funds that hold each other in a cycle would make an endless one."""


class Accounts(NamedTuple):
    """The rows of `accounts`. An item is in NAV from its `day` to the day before it `ends`."""

    rows: pl.DataFrame
    day: Days
    due: Days
    replaced_on: Days
    cents: Ints

    @classmethod
    def of(cls, accounts: pl.DataFrame) -> "Accounts":
        """Put the rows in order, and find the day on which each item's next row replaces it."""
        fund, item = pl.col("fund"), pl.col("item")
        same = (fund == fund.shift(-1)) & (item == item.shift(-1))
        rows = accounts.sort(fund, item, "date").with_columns(
            next=pl.when(same).then(pl.col("date").shift(-1))
        )
        days = to_days(rows["date"]), to_days(rows["due"], NEVER), to_days(rows["next"], NEVER)
        return cls(rows, *days, to_amounts(rows["amount"]))

    @property
    def ends(self) -> Days:
        """The day on which each is paid or replaced. From its due date on, it is in the cash."""
        return np.minimum(self.due, self.replaced_on)


class Ledger:
    """Matrices by fund and day. A fund has a NAV on the days on which it has a `snapshot`.

    A flat position in these matrices is called a row.
    """

    def __init__(self, book: Book, tables: Inputs, snapshots: Snapshots, days: Days) -> None:
        self.book, self.tables, self.days = book, tables, days
        self.snapshots = snapshots
        self.shape = len(snapshots.funds), len(days)

        first = np.searchsorted(days, snapshots.day)
        has_next = np.append(np.diff(snapshots.fund) == 0, False)[: len(first)]
        filed_until = snapshots.day + book.policy.funds.filed_max_age_days
        stop = np.where(has_next, np.roll(first, -1), len(days))
        filed_stop = np.searchsorted(days, filed_until, "right")
        columns = snapshots.offsets, snapshots.fund, first, stop, filed_stop
        self.portfolios = Portfolios._make(frozen(column, np.int64) for column in columns)
        self.snapshot = self._in_force(snapshots.fund, snapshots.day)
        self.is_valued: Mask = self.snapshot >= 0

        self.funds = tables.funds
        self.number_of_row = snapshots.fund_numbers(self.funds["fund"])
        day = to_days(self.funds["date"])
        self.shares_row = self._in_force(self.number_of_row, day)
        """The row of `funds` that is in force, or -1."""
        stated = Labels.of(self.funds["basis"])
        is_opening = np.append(stated == "opening", book.policy.funds.basis == "opening")
        self.basis = is_opening[
            self._in_force(np.where(stated.is_known, self.number_of_row, -1), day)
        ].astype(np.int8)

        self.accounts = Accounts.of(tables.accounts)
        self.receivables, self.payables = self._balances(self.accounts)

    def names(self, rows: Ints) -> Labels:
        """Give the fund of each of some rows."""
        return Labels(rows.astype(np.int32) // len(self.days) + 1, [None, *self.snapshots.funds])

    def day(self, rows: Ints) -> Days:
        """Give the day of each of some rows."""
        return np.tile(self.days, self.shape[0]).take(rows)

    def rows_of_lots(self, lots: Ints) -> tuple[Ints, Ints]:
        """List some lots once for each day on which they are held: which lot, and the row."""
        _, fund, first, stop, _ = self.portfolios
        snapshot = self.snapshots.of_lots(lots)
        return ranges(fund[snapshot] * len(self.days) + first[snapshot], (stop - first)[snapshot])

    def held_at_opening(self) -> Ints:
        """List the instruments that need an opening price: those held by funds with that quota."""
        snapshots = distinct(self.snapshot[self.is_valued & (self.basis == OPENING)])[0]
        offsets = self.snapshots.offsets
        ids = self.snapshots.id[ranges(offsets[snapshots], np.diff(offsets)[snapshots])[1]]
        return np.flatnonzero(marked(ids, self.book.size))

    def _in_force(self, fund: Ints, day: Days) -> Ints:
        """Give the latest of some rows for each fund and day, or -1. Fund -1 is left out."""
        order = np.flatnonzero((fund >= 0) & (day <= self.days[-1]))
        order = order[np.argsort(day[order], kind="stable")]
        latest = np.full(self.shape, -1, np.int32)
        latest[fund[order], np.searchsorted(self.days, day[order])] = np.arange(len(order))
        return np.append(order, -1).astype(np.int32)[np.maximum.accumulate(latest, axis=1)]

    def _balances(self, accounts: Accounts) -> tuple[Ints, Ints]:
        """Give the receivables and the payables in cents. Both are null with no open item."""
        fund = self.snapshots.fund_numbers(accounts.rows["fund"])
        first = np.searchsorted(self.days, accounts.day)
        stop = np.searchsorted(self.days, accounts.ends)
        rows = np.flatnonzero((fund >= 0) & (first < stop))

        def running_total(amounts: Ints | int) -> Ints:
            changes = np.zeros((self.shape[0], self.shape[1] + 1), np.int64)
            np.add.at(changes.ravel(), fund[rows] * changes.shape[1] + first[rows], amounts)
            np.subtract.at(changes.ravel(), fund[rows] * changes.shape[1] + stop[rows], amounts)
            return changes.cumsum(axis=1)[:, :-1]

        has_items, cents = running_total(1) > 0, accounts.cents[rows]
        receivables, payables = (
            np.where(has_items, running_total((cents * sign).clip(0)), NULL) for sign in (1, -1)
        )
        return receivables, payables


def days_before(policy: Policy, funds: pl.DataFrame, snapshots: Snapshots, first: int) -> int:
    """Count the business days that must be valued, unseen, before day `first`.

    The controls compare with the day before. If they may withhold a price, that day's own need one
    more. An opening quota is made of the close before, and so is that of any closing fund that it
    holds: each such step in a chain of feeders reaches one more day back.
    """
    stated = funds.drop_nulls("basis")
    days = 2 if policy.controls.blocking else 1
    if policy.funds.basis == "closing" and "opening" not in stated["basis"]:
        return days
    fund, basis = snapshots.fund_numbers(stated["fund"]), Labels.of(stated["basis"])
    is_long_stated = marked(
        fund[to_days(stated["date"]) < first - _LONGEST_CHAIN * 3], len(snapshots.funds) + 1
    )
    may_open, may_close = (
        marked(fund[basis == each], len(is_long_stated))
        | (~is_long_stated & (policy.funds.basis == each))
        for each in ("opening", "closing")
    )
    lots = snapshots.lots_in(snapshots.fund_of_id[:-1] >= 0)
    feeder = snapshots.fund[snapshots.of_lots(lots)]
    master = snapshots.fund_of_id[snapshots.id[lots]]
    steps = may_open.astype(np.int64)
    for _ in range(_LONGEST_CHAIN):
        through = steps[master] + (may_open[feeder] & may_close[master])
        if not (through > steps[feeder]).any():
            break
        np.maximum.at(steps, feeder, through)
    return days + int(steps[:-1].max(initial=0))
