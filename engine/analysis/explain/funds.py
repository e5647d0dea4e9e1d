"""A fund's NAV from its lots, and its quota from that."""

from decimal import Decimal, localcontext

import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.explain.trail import Row, Trail
from lastro.exact.rounding import CONTEXT, truncate
from lastro.funds.ledger import open_items
from lastro.pipeline import lots_of
from lastro.policy import Policy

_SHOWN = (
    *("instrument", "quantity", "price", "unit_value", "value", "pct_of_nav", "htm_rate_pct"),
    *("at_filed_value", "rule", "source", "quote_date", "fair_value_level", "reason"),
)


def explain_nav(trail: Trail, close: Close, nav: pl.DataFrame) -> pl.DataFrame:
    """`nav` is the fund's row. Gives its holdings, the largest first."""
    row, results = nav.row(0, named=True), close.results
    prices = results.prices.filter(basis=row["basis"]).drop("date", "price")
    lots = lots_of(results, nav).join(prices, on="instrument", how="left")
    _need_accounts(trail, close, row)
    applied = (pl.col("method") == "quota") & (pl.col("quote_date") == close.session)
    masters = lots.filter(
        pl.col("instrument").is_in(results.nav["fund"].implode()),
        applied | pl.col("price").is_null(),
    )
    trail.related += masters["instrument"].unique().sort().to_list()
    if row["nav"] is not None:
        with localcontext(CONTEXT):
            _sum_lots(trail, lots, results.policy)
            _divide(trail, row)
    is_future = pl.col("notional").is_not_null()
    total = float(row["nav"] or 0)
    return (
        lots.with_columns(
            pct_of_nav=(pl.col("value").cast(pl.Float64) / total * 100).round(4) if total else None,
            unit_value=pl.when(is_future).then("unit_value"),
        )
        .sort(-pl.col("value").abs(), "instrument", "quantity")
        .select(_SHOWN)
    )


def _sum_lots(trail: Trail, lots: pl.DataFrame, policy: Policy) -> None:
    """A future's lot is worth its margin, which is its own if it was traded on the date."""
    filed, is_future = pl.col("at_filed_value").fill_null(False), pl.col("notional").is_not_null()
    priced, futures = (lots.filter(~filed, rows) for rows in (~is_future, is_future))
    exact = sum(
        (quantity * price for quantity, price in priced.select("quantity", "price").rows()),
        Decimal(0),
    )
    trail.to(f"Quantity times price, over {priced.height:,} lot{'s' * (priced.height != 1)}", exact)
    verb = "rounded to" if policy.funds.value_rounding == "round" else "truncated at"
    trail.rounded(
        f"Each of them {verb} the cent", sum(priced["value"], Decimal(0)), 0.01 * priced.height
    )
    for step, rows in (
        ("The futures' margins of the day, each to the cent", futures),
        ("Lots at their filed values", lots.filter(filed)),
    ):
        if rows.height:
            trail.add(step, sum(rows["value"], Decimal(0)))


def _divide(trail: Trail, row: Row) -> None:
    if row["receivables"]:
        trail.add("Receivables", row["receivables"])
    if row["payables"]:
        trail.add("Payables", -row["payables"])
    trail.must_be(row["nav"])
    trail.note("NAV", row["nav"])
    trail.note("NAV with what is held to maturity at market", row["market_nav"])
    trail.note("Shares", row["shares"])
    if row["quota"] is not None:
        trail.note("NAV over shares", truncate(row["nav"] / row["shares"], 16))
        trail.note("Quota: that truncated at 8 decimals", row["quota"])


def _need_accounts(trail: Trail, close: Close, row: Row) -> None:
    fund, today, inputs = row["fund"], close.session, close.results.inputs
    trail.need("positions", "positions", row["positions_date"], fund=fund)
    shares = inputs.funds.filter(pl.col("date") <= today, fund=fund)
    trail.need("shares", "funds", fund=fund, date=shares["date"].max())
    ends = pl.min_horizontal("due", "next")
    items = open_items(inputs.accounts.filter(fund=fund)).filter(
        pl.col("date") <= today, (ends > today).fill_null(True)
    )
    for day, item in items.select("date", "item").iter_rows():
        trail.need("account", "accounts", day, fund=fund, item=item)
