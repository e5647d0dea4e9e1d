"""What changes in the small book on the last date: a coupon comes in, and a subscription."""

from datetime import date

import polars as pl

from lastro.kernels.cash_flows import DAYS_A_YEAR
from lastro.products.federal.catalogue import CASH
from lastro.sample.market import LAST_DATE, Market, growth
from lastro.sample.papers import FACE
from lastro.sample.sizes import stacked

PAYING = "MADE-UP-LF-COUPON"
SUBSCRIBED_PCT = 10
_RATE_PCT = 14.3
_LAST_COUPON = date(2025, 12, 30)
_quantity = pl.col("quantity")


def paying_paper(papers: pl.DataFrame, market: Market) -> pl.DataFrame:
    """A large bank's fixed-rate paper with a coupon on the last date."""
    bank = papers.filter(pool="large banks").head(1).select("issuer", "rating", "sector")
    return bank.with_columns(
        instrument=pl.lit(PAYING),
        product=pl.lit("LF"),
        issue_date=min(market.start, _LAST_COUPON),
        maturity=LAST_DATE.replace(year=2028),
        face=FACE,
        index=pl.lit("PRE"),
        rate_pct=_RATE_PCT,
        interest_months=6,
        rough_price=FACE,
        holder=pl.lit("credit"),
    )


def moved(
    positions: pl.DataFrame, funds: pl.DataFrame, market: Market
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Both tables, with the last date's rows.

    The first fund invests its subscription in what it holds, so its quota needs no valuation.
    """
    days = market.business_days(pl.lit(_LAST_COUPON), pl.lit(LAST_DATE))
    rate = growth(pl.lit(_RATE_PCT)) - 1
    coupon = pl.select(years=days / DAYS_A_YEAR).select((FACE * rate * 1e6).floor() / 1e6).item()
    holder, units = positions.filter(instrument=PAYING).select("fund", "quantity").row(0)
    received = (pl.col("instrument") == CASH) * pl.lit(units * coupon * 100).floor() / 100
    paid = positions.filter(fund=holder).with_columns((_quantity + received).round(2))

    subscriber, factor = funds.head(1), 1 + SUBSCRIBED_PCT / 100
    grown = positions.filter(fund=subscriber["fund"][0]).with_columns((_quantity * factor).round())
    issued = subscriber.with_columns((pl.col("shares") * factor).round(4))
    return _followed(positions, stacked(grown, paid)), _followed(funds, issued)


def _followed(rows: pl.DataFrame, later: pl.DataFrame) -> pl.DataFrame:
    """In a sample of one day, the later rows replace the first."""
    later = later.with_columns(date=LAST_DATE)
    return stacked(rows.join(later, on=["date", "fund"], how="anti", maintain_order="left"), later)
