"""A future's settlement price on a session: B3's, the one of its rate, or else the curves'."""

from decimal import Decimal

import numpy as np
import polars as pl

from lastro.exact.rounding import as_written, settle
from lastro.exact.scaled import to_units
from lastro.pricers.columns import nullable
from lastro.pricers.desk.context import Desk
from lastro.pricers.desk.deflators import with_deflator
from lastro.pricers.desk.rows import Harm, alive, attempt, flag, floats, only
from lastro.pricers.desk.underlying import its, with_carry, with_spot
from lastro.products.desk.catalogue import Family
from lastro.products.futures import FACE
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import DAYS_A_YEAR

_RATE_PLACES = 3
_quoted, _rate = pl.col("quoted_price").cast(pl.Float64), pl.col("rate_pct")


def settlements(rows: pl.DataFrame, desk: Desk, *, with_model: bool) -> pl.DataFrame:
    """Set `level`, and `previous` if it is published. `with_model` prices the quoted ones too."""
    by_rate = desk.term("compounding").is_not_null()
    rows = desk.with_quote(rows).with_columns(rate_pct=pl.when(by_rate).then("quoted_rate_pct"))
    unquoted = _quoted.is_null() & _rate.is_null()
    swapped = by_rate & ((_rate > 1000) | (_rate.is_null() & (_quoted < 100)))
    rows = flag(
        rows, swapped, Code.OUT_OF_RANGE, "its rate or price is impossible: check its columns"
    )
    rows = rows.with_columns(
        unquoted=unquoted, sound=alive, checked=_quoted.is_not_null() & _rate.is_not_null()
    )
    rows = only(rows, by_rate, lambda some: _by_rate(some, desk))

    def theoretical(some: pl.DataFrame) -> pl.DataFrame:
        return attempt(some, pl.col("unquoted"), lambda r: _forward(r, desk), ["model", "curve"])

    rows = only(rows, ~by_rate & (pl.col("unquoted") | with_model), theoretical)
    beyond = pl.col("unquoted") & ~alive & (pl.col("reason") != Code.NO_QUOTE.literal)
    nor = pl.format("no quote on {}, nor a theoretical price: {}", "date", "message")
    rows = rows.with_columns(
        message=pl.when(beyond & pl.col("sound")).then(nor).otherwise("message")
    )
    why = pl.format("it has no quote on {}, so its price is the curves'", "date")
    return flag(rows, pl.col("unquoted"), Code.THEORETICAL_PRICE, why, Harm.WARNING).with_columns(
        level=pl.coalesce(_quoted, "model"),
        units=to_units(pl.col("quoted_price")),
        previous=pl.col("quoted_previous_price").cast(pl.Float64),
        source="quoted_source",
        rule=pl.when(~pl.col("unquoted")).then("quoted_rule"),
        quote_date=pl.when(~pl.col("unquoted")).then("date"),
        method=pl.when(_quoted.is_not_null())
        .then(pl.lit("published"))
        .when("unquoted")
        .then(pl.lit("curve"))
        .otherwise(pl.lit("yield")),
    )


def pu_at(rows: pl.DataFrame, desk: Desk, rate_pct: pl.Expr) -> pl.Series:
    """R2(100,000 / (1 + rate) ** (du / 252)), or over 1 + rate * dc / 360 for a simple one."""
    simple = rows.select(_is_simple(desk)).to_series().to_numpy()
    pct, years = floats(rows, rate_pct), floats(rows, _years(rows, desk))
    with np.errstate(divide="ignore", invalid="ignore"):  # A simple rate may be under -100%.
        growth = np.where(simple, 1 + pct / 100 * years, np.exp(np.log1p(pct / 100) * years))

    def exact(row: int) -> Decimal:
        rate, year = as_written(pct[row]) / 100, 360 if simple[row] else DAYS_A_YEAR
        term = Decimal(round(years[row] * year)) / year
        return FACE * 100 / (1 + rate * term if simple[row] else (1 + rate) ** term)

    sensible = (growth > 1e-4) & (growth < 1e6)
    cents = settle(FACE * 100 / np.where(sensible, growth, 1), 1e-14, exact, rounded=True)
    return nullable(np.where(sensible, cents / 100, np.nan))


def _is_simple(desk: Desk) -> pl.Expr:
    return desk.term("compounding").eq_missing("simple")


def _years(rows: pl.DataFrame, desk: Desk) -> pl.Expr:
    maturity = desk.term("maturity")
    by_days = (maturity - pl.col("date")).dt.total_days() / 360
    return pl.when(_is_simple(desk)).then(by_days).otherwise(desk.years(rows, "date", maturity))


def _rate_pct(log: pl.Expr, years: pl.Expr, simple: pl.Expr) -> pl.Expr:
    """As B3 writes it. With no time left, any rate will do."""
    rate = pl.when(simple).then((log.exp() - 1) / years).otherwise((log / years).exp() - 1)
    return (
        pl.when(years > 0)
        .then((rate * 100).round(_RATE_PLACES, "half_away_from_zero"))
        .otherwise(0.0)
    )


def _by_rate(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    curve = pl.when("unquoted").then(desk.term("curve"))
    rows = desk.with_growth(
        _require_quote(rows, curve.is_null()), "growth", curve, desk.term("maturity")
    )
    log = pl.coalesce((FACE / _quoted).log(), "growth")
    rate = pl.coalesce(_rate, _rate_pct(log, _years(rows, desk), _is_simple(desk)))
    rows = rows.with_columns(rate_pct=rate, curve=curve)
    rows = rows.with_columns(model=pu_at(rows, desk, _rate))
    senseless = pl.col("model").is_null() & _quoted.is_null()
    return flag(rows, senseless, Code.OUT_OF_RANGE, "its rate gives no sensible PU: check it")


def _require_quote(rows: pl.DataFrame, where: pl.Expr) -> pl.DataFrame:
    why = pl.format("no quote on {}, and its terms give no theoretical price: load one", "date")
    return flag(rows, where & pl.col("unquoted"), Code.NO_QUOTE, why)


def _forward(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """The underlying, carried to expiry. B3's dollar takes both rates at three decimals."""
    maturity, underlying, index = (desk.term(name) for name in ("maturity", "underlying", "curve"))
    lacks = maturity.is_null() | (underlying.is_null() & index.is_null())
    rows = _require_quote(rows, lacks)
    rows = only(rows, ~lacks & index.is_not_null(), lambda some: of_an_index(some, desk))
    rows = only(rows, ~lacks & index.is_null(), lambda some: of_an_asset(some, desk))
    scale = 10.0 ** desk.term("decimals").fill_null(8)
    return rows.with_columns(model=(pl.col("model") * scale + 0.5).floor() / scale)


def of_an_asset(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """The `model` price from the underlying's `spot`, `growth` and `carry`."""
    maturity, years = desk.term("maturity"), pl.col("years")
    rows = with_spot(rows, desk, desk.term("underlying"))
    rows = with_carry(rows, desk, maturity, clean=False)
    by_days = (maturity - pl.col("date")).dt.total_days() / 360
    pre = (1 + _rate_pct(pl.col("growth"), years, pl.lit(False)) / 100) ** years
    coupon = 1 + _rate_pct(pl.col("carry"), by_days, pl.lit(True)) / 100 * by_days
    as_b3_does = (its(desk, "family") == Family.CURRENCY) & ~desk.term("listed")
    growth = (
        pl.when(as_b3_does).then(pre / coupon).otherwise((pl.col("growth") - pl.col("carry")).exp())
    )
    return rows.with_columns(model=pl.col("spot") * desk.term("scale") * growth)


def of_an_index(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """The pro rata index, grown by the pré over the index's coupon (Cyrnel 4.5.2.5)."""
    index, maturity = desk.term("curve"), desk.term("maturity")
    rows = with_deflator(rows, desk, "spot", index)
    rows = desk.with_growth(rows, "growth", pl.lit("PRE"), maturity)
    rows = desk.with_growth(rows, "carry", index, maturity)
    return rows.with_columns(
        model=pl.col("spot") * (pl.col("growth") - pl.col("carry")).exp(), curve=index
    )
