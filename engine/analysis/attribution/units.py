"""Why one unit of each instrument changed in value between two closes.

The later close is priced again with the earlier one's spreads, then its curves, volatilities,
prices and currencies. Each step's difference is one part. What is left is the passing of time:
indexation, and carry.
"""

from functools import partial

import numpy as np
import polars as pl

from lastro.analysis.attribution.passage import with_time_passed
from lastro.analysis.close import Close
from lastro.analysis.scenarios.markets import in_each
from lastro.analysis.scenarios.revaluation import revalued
from lastro.analysis.scenarios.rewinding import STEPS, Rewound
from lastro.frames import replaced, sum_if_known
from lastro.pricers.desk.deflators import carried
from lastro.pricers.desk.rows import alive, only
from lastro.pricers.desk.sums import MARGINED
from lastro.products.desk.catalogue import Family
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import PARTS

MARKET = ("carry", "indexation", *STEPS)
_FIXED_INCOME_STATES = 3
_family, _paid, _shares = pl.col("family"), pl.col("paid"), pl.col("shares")


def unit_moves(before: Close, after: Close) -> pl.DataFrame:
    """Each `instrument`'s `PARTS`, in reais a unit, and what it is worth at the `end`.

    A part that cannot be told is 0. The `end` is 0 if it has matured, and null if it is not known.
    """
    markets = Rewound(before, after)
    earlier = markets.earlier.select(
        "paid", "shares", pl.exclude("paid", "shares").name.prefix("old_")
    )
    rows = pl.concat([after.terms.drop("currency"), after.marks, earlier], how="horizontal")
    rows = with_time_passed(rows, before, after).hstack(_states(markets))
    margined = rows["family"].is_in(MARGINED).fill_null(False)
    futures = _of_futures(rows.filter(margined), before, after).with_columns(row="id")
    rows = replaced(_of_assets(rows), futures, PARTS)
    return _summed(rows, after).with_columns(pl.col(PARTS).fill_null(0))


def _states(markets: Rewound) -> pl.DataFrame:
    """The `STEPS`, and what a unit is worth `at_first`, with nothing undone, and `at_last`."""
    close, count = markets.close, len(STEPS) + 1
    priced = close.marks["gross"].is_not_null() & markets.earlier["gross"].is_not_null()
    family = close.terms["family"]
    asked = pl.concat(
        [
            in_each((priced & family.is_null()).arg_true(), range(_FIXED_INCOME_STATES)),
            in_each((priced & (family != Family.SUM)).arg_true(), range(count)),
        ]
    )
    worth = np.full((count, close.marks.height), np.nan)
    worth[asked["scenario"], asked["id"]] = revalued(markets, asked).to_numpy()
    fixed_income = family.is_null().to_numpy()
    worth[_FIXED_INCOME_STATES:, fixed_income] = worth[_FIXED_INCOME_STATES - 1, fixed_income]
    steps = dict(zip(STEPS, -np.diff(worth, axis=0), strict=True))
    return pl.DataFrame({**steps, "at_first": worth[0], "at_last": worth[-1]}, nan_to_null=True)


def _of_assets(rows: pl.DataFrame) -> pl.DataFrame:
    """All but futures and sums. A price that no model gives is all `prices`."""
    matured = (
        _family.is_null() & (pl.col("reason") == Code.MATURED.literal) & pl.col("price").is_null()
    )
    rows = rows.with_columns(
        end=pl.when(matured).then(0.0).otherwise("worth"),
        at_last=pl.when(matured).then(0.0).otherwise("at_last"),
        provisioned=pl.col("old_gross") * pl.col("kept") - pl.col("old_price"),
    )
    decided = (pl.col("method") == "decided") | (pl.col("old_method") == "decided")
    modelled = pl.col("at_last").is_not_null() & ~decided.fill_null(False)
    of_a_model = _family.is_null() | ~_family.is_in([Family.QUOTED, Family.CURRENCY, Family.OPTION])
    start = pl.coalesce(pl.when(of_a_model).then("old_model"), "old_gross") * pl.col("kept")
    updated = pl.col("at_last") * pl.col("updated") + pl.col("updated_paid")
    left = pl.col("at_last") * _shares + _paid - updated - start
    whole = pl.col("end") * _shares + _paid - pl.col("old_gross") * pl.col("kept")
    is_quoted = _family.is_in([Family.QUOTED, Family.CURRENCY]).fill_null(False)
    is_foreign = pl.col("fx").is_not_null()

    def step(name: str) -> pl.Expr:
        return pl.when(modelled).then(pl.col(name) * _shares).fill_null(0)

    by_price = (
        pl.when(modelled).then(pl.when(is_quoted).then(left)).when(decided | _family.is_not_null())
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
    """A future gains its margins. All but the last have been paid out, as has the one before."""
    gain, by_rate = pl.col("worth"), pl.col("compounding").is_not_null()
    if rows.height and after.day_before().session != before.session:
        desk = after.book.desk
        asked = desk.rows(rows.select("instrument", "date")).with_columns(
            session=before.session, level=rows["old_level"]
        )
        grown = only(
            asked,
            pl.lit(rows["compounding"].is_not_null()),
            partial(carried, desk=desk, price="level"),
        )
        previous = pl.when(grown.select(alive).to_series()).then((grown["level"] - _paid) / _shares)
        gain = (pl.col("level") - previous) * pl.col("point_value")
    notional = pl.col("at_last") + pl.col("level") * pl.col("point_value")
    updated = notional * (1 - pl.col("old_point_value") / pl.col("point_value"))
    indexation = pl.when(by_rate & pl.col("fx").is_null()).then(updated).fill_null(0)
    left = gain - pl.sum_horizontal(STEPS) - indexation
    return rows.with_columns(
        carry=pl.when(by_rate | (_family == Family.FUTURE_TRADE)).then(left),
        indexation=indexation,
        prices=pl.col("prices").fill_null(0)
        + pl.when(~by_rate & (_family == Family.FUTURE)).then(left).fill_null(0),
        cash_paid=pl.col("worth") - gain - pl.col("old_worth").fill_null(0),
    )


def _summed(rows: pl.DataFrame, after: Close) -> pl.DataFrame:
    """A sum's parts are its components', the innermost first. A price of its own is `prices`."""
    book, is_sum = after.book, rows["family"].eq_missing(Family.SUM.value)
    parts = book.tables.components.select(
        row=book.id_of(pl.col("instrument")),
        part=book.id_of(pl.col("component")),
        quantity=pl.col("quantity").cast(pl.Float64),
    ).filter(
        pl.lit(is_sum & rows["old_gross"].is_not_null()).gather("row"), pl.col("quantity") != 0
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
        matured = pl.when(pl.col("reason") == Code.MATURED.literal).then("of_parts")
        own = own.with_columns(pl.col(MARKET) * pl.col("kept"), end=pl.coalesce("worth", matured))
        own = own.with_columns(pl.col("credit_spread") + pl.col("provisioned"))
        left = pl.col("end") - pl.col("old_price") - pl.sum_horizontal(PARTS)
        its_own = (pl.col("method") != "sum") | (pl.col("old_method") != "sum")
        own = own.with_columns(pl.col("prices") + pl.when(its_own).then(left).fill_null(0))
        rows = replaced(rows, own, [*PARTS, "end"])
    return rows
