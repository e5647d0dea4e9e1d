"""Federal bonds and cash on every date: at a published PU, at the quoted yield, or on a curve."""

import polars as pl

from lastro.exact.scaled import MILLION, in_percent, to_units, truncated_rate, unit_price
from lastro.market.curves import Curves
from lastro.market.quotes import choose_quotes, quoted_grid
from lastro.policy import Policy
from lastro.pricers.federal import pricing
from lastro.pricers.federal.context import Context
from lastro.pricers.federal.implied import with_implied_rate
from lastro.pricers.federal.interest import par
from lastro.pricers.federal.zero_curves import with_price_on_curve
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import RateKind

_ONE_REAL = 10**8
_published = to_units(pl.col("price"))
_fit = pl.col("unfit").is_null()


def at_their_quotes(
    context: Context, dates: pl.Series, quotes: pl.DataFrame, policy: Policy
) -> pl.DataFrame:
    """One row for each instrument and date, in that order, priced at its quoted or implied yield.

    All the names of one bond share its quotes, so that it has one price.
    """
    ids = context.terms.select("instrument", "listed_as").with_row_index("id")
    listed = quotes.join(ids, on="instrument").with_columns(instrument="listed_as")
    chosen = choose_quotes(listed.select(quotes.columns), policy.quotes.sources)
    rows = quoted_grid(ids.select("id", instrument="listed_as"), dates, chosen)
    not_a_yield = (pl.col("rate_kind") != RateKind.YIELD) | pl.col("index_pct").is_not_null()
    grid = pricing.with_vna(context.locate(rows.lazy()), context).with_columns(
        unfit=pl.coalesce(pricing.unfit(context), Code.AMBIGUOUS_RATE.where(not_a_yield)),
        rate=truncated_rate(pl.col("rate_pct")),
        target=pl.when(pl.col("rate_pct").is_null()).then(_published),
    )
    return _at_rate_or_target(grid.collect(), context)


def federal_grid(
    context: Context, rows: pl.DataFrame, curves: Curves, policy: Policy
) -> pl.DataFrame:
    """The rows of `at_their_quotes`, in the columns of a book's grid."""
    checked = pl.col("rate_pct").is_not_null() & pl.col("price").is_not_null()
    if policy.federal.discounting == "curve":
        rows, checked = _on_curves(rows, context, curves), pl.lit(False)
    else:
        rows = rows.with_columns(curve=pl.lit(None, pl.String), no_curve=pl.lit(None, pl.String))

    cash = context.term("product").eq_missing("CASH")
    applied = pl.when(_fit).then(pl.coalesce(_published, pl.col("model") * 100))
    no_rate = pl.col("target").is_not_null() & pl.col("rate").is_null()
    reason = pl.coalesce(
        "unfit",
        Code.AMBIGUOUS_QUOTE.where(pl.col("rivals").is_not_null()),
        Code.MISSING_CURVE.where(pl.col("no_curve").is_not_null()),
        pl.when(no_rate).then(pl.coalesce("no_vna", Code.NO_IMPLIED_RATE.literal)),
        "no_model",
    )
    has_rate = _fit & pl.coalesce("rate", "rate_pct").is_not_null()
    return (
        rows.lazy()
        .select(
            "id",
            "date",
            "vna_row",
            "rivals",
            "quoted",
            "curve",
            units=pl.when(cash).then(_ONE_REAL).otherwise(applied),
            checked=checked,
            model_price=unit_price(pl.when(cash).then(MILLION).otherwise("model")),
            rate_pct=pl.when(_fit).then(pl.coalesce(in_percent(pl.col("rate")), "rate_pct")),
            rate_kind=pl.when(has_rate).then(RateKind.YIELD.literal),
            par=unit_price(par(context)),
            vna=unit_price(pl.when(_fit).then("vna")),
            duration_days=pl.col("duration").round(6),
            method=pl.when(cash)
            .then(pl.lit("cash"))
            .when(pl.col("price").is_not_null())
            .then(pl.lit("published"))
            .when(pl.col("curve").is_not_null())
            .then(pl.lit("curve"))
            .otherwise(pl.lit("yield")),
            source=pl.when(_fit).then("source"),
            reason=pl.when(~cash).then(reason),
            template=pl.when(reason == Code.MISSING_CURVE.literal).then(
                pl.format("there is no {} curve on {}, as {}", "curve", "date", "no_curve")
            ),
        )
        .collect()
    )


def _at_rate_or_target(rows: pl.DataFrame, context: Context) -> pl.DataFrame:
    """Price at the `rate`, or at the one implied by a `target` price in units of 1e-8."""
    grid = rows.lazy()
    if rows["target"].null_count() < rows.height:
        grid = with_implied_rate(grid.rename({"target": "sought"}), context, pl.col("sought"))
        grid = grid.rename({"sought": "target"}).with_columns(rate=pl.coalesce("rate", "implied"))
    return pricing.with_model_price(grid, context).collect()


def _on_curves(rows: pl.DataFrame, context: Context, curves: Curves) -> pl.DataFrame:
    """The curve's price is the model's. The rate and duration are those that it implies."""
    rows = with_price_on_curve(rows.drop("total", "duration"), context, curves).with_columns(
        rate=pl.lit(None, pl.Int64),
        rate_pct=pl.lit(None, pl.Float64),
        target=pl.col("on_curve") * 100,
    )
    return _at_rate_or_target(rows, context).with_columns(
        model=pl.when(pl.col("rivals").is_null()).then("on_curve"),
        no_model=pl.coalesce("no_vna", Code.OUT_OF_RANGE.where(pl.col("on_curve").is_null())),
    )
