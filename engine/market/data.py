"""The market of a block of dates: what is read for it, and what is built once for it."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from lastro.arrays import Days, Floats, distinct
from lastro.findings import Findings
from lastro.instruments.book import Book
from lastro.market.curves.curve import CurveSet
from lastro.market.curves.inputs import QuotedBonds
from lastro.market.curves.selection import Curves, OpeningCurves
from lastro.memo import HasMemo, remembered
from lastro.schemas.inputs import Inputs

BondsOnDays: TypeAlias = Callable[["MarketData", Days], QuotedBonds]


class MarketData(HasMemo):
    """`days` are business days, in order. `tables` has their inputs, and those looked back to.

    The government's curves are fitted to federal bonds' prices. `quoted_bonds` gives those.
    """

    at_opening = False
    """Whether nothing of each day's own market is out yet."""
    unrounded = False
    """Whether prices are wanted with no official truncation, as a sensitivity needs them."""

    def __init__(
        self, book: Book, tables: Inputs, days: Days, quoted_bonds: BondsOnDays, history: int = 0
    ) -> None:
        super().__init__()
        self.book, self.tables, self.days, self.quoted_bonds = book, tables, days, quoted_bonds
        self.findings, self._history = Findings(), history

    @remembered
    def curves(self) -> Curves:
        """Give the curves of the days, and of the `history` of business days before them."""
        first = self.book.calendar.ordinal[self.days[:1]].sum()
        earlier = self.book.calendar.open_days[max(first - self._history, 0) : first]
        return Curves(self, np.concatenate([earlier, self.days]))

    def curves_for(self, day: Days) -> CurveSet:
        """Give curves that cover the business days in a column, however early they are."""
        days = distinct(day)[0]
        days = days[days >= 0]
        days = days[self.book.calendar.is_open[days]]
        if (self.curves().dates.slot[days] >= 0).all():
            return self.curves()
        return self._other_curves(tuple(days.tolist()))

    def currency_factors(self, currency: str) -> Floats:
        """Give what each scenario multiplies a currency's price in reais by."""
        raise NotImplementedError("only a market in scenarios moves currencies")

    @remembered
    def _other_curves(self, days: tuple[int, ...]) -> Curves:
        return Curves(self, np.array(days, np.int32))


class Variant(MarketData):
    """A market that shares another's inputs and its log of findings, and has other curves."""

    def __init__(self, base: MarketData) -> None:
        super().__init__(base.book, base.tables, base.days, base.quoted_bonds)
        self.base, self.findings = base, base.findings


class OpeningMarket(Variant):
    """The market at the opening of each day, which is the close of the business day before."""

    at_opening = True

    def curves_for(self, day: Days) -> CurveSet:
        days = distinct(day)[0]
        if np.isin(days, self.days).all():
            days = self.days
        days = days[days >= 0]
        return self._opening_curves(tuple(days[self.book.calendar.is_open[days]].tolist()))

    @remembered
    def _opening_curves(self, days: tuple[int, ...]) -> OpeningCurves:
        opened = np.array(days, np.int32)
        return OpeningCurves(self.base.curves_for(self.book.calendar.day_before(opened)), opened)


@remembered
def at_opening(closing: MarketData) -> OpeningMarket:
    """Give the market with which each of a block's days opens."""
    return OpeningMarket(closing)
