"""What every price says of where it came from."""

import polars as pl

from lastro.pricers.book import Book

_rule = pl.col("rule")


def with_provenance(prices: pl.LazyFrame, book: Book) -> pl.LazyFrame:
    """Finish `rule`, `source` and `quote_date`, and add the fair-value level.

    A price that no publisher gave has its rule for a source.
    """
    levels, priced = book.policy.levels, pl.col("units").is_not_null()
    adjusted = pl.col("premium_pct").is_not_null() | pl.col("provision_pct").is_not_null()
    by_rule = (
        pl.when(adjusted)
        .then(3)
        .when(_rule.is_in(levels.one))
        .then(1)
        .when(_rule.is_in(levels.two))
        .then(2)
        .otherwise(3)
    )
    at_best = book.instruments.select(levels.at_best.of(pl.col("product"))).to_series()
    return prices.with_columns(
        rule=pl.when(priced).then(_rule),
        source=pl.when(priced).then(pl.coalesce("source", _rule.cast(pl.String))),
        quote_date=pl.when(priced).then("quote_date"),
        fair_value_level=pl.when(priced).then(
            pl.max_horizontal(by_rule, pl.lit(at_best).gather("id"))
        ),
    )
