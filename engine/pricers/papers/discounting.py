"""From a rate to a price, and from a price to the rate, a block of rows at a time.

Only a block's flows are laid out at once, so they stay in the processor's cache.
"""

from typing import Any, NamedTuple, TypeVar

import numpy as np
import polars as pl

from lastro.dates.calendar import to_dates
from lastro.kernels.projection import RATE, Grid, Model, Rows, flows_of, project
from lastro.kernels.runtime import Floats, Indices
from lastro.kernels.valuation import SHARE, Bases, Values, discount, itemized
from lastro.pricers.columns import nullable
from lastro.pricers.papers.implied import implied

_BLOCK_ROWS = 4096

_Columns = TypeVar("_Columns", Rows, Bases)


class Discounting(NamedTuple):
    """What the kernels need of some rows. A `rate` is NaN where it is to be found."""

    grid: Grid
    rows: Rows
    lead: Floats
    projection_line: Indices
    bases: Bases
    rate: Floats


class Discounted(NamedTuple):
    """One entry a row, NaN where it has none. The price is in millionths."""

    rate: Floats
    price: Floats
    smooth: Floats
    """The price with nothing cut."""
    duration: Floats


def discounted(model: Model, terms: Discounting, target: Floats) -> Discounted:
    """Price each row at its `rate`, or at the one that gives its `target` price."""
    grid, rows, lead, projection_line, bases, rate = terms
    found = Discounted(rate.copy(), *np.empty((3, len(rate))))

    def work(at: slice) -> None:
        block, basis = _part(rows, at), _part(bases, at)
        payments = project(model, grid, block, lead[at], projection_line[at])

        def value(rates: Floats) -> Values:
            return discount(model, grid, block, payments, basis, rates)

        sought = ~np.isnan(target[at])
        if sought.any():
            guess = np.where(basis.kind == SHARE, 1.0, 0.05)
            solved = implied(value, target[at], np.where(sought, guess, np.nan))
            found.rate[at] = np.where(sought, solved, rate[at])
        found.price[at], found.smooth[at], found.duration[at] = value(found.rate[at])

    for start in range(0, len(rate), _BLOCK_ROWS):
        work(slice(start, start + _BLOCK_ROWS))
    return found


def flow_by_flow(model: Model, terms: Discounting) -> pl.DataFrame:
    """Each `row`'s payments, with their `factor`, their `present` value and that `cut`."""
    grid, rows, lead, projection_line, bases, rate = terms
    payments = project(model, grid, rows, lead, projection_line)
    factor, present, cut = itemized(model, grid, rows, payments, bases, rate)
    row, flow = flows_of(rows, payments)
    on_curve, curve_rate = bases.line[row] >= 0, np.full(len(row), np.nan)
    curve_rate[on_curve] = grid.points[bases.line[row][on_curve], grid.column[flow][on_curve], RATE]
    return pl.DataFrame(
        {
            "row": row,
            "due": to_dates(model.flows.day[flow]),
            "business_days": model.flows.ordinal[flow] - rows.ordinal[row],
            "interest": payments.interest,
            "principal": payments.principal,
            "curve_rate": nullable(curve_rate),
            "factor": factor,
            "present": nullable(present),
            "cut": cut,
        }
    ).filter(pl.col("present") != 0)


def _part(columns: _Columns, at: slice) -> _Columns:
    parts: list[Any] = [column[at] for column in columns]
    return type(columns)(*parts)
