"""A fund's NAV from its lots, and its quota from that."""

from collections.abc import Mapping
from decimal import Decimal, localcontext
from typing import Any

import polars as pl

from lastro.analysis.close import Close
from lastro.exact.rounding import CONTEXT, truncate
from lastro.funds.ledger import Accounts
from lastro.market.trace import Trace
from lastro.outputs.results import lots_of
from lastro.policy import Policy

_SHOWN = (
    *("instrument", "quantity", "price", "unit_value", "value", "pct_of_nav", "htm_rate_pct"),
    *("at_filed_value", "rule", "source", "quote_date", "fair_value_level", "reason"),
)


def trace_nav(trace: Trace, close: Close, nav: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """Record how a row of `nav` adds up. Give its holdings, the largest first, and its masters."""
    row, results = nav.row(0, named=True), close.results
    prices = results.prices.filter(basis=row["basis"]).drop("date", "price")
    lots = lots_of(results, nav).join(prices, on="instrument", how="left")
    _read_accounts(trace, close, row)
    applied = (pl.col("method") == "quota") & (pl.col("quote_date") == close.session)
    masters = lots.filter(
        pl.col("instrument").is_in(results.nav["fund"].implode()),
        applied | pl.col("price").is_null(),
    )
    if row["nav"] is not None:
        with localcontext(CONTEXT):
            _sum_lots(trace, lots, results.policy)
            _divide(trace, row)
    is_future = pl.col("notional").is_not_null()
    total = float(row["nav"] or 0)
    holdings = (
        lots.with_columns(
            pct_of_nav=(pl.col("value").cast(pl.Float64) / total * 100).round(4) if total else None,
            unit_value=pl.when(is_future).then("unit_value"),
        )
        .sort(-pl.col("value").abs(), "instrument", "quantity")
        .select(_SHOWN)
    )
    return holdings, masters["instrument"].unique().sort().to_list()


def _sum_lots(trace: Trace, lots: pl.DataFrame, policy: Policy) -> None:
    """Record each lot's value as a step towards NAV.

    A future's lot is worth its margin, which is its own if it was traded on the date.
    """
    filed = pl.col("at_filed_value").fill_null(False)
    is_future = pl.col("notional").is_not_null()
    priced, futures = (lots.filter(~filed, rows) for rows in (~is_future, is_future))
    exact = sum(
        (quantity * price for quantity, price in priced.select("quantity", "price").rows()),
        Decimal(0),
    )
    trace.step(
        f"Quantity times price, over {priced.height:,} lot{'s' * (priced.height != 1)}", exact
    )
    verb = "rounded to" if policy.funds.value_rounding == "round" else "truncated at"
    trace.step(f"Each of them {verb} the cent", sum(priced["value"], Decimal(0)))
    for step, rows in (
        ("The futures' margins of the day, each to the cent", futures),
        ("Lots at their filed values", lots.filter(filed)),
    ):
        if rows.height:
            trace.add(step, sum(rows["value"], Decimal(0)))


def _divide(trace: Trace, row: Mapping[str, Any]) -> None:
    if row["receivables"]:
        trace.add("Receivables", row["receivables"])
    if row["payables"]:
        trace.add("Payables", -row["payables"])
    trace.note("NAV", row["nav"])
    trace.note("NAV with what is held to maturity at market", row["market_nav"])
    trace.note("Shares", row["shares"])
    if row["quota"] is not None:
        trace.note("NAV over shares", truncate(row["nav"] / row["shares"], 16))
        trace.note("Quota: that truncated at 8 decimals", row["quota"])


def _read_accounts(trace: Trace, close: Close, row: Mapping[str, Any]) -> None:
    fund, today, inputs = row["fund"], close.session, close.results.inputs
    trace.read("positions", "positions", row["positions_date"], fund=fund)
    shares = inputs.funds.filter(pl.col("date") <= today, fund=fund)
    trace.read("shares", "funds", fund=fund, date=shares["date"].max())
    accounts = Accounts.of(inputs.accounts.filter(fund=fund))
    items = accounts.rows.filter((accounts.day <= close.days) & (accounts.ends > close.days))
    for day, item in items.select("date", "item").iter_rows():
        trace.read("account", "accounts", day, fund=fund, item=item)
