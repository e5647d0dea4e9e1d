"""Each row to the pricer of its family, and the results in the columns of a book's grid."""

from collections.abc import Mapping
from functools import partial

import polars as pl

from lastro.exact.scaled import from_units, to_units
from lastro.pricers.desk.context import KEY, Desk, Pricer
from lastro.pricers.desk.futures import future_levels, price_future_trades, price_futures
from lastro.pricers.desk.linked import price_fras, price_loans, price_price_legs
from lastro.pricers.desk.options import price_options
from lastro.pricers.desk.quoted import price_currencies, price_quoted
from lastro.pricers.desk.rows import (
    GREEKS,
    MAX_VALUE,
    Harm,
    alive,
    attempt,
    flag,
    only,
    rounded_units,
)
from lastro.pricers.desk.settlements import pu_at
from lastro.pricers.desk.sums import MARGINED, price_sums, takes_a_rate
from lastro.products.desk.catalogue import Family
from lastro.schemas.codes import Code
from lastro.schemas.inputs import TRADED_AT

_value, _point = pl.col("value"), pl.col("point_value")
_AS_THEY_ARE = ("rate_pct", "foreign_price", "fx_rate", "volatility_pct", *GREEKS)
_LABELS = ("method", "curve", "source", "quote_date", "volatility_source")


def _unless_published(pricer: Pricer) -> Pricer:
    """A contract's model, which a price quoted for the contract itself overrides."""

    def price(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
        quote = desk.with_quote(rows)
        given, blank = quote["quoted_price"], quote.select(rows.columns)
        own_rate = takes_a_rate(desk) | (desk.term("family") == Family.PRICE_LEG)
        stray = ~own_rate & quote["quoted_rate_pct"].is_not_null()
        blank = flag(
            blank, stray, Code.AMBIGUOUS_RATE, "it is quoted at a rate, but takes only a price"
        )
        found = attempt(
            blank, pl.lit(given.is_null()), partial(pricer, desk=desk), ["value", "units"]
        )
        published = pl.when(given.is_not_null())
        return found.with_columns(
            model=_value,
            value=published.then(given.cast(pl.Float64)).otherwise(_value),
            units=published.then(to_units(pl.lit(given))).otherwise("units"),
            method=published.then(pl.lit("published")).otherwise("method"),
            source=published.then(quote["quoted_source"]),
            quote_date=published.then("date"),
        )

    return price


_UNDERLYINGS: dict[Family, Pricer] = {
    Family.QUOTED: price_quoted,
    Family.CURRENCY: price_currencies,
    Family.FUTURE: future_levels,
}
_PRICERS: dict[Family, Pricer] = {
    **_UNDERLYINGS,
    Family.FUTURE: price_futures,
    Family.FUTURE_TRADE: price_future_trades,
    Family.OPTION: price_options,
    Family.LENDING: _unless_published(price_loans),
    Family.PRICE_LEG: _unless_published(price_price_legs),
    Family.FRA: _unless_published(price_fras),
    Family.SUM: _unless_published(price_sums),
}


def _by_family(rows: pl.DataFrame, desk: Desk, pricers: Mapping[Family, Pricer]) -> pl.DataFrame:
    family = desk.term("family")
    for name in rows.select(family.unique().sort()).to_series():
        if name in pricers:
            rows = only(rows, family == name, partial(pricers[name], desk=desk))
    senseless = family.is_in(list(pricers)) & ~(_value.abs() < MAX_VALUE).fill_null(False)
    why = f"its price is not a number under {MAX_VALUE:,.0f}: check its terms and quotes"
    return flag(rows, senseless, Code.OUT_OF_RANGE, why).with_columns(
        units=pl.when(alive).then(pl.coalesce("units", rounded_units(_value))),
        value=pl.when(alive).then(_value),
        level=pl.when(alive).then("level"),
    )


price = partial(_by_family, pricers=_PRICERS)
levels = partial(_by_family, pricers=_UNDERLYINGS)
"""All that a derivative needs of its underlying: a future's price, but not its margin."""


def desk_grid(desk: Desk, dates: pl.Series) -> pl.DataFrame:
    """One row for each of the desk's instruments and each date, in that order."""
    wanted = desk.terms.select("instrument").join(
        dates.to_frame("date"), how="cross", maintain_order="left_right"
    )
    rows = price(desk.rows(wanted), desk)
    margined = desk.term("family").is_in(MARGINED)
    margin, notional = (
        rounded_units(points * _point) for points in (_value - pl.col("previous"), _value)
    )
    huge = margined & (margin.is_null() | notional.is_null())
    rows = flag(
        rows,
        huge,
        Code.OUT_OF_RANGE,
        "one contract is worth too much: check its terms",
        Harm.NO_MARGIN,
    )
    quoted = desk.quotes.select(KEY).unique().with_columns(quoted=True)
    ended = pl.col("reason").is_in([Code.MATURED, Code.NOT_ISSUED]).fill_null(False)
    return rows.join(quoted, on=KEY, how="left", maintain_order="left").select(
        "id",
        "date",
        "units",
        "reason",
        "point_value",
        *(pl.when(alive).then(pl.col(name).round(10)).alias(name) for name in _AS_THEY_ARE),
        *(pl.when(alive).then(name).alias(name) for name in _LABELS),
        pl.col("quoted", "checked").fill_null(False),
        template="message",
        lacking="date",
        worth=pl.when(~margined).then("units").when(pl.col("harm") < Harm.NO_MARGIN).then(margin),
        live=~ended & (alive | desk.term("listed")),
        **{
            name: from_units(pl.when(alive).then(units), 8)
            for name, units in {
                "model_price": pl.when(pl.col("model") == _value)
                .then("units")
                .otherwise(rounded_units(pl.col("model"))),
                "accrued_interest": rounded_units(pl.col("accrued")),
                "previous_price": rounded_units(pl.col("previous")),
                "notional": notional,
            }.items()
        },
    )


def openings(desk: Desk, lots: pl.DataFrame) -> pl.DataFrame:
    """For each future, `date` and price or rate: the `opening_price`, and the `margin` in 1e-8.

    `estimated` says that the settlement is not B3's.
    """
    is_future = desk.term("family") == Family.FUTURE
    lots = (
        lots.select(*KEY, *TRADED_AT)
        .unique()
        .with_columns(id=desk.id_of(pl.col("instrument")))
        .filter(is_future)
    )
    found = desk.price(
        lots, partial(_by_family, pricers={Family.FUTURE: partial(price_futures, carry=False)})
    )
    rows = found.with_columns(lots.select(TRADED_AT))
    at_rate = pu_at(rows, desk, pl.when(alive).then("trade_rate_pct"))
    opening = pl.coalesce(pl.col("trade_price").cast(pl.Float64), at_rate)
    return rows.select(
        *KEY,
        *TRADED_AT,
        opening_price=from_units(rounded_units(opening), 8),
        margin=rounded_units((_value - opening) * _point),
        estimated=pl.col("harm") > Harm.NONE,
    )
