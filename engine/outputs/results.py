"""The results of a block, as they are stored and as frames."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np
import polars as pl

from lastro.arrays import Days, ranges
from lastro.arrays.conversions import Table, to_frame
from lastro.funds.holdings import holdings
from lastro.policy import Policy
from lastro.schemas.columns import dtypes
from lastro.schemas.inputs import Inputs
from lastro.schemas.outputs import OUTPUTS, STORED

Results: TypeAlias = dict[str, list[Table]]
"""Each stored table, in pieces and in no order. Columns that follow from others are left out."""

_accrued = pl.col("par") - pl.col("vna")
_DERIVED = {
    "accrued_interest": pl.coalesce(_accrued, "accrued_interest"),
    "clean_price": pl.col("price") - _accrued,
    "quote_age_days": (pl.col("date") - pl.col("quote_date")).dt.total_days(),
}


@dataclass(frozen=True, eq=False)
class Valuation:
    """The output tables of a valuation."""

    prices: pl.DataFrame
    htm_prices: pl.DataFrame
    curves: pl.DataFrame
    curve_moves: pl.DataFrame
    openings: pl.DataFrame
    nav: pl.DataFrame
    cash_due: pl.DataFrame
    exceptions: pl.DataFrame
    policy: Policy = field(repr=False)
    inputs: Inputs = field(repr=False)
    """Those that were valued, with each alias replaced by the name that it stands for."""

    @cached_property
    def holdings(self) -> pl.DataFrame:
        """Every lot on every date. It is worked out on first use, as it can be very large."""
        return lots_of(self, self.nav).sort(OUTPUTS["holdings"].order)


def lots_of(results: Valuation, nav: pl.DataFrame) -> pl.DataFrame:
    """Give the `holdings` behind some rows of a valuation's `nav`, in no order."""
    positions, policy = results.inputs.positions, results.policy
    return holdings(positions, results.prices, results.htm_prices, results.openings, nav, policy)


def as_frame(name: str, pieces: Iterable[Table]) -> pl.DataFrame:
    """Put the pieces of one table together, with all its columns."""
    schema = dtypes(OUTPUTS[name].schema)
    rows = pl.concat([schema.to_frame(), *(to_frame(piece, schema) for piece in pieces)])
    return with_derived_columns(rows) if name == "prices" else rows


def with_derived_columns(prices: pl.DataFrame) -> pl.DataFrame:
    """Fill in those of its columns that follow from the others."""
    return prices.with_columns(
        each.cast(prices.schema[name]).alias(name)
        for name, each in _DERIVED.items()
        if name in prices
    )


def as_valuation(blocks: Iterable[Results], policy: Policy, inputs: Inputs) -> Valuation:
    """Put the results of some blocks together, each table in its order."""
    frames = [{name: as_frame(name, results[name]) for name in STORED} for results in blocks]
    tables = {
        name: pl.concat(each[name] for each in frames).sort(OUTPUTS[name].order) for name in STORED
    }
    return Valuation(**tables, policy=policy, inputs=inputs)


def from_day(first: int, table: Table) -> Table:
    """Keep the rows of a day and of those after it."""
    rows = np.flatnonzero(np.asarray(table["date"]) >= first)
    return {name: column[rows] for name, column in table.items()}


def repeated_on_holidays(table: Table, asked: Days, session: Days) -> Table:
    """Give each row once for each day that was `asked` for and that has the row's `session`."""
    day = np.asarray(table["date"])
    first = np.searchsorted(session, day)
    row, at = ranges(first, np.searchsorted(session, day, "right") - first)
    return {name: column[row] for name, column in table.items()} | {"date": asked[at]}
