"""Federal bonds with no store: a frame in, and the same frame out with columns added.

Each function takes `date` and `instrument` columns. The VNA of an LFT, NTN-B or NTN-C comes from
a `vna` column where that is filled, or else from the fixings and projections of `market`. A row
that cannot be worked out gets a null result, with a `reason` and a `message`.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import dataframely as dy
import numpy as np
import polars as pl

from lastro.api.cells import cells_of, reasons
from lastro.api.frames import frame_argument
from lastro.api.inputs import inputs_or_empty
from lastro.arrays import NULL, Ints, choose
from lastro.arrays.conversions import nullable, to_amounts, to_floats, to_series
from lastro.exact.amounts import scaled_up
from lastro.kernels.runtime import with_nan_as_null
from lastro.kernels.threads import in_blocks
from lastro.market.lookups import Market
from lastro.messages import Message
from lastro.policy import PolicyLike
from lastro.pricers.federal import discounting, interest
from lastro.products.catalogue import Family
from lastro.products.federal.catalogue import CATALOGUE
from lastro.readers.columnar import Frame
from lastro.schemas.arguments import BondPrices, BondRates, Bonds
from lastro.schemas.inputs import Inputs

_Columns: TypeAlias = dict[str, Any]
_TYPES = {
    **dict.fromkeys(("price", "vna", "coupon"), pl.Decimal(18, 8)),
    "quotation": pl.Decimal(18, 4),
}

_ROWS_AT_ONCE = 2**17


def price_bonds(
    frame: Frame, market: Inputs | None = None, *, policy: PolicyLike = "standard"
) -> pl.DataFrame:
    """Price federal bonds from `rate_pct`: add `price`, `vna`, `quotation` and `duration_days`."""

    def priced(cells: Market, rows: pl.DataFrame) -> _Columns:
        bond, rate_pct = cells.terms, to_floats(rows["rate_pct"])
        discounting.require_discountable(bond, cells)
        is_fit = cells.is_priceable
        cells.fail(np.isnan(rate_pct), Message.COLUMN_IS_EMPTY, column="rate_pct")
        vna = discounting.vna_of(bond, cells, is_fit, _own_vna(rows))
        total, duration = discounting.discount(
            bond, cells, discounting.truncated_rate(rate_pct), is_fit
        )
        price = discounting.unit_price(bond, total, vna)
        cells.fail(price == NULL, Message.BOND_OUT_OF_RANGE)
        return {
            "price": scaled_up(price, 100),
            "vna": scaled_up(vna, 100),
            "quotation": choose(discounting.is_indexed(bond), total, NULL),
            "duration_days": duration.round(6),
        }

    return _with_columns("price_bonds", frame, BondRates, market, policy, priced)


def implied_rates(
    frame: Frame, market: Inputs | None = None, *, policy: PolicyLike = "standard"
) -> pl.DataFrame:
    """Add `rate_pct` to federal bonds: the highest rate whose PU is not under their `price`."""

    def implied(cells: Market, rows: pl.DataFrame) -> _Columns:
        bond, price_e8 = cells.terms, to_amounts(rows["price"])
        discounting.require_discountable(bond, cells)
        cells.fail(price_e8 == NULL, Message.COLUMN_IS_EMPTY, column="price")
        vna = discounting.vna_of(bond, cells, cells.is_priceable, _own_vna(rows))
        rate = discounting.implied_rate(bond, cells, price_e8, vna)
        cells.fail(rate == NULL, Message.NO_IMPLIED_RATE)
        return {"rate_pct": discounting.in_percent(rate)}

    return _with_columns("implied_rates", frame, BondPrices, market, policy, implied)


def vna(
    frame: Frame, market: Inputs | None = None, *, policy: PolicyLike = "standard"
) -> pl.DataFrame:
    """Add `vna`, the face value updated to the date: always 1,000 for an LTN or NTN-F."""

    def updated(cells: Market, rows: pl.DataFrame) -> _Columns:
        bond = cells.terms
        discounting.require_outstanding(bond, cells, bond.maturity)
        found = discounting.vna_of(bond, cells, cells.is_priceable, _own_vna(rows))
        return {"vna": scaled_up(found, 100)}

    return _with_columns("vna", frame, Bonds, market, policy, updated)


def coupons(
    frame: Frame, market: Inputs | None = None, *, policy: PolicyLike = "standard"
) -> pl.DataFrame:
    """Add `coupon`, the interest that one bond pays in cash on one of its coupon dates."""

    def paid(cells: Market, rows: pl.DataFrame) -> _Columns:
        bond = cells.terms
        discounting.require_outstanding(bond, cells, bond.maturity)
        cells.fail(~interest.is_coupon_day(bond, cells), Message.NO_COUPON)
        found = discounting.vna_of(bond, cells, cells.is_priceable, _own_vna(rows))
        return {"coupon": scaled_up(interest.coupon(bond, found), 100)}

    return _with_columns("coupons", frame, Bonds, market, policy, paid)


def _own_vna(rows: pl.DataFrame) -> Ints | None:
    return None if rows["vna"].null_count() == rows.height else to_amounts(rows["vna"])


@with_nan_as_null
def _with_columns(
    function: str,
    frame: Frame,
    schema: type[dy.Schema],
    market: Inputs | None,
    policy: PolicyLike,
    work_out: Callable[[Market, pl.DataFrame], _Columns],
) -> pl.DataFrame:
    """Add to a frame the columns that are worked out for its rows, a `reason` and a `message`."""
    original, rows = frame_argument(function, frame, schema)
    tables = inputs_or_empty(market)
    federal = tables.instruments.filter(pl.col("product").is_in(list(CATALOGUE)))
    cells = cells_of(
        rows, replace(tables, instruments=federal, quotes=tables.quotes.clear()), policy
    )

    def part(at: slice) -> pl.DataFrame:
        some = cells.fresh(cells.id[at], cells.day[at])
        is_other = ~some.terms.is_of(Family.FEDERAL)
        some.fail(is_other, Message.NOT_A_FEDERAL_BOND)
        columns = [
            to_series(values, _TYPES[name], name)
            if name in _TYPES
            else nullable(values).alias(name)
            for name, values in work_out(some, rows[at]).items()
        ]
        cells.finding[at] = some.finding
        return pl.DataFrame(columns)

    parts = in_blocks(len(cells), _ROWS_AT_ONCE, part) or [part(slice(0))]
    return original.with_columns(*pl.concat(parts), *reasons(cells.data, cells.finding))
