"""Each bond and paper on each date, with the offer of the first rule that has one."""

from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from lastro.dates.calendar import calendar_of, to_days
from lastro.frames import conformed, replaced, schema, side_by_side
from lastro.kernels.runtime import Indices, Mask
from lastro.market.quotes import places
from lastro.market.sources import issuers, quoted, traded
from lastro.market.sources.evidence import OFFER, Evidence
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import RULE, PriceRule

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
_OFFERED = schema(
    {name: OFFER[name] for name in OFFER.names()[2:]} | {"rule": RULE, "rivals": pl.String}
)


def resolve(evidence: Evidence, dates: pl.Series) -> pl.DataFrame:
    """A row for each `id` and date, in that order: an `OFFER`, its `rule`, `rivals` and `quoted`.

    A quote is repeated `over_holiday` in the US whatever the policy lists. A rule that has
    something to go by decides the row, even if that turns out faulty.
    """
    terms, days = evidence.terms, len(dates)
    grid = pl.DataFrame(
        {
            "id": np.repeat(np.arange(terms.height, dtype=np.uint32), days),
            "date": dates.gather(np.tile(np.arange(days), terms.height)),
        }
    )
    today = pl.col("date")
    is_live = (today >= evidence.term("start")).fill_null(True) & (today < evidence.term("end"))
    live = grid.select(is_live.fill_null(False)).to_series().to_numpy()
    # By row of the grid: the `place` of the rule that has it so far, and its `offer` among all.
    place, offer = np.full(grid.height, _UNPLACED, np.int16), np.zeros(grid.height, np.uint32)
    offers = [_OFFERED.to_frame().clear(1)]

    def take(found: pl.DataFrame) -> Indices:
        rows: Indices = found.select(pl.col("id") * days + pl.lit(dates).search_sorted(today))[
            :, 0
        ].to_numpy()
        place[rows], offer[rows] = found["place"], sum(map(len, offers)) + np.arange(found.height)
        offers.append(conformed(found, _OFFERED))
        return rows

    def offered(rule: str, its_place: int, fallback: Fallback, ours: Mask) -> pl.DataFrame:
        rows = grid.filter((place > its_place) & live & ours)
        found = conformed(fallback(rows, evidence) if rows.height else rows, OFFER)
        return found.with_columns(rule=pl.lit(rule, RULE), place=its_place)

    is_quoted, over_holiday = np.zeros((2, grid.height), bool)
    is_quoted[
        take(evidence.quoted.filter(today.is_in(dates.implode())).with_columns(quote_date=today))
    ] = True
    if (abroad := terms["currency"].eq_missing("USD").to_numpy()).any():
        shut = ~calendar_of(evidence.tables.holidays, "US").is_open[to_days(dates)]
        ours = np.outer(abroad, shut).ravel() & ~is_quoted
        over_holiday[take(offered(PriceRule.LAST.value, 0, quoted.last_session, ours))] = True

    steps = places(evidence.policy).filter(pl.col("rule").is_in(list(_FALLBACKS)))
    steps = (
        steps.group_by("place", pl.col("rule").cast(pl.String)).agg("product").sort("place", "rule")
    )
    steps = steps.filter(
        ~pl.col("rule").is_in(
            [r for r, table in _READS.items() if getattr(evidence.tables, table).is_empty()]
        )
    )

    def of_products(step: tuple[Any, ...]) -> pl.DataFrame:
        its_place, rule, products = step
        ours = terms["product"].is_in(products).fill_null(False).to_numpy()
        return offered(rule, its_place, _FALLBACKS[rule], np.repeat(ours, days))

    # The rules of one place are of different products, so none waits for another.
    for same_place in steps.partition_by("place"):
        for found in side_by_side(of_products, same_place.rows(), grid.height):
            take(found)

    chosen = pl.concat(offers, rechunk=True)[offer]
    grid = grid.hstack(chosen).with_columns(quoted=is_quoted, over_holiday=over_holiday)
    modelled = evidence.terms["product"].is_in(evidence.policy.priced_by(PriceRule.MODEL))
    unsourced = grid.select(pl.col("rule").is_null() & live & ~pl.lit(modelled).gather("id"))[:, 0]
    why = "no quote on {today}, and no other source in the policy's list has one for it"
    faults = (
        unsourced.arg_true()
        .to_frame("row")
        .with_columns(fault=Code.NO_QUOTE.literal, why=pl.lit(why))
    )
    return replaced(grid, faults, ["fault", "why"]).with_columns(
        pl.col("rule").fill_null(PriceRule.MODEL.literal)
    )
