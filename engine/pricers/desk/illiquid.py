"""What a share is worth once its last price no longer serves."""

from collections.abc import Callable
from functools import partial

import polars as pl

from lastro.market.quotes import latest, places
from lastro.pricers.desk.context import Desk
from lastro.pricers.desk.rows import flag, only
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import PriceRule

_level, _last = pl.col("level"), pl.col("last_level")


def with_estimates(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """Set the `level` of the rows that no price `serves`, by the policy's rules in turn.

    Rows bring their `last_level`, adjusted for corporate actions, and its `quote_date`.
    """
    rules: dict[str, Callable[..., pl.DataFrame]] = {
        PriceRule.BOOK_VALUE: partial(_by_the_books, lower=False),
        PriceRule.LOWER_VALUE: partial(_by_the_books, lower=True),
        PriceRule.SECTOR_INDEX: _by_its_sector,
    }
    steps = places(desk.policy).filter(pl.col("rule").is_in(list(rules))).group_by("place", "rule")
    for _, rule, products in steps.agg("product").sort("place", "rule").rows():
        pending = ~pl.col("serves") & _level.is_null() & desk.term("product").is_in(products)
        rows = only(rows, pending, partial(rules[rule], desk=desk))
        found = _level.is_not_null() & pl.col("rule").is_null()
        rows = rows.with_columns(
            rule=pl.when(found).then(pl.lit(rule)).otherwise("rule"),
            method=pl.when(found).then(pl.lit("valuation")).otherwise("method"),
        )
    return rows


def _by_the_books(rows: pl.DataFrame, desk: Desk, *, lower: bool) -> pl.DataFrame:
    """Its book value; or the `lower` of that and the exchange's value, or else its last price."""
    books = latest(rows, desk.tables.book_values).with_columns(rows["instrument"], rows["date"])
    paid, shares = desk.actions.since(books, "instrument", "as_of")
    book, exchange = (
        pl.lit((books[name].cast(pl.Float64) - paid) / shares)
        for name in ("book_value", "exchange_value")
    )
    age = (books["date"] - books["as_of"]).dt.total_days()
    serves = pl.when(age <= desk.policy.quotes.appraisal_max_age_days)
    value = pl.min_horizontal(book, pl.coalesce(exchange, _last)) if lower else book
    return rows.with_columns(
        level=serves.then(value),
        source=serves.then(pl.lit("book_values")),
        quote_date=serves.then(books["as_of"]).otherwise("quote_date"),
    )


def _by_its_sector(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """Its last price, times what its sector's index has done since."""
    index = pl.when(_last.is_not_null()).then(desk.term("sector_index"))
    rows, now = desk.refer(rows, index, desk.levels)
    then = desk.price(rows.select(instrument=index, date="quote_date"), desk.levels)
    why = pl.format(
        "its sector's index {} has no price on {}, the date of its own last one",
        index,
        "quote_date",
    )
    rows = flag(rows, index.is_not_null() & then["level"].is_null(), Code.MISSING_UNDERLYING, why)
    return rows.with_columns(level=_last * now["level"] / then["level"], source=index)
