"""Federal bonds and cash on every date: at a published PU, at the quoted yield, or on a curve."""

import polars as pl

from lastro.exact.scaled import MILLION, in_percent, to_units, truncated_rate, unit_price
from lastro.frames import collected
from lastro.market.curves import Curves
from lastro.policy import Policy
from lastro.pricers.federal import pricing
from lastro.pricers.federal.context import Context
from lastro.pricers.federal.implied import with_implied_rate
from lastro.pricers.federal.interest import par
from lastro.pricers.federal.messages import with_message
from lastro.pricers.federal.zero_curves import with_price_on_curve
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import RateKind

_ONE_REAL = 10**8
_published = to_units(pl.col("price"))
_fit = pl.col("unfit").is_null()


def at_quotes(context: Context, rows: pl.DataFrame) -> pl.DataFrame:
    """Rows of `id`, `date` and a quote's figures, priced at their quoted or implied yield."""
    not_a_yield = (pl.col("rate_kind") != RateKind.YIELD) | pl.col("index_pct").is_not_null()
    grid = pricing.with_vna(context.locate(rows.lazy()), context).with_columns(
        unfit=pl.coalesce(pricing.unfit(context), Code.AMBIGUOUS_RATE.where(not_a_yield)),
        rate=truncated_rate(pl.col("rate_pct")),
        target=pl.when(pl.col("rate_pct").is_null()).then(_published),
    )
    return _at_rate_or_target(grid.pipe(collected), context)


def price_federal(
    context: Context, rows: pl.DataFrame, curves: Curves | None, policy: Policy
) -> pl.DataFrame:
    """Price rows in their order: on the `curves` if they are given, and else by yield."""
    rows = at_quotes(context, rows)
    checked = pl.col("rate_pct").is_not_null() & pl.col("price").is_not_null()
    if curves:
        rows, checked = _on_curves(rows, context, curves), pl.lit(False)
    else:
        rows = rows.with_columns(curve=pl.lit(None, pl.String), no_curve=pl.lit(None, pl.String))

    cash = context.term("product").eq_missing("CASH")
    passed_over = checked & pl.col("model").is_not_null() & (policy.federal.applies == "model")
    published = pl.when(~passed_over).then(_published)
    applied = pl.when(_fit).then(pl.coalesce(published, pl.col("model") * 100))
    no_rate = pl.col("target").is_not_null() & pl.col("rate").is_null()
    reason = pl.coalesce(
        "unfit",
        Code.AMBIGUOUS_QUOTE.where(pl.col("rivals").is_not_null()),
        Code.MISSING_CURVE.where(pl.col("no_curve").is_not_null()),
        pl.when(no_rate).then(pl.coalesce("no_vna", Code.NO_IMPLIED_RATE.literal)),
        "no_model",
    )
    has_rate = _fit & pl.coalesce("rate", "rate_pct").is_not_null()
    priced = rows.lazy().select(
        "id",
        "date",
        "vna_row",
        "curve",
        "no_curve",
        units=pl.when(cash).then(_ONE_REAL).otherwise(applied),
        published_price=pl.when(checked).then("price"),
        model_price=unit_price(pl.when(cash).then(MILLION).otherwise("model")),
        rate_pct=pl.when(_fit).then(pl.coalesce(in_percent(pl.col("rate")), "rate_pct")),
        rate_kind=pl.when(has_rate).then(RateKind.YIELD.literal),
        par=unit_price(par(context)),
        vna=unit_price(pl.when(_fit).then("vna")),
        duration_days=pl.col("duration").round(6),
        method=pl.when(cash)
        .then(pl.lit("cash"))
        .when(published.is_not_null())
        .then(pl.lit("published"))
        .when(pl.col("curve").is_not_null())
        .then(pl.lit("curve"))
        .otherwise(pl.lit("yield")),
        reason=pl.when(~cash).then(reason),
    )
    no_curve = pl.format("there is no {} curve on {}, as {}", "curve", "date", "no_curve")
    return with_message(priced.pipe(collected), context, {Code.MISSING_CURVE: no_curve})


def _at_rate_or_target(rows: pl.DataFrame, context: Context) -> pl.DataFrame:
    """Price at the `rate`, or at the one implied by a `target` price in units of 1e-8."""
    grid = rows.lazy()
    if rows["target"].null_count() < rows.height:
        grid = with_implied_rate(grid.rename({"target": "sought"}), context, pl.col("sought"))
        grid = grid.rename({"sought": "target"}).with_columns(rate=pl.coalesce("rate", "implied"))
    return pricing.with_model_price(grid, context).pipe(collected)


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
