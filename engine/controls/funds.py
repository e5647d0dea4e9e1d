"""Checks on funds."""

from collections.abc import Iterator

import polars as pl

from lastro.controls.findings import over
from lastro.controls.prices import exceptions
from lastro.frames import sum_if_known
from lastro.funds.ledger import open_items
from lastro.kernels.sums import MAX_GROSS
from lastro.policy import Policy
from lastro.schemas.codes import Code
from lastro.schemas.inputs import Inputs

_TOO_LARGE = f"its holdings add up to R$ {MAX_GROSS:,.0f} or more: check the quantities"


def quota_findings(nav: pl.DataFrame, policy: Policy) -> pl.DataFrame:
    """The rows of `nav`, which are by fund and date, whose quota jumps or is negative."""
    quota, limit = pl.col("quota").cast(pl.Float64), policy.controls.largest_quota_move_pct
    before = pl.when((pl.col("fund").shift() == pl.col("fund")) & (quota.shift() > 0)).then(
        pl.col("quota").shift()
    )
    move = (quota / pl.col("before").cast(pl.Float64) - 1) * 100
    jumped = pl.format(
        f"its quota moved by {{}}% in a day, from {{}} to {{}}, past the limit of {limit:g}%: "
        "check its positions and shares",
        move.round(2),
        "before",
        "quota",
    )
    return (
        nav.with_columns(before=before)
        .filter((quota < 0) | over(move, limit))
        .with_columns(
            code=pl.coalesce(Code.NEGATIVE_QUOTA.where(quota < 0), Code.QUOTA_JUMP.literal),
            message=pl.when(quota < 0)
            .then(pl.lit("its quota is negative: check its positions"))
            .otherwise(jumped),
        )
    )


def unsettled_margins(nav: pl.DataFrame, due: pl.DataFrame) -> pl.DataFrame:
    """The rows of `nav` on which B3 is shut, and still owes or is owed the day before's margin."""
    margins = due.filter(pl.col("amount") != 0, kind="margin")
    totals = margins.group_by("fund", "settles_on", before="date").agg(pl.sum("amount"))
    message = pl.format(
        "its margin of {}, R$ {}, settles only on {}: check that its cash or accounts have it",
        "before",
        "amount",
        "settles_on",
    )
    return (
        nav.select("row", "fund", "date", before=pl.col("date").shift().over("fund"))
        .join(totals, on=["fund", "before"])
        .filter(pl.col("settles_on") > pl.col("date"))
        .with_columns(code=Code.UNSETTLED_MARGIN.literal, message=message)
    )


def filing_findings(nav: pl.DataFrame, tables: Inputs, policy: Policy) -> Iterator[pl.DataFrame]:
    """The rows of `nav` with lots at their filed values, and those of a filing that lacks lines."""
    carried = pl.format(
        "R$ {} of it, in {} of its lots, is at the values filed for {}",
        "at_filed_value",
        "filed_lots",
        "positions_date",
    )
    yield nav.drop_nulls(["at_filed_value", "nav"]).with_columns(
        code=Code.FILED_VALUE.literal, message=carried
    )
    if tables.filed_navs.height:
        key = ["date", "fund"]
        gap = (pl.col("lines") - pl.col("filed_nav")).cast(pl.Float64)
        short = (
            tables.positions.group_by(key)
            .agg(lines=sum_if_known("filed_value"))
            .join(tables.filed_navs, on=key)
            .filter(over(gap, policy.controls.filed_nav_tolerance))
            .rename({"date": "positions_date"})
        )
        why = "its filed lines add up to {}, and its filed NAV is {}: load all their files at once"
        yield nav.join(short, on=["positions_date", "fund"]).with_columns(
            code=Code.INCOMPLETE_FILING.literal, message=pl.format(why, "lines", "filed_nav")
        )


def blocked_funds(nav: pl.DataFrame, items: pl.Series, of_prices: pl.DataFrame) -> pl.DataFrame:
    """One error for each blocked fund and date, with the first of its unpriced holdings.

    `items` has the instrument of each of the ledger's; `of_prices` has the prices' exceptions.
    """
    errors = of_prices.filter(severity="error")
    causes = errors.group_by("date", "instrument").agg(cause=pl.min("message"))
    unpriced = pl.col("instrument").is_not_null()
    code = pl.coalesce(Code.FUND_BLOCKED.where(unpriced), Code.VALUE_TOO_LARGE.literal)
    message = pl.format("holds {}, which has no price: {}", "instrument", "cause")
    rows = (
        nav.filter(pl.col("status") == "blocked")
        .with_columns(instrument=pl.lit(items).gather(pl.col("culprit")))
        .join(causes, on=["date", "instrument"], how="left")
        .with_columns(message=message.fill_null(_TOO_LARGE))
    )
    return exceptions(rows, pl.lit(True), code)


def funds_without_positions(tables: Inputs, nav: pl.DataFrame, dates: pl.Series) -> pl.DataFrame:
    """A warning for each date on which a fund has shares or open accounts, but no positions yet."""
    valued_from = nav.group_by("fund").agg(valued_from=pl.col("date").min())
    with_shares = tables.funds.sort("date").with_columns(
        until=pl.col("date").shift(-1).over("fund")
    )
    with_accounts = open_items(tables.accounts).with_columns(until=pl.min_horizontal("due", "next"))
    spans = pl.concat(
        rows.filter(pl.col(amount) != 0).select("fund", "date", "until", what=pl.lit(what))
        for rows, amount, what in (
            (with_shares, "shares", "shares"),
            (with_accounts, "amount", "accounts"),
        )
    )
    until = pl.min_horizontal("until", "valued_from", pl.date(9999, 1, 1))
    rows = (
        spans.join(valued_from, on="fund", how="left")
        .with_columns(
            first=pl.lit(dates).search_sorted(pl.col("date"), "left"),
            stop=pl.lit(dates).search_sorted(until, "left"),
        )
        .filter(pl.col("first") < pl.col("stop"))
        .select("fund", "what", day=pl.int_ranges("first", "stop"))
        .explode("day")
        .with_columns(
            date=pl.lit(dates).gather(pl.col("day")),
            message=pl.format(
                "it has {} but no positions, so it has no NAV: load its positions", "what"
            ),
        )
    )
    return exceptions(rows, pl.lit(False), Code.NO_POSITIONS.literal)
