"""Every price and NAV under each stress scenario."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.look_through import LookThrough, to_the_cent, without_negative_zeros
from lastro.analysis.risk.tables import is_opaque
from lastro.analysis.scenarios.definitions import Scenario, shocks_of
from lastro.analysis.scenarios.markets import in_each
from lastro.analysis.scenarios.revaluation import revalued
from lastro.analysis.scenarios.shocks import Shocked
from lastro.arrays.conversions import nullable, to_series
from lastro.exact.amounts import round_e8
from lastro.kernels.runtime import Floats, Mask, with_nan_as_null

_ROWS_AT_ONCE = 1_000_000
_nav = pl.col("nav").cast(pl.Float64)


@dataclass(frozen=True, eq=False)
class Stress:
    """What each scenario does to each of the `funds`, and to one unit at each of the `prices`."""

    funds: pl.DataFrame
    prices: pl.DataFrame


@with_nan_as_null
def stress(close: Close, scenarios: Sequence[Scenario]) -> Stress:
    """Revalue a close under each scenario.

    A price moves by what its model does, so a published one keeps its distance from that.
    """
    markets, holders = Shocked(close, shocks_of(scenarios, close)), LookThrough(close)
    ids = close.amounts["price"].is_not_null().arg_true().to_numpy().astype(np.int64)
    count = len(scenarios) + 1
    value = np.full((count, close.amounts.height), np.nan)
    step = max(1, _ROWS_AT_ONCE // len(ids))
    for first in range(0, count, step):
        asked = in_each(ids, range(first, min(first + step, count)))
        value[asked[::-1]] = revalued(markets, *asked)
    failed = np.isnan(value[1:]) & ~np.isnan(value[0])
    change = np.where(failed, np.nan, np.nan_to_num(value[1:] - value[0])).round(8)

    # What is held to maturity moves only with its currency.
    every_id, scenario = in_each(close.book.terms.id, range(1, count))
    in_currency = markets.in_currency(markets.fx[every_id], scenario)
    of_funds = holders.quantities @ change.T + holders.to_maturity @ (
        in_currency.reshape(change.shape).T - 1
    )
    opaque = is_opaque(close, nullable(value[0]))
    names = pl.Series("scenario", [each.name for each in scenarios])
    _tell_of_failures(close, names, failed)

    moved = holders.funds.select("fund", unmodelled=holders.unmodelled(opaque, close))
    moved = names.to_frame().join(moved, how="cross", maintain_order="left_right")
    moved = moved.with_columns(change=nullable(of_funds.T.ravel()))
    funds = (
        names.to_frame()
        .join(
            close.results.nav.select("date", "fund", "nav"),
            how="cross",
            maintain_order="left_right",
        )
        .join(moved, on=["scenario", "fund"], how="left", maintain_order="left")
        .select(
            *("date", "scenario", "fund", "nav"),
            stressed_nav=(pl.col("nav") + to_the_cent(pl.col("change"))).cast(
                pl.Decimal(18, 2), strict=False
            ),
            change=to_the_cent(pl.col("change")),
            change_pct=pl.when(_nav > 0).then((pl.col("change") / _nav * 100).round(4)),
            unmodelled=to_the_cent(pl.col("unmodelled")),
        )
    )
    return Stress(funds.with_columns(without_negative_zeros), _prices(close, names, change))


def _prices(close: Close, names: pl.Series, change: Floats) -> pl.DataFrame:
    listed = close.results.prices.filter(pl.col("method") != "quota", basis="closing").select(
        "date", "instrument", "unit_value"
    )
    rows = names.to_frame().join(listed, how="cross", maintain_order="left_right")
    ids = close.book.ids_of(listed["instrument"])
    moved = to_series(round_e8(change[:, ids].ravel()), pl.Decimal(18, 8))
    return rows.with_columns(change=moved).select(
        *("date", "scenario", "instrument", "unit_value"),
        stressed_value=(pl.col("unit_value") + pl.col("change")).cast(
            pl.Decimal(18, 8), strict=False
        ),
        change="change",
    )


def _tell_of_failures(close: Close, names: pl.Series, failed: Mask) -> None:
    for number in np.flatnonzero(failed.any(axis=1)).tolist():
        lost = close.terms["instrument"].filter(failed[number])
        logging.getLogger("lastro").warning(
            "Scenario %s takes %s out of the range that has prices%s: holders have no result",
            names[number],
            lost[0],
            f", and {len(lost) - 1:,} more" * (len(lost) > 1),
        )
