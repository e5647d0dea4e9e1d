"""The price of every instrument on every date: a published PU, the quoted yield, or cash."""

import numpy as np
import polars as pl

from lastro.exact.scaled import (
    MILLION,
    from_units,
    in_percent,
    to_units,
    truncated_rate,
    unit_price,
)
from lastro.market.quotes import choose_quotes
from lastro.policy import Policy
from lastro.pricers import federal
from lastro.pricers.context import Context
from lastro.pricers.implied import with_implied_rate
from lastro.pricers.interest import par
from lastro.schemas.codes import Code

_ONE_REAL = 10**8
_published = to_units(pl.col("price"))
_price_only = pl.col("rate_pct").is_null() & pl.col("price").is_not_null()
_fit = pl.col("unfit").is_null()


def price_grid(
    context: Context, dates: pl.Series, quotes: pl.DataFrame, policy: Policy
) -> pl.DataFrame:
    """One row for each instrument and each of the dates, in that order.

    Beside the columns of `prices` are `units` (the price in 1e-8), `quoted`, `both_quoted` (rate
    and PU) and `rivals`. A price may have a `reason` too: why our formula could not check it.
    """
    rows = _with_quotes(context, dates, quotes, policy)
    grid = federal.with_vna(context.locate(rows.lazy()), context).with_columns(
        unfit=federal.unfit(context), rate=truncated_rate(pl.col("rate_pct"))
    )
    if rows.select(_price_only.any()).item():
        grid = with_implied_rate(grid, context, pl.when(_price_only).then(_published))
        grid = grid.with_columns(rate=pl.coalesce("rate", "implied"))

    cash = context.term("product").eq_missing("CASH")
    applied = pl.when(_fit).then(pl.coalesce(_published, pl.col("model") * 100))
    return (
        federal.with_model_price(grid, context)
        .with_columns(units=pl.when(cash).then(_ONE_REAL).otherwise(applied))
        .select(
            "id",
            "date",
            "vna_row",
            "units",
            "rivals",
            quoted=pl.col("quoted").fill_null(False),
            both_quoted=pl.col("rate_pct").is_not_null() & pl.col("price").is_not_null(),
            instrument=context.term("instrument"),
            basis=pl.lit("closing"),
            price=from_units(pl.col("units"), 8),
            model_price=unit_price(pl.when(cash).then(MILLION).otherwise("model")),
            rate_pct=pl.when(_fit).then(pl.coalesce(in_percent(pl.col("rate")), "rate_pct")),
            par=unit_price(par(context)),
            vna=unit_price(pl.when(_fit).then("vna")),
            duration_days=pl.col("duration").round(6),
            method=pl.when(cash).then(pl.lit("cash")).otherwise(_method()),
            source=pl.when(_fit).then("source"),
            quote_date=pl.when(_fit & pl.col("source").is_not_null()).then("date"),
            reason=pl.when(~cash).then(_reason()),
        )
        .collect()
    )


def _with_quotes(
    context: Context, dates: pl.Series, quotes: pl.DataFrame, policy: Policy
) -> pl.DataFrame:
    """All the names of one bond share its quotes, so that it has one price."""
    ids = context.terms.select("instrument", "listed_as").with_row_index("id")
    listed = quotes.join(ids, on="instrument").with_columns(instrument="listed_as")
    chosen = choose_quotes(listed.select(quotes.columns), policy.federal.sources)
    grid = pl.DataFrame(
        {
            "id": np.repeat(ids["id"].to_numpy(), len(dates)),
            "date": dates.gather(np.tile(np.arange(len(dates)), len(ids))),
        }
    )
    quoted = (
        chosen.join(ids.select("id", instrument="listed_as"), on="instrument")
        .drop("instrument")
        .with_columns(quoted=True)
    )
    return grid.join(quoted, on=["id", "date"], how="left", maintain_order="left")


def _method() -> pl.Expr:
    method = pl.when(pl.col("price").is_null()).then(pl.lit("yield")).otherwise(pl.lit("published"))
    return pl.when(pl.col("units").is_not_null()).then(method)


def _reason() -> pl.Expr:
    no_rate = pl.coalesce("no_vna", Code.NO_IMPLIED_RATE.literal)
    return pl.coalesce(
        "unfit",
        Code.AMBIGUOUS_QUOTE.where(pl.col("rivals").is_not_null()),
        pl.when(_price_only & pl.col("rate").is_null()).then(no_rate),
        "no_model",
    )
