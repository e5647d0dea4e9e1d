"""What every pricer answers. The rest of the engine knows a pricer by nothing else."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import ClassVar, NamedTuple

import numpy as np

from lastro.arrays import NULL, Days, Floats, Ints
from lastro.arrays.columns import Column, Columns, amounts, days, findings, floats, words
from lastro.arrays.groups import Groups, order_by
from lastro.instruments.book import Book
from lastro.instruments.terms import Terms
from lastro.market.data import MarketData
from lastro.market.lookups import Market
from lastro.market.prices import Marks, Prices
from lastro.policy import Policy


class MarkedBy(Enum):
    """What the marking step must find for a pricer."""

    RATE = auto()
    """A rate or a PU, from the policy's rules for bonds and papers."""
    LAST_PRICE = auto()
    SETTLEMENT = auto()
    PREMIUM = auto()
    """An option's premium, its volatility, or both."""
    OWN_QUOTE = auto()
    """A contract's spread. A price that is quoted for the contract replaces the pricer's."""
    NOTHING = auto()


@dataclass(frozen=True)
class Needs:
    """What is read from before a cell's day. Spans are in calendar days.

    The store is read as far back as the rules and pricers say here, and no further.
    """

    own_quotes: int = 0
    last_price: bool = False
    """Whether its last price is read, however old."""
    references: int = 0
    """How far back the instruments that it refers to are priced."""
    curves: int = 0
    curve_days: Days = field(default_factory=lambda: np.zeros(0, np.int32))
    """Earlier days whose curves are read, however long ago."""
    tables: Mapping[str, int] = field(default_factory=dict)
    """Other dated tables."""


class Payments(Columns):
    """What one unit pays on a business day. Where the amount is not known, `finding` says why."""

    id, day, kind = Column(np.int64, -1), days(), words()
    amount_e8, finding = amounts(), findings()
    indexation = floats()
    """What its index and currency had made of 1 by then."""

    def summed(self) -> "Payments":
        """Add up the rows of one instrument, day and kind, and put them in that order."""
        rows = self[order_by(self.id, self.day, self.kind)]
        same = Groups(rows.id, rows.day, rows.kind)
        unknown = same.first_where(rows.amount_e8 == NULL)
        return rows[same.first].copy(
            amount_e8=np.where(unknown < 0, same.sum(rows.amount_e8), NULL),
            finding=rows.at(unknown).finding,
            indexation=same.max(rows.indexation),
        )


class PresentValues(NamedTuple):
    """Each flow to come of some cells: the `row` of its cell, its day, and what it is worth."""

    row: Ints
    day: Days
    business_days: Ints
    value: Floats


class Pricer:
    """The formula of one family of instruments, as expressions of whole columns."""

    marked_by: ClassVar[MarkedBy]

    def lay_out(self, book: Book) -> None:
        """Work out beforehand what serves every date. Otherwise it is done on first use."""

    def needs(self, terms: Terms, policy: Policy, first: int, last: int) -> Needs:
        """Say what pricing these instruments from day `first` to `last` reads of earlier days."""
        return Needs()

    def price(self, terms: Terms, market: Market, mark: Marks, /) -> Prices:
        """Price each cell at its mark. `market` records what is missing, and each step."""
        raise NotImplementedError

    def payments(self, terms: Terms, data: MarketData) -> Payments:
        """List what one unit of each instrument pays on the days of a block."""
        return Payments(0)

    def present_values(self, terms: Terms, market: Market, mark: Marks, /) -> PresentValues:
        """List the flows that each cell's price is the sum of, if it is priced that way."""
        none = np.zeros(0, np.int64)
        return PresentValues(none, none, none, np.zeros(0))
