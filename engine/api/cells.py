"""The rows of a caller's frame as cells that the pricers take, with no store and no marking."""

from dataclasses import replace

import numpy as np
import polars as pl

from lastro.arrays import Days, Ints, marked
from lastro.arrays.conversions import as_labels, date_of, to_days
from lastro.dates.calendar import SPAN
from lastro.findings import code_of
from lastro.frames import distinct_names
from lastro.instruments.book import Book
from lastro.market.data import MarketData
from lastro.market.lookups import Market
from lastro.policy import PolicyLike, load_policy
from lastro.pricers.families import market_data
from lastro.schemas.codes import Code
from lastro.schemas.columns import FIRST_DATE
from lastro.schemas.inputs import Inputs


def cells_of(rows: pl.DataFrame, tables: Inputs, policy: PolicyLike) -> Market:
    """Make a cell of each row's `instrument` and `date`, in the market of some inputs."""
    (names, name), day = distinct_names(rows["instrument"]), to_days(rows["date"])
    data = market_of(tables, names.to_frame("instrument"), day, policy)
    return Market(data, data.book.ids_of(names).take(name), day)


def market_of(tables: Inputs, names: pl.DataFrame, day: Days, policy: PolicyLike) -> MarketData:
    """Make the market of the days in a column, for some instruments and those of the curves."""
    days = np.flatnonzero(marked(day if len(day) else np.zeros(1), SPAN)).astype(np.int32)
    seen = pl.concat([names, tables.quotes.select("instrument").unique()]).with_columns(
        date=FIRST_DATE
    )
    unaliased = replace(tables, aliases=tables.aliases.clear())
    book = Book(unaliased, seen, load_policy(policy), date_of(days[0]), date_of(days[-1]))
    return market_data(book, tables, days[book.calendar.is_open[days]])


def reasons(data: MarketData, finding: Ints) -> list[pl.Series]:
    """Give the `reason` and the `message` of each finding."""
    if not finding.any():
        return [
            pl.Series(name, dtype=pl.String).clear(len(finding)) for name in ("reason", "message")
        ]
    reason = as_labels(code_of(finding), Code).to_series("reason")
    return [reason, data.findings.sentences(finding).to_series("message")]
