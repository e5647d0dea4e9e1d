"""Contracts with a formula of their own: stock loans, legs that follow a price, and FRAs."""

import numpy as np
import polars as pl

from lastro.dates.calendar import Days
from lastro.kernels.conventions import year_fractions
from lastro.kernels.runtime import Floats
from lastro.market.failures import Failures
from lastro.market.fixings import term_rate
from lastro.pricers.desk.context import Desk
from lastro.pricers.desk.rows import days, flag, floats, only
from lastro.pricers.desk.underlying import its, its_currency, rates_curve, with_spot
from lastro.products.desk.catalogue import Family
from lastro.products.papers.terms import DEFAULT_LAG, Indexer
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import DAY_COUNTS, RateKind


def price_loans(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """A share to get back, and the fee accrued on its `face`. The borrower owes both."""
    start, growth = desk.term("start"), 1 + desk.term("rate_pct") / 100
    gone, whole = desk.years(rows, start, "date"), desk.years(rows, start, desk.term("maturity"))
    if desk.policy.lending.accrual == "compounded":
        share = growth**gone - 1
    else:
        share = (growth**whole - 1) * gone / whole
    rows = rows.with_columns(underlying_id=desk.id_of(desk.term("underlying")))
    rows = desk.with_fx_rate(rows, its_currency(desk))
    fee = desk.term("face") * share * pl.col("fx_rate").fill_null(1)

    def with_the_share(some: pl.DataFrame) -> pl.DataFrame:
        some = with_spot(some, desk, desk.term("underlying"))
        return some.with_columns(pl.col("value") + pl.col("spot_value"))

    rows = rows.with_columns(accrued=fee, value=fee, method=pl.lit("accrual"))
    return only(rows, desk.term("product") == "LENDING", with_the_share)


def price_price_legs(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """face * price / base * the rate's growth over the whole life, less carry and spread.

    A future's price is one for later, so it is discounted too. Splits since the start are undone.
    """
    start, maturity = desk.term("start"), desk.term("maturity")
    rows = with_spot(desk.with_quote(rows), desk, desk.term("underlying"))
    not_a_spread = pl.col("quoted_rate_kind") != RateKind.SPREAD
    rows = flag(
        rows, not_a_spread, Code.AMBIGUOUS_RATE, "a leg that follows a price takes only a spread"
    )
    abroad = its(desk, "foreign") & desk.term("instrument").is_in(_termo_legs(desk))
    rows = flag(
        rows, abroad, Code.CONFLICTING_TERMS, "a termo's underlying must be quoted in reais"
    )
    curve = pl.when(its(desk, "family") == Family.FUTURE).then(pl.lit("PRE"))
    rows = desk.with_growth(rows, "growth", curve, maturity)
    dated = rows.select("date", share=desk.term("underlying"), start=start)
    _, shares = desk.actions.since(dated, "share", "start")

    def factor(pct: pl.Expr, years: pl.Series) -> pl.Expr:
        return (1 + pct.fill_null(0) / 100) ** years

    left, spread = (
        desk.years(rows, "date", maturity),
        pl.coalesce("quoted_rate_pct", desk.term("spread_pct")),
    )
    final = desk.term("face") * pl.col("spot") * shares / desk.term("index_base")
    final *= factor(desk.term("rate_pct"), desk.years(rows, start, maturity))
    discount = (
        factor(desk.term("carry_pct"), left)
        * factor(spread, left)
        * pl.col("growth").fill_null(0).exp()
    )
    return rows.with_columns(
        value=final / discount, rate_pct=spread, curve=curve, method=pl.lit("underlying")
    )


def _termo_legs(desk: Desk) -> pl.Series:
    return (desk.terms.filter(product="TERMO")["instrument"] + "/receive").implode()


def price_fras(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """face * (market growth - contract growth) / market growth, paid as the period opens.

    The market's is the curve's forward until a term rate is fixed. A positive quantity pays fixed.
    """
    opens, closes, foreign = desk.term("start"), desk.term("maturity"), desk.term("foreign")
    today, start, end = (days(rows, day) for day in ("date", opens, closes))
    day_count = desk.term("day_count").fill_null("ACT/360").cast(pl.Enum(DAY_COUNTS)).to_physical()
    counted = desk.calendar.business_days(start, end, today)
    years = pl.Series(year_fractions(floats(rows, day_count), start, end, counted))
    lag = floats(rows, desk.term("index_lag").fill_null(DEFAULT_LAG[Indexer.TERM])).astype(np.int32)

    def fixings(name: str, at: Days, failures: Failures) -> Floats:
        set_on, rate = term_rate(desk.tables.fixings, name, start[at], lag[at], today[at])
        missing = np.isnan(rate) & (set_on <= today[at])
        failures.no_fixing(at[missing], name, set_on[missing])
        return np.where(set_on <= today[at], rate / 100, np.nan)

    curve, rate = rates_curve(desk.term("currency")), desk.term("rate_pct") / 100
    rows = desk.by_name(rows, "fixing", pl.when(foreign).then(desk.term("index")), fixings)
    rows = desk.with_growth(rows, "near", curve, opens)
    rows = desk.with_growth(rows, "far", pl.when(pl.col("fixing").is_null()).then(curve), closes)
    rows = desk.with_fx_rate(rows, desk.term("currency"))
    market = pl.coalesce(1 + pl.col("fixing") * years, (pl.col("far") - pl.col("near")).exp())
    agreed = (
        pl.when(foreign)
        .then(1 + rate * years)
        .otherwise((1 + rate) ** desk.years(rows, opens, closes))
    )
    worth = desk.term("face") * (1 - agreed / market) / pl.col("near").exp()
    return rows.with_columns(
        value=worth * pl.col("fx_rate").fill_null(1),
        foreign_price=pl.when(foreign).then(worth),
        method=pl.lit("curve"),
        curve=curve,
    )
