"""The prices of instruments on consecutive days."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from lastro.arrays import Days, Ints, distinct
from lastro.dates.calendar import SPAN
from lastro.instruments.book import Book
from lastro.kernels.threads import on_threads
from lastro.market.prices import Prices
from lastro.pricers.families import CELLS_AT_ONCE, by_family
from lastro.products.catalogue import Family

_RARE = ("index_pct", "outlier_pct", "premium_pct", "provision_pct", "accrued_interest_e8")
"""Columns that few cells fill. A part in which none does is spared their memory."""


class Part(NamedTuple):
    """Some instruments of one family, with a row of prices for each on each day, days innermost."""

    ids: Ints
    prices: Prices


class Grid:
    """Some instruments by some days, in parts. A part has only the columns that its family fills.

    The parts are small enough to stay in the processor's cache, and go to different threads. The
    federal bonds are one part, as a control compares them with each other.
    """

    def __init__(self, book: Book, ids: Ints, days: Days) -> None:
        self.days, self.parts = days, list[Part]()
        self._slot = np.full(SPAN, -1)
        self._slot[days] = np.arange(len(days))
        self._part_of = np.full(book.size, -1)
        self._position = np.zeros(book.size, np.int64)
        family = book.terms.family[ids]
        for _, rows in by_family(family) if len(days) else ():
            is_federal = family[rows[0]] == Family.FEDERAL.number
            pieces = 1 if is_federal else -(-len(rows) * len(days) // CELLS_AT_ONCE)
            for own in np.array_split(ids[rows], min(pieces, len(rows))):
                self._part_of[own] = len(self.parts)
                self._position[own] = np.arange(len(own))
                self.parts.append(Part(own, Prices(0)))

    def fill(self, price: Callable[[Ints, Days], Prices]) -> Self:
        """Price the cells of every part. Each part is in the grid as soon as it is done."""

        def fill_part(number: int) -> None:
            part = self.parts[number]
            self.parts[number] = Part(part.ids, price(*self.cells(part)).without_empty(_RARE))

        on_threads(fill_part, range(len(self.parts)))
        return self

    def cells(self, part: Part) -> tuple[Ints, Days]:
        """Give the id and the day of each row of a part."""
        return np.repeat(part.ids, len(self.days)), np.tile(self.days, len(part.ids))

    def has(self, ids: Ints, day: Days) -> bool:
        """Whether all of some cells are in parts that have been priced."""
        parts = distinct(self._part_of[ids])[0].tolist()
        is_priced = all(number >= 0 and self.parts[number].prices.size for number in parts)
        return is_priced and bool((self._slot[day] >= 0).all())

    def locate(self, ids: Ints, day: Days) -> list[tuple[int, Ints, Ints]]:
        """List the number of each part that some cells are in, which those are, and their rows."""
        part_of, row = self._part_of[ids], self._position[ids] * len(self.days) + self._slot[day]
        part_of[self._slot[day] < 0] = -1
        return [
            (number, own, row[own])
            for number in distinct(part_of)[0].tolist()
            if number >= 0
            for own in [np.flatnonzero(part_of == number)]
        ]

    def take(self, ids: Ints, day: Days, *columns: str) -> Prices:
        """Give the prices of some cells, in all their columns or in some."""
        found = [
            (own, (prices.select(*columns) if columns else prices)[rows])
            for number, own, rows in self.locate(ids, day)
            for prices in [self.parts[number].prices]
        ]
        is_whole = len(found) == 1 and len(found[0][0]) == len(ids)
        return found[0][1] if is_whole else Prices.placed(len(ids), found)

    def put(self, ids: Ints, day: Days, prices: Prices, columns: list[str]) -> None:
        """Replace some columns of those of some cells that the grid has."""
        for number, own, rows in self.locate(ids, day):
            self.parts[number].prices.put(rows, prices[own], columns)
