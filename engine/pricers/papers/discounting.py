"""From a rate to a price, and from a price to the rate, a block of rows at a time.

Only a block's flows are laid out at once, so they stay in the processor's cache.
"""

from typing import Any, NamedTuple, TypeVar

import numpy as np

from lastro.kernels.projection import Grid, Model, Rows, project
from lastro.kernels.runtime import Floats, Indices
from lastro.kernels.valuation import SHARE, Bases, Values, discount
from lastro.pricers.papers.implied import implied

_BLOCK_ROWS = 4096

_Columns = TypeVar("_Columns", Rows, Bases)


class Discounted(NamedTuple):
    """One entry a row, NaN where it has none. The price is in millionths."""

    rate: Floats
    price: Floats
    smooth: Floats
    """The price with nothing cut."""
    duration: Floats


def discounted(
    model: Model,
    grid: Grid,
    rows: Rows,
    lead: Floats,
    projection_line: Indices,
    bases: Bases,
    rate: Floats,
    target: Floats,
) -> Discounted:
    """Price each row at its `rate`, or at the one that gives its `target` price."""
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


def _part(columns: _Columns, at: slice) -> _Columns:
    parts: list[Any] = [column[at] for column in columns]
    return type(columns)(*parts)
