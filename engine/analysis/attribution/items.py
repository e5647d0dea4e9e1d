"""The parts of each price that a lot can have: at the close, the opening, or a purchase rate."""

import polars as pl

from lastro.analysis.attribution.price_change import MARKET, price_changes
from lastro.analysis.close import Close
from lastro.frames import conformed, schema
from lastro.products.catalogue import Family
from lastro.schemas.vocabulary import PARTS

ITEM = ["instrument", "basis", "htm_rate_pct"]

_COLUMNS = schema(
    {"instrument": pl.String, "basis": pl.String, "htm_rate_pct": pl.Float64}
    | dict.fromkeys(("start", "end", *PARTS), pl.Float64)
    | dict.fromkeys(("margined", "is_quota"), pl.Boolean)
)
_start, _end = pl.col("start"), pl.col("end")
_margined = pl.col("is_margined")
_HTM = ["instrument", "htm_rate_pct"]


def item_changes(before: Close, after: Close, *, opening: bool) -> pl.DataFrame:
    """Give the `PARTS` and the `end` value of each `ITEM` that had a price at the `start`."""
    closing = price_changes(before, after)
    items = [_between(closing, before, after, "closing"), _held_to_maturity(closing, before, after)]
    if opening:
        items.append(_at_the_opening(closing, before, after))
    rows = pl.concat(conformed(each.with_columns(margined=_margined), _COLUMNS) for each in items)
    known = _end.is_not_null()
    # A future that was first held on its trade's date may have had no margin but that one.
    start = pl.coalesce(_start, pl.when("margined").then(0.0))
    return rows.with_columns(pl.when(known).then(pl.col(PARTS)).fill_null(0), start=start)


def _between(moves: pl.DataFrame, before: Close, after: Close, basis: str) -> pl.DataFrame:
    """Add the stored prices of one basis. The move of a book's own quota is all put in `prices`."""
    then, now = (
        close.results.prices.filter(basis=basis).select(
            "instrument",
            pl.col("unit_value").cast(pl.Float64).alias(name),
            (pl.col("method") == "quota").alias(f"{name}_is_quota"),
        )
        for close, name in ((before, "start"), (after, "stored"))
    )
    quotas = after.results.nav.select(instrument="fund", quota=pl.col("quota").cast(pl.Float64))
    is_quota = (pl.col("start_is_quota") | pl.col("stored_is_quota")).fill_null(False)
    of_the_close = pl.when(pl.lit(basis == "closing") | (_end == 0)).then(_end)
    return (
        then.join(moves, on="instrument")
        .join(now, on="instrument", how="left")
        .join(quotas, on="instrument", how="left")
        .with_columns(
            basis=pl.lit(basis),
            is_quota=is_quota,
            end=pl.coalesce("stored", pl.when(is_quota).then("quota").otherwise(of_the_close)),
        )
        .with_columns(pl.when(~is_quota).then(pl.col(PARTS)).otherwise(0))
        .with_columns(prices=pl.when(is_quota).then(_end - _start).otherwise("prices"))
    )


def _at_the_opening(closing: pl.DataFrame, before: Close, after: Close) -> pl.DataFrame:
    """Split the change in each opening price.

    The market is that of the closes before. What is paid is the dates' own.
    """
    earlier = price_changes(before.day_before(), after.day_before()).select(
        "instrument", *MARKET, provisioned_before="provisioned"
    )
    # A provision counts at once.
    provisioned = pl.col("provisioned").fill_null(0) - pl.col("provisioned_before").fill_null(0)
    rows = (
        closing.drop(MARKET)
        .join(earlier, on="instrument")
        .with_columns(pl.col("credit_spread") + provisioned)
    )
    rows = _between(rows, before, after, "opening").with_columns(
        cash_paid=pl.when(_margined).then(-pl.sum_horizontal(MARKET)).otherwise("cash_paid")
    )
    left = _end - _start - pl.sum_horizontal(PARTS)
    accrues = pl.col("is_fixed_income") | (pl.col("family") == Family.SUM)
    return rows.with_columns(
        pl.col("carry") + pl.when(accrues).then(left).fill_null(0),
        pl.col("prices") + pl.when(~accrues).then(left).fill_null(0),
    )


def _held_to_maturity(closing: pl.DataFrame, before: Close, after: Close) -> pl.DataFrame:
    """Split the change in each price at a purchase rate.

    The market does not move them. Their index does, and so does the committee.
    """
    then, now = (
        close.results.htm_prices.select(*_HTM, pl.col("price").cast(pl.Float64).alias(name))
        for close, name in ((before, "start"), (after, "stored"))
    )
    rows = then.join(closing.drop(MARKET), on="instrument").join(now, on=_HTM, how="left")
    decided = ((pl.col("method") == "decided") | (pl.col("earlier_method") == "decided")).fill_null(
        False
    )
    updated = _end * pl.col("updated") + pl.col("updated_paid")
    is_foreign = pl.col("fx").is_not_null()
    provisioned = (
        _start * (pl.col("unprovisioned") / pl.col("earlier_unprovisioned") - 1)
    ).fill_nan(0)
    gain = _end - _start + pl.col("paid") - provisioned
    return rows.with_columns(end=pl.coalesce("stored", pl.when(_end == 0).then(0.0))).with_columns(
        carry=pl.when(~decided).then(gain - updated),
        indexation=pl.when(~decided & ~is_foreign).then(updated),
        currency=pl.when(~decided & is_foreign).then(updated),
        credit_spread=provisioned,
        prices=pl.when(decided).then(gain),
        holdings=0.0,
    )
