"""A daily report's content, from two closes."""

from dataclasses import replace
from typing import Any

import polars as pl

from lastro.analysis.attribution.funds import Attribution, attribution
from lastro.analysis.attribution.price_change import MARKET
from lastro.analysis.close import Close
from lastro.analysis.daily.attention import needing_attention
from lastro.analysis.daily.market import by_source_and_level, curves_against
from lastro.analysis.daily.returns import bases_of, history_of, with_returns
from lastro.outputs.results import lots_of
from lastro.policy.writing import as_json
from lastro.reports.daily.content import Daily
from lastro.schemas.vocabulary import ALL_PARTS

MOVERS = 10
_OF_A_HOLDING = (
    "instrument",
    "quantity",
    "price",
    "value",
    "pct_of_nav",
    "rule",
    "source",
    "fair_value_level",
)


def daily(
    close: Close, before: Close | None, navs: pl.DataFrame, run: int, fund: str | None
) -> Daily:
    """Gather all that the daily report shows.

    `navs` has the dates that returns run from and each last NAV; or all of the one `fund`'s.
    """
    results, earlier = close.results, (before or close).results
    since = before.date if before else None
    funds, cdi_pct = with_returns(close, navs, bases_of(close, since))
    lots = lots_of(results, results.nav if fund is None else results.nav.filter(fund=fund))
    lots = lots.drop("date", "htm_rate_pct", "market_value", "filed_value")
    prices, exceptions = results.prices, results.exceptions
    if fund is not None:
        funds = funds.filter(fund=fund)
        held = pl.col("instrument").is_in(lots["instrument"].implode())
        exceptions = exceptions.filter((pl.col("fund") == fund).fill_null(held))
        prices = prices.filter(held, basis=results.nav.filter(fund=fund)["basis"][0])
    lots = lots.join(results.nav.select("fund", "basis"), on="fund").join(
        prices.select("instrument", "basis", "curve", "rule", "source", "fair_value_level"),
        on=["instrument", "basis"],
        how="left",
    )
    last_prices = earlier.prices.select(
        "instrument", "basis", last=pl.coalesce("notional", "price")
    )
    moved = attribution(before, close, _may_be_movers(funds)) if before else None
    report = Daily(
        close.date,
        since,
        run,
        results.policy.name,
        earlier.policy.name if as_json(earlier.policy) != as_json(results.policy) else None,
        fund,
        cdi_pct,
        *needing_attention(exceptions, lots, funds, last_prices),
        funds.drop("last_nav"),
        _biggest_movers(moved.funds, funds) if moved else pl.DataFrame(),
        curves_against(results.curves, earlier.curves if before else results.curves.clear()),
        *by_source_and_level(prices, lots),
    )
    if fund is None:
        return report

    nav = float(funds["nav"][0] or 0) or None
    share = (pl.col("value").cast(pl.Float64) / pl.lit(nav, pl.Float64) * 100).round(2)
    report = replace(
        report,
        curves=report.curves.clear(),
        history=history_of(close, navs),
        holdings=lots.with_columns(pct_of_nav=share)
        .sort(-pl.col("value").abs(), "instrument")
        .select(_OF_A_HOLDING),
    )
    return replace(report, **_of_one_fund(moved, fund)) if moved else report


def _may_be_movers(funds: pl.DataFrame) -> pl.Series:
    """List the funds with the largest returns, and those that have a NAV and no return."""
    valued = funds.drop_nulls("nav")
    largest = valued.drop_nulls("day_pct").sort(-pl.col("day_pct").abs(), "fund").head(MOVERS)
    return pl.concat([largest, valued.filter(pl.col("day_pct").is_null())])["fund"]


def _biggest_movers(moves: pl.DataFrame, funds: pl.DataFrame) -> pl.DataFrame:
    """Rank funds by their quota's return, or with no quota by the market's effect on their NAV."""
    made, then = (each.cast(pl.Float64) for each in (pl.sum_horizontal(MARKET), pl.col("nav_from")))
    of_nav = pl.when(then > 0).then(made / then * 100)
    return (
        moves.with_columns(day_pct=pl.coalesce("return_pct", of_nav))
        .drop_nulls(["change", "day_pct"])
        .join(funds.select("fund", "name"), on="fund")
        .sort(-pl.col("day_pct").abs(), "fund")
        .head(MOVERS)
        .select("fund", "name", "day_pct", "nav_from", "change", *ALL_PARTS, "subscriptions")
    )


def _of_one_fund(moved: Attribution, fund: str) -> dict[str, Any]:
    own = moved.funds.filter(fund=fund).drop_nulls("change")
    parts = own.drop("change").unpivot(
        ALL_PARTS, index="nav_from", variable_name="part", value_name="change"
    )
    then = pl.col("nav_from").cast(pl.Float64)
    share = pl.when(then > 0).then(pl.col("change").cast(pl.Float64) / then * 100).round(4)
    holdings = moved.holdings.filter(pl.any_horizontal(pl.col(ALL_PARTS) != 0), fund=fund)
    return {
        "parts": parts.select("part", "change", change_pct=share),
        "movers": holdings.sort(-pl.col("change").abs(), "instrument").select(
            "instrument", "change", *ALL_PARTS
        ),
    }
