"""Why one unit of each instrument changed in value between two closes.

The later close is priced again with the earlier one's spreads, then its curves, volatilities,
prices and currencies. Each step's difference is one part. What is left is the passing of time:
indexation, and carry.
"""

import numpy as np
import polars as pl

from lastro.analysis.attribution.carry import time_passed
from lastro.analysis.close import Close
from lastro.analysis.scenarios.markets import in_each
from lastro.analysis.scenarios.revaluation import revalued
from lastro.analysis.scenarios.rewinding import STEPS, Rewound
from lastro.arrays import Mask, only
from lastro.arrays.conversions import nullable
from lastro.frames import replaced, sum_if_known
from lastro.pricers.futures.carry import carried
from lastro.products.catalogue import Family
from lastro.schemas.vocabulary import PARTS

MARKET = ("carry", "indexation", *STEPS)
_FIXED_INCOME_STATES = 3
_family, _paid, _shares = pl.col("family"), pl.col("paid"), pl.col("shares")


def price_changes(before: Close, after: Close) -> pl.DataFrame:
    """Give each `instrument`'s `PARTS`, in reais a unit, and its value at the `end`.

    A part that cannot be told is 0. The `end` is 0 if it has matured, and null if it is not known.
    """
    markets = Rewound(before, after)
    earlier = before.amounts.select(
        pl.all().gather(before.ids_of(after.book.names)).name.prefix("earlier_")
    )
    rows = pl.concat(
        [after.terms.drop("currency"), after.amounts, earlier, time_passed(markets)],
        how="horizontal",
    )
    is_priced = (
        rows["before_provision"].is_not_null() & rows["earlier_before_provision"].is_not_null()
    )
    rows, margined = rows.hstack(_states(markets, is_priced.to_numpy())), rows["is_margined"]
    futures = _of_futures(rows.filter(margined), before, after).with_columns(row="id")
    rows = replaced(_of_assets(rows), futures, PARTS)
    return _summed(rows, after).with_columns(pl.col(PARTS).fill_null(0))


def _states(markets: Rewound, is_priced: Mask) -> pl.DataFrame:
    """Give each of the `STEPS`, and a unit's value with none undone (`at_first`) and with all."""
    terms = markets.book.terms
    fixed_income, value = terms.is_fixed_income, np.full((markets.count, len(terms)), np.nan)
    others = ~fixed_income & ~terms.is_of(Family.SUM)
    for where, count in ((fixed_income, _FIXED_INCOME_STATES), (others, markets.count)):
        ids, scenario = in_each(np.flatnonzero(is_priced & where), range(count))
        value[scenario, ids] = revalued(markets, ids, scenario)
    value[_FIXED_INCOME_STATES:, fixed_income] = value[_FIXED_INCOME_STATES - 1, fixed_income]
    steps = dict(zip(STEPS, -np.diff(value, axis=0), strict=True))
    return pl.DataFrame({**steps, "at_first": value[0], "at_last": value[-1]}, nan_to_null=True)


def _of_assets(rows: pl.DataFrame) -> pl.DataFrame:
    """Work out the parts of all but futures and sums. With no model, the move is all `prices`."""
    matured = pl.col("is_fixed_income") & pl.col("has_matured") & pl.col("price").is_null()
    rows = rows.with_columns(
        end=pl.when(matured).then(0.0).otherwise("unit_value"),
        at_last=pl.when(matured).then(0.0).otherwise("at_last"),
        provisioned=pl.col("earlier_before_provision") * pl.col("unprovisioned")
        - pl.col("earlier_price"),
    )
    decided = (pl.col("method") == "decided") | (pl.col("earlier_method") == "decided")
    modelled = pl.col("at_last").is_not_null() & ~decided.fill_null(False)
    of_a_model = pl.col("is_fixed_income") | ~_family.is_in(
        [Family.QUOTED, Family.CURRENCY, Family.OPTION]
    )
    start = pl.coalesce(
        pl.when(of_a_model).then("earlier_model_price"), "earlier_before_provision"
    ) * pl.col("unprovisioned")
    updated = pl.col("at_last") * pl.col("updated") + pl.col("updated_paid")
    left = pl.col("at_last") * _shares + _paid - updated - start
    whole = (
        pl.col("end") * _shares
        + _paid
        - pl.col("earlier_before_provision") * pl.col("unprovisioned")
    )
    is_quoted = _family.is_in([Family.QUOTED, Family.CURRENCY]).fill_null(False)
    is_foreign = pl.col("fx").is_not_null()

    def step(name: str) -> pl.Expr:
        return pl.when(modelled).then(pl.col(name) * _shares).fill_null(0)

    by_price = (
        pl.when(modelled)
        .then(pl.when(is_quoted).then(left))
        .when(decided | ~pl.col("is_fixed_income"))
    )
    return rows.with_columns(
        carry=pl.when(modelled & ~is_quoted).then(left),
        indexation=pl.when(modelled & ~is_foreign).then(updated),
        interest_rates=step("interest_rates"),
        credit_spread=step("credit_spread") + pl.col("provisioned"),
        currency=step("currency") + pl.when(modelled & is_foreign).then(updated).fill_null(0),
        prices=step("prices") + by_price.then(whole).fill_null(0),
        volatility=step("volatility"),
        cash_paid=-_paid,
        holdings=pl.col("end") * (1 - _shares),
    )


def _of_futures(rows: pl.DataFrame, before: Close, after: Close) -> pl.DataFrame:
    """Work out the parts of futures.

    A future gains its margins. All but the last have been paid out, as has the one before.
    """
    gain, by_rate = pl.col("unit_value"), pl.col("compounding").is_not_null()
    if rows.height and after.day_before().session != before.session:
        market = after.marker.market(rows["id"].to_numpy(), np.repeat(after.days, rows.height))
        level = rows["earlier_level"].to_numpy().copy()
        at = np.flatnonzero(rows["compounding"].is_not_null())
        level[at] = carried(
            market[at].terms, market[at], level[at], np.repeat(before.days, len(at))
        )
        previous = (pl.lit(nullable(only(market.is_priceable, level))) - _paid) / _shares
        gain = (pl.col("level") - previous) * pl.col("point_value")
    notional = pl.col("at_last") + pl.col("level") * pl.col("point_value")
    updated = notional * (1 - pl.col("earlier_point_value") / pl.col("point_value"))
    indexation = pl.when(by_rate & pl.col("fx").is_null()).then(updated).fill_null(0)
    left = gain - pl.sum_horizontal(STEPS) - indexation
    return rows.with_columns(
        carry=pl.when(by_rate | (_family == Family.FUTURE_TRADE)).then(left),
        indexation=indexation,
        prices=pl.col("prices").fill_null(0)
        + pl.when(~by_rate & (_family == Family.FUTURE)).then(left).fill_null(0),
        cash_paid=pl.col("unit_value") - gain - pl.col("earlier_unit_value").fill_null(0),
        holdings=0.0,
    )


def _summed(rows: pl.DataFrame, after: Close) -> pl.DataFrame:
    """Add up each sum's parts from its components', the innermost first."""
    is_sum = rows["family"] == Family.SUM.value
    parts = (
        after.components()
        .rename({"id": "row", "component": "part"})
        .filter(
            pl.lit(is_sum & rows["earlier_before_provision"].is_not_null()).gather("row"),
            pl.col("quantity") != 0,
        )
    )
    while (
        ready := parts.filter(~pl.col("part").is_in(parts["row"].implode()).any().over("row"))
    ).height:
        parts = parts.join(ready, on="row", how="anti")
        found = rows.select(*PARTS, "end")[ready["part"]].select(pl.all() * ready["quantity"])
        sums = (
            found.with_columns(ready["row"])
            .group_by("row")
            .agg(pl.sum(*PARTS), of_parts=sum_if_known("end"))
        )
        own = rows.drop(PARTS)[sums["row"]].hstack(sums)
        matured = pl.when("has_matured").then("of_parts")
        own = own.with_columns(
            pl.col(MARKET) * pl.col("unprovisioned"), end=pl.coalesce("unit_value", matured)
        )
        own = own.with_columns(pl.col("credit_spread") + pl.col("provisioned"))
        left = pl.col("end") - pl.col("earlier_price") - pl.sum_horizontal(PARTS)
        its_own = (pl.col("method") != "sum") | (pl.col("earlier_method") != "sum")
        own = own.with_columns(pl.col("prices") + pl.when(its_own).then(left).fill_null(0))
        rows = replaced(rows, own, [*PARTS, "end"])
    return rows
