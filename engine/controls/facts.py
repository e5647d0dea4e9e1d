"""What a control looks at, and how it says what it finds."""

from typing import Any

import numpy as np

from lastro.arrays import NULL, Floats, Ints, Mask
from lastro.findings import rows_of
from lastro.market.cells import Cells
from lastro.market.data import MarketData
from lastro.marking.grid import Grid, Part
from lastro.messages import Message
from lastro.schemas.vocabulary import PriceRule


class Facts:
    """One part of the grid, with each price beside that of the day before.

    A control is a condition on these columns. Only a cell that has a price can be flagged, and it
    may be flagged by several controls.
    """

    def __init__(self, data: MarketData, grid: Grid, part: Part) -> None:
        self.data, self.policy, self.prices = data, data.book.policy, part.prices
        self.cells = Cells(data, *grid.cells(part))
        self.terms, self.day = self.cells.terms, self.cells.day
        self.is_priced: Mask = part.prices.price_e8 != NULL
        self.has_before: Mask = np.roll(self.is_priced, 1)
        self.has_before[:: len(grid.days)] = False
        self.is_undecided: Mask = part.prices.rule != PriceRule.COMMITTEE.number
        self.flags: list[tuple[Ints, Ints]] = []
        """Rows, and the finding of each."""

    def before(self, column: Ints | Floats, null: Any) -> Any:
        """Give each cell's figure of the day before, or `null` if it had no price then."""
        return np.where(self.has_before, np.roll(column, 1), column.dtype.type(null))

    def flag(self, where: Mask, message: Message, **arguments: Any) -> None:
        """Log a message for the cells that meet a condition."""
        if where.any() and len(rows := np.flatnonzero(where & self.is_priced)):
            found = self.data.findings.add(message, len(rows), **rows_of(arguments, rows))
            self.flags.append((rows, found))


def over(amount: Floats, limit: Floats | float) -> Mask:
    """Whether an amount is past a limit, of which 0 is none. A hair of rounding does not count."""
    size = np.abs(amount)
    is_past: Mask = (size > limit) & (np.asarray(limit) > 0)
    return is_past & (size.round(9) > limit) if is_past.any() else is_past
