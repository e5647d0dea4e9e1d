"""What dividends, splits and bonuses have made of a share between two dates."""

from typing import NamedTuple

import numpy as np
import polars as pl

from lastro.arrays import Days, Floats, Ints, gather
from lastro.arrays.conversions import to_days
from lastro.arrays.groups import SortedIndex
from lastro.instruments.book import Book
from lastro.memo import remembered
from lastro.schemas.vocabulary import Action


class _RunningTotals(NamedTuple):
    """By share and ex-date: what one original share had been paid by then, and had become."""

    rows: SortedIndex
    paid: Floats
    shares: Floats


def actions_between(book: Book, share: Ints, start: Days, end: Days) -> tuple[Floats, Floats]:
    """Give what one share of `start` has been paid by `end`, and how many shares it has become."""
    if book.tables.corporate_actions.is_empty():
        return np.zeros(len(share)), np.ones(len(share))
    totals = _running_totals(book)
    then, now = (totals.rows.at_or_before(share, day) for day in (start, end))
    paid = gather(totals.paid, now, 0) - gather(totals.paid, then, 0)
    shares_then = gather(totals.shares, then, 1)
    return paid / shares_then, gather(totals.shares, now, 1) / shares_then


@remembered
def _running_totals(book: Book) -> _RunningTotals:
    action, value = pl.col("action"), pl.col("value")
    becomes = (
        pl.when(action == Action.SPLIT).then(value).when(action == Action.BONUS).then(1 + value)
    )
    # A day's cash is paid on the shares that there were before that day's split or bonus.
    before = pl.col("shares").shift(fill_value=1)
    actions = book.tables.corporate_actions
    rows = (
        actions.with_columns(id=book.ids_of(actions["instrument"]))
        .filter(pl.col("id") >= 0)
        .sort("date", "action")
        .group_by("id", "date", maintain_order=True)
        .agg(becomes=becomes.product(), cash=value.filter(becomes.is_null()).sum())
        .with_columns(shares=pl.col("becomes").cum_prod().over("id"))
        .with_columns(paid=(pl.col("cash") * before).cum_sum().over("id"))
    )
    index = SortedIndex(rows["id"].to_numpy(), to_days(rows["date"]))
    return _RunningTotals(index, rows["paid"].to_numpy(), rows["shares"].to_numpy())
