"""The sample's input tables, put together from its families of instruments."""

from typing import NamedTuple

import polars as pl

from lastro.sample import (
    contracts,
    credit,
    federal,
    funds,
    futures,
    indices,
    movements,
    options,
    papers,
    shares,
)
from lastro.sample.market import LAST_PTAX, Market
from lastro.sample.positions import positions
from lastro.sample.sizes import Size, stacked
from lastro.schemas.columns import dtypes
from lastro.schemas.inputs import INPUTS

_DOLLARS = pl.DataFrame({"instrument": "USD", "sleeve": "dollars", "rough_price": LAST_PTAX})


class Book(NamedTuple):
    """The input tables by name, and each planted `problem` with its `instrument` and `fund`."""

    tables: dict[str, pl.DataFrame]
    planted: pl.DataFrame


def book(market: Market, size: Size) -> Book:
    """A family's frame has its terms, and the `sleeve` and `rough_price` that size its lots."""
    debt, equities = papers.papers(market, size), shares.shares(size)
    liquid = equities.filter(pl.col("problem").is_null(), product="SHARE")
    calls_and_puts = options.options(liquid, size)
    deals = contracts.contracts(liquid, market, size)
    with_terms = stacked(debt, equities, calls_and_puts, deals)
    if size.has_movements:
        with_terms = stacked(with_terms, movements.paying_paper(debt, market))

    house = funds.funds(market, size)
    universe = stacked(
        with_terms, federal.bonds(), futures.held(), funds.masters(house, size), _DOLLARS
    )
    lots, fees = positions(house, universe, size), funds.accounts(house, market, size)
    planted = universe.drop_nulls("problem").join(lots, on="instrument", maintain_order="left")
    if size.has_movements:
        lots, house = movements.moved(lots, house, market)

    closes, parts = shares.closes(equities, market), contracts.coe_parts(deals)
    quotes = stacked(
        federal.quotes(market),
        futures.quotes(market, size),
        credit.quotes(debt, market),
        shares.quotes(closes),
        options.quotes(calls_and_puts, closes, market),
    )
    tables = {
        "fixings": indices.fixings(market),
        "projections": indices.projections(),
        "instruments": stacked(with_terms, parts),
        "events": papers.events(debt),
        "components": parts.select("quantity", instrument="whole", component="instrument"),
        "quotes": quotes.sort("date", maintain_order=True),
        "vertices": stacked(credit.vertices(market), futures.dollar_coupon(market)),
        "volatilities": options.surfaces(liquid, market),
        "sheets": credit.sheets(market, size),
        "bands": credit.bands(market),
        "trades": credit.trades(debt, market),
        "decisions": credit.decisions(debt),
        "positions": lots,
        "funds": house,
        "accounts": fees,
    }
    return Book(
        {name: _as_input(name, rows) for name, rows in tables.items()},
        planted.select("problem", "instrument", "fund"),
    )


def _as_input(name: str, rows: pl.DataFrame) -> pl.DataFrame:
    """The table's own columns, in its order, with exact decimals where it has them."""
    kinds = dtypes(INPUTS[name].schema)
    return rows.select(pl.col(each).cast(kind) for each, kind in kinds.items() if each in rows)
