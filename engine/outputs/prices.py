"""The rows of `prices`, and the exceptions that go with them."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from lastro.arrays import NO_DAY, NULL, Days, Ints, Mask
from lastro.arrays.conversions import Table, as_labels
from lastro.arrays.labels import Labels
from lastro.controls import exceptions
from lastro.controls.exceptions import Exceptions
from lastro.controls.prices import Flags
from lastro.findings import Severity, code_of, has_code
from lastro.funds.ledger import CLOSING
from lastro.funds.nav import FundValues
from lastro.instruments.book import Book
from lastro.kernels.threads import on_threads
from lastro.market.cells import Cells
from lastro.market.data import MarketData
from lastro.market.prices import GREEKS, Prices
from lastro.market.quotes import all_quotes, bond_quotes
from lastro.marking.grid import Grid, Part
from lastro.memo import remembered
from lastro.products.catalogue import Family
from lastro.products.futures import feeds_a_curve
from lastro.products.tickers import is_derivative_ticker
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import BASES, Method, PriceRule, RateKind

_AMOUNTS = (
    "price",
    "model_price",
    "par",
    "vna",
    "accrued_interest",
    "unit_value",
    "previous_price",
    "notional",
)
_FLOATS = (
    *("rate_pct", "index_pct", "duration_days", "foreign_price", "fx_rate", "volatility_pct"),
    *(*GREEKS, "premium_pct", "provision_pct"),
)
_SHOWN = (
    *(f"{name}_e8" for name in _AMOUNTS),
    *_FLOATS,
    *("rate_kind", "method", "rule", "curve", "source", "volatility_source", "quote_day"),
    "finding",
)
_FEWEST_ROWS = 30_000
"""Smaller parts are put together, as each table has a fixed cost to store."""


class _Rows(NamedTuple):
    id: Ints
    day: Days
    prices: Prices
    exceptions: Exceptions


def listed_anyway(data: MarketData, grid: Grid) -> list[Mask]:
    """Mark the rows of each part that are in `prices` even if nobody holds them: live, or quoted.

    A name with no terms is not, if its quote only feeds a curve or came with one of B3's files.
    """
    book, found = data.book, []
    for part in grid.parts:
        terms, prices, days = book.terms[part.ids], part.prices, grid.days
        is_live = days >= book.known_since()[part.ids, np.newaxis]
        if terms.is_fixed_income[0]:
            is_live &= (days < terms.maturity[:, np.newaxis]) & terms.product.is_known[
                :, np.newaxis
            ]
            quotes, ids = bond_quotes(data), book.quote_ids()[part.ids]
        else:
            has_ended = has_code(prices.finding, Code.MATURED, Code.NOT_ISSUED)
            is_wanted = (prices.severity < Severity.NO_PRICE) | np.repeat(
                terms.is_loaded, len(days)
            )
            is_live &= (is_wanted & ~has_ended).reshape(is_live.shape)
            quotes, ids = all_quotes(data), part.ids
        if not is_live.all():
            row, slot = np.nonzero(~is_live & _is_ours(book)[part.ids, np.newaxis])
            is_live[row, slot] = quotes.index.at(ids[row], days[slot]) >= 0
        found.append(is_live.ravel())
    return found


def price_rows(
    data: MarketData,
    grids: list[Grid],
    values: FundValues,
    listed: list[Mask],
    flags: list[Flags],
    first: int,
) -> tuple[list[Table], list[Exceptions]]:
    """Give the rows from day `first` on that are held, or `listed`. The grids are emptied.

    `listed` and `flags` are of each part of the closing grid.
    """

    def rows_of(basis: int, number: int) -> _Rows:
        grid, is_closing = grids[basis], basis == CLOSING
        part, skipped = grid.parts[number], len(data.days) - len(grid.days)
        grid.parts[number] = Part(part.ids, Prices(0))
        is_held, is_filed, is_in_market_nav = (
            each[basis, part.ids, skipped:].ravel()
            for each in (*values.held, values.is_in_market_nav)
        )
        cells = Cells(data, *grid.cells(part))
        is_shown = is_held | is_filed | is_in_market_nav | (is_closing and listed[number])
        is_shown &= cells.day >= first
        others = flags[number] if is_closing else None
        found = exceptions.of_prices(cells, part.prices, others, is_shown, is_held, is_filed)
        rows = np.flatnonzero(is_shown)
        shown = part.prices.select(*_SHOWN)[rows]
        return _Rows(cells.id.astype(np.int32).take(rows), cells.day.take(rows), shown, found)

    tables, found = [], []
    for basis, grid in enumerate(grids):
        parts = on_threads(partial(rows_of, basis), range(len(grid.parts)))
        found += [part.exceptions for part in parts]
        tables += [_table(data.book, BASES[basis], *rows) for rows in _together(parts)]
    return tables, found


def fair_value_levels(book: Book, ids: Ints, prices: Prices) -> Ints:
    """Give each price's level: its rule's, 3 with a premium or provision, at best its product's."""
    levels = book.policy.levels
    by_rule = np.array(
        [3, *(1 if rule in levels.one else 2 if rule in levels.two else 3 for rule in PriceRule)],
        np.int32,
    )
    level = np.maximum(by_rule.take(prices.rule), _best_levels(book).take(ids))
    for name in ("premium_pct", "provision_pct"):
        if name in prices.filled:
            level[~np.isnan(prices.filled[name])] = 3
    return np.where(prices.price_e8 == NULL, np.int32(NO_DAY), level)


def _together(parts: list[_Rows]) -> Iterator[tuple[Ints, Days, Prices]]:
    """Put small parts together. Each is taken off the list, so that its memory can be reused."""
    while parts:
        some = [parts.pop(0)]
        while parts and sum(len(each.id) for each in some) < _FEWEST_ROWS:
            some.append(parts.pop(0))
        ids, days, prices, _ = zip(*some, strict=True)
        yield np.concatenate(ids), np.concatenate(days), Prices.concat(prices)


def _table(book: Book, basis: str, ids: Ints, day: Days, prices: Prices) -> Table:
    """Give some prices as rows. One that no publisher gave has its rule for a source."""
    prices.clear(prices.price_e8 == NULL, ["rule", "source", "quote_day"])
    rules = np.array([0, *(book.texts.code(rule.value) for rule in PriceRule)], np.int32)
    filled = prices.filled
    return {
        "date": day,
        "instrument": book.terms.of(ids).name,
        "basis": Labels.repeat(basis, len(ids)),
        **{name: filled[f"{name}_e8"] for name in _AMOUNTS if f"{name}_e8" in filled},
        **{name: filled[name] for name in _FLOATS if name in filled},
        **{
            name: book.texts.labels(filled[name])
            for name in ("curve", "volatility_source")
            if name in filled
        },
        "rate_kind": as_labels(prices.rate_kind, RateKind),
        "method": as_labels(prices.method, Method),
        "rule": as_labels(prices.rule, PriceRule),
        "source": book.texts.labels(
            np.where(prices.source == 0, rules.take(prices.rule), prices.source)
        ),
        "quote_date": prices.quote_day,
        "fair_value_level": fair_value_levels(book, ids, prices),
        "reason": as_labels(code_of(prices.finding).astype(np.int8), Code),
    }


@remembered
def _best_levels(book: Book) -> Ints:
    return book.terms.setting(book.policy.levels.at_best.resolved()).astype(np.int32)


@remembered
def _is_ours(book: Book) -> Mask:
    is_ours, unknown = np.ones(book.size, bool), book.ids_in(Family.UNKNOWN)
    if len(unknown):
        name = pl.lit(book.names.gather(unknown))
        is_ours[unknown] = pl.select(
            ~(feeds_a_curve(name) | is_derivative_ticker(name))
        ).to_series()
    return is_ours
