"""Each row to the pricer of its family."""

from collections.abc import Mapping
from functools import partial

import polars as pl

from lastro.exact.scaled import to_units
from lastro.pricers.desk.committee import as_decided
from lastro.pricers.desk.context import Desk, Pricer
from lastro.pricers.desk.futures import future_levels, price_future_trades, price_futures
from lastro.pricers.desk.linked import price_fras, price_loans, price_price_legs
from lastro.pricers.desk.options import price_options
from lastro.pricers.desk.quoted import price_currencies, price_quoted
from lastro.pricers.desk.rows import (
    Harm,
    alive,
    attempt,
    flag,
    only,
    rounded_units,
)
from lastro.pricers.desk.sums import price_sums, takes_a_rate
from lastro.products.desk.catalogue import Family
from lastro.schemas.codes import Code
from lastro.schemas.columns import MAX_PRICE
from lastro.schemas.vocabulary import PriceRule

_value = pl.col("value")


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
        far = (_value - given.cast(pl.Float64)).abs() > pl.col("largest") / 2
        why = "its quoted price was applied, but is far from its model's: it must be the net value"
        found = flag(found, far, Code.IMPLAUSIBLE_INPUT, why, Harm.WARNING)
        published = pl.when(given.is_not_null())
        return found.with_columns(
            model=_value,
            value=published.then(given.cast(pl.Float64)).otherwise(_value),
            units=published.then(to_units(pl.lit(given))).otherwise("units"),
            method=published.then(pl.lit("published")).otherwise("method"),
            source=published.then(quote["quoted_source"]),
            rule=published.then(quote["quoted_rule"]),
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


def by_family(rows: pl.DataFrame, desk: Desk, pricers: Mapping[Family, Pricer]) -> pl.DataFrame:
    family = desk.term("family")
    for name in rows.select(family.unique().sort()).to_series():
        if name in pricers:
            rows = only(rows, family == name, partial(pricers[name], desk=desk))
    senseless = family.is_in(list(pricers)) & ~(_value.abs() < MAX_PRICE).fill_null(False)
    why = f"its price is not a number under {MAX_PRICE:,}: check its terms and quotes"
    rows = flag(rows, senseless, Code.OUT_OF_RANGE, why).with_columns(
        units=pl.coalesce("units", rounded_units(_value)),
        rule=pl.col("rule").fill_null(PriceRule.MODEL.value),
    )
    modelled = desk.term("product").is_in(desk.policy.priced_by(PriceRule.MODEL))
    no_model = pl.format("no quote on {}, and the policy's sources for it have no model", "date")
    rows = flag(rows, (pl.col("rule") == PriceRule.MODEL) & ~modelled, Code.NO_QUOTE, no_model)
    return as_decided(rows, desk).with_columns(
        units=pl.when(alive).then("units"),
        gross=pl.when(alive).then("gross"),
        value=pl.when(alive).then(_value),
        level=pl.when(alive).then("level"),
    )


price = partial(by_family, pricers=_PRICERS)
levels = partial(by_family, pricers=_UNDERLYINGS)
"""All that a derivative needs of its underlying: a future's price, but not its margin."""
