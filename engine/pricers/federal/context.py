"""Everything a pricer may look up for a row: terms, flows, the calendar and the VNA."""

from datetime import date

import numpy as np
import polars as pl

from lastro.dates.calendar import Days, calendar_of, to_days
from lastro.kernels.runtime import frozen
from lastro.kernels.streams import Streams
from lastro.market.vna import vna_table
from lastro.policy import Policy
from lastro.products.federal.flows import cash_flows
from lastro.products.federal.terms import terms_of
from lastro.schemas.inputs import Inputs


class Context:
    """Look-up tables for a set of instruments, from the `first` date to the `last`.

    Each is built once, by instrument or by day. A row reads it by position, so nothing is joined.
    """

    def __init__(
        self, names: pl.Series, first: date, last: date, tables: Inputs, policy: Policy
    ) -> None:
        calendar = calendar_of(tables.holidays)
        dates = pl.date_range(first, last, eager=True)
        days = to_days(dates)
        editions, edition = np.unique(calendar.edition[days], return_inverse=True)
        terms = terms_of(names, tables.instruments, tables.events)
        indices = ["PRE", *sorted(set(terms["index"].drop_nulls().unique()) - {"PRE"})]
        index = pl.col("index").cast(pl.Enum(indices)).to_physical().cast(pl.UInt32).fill_null(0)

        self.terms = terms.with_columns(vna_start=index * len(dates))
        self.flows = cash_flows(terms, first)
        self.streams = _streams(terms, self.flows, calendar.counts[editions])
        self._first = first
        self._vna = vna_table(indices, dates, tables, calendar, policy)
        self._ordinal = pl.Series(np.where(calendar.is_open[days], calendar.ordinal[days], -1))
        self._first_stream = pl.Series(edition * len(terms), dtype=pl.UInt32)

    def locate(self, rows: pl.LazyFrame) -> pl.LazyFrame:
        """Add to rows of `id` and `date` what the look-ups and the kernels need.

        `today` counts the business days before the date, and is -1 if it is not one itself.
        `stream` is the row's flows under the holidays known on its date. `indexed` is whether its
        face value is updated.
        """
        day, vna_start = pl.col("day"), pl.col("vna_start")
        since_first = pl.col("date").to_physical() - (self._first - date(1970, 1, 1)).days
        return rows.with_columns(
            day=since_first.reinterpret(signed=False), vna_start=self.term("vna_start")
        ).with_columns(
            today=_look_up(self._ordinal, day),
            stream=(_look_up(self._first_stream, day) + pl.col("id")).reinterpret(signed=True),
            vna_row=vna_start + day,
            indexed=vna_start > 0,
        )

    def term(self, name: str) -> pl.Expr:
        """A column of `terms`, for each row's instrument."""
        return _look_up(self.terms[name], pl.col("id"))

    def vna(self, name: str) -> pl.Expr:
        """The `vna` in millionths of each row, or the `reason` or `message` of its absence."""
        return _look_up(self._vna[name], pl.col("vna_row"))


def _look_up(table: pl.Series, position: pl.Expr) -> pl.Expr:
    if table.null_count() == len(table) > 0:
        return pl.lit(None, table.dtype)
    return pl.lit(table).gather(position)


def _streams(terms: pl.DataFrame, flows: pl.DataFrame, counts: Days) -> Streams:
    """One stream for each edition of the calendar and each instrument, in that order."""
    editions = len(counts)
    sizes = np.bincount(flows["id"].to_numpy(), minlength=len(terms))
    half = terms["rounds_flows"].fill_null(False).to_numpy() / 2
    return Streams(
        offsets=frozen(np.append(0, np.tile(sizes, editions)).cumsum(), np.int64),
        due=frozen(counts[:, to_days(flows["date"]).clip(0)].ravel(), np.float64),
        amounts=frozen(np.tile(flows["amount"].to_numpy(), editions), np.float64),
        half=frozen(np.tile(half, editions), np.float64),
        divisor=frozen(np.tile(terms["divisor"].fill_null(1).to_numpy(), editions), np.int64),
    )
