"""Each bond and paper on each date, with the offer of the first rule that has one."""

from collections.abc import Callable

import numpy as np
import polars as pl

from lastro.dates.calendar import Calendar, to_days
from lastro.frames import conformed, replaced
from lastro.market.quotes import places
from lastro.market.sources import issuers, quoted, traded
from lastro.market.sources.evidence import KEY, OFFER, Evidence
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import PriceRule

Fallback = Callable[[pl.DataFrame, Evidence], pl.DataFrame]

_FALLBACKS: dict[str, Fallback] = {
    PriceRule.INTERPOLATION: quoted.interpolation,
    PriceRule.LAST: quoted.last,
    PriceRule.PROXY: quoted.proxy,
    PriceRule.SHEET: issuers.sheet,
    PriceRule.BAND: issuers.band,
    PriceRule.PEERS: issuers.peers,
    PriceRule.CREDIT_CURVE: issuers.credit_curve,
    PriceRule.TRADES: traded.trades,
    PriceRule.PURCHASE_SPREAD: traded.purchase_spread,
    PriceRule.PURCHASE_RATE: traded.purchase_rate,
}
_READS = {
    PriceRule.SHEET: "sheets",
    PriceRule.PEERS: "sheets",
    PriceRule.BAND: "bands",
    PriceRule.TRADES: "trades",
}
_UNPLACED = 1000


def resolve(evidence: Evidence, dates: pl.Series) -> pl.DataFrame:
    """A row for each `id` and date, in that order: an `OFFER`, its `rule`, `rivals` and `quoted`.

    A quote is repeated `over_holiday` in the US whatever the policy lists. A rule that has
    something to go by decides the row, even if that turns out faulty.
    """
    count, listed = evidence.terms.height, places(evidence.policy)
    grid = pl.DataFrame(
        {
            "id": np.repeat(np.arange(count, dtype=np.uint32), len(dates)),
            "date": dates.gather(np.tile(np.arange(len(dates)), count)),
        }
    ).join(evidence.quoted.drop("instrument"), on=KEY, how="left", maintain_order="left")
    is_quoted = pl.col("rule").is_not_null()
    grid = conformed(grid.with_columns(quote_date=pl.when(is_quoted).then("date")), OFFER).hstack(
        grid.select("rule", "rivals", pl.col("place").fill_null(_UNPLACED), quoted=is_quoted)
    )
    today = pl.col("date")
    live = (today >= evidence.term("start")).fill_null(True) & (today < evidence.term("end"))

    def tried(rule: str, place: int, fallback: Fallback, ours: pl.Expr) -> pl.DataFrame:
        rows = grid.with_row_index("row").filter(pl.col("place") > place, live, ours)
        if rows.is_empty():
            return grid
        terms = rows.select(KEY).hstack(evidence.terms[rows["id"]])
        found = rows.select("row", *KEY).join(conformed(fallback(terms, evidence), OFFER), on=KEY)
        found = found.with_columns(
            rule=pl.lit(rule), rivals=pl.lit(None, pl.String), place=pl.lit(place, pl.Int32)
        )
        return replaced(grid, found, [*OFFER.names()[2:], "rule", "rivals", "place"])

    abroad = evidence.terms["currency"] == "USD"
    if abroad.any():
        shut = dates.filter(~Calendar(evidence.tables.holidays, "US").is_open[to_days(dates)])
        ours = pl.lit(abroad).gather("id") & today.is_in(shut.implode()) & ~pl.col("quoted")
        grid = tried(PriceRule.LAST.value, 0, quoted.last_session, ours)
    grid = grid.with_columns(over_holiday=pl.col("rule").eq_missing(PriceRule.LAST.value))
    steps = listed.filter(pl.col("rule").is_in(list(_FALLBACKS)))
    for place, rule, products in (
        steps.group_by("place", "rule").agg("product").sort("place", "rule").rows()
    ):
        if rule not in _READS or getattr(evidence.tables, _READS[rule]).height:
            ours = pl.lit(evidence.terms["product"].is_in(products)).gather("id")
            grid = tried(rule, place, _FALLBACKS[rule], ours)

    modelled = evidence.terms["product"].is_in(evidence.policy.priced_by(PriceRule.MODEL))
    unsourced = pl.col("rule").is_null() & live & ~pl.lit(modelled).gather("id")
    why = "no quote on {today}, and no other source in the policy's list has one for it"
    return grid.drop("place").with_columns(
        rule=pl.col("rule").fill_null(PriceRule.MODEL.value),
        fault=pl.coalesce("fault", Code.NO_QUOTE.where(unsourced)),
        why=pl.coalesce("why", pl.when(unsourced).then(pl.lit(why))),
    )
