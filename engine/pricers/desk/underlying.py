"""What a derivative is written on: its price today, and what it costs to carry."""

import polars as pl

from lastro.pricers.desk.context import Desk
from lastro.pricers.desk.rows import Harm, flag
from lastro.products.desk.catalogue import Family
from lastro.schemas.codes import Code

_ALLOWED = [Family.QUOTED, Family.CURRENCY, Family.FUTURE]


def its(desk: Desk, name: str) -> pl.Expr:
    """A term of the underlying, for rows that have its `underlying_id`."""
    return desk.term(name, "underlying_id")


def its_currency(desk: Desk) -> pl.Expr:
    """The currency that the underlying is quoted in."""
    return pl.when(its(desk, "foreign")).then(its(desk, "currency")).otherwise(pl.lit("BRL"))


def rates_curve(currency: pl.Expr) -> pl.Expr:
    """The curve that discounts a currency's cash."""
    return pl.when(currency == "BRL").then(pl.lit("PRE")).otherwise(currency + "-RATES")


def with_spot(rows: pl.DataFrame, desk: Desk, name: pl.Expr) -> pl.DataFrame:
    """Add `spot`, the underlying's price as it is quoted, `spot_value` and `underlying_id`."""
    rows = rows.with_columns(underlying_id=desk.id_of(name))
    flagged, found = desk.refer(rows, name, desk.levels)
    why = pl.format("its underlying {} is not a share, index, currency or future", name)
    unfit = ~its(desk, "family").is_in(_ALLOWED).fill_null(False)
    spot = pl.lit(found["level"].fill_null(found["value"]))
    flagged = flag(flagged, unfit, Code.CONFLICTING_TERMS, why)
    return warned_of_splits(flagged, desk, name).with_columns(spot=spot, spot_value=found["value"])


def warned_of_splits(rows: pl.DataFrame, desk: Desk, name: pl.Expr) -> pl.DataFrame:
    """Terms in `instruments` are never adjusted, so their holders are told on the ex-date."""
    if desk.tables.corporate_actions.is_empty():
        return rows
    asked = rows.select("date", share=name, before=desk.day_before(rows))
    _, became = desk.actions.since(asked, "share", "before")
    adjusts = (desk.term("family") == Family.PRICE_LEG) & desk.term("start").is_not_null()
    stated = desk.term("listed") & ~adjusts & (desk.term("product") != "RECEIPT")
    why = pl.format("{} has a split or bonus today: check these terms and the quantity held", name)
    return flag(rows, stated & (became != 1), Code.CORPORATE_ACTION, why, Harm.WARNING)


def with_carry(rows: pl.DataFrame, desk: Desk, maturity: pl.Expr, *, clean: bool) -> pl.DataFrame:
    """From `spot`: add `years`, and the logs `growth` and `carry`, to the maturity.

    forward = spot * exp(growth - carry). A future's is its own price. A currency earns its coupon,
    and under the dirty one its `spot` becomes the PTAX of the day before.
    """
    is_currency = its(desk, "family") == Family.CURRENCY
    currency = pl.when(is_currency).then(its(desk, "currency"))
    rows = rows.with_columns(
        years=desk.years(rows, "date", maturity),
        fixed_on=rows["date"] if clean else desk.day_before(rows),
    )
    rows = desk.with_fixing(rows, "ptax", currency, pl.col("fixed_on"))
    rows = desk.with_growth(rows, "growth", rates_curve(its_currency(desk)), maturity)
    rows = desk.with_growth(rows, "coupon", currency + "-CLEAN" * clean, maturity)
    earned = (desk.term("carry_pct").fill_null(0) / 100).log1p() * pl.col("years")
    return rows.with_columns(
        spot=pl.when(is_currency).then(pl.col("ptax") * its(desk, "scale")).otherwise("spot"),
        carry=pl.when(is_currency)
        .then("coupon")
        .when(its(desk, "family") == Family.FUTURE)
        .then("growth")
        .otherwise(earned),
        curve=rates_curve(its_currency(desk)),
    )
