"""What the passing of time did to each instrument: its index's growth, and what it paid."""

import numpy as np
import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.scenarios.rewinding import days_move
from lastro.dates.calendar import to_days
from lastro.exact.scaled import MILLION
from lastro.frames import collected, sum_if_known
from lastro.pricers.columns import nullable
from lastro.pricers.federal.pricing import with_vna
from lastro.pricers.papers.accrual import exchange_rates, state_on, unfit
from lastro.pricers.payments import PAYMENTS, payments
from lastro.products.desk.catalogue import Family
from lastro.products.federal.catalogue import FACE
from lastro.schemas.vocabulary import DAILY_RATES

_OF_INTEREST = ("PRE", *DAILY_RATES)


def with_time_passed(rows: pl.DataFrame, before: Close, after: Close) -> pl.DataFrame:
    """To rows by the later close's `id`, whose `paid` is of dividends: add what else they `paid`.

    `updated` is the share of a later value that the index or the currency made, and `updated_paid`
    that part of the payments. CDI and Selic are interest, and update nothing.
    """
    names = rows.filter(pl.col("old_method").is_not_null() | pl.col("family").is_null())[
        "instrument"
    ]
    dates = after.calendar.open_dates(before.session, after.session)[1:]
    paid = PAYMENTS.to_frame()
    if len(dates):
        book = after.book if len(dates) == 1 else after.book_on(dates)
        paid = payments(book, names)

    ids = rows.select(before.book.id_of(pl.col("instrument"))).to_series()
    then, now = _factors(before).gather(ids), _factors(after)
    updates = pl.col("fx").is_not_null() | ~pl.col("index").is_in(_OF_INTEREST)
    rows = rows.with_columns(then=pl.when(updates & pl.col("family").is_null()).then(then), now=now)
    totals = (
        paid.join(rows.select("instrument", "then", "fx"), on="instrument")
        .with_columns(amount=pl.col("units") / 1e8)
        .with_columns(update=pl.col("amount") * (1 - pl.col("then") / pl.col("updated_by")))
        .sort("date", "kind")
        .group_by("instrument")
        .agg(due=sum_if_known("amount"), updated_paid=pl.sum("update"), pays=True)
    )
    return rows.join(totals, on="instrument", how="left", maintain_order="left").with_columns(
        paid=pl.when("pays")
        .then("due")
        .when(pl.col("family") == Family.QUOTED)
        .then(pl.col("paid") * pl.col("fx_rate"))
        .otherwise("paid"),
        updated=(1 - pl.col("then") / pl.col("now")).fill_null(0),
        updated_paid=pl.col("updated_paid").fill_null(0),
    )


def _factors(close: Close) -> pl.Series:
    """By `id`: a bond's or paper's index factor times its exchange rate; null if either lacks.

    On a dirty coupon, the curve holds the day's move of the currency, which is counted here.
    """
    bonds, factor = close.book.bonds, np.full(close.terms.height, np.nan)
    federal = bonds.federal.terms.select(
        id=pl.int_range(pl.len(), dtype=pl.UInt32), date=close.session
    )
    vna = with_vna(bonds.federal.locate(federal.lazy()), bonds.federal).pipe(collected)["vna"]
    factor[: federal.height] = (vna / (FACE * MILLION)).to_numpy()
    if papers := bonds.papers:
        paper = np.arange(papers.terms.height, dtype=np.int32)
        day = np.repeat(to_days(close.book.dates), len(paper))
        failures = unfit(papers, paper, day)
        rate = exchange_rates(papers, paper, day, failures)
        indexed = state_on(papers, paper, day, None, failures).rows.index_factor * rate
        factor[federal.height : bonds.terms.height] = np.where(failures.clear, indexed, np.nan)
    terms = close.terms
    on_dirty = terms["curve"].eq_missing(terms["fx"]) & (close.grid["method"] == "curve")
    for code in terms.filter(on_dirty)["fx"].drop_nulls().unique():
        factor[(on_dirty & (terms["fx"] == code)).fill_null(False)] *= np.exp(
            days_move(code, close)
        )
    return nullable(factor)
