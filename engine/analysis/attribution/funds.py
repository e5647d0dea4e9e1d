"""From the parts of each price to those of each fund, in whole cents."""

import logging
from dataclasses import dataclass

import polars as pl

from lastro.analysis.attribution.items import ITEM, item_changes
from lastro.analysis.close import Close
from lastro.exact.scaled import from_units, to_units
from lastro.frames import collected, replaced
from lastro.kernels.runtime import with_nan_as_null
from lastro.outputs.results import lots_of
from lastro.policy.writing import as_json
from lastro.schemas.vocabulary import ALL_PARTS, PARTS

ACCOUNTS = "(receivables and payables)"

_HOLDING = ["fund", "instrument", "htm_rate_pct"]
_KEPT = [*_HOLDING, "value_from", "value_to", "change", *PARTS]
_held, _start, _end = pl.col("quantity_from"), pl.col("start"), pl.col("end")


@dataclass(frozen=True, eq=False)
class Attribution:
    """Each `change` in value, and the ten parts that add up to it to the cent."""

    funds: pl.DataFrame
    holdings: pl.DataFrame


@with_nan_as_null
def attribution(before: Close, after: Close, only: pl.Series | None = None) -> Attribution:
    """Split the change in all funds, or `only` in some and their masters, if they have NAVs."""
    if as_json(before.results.policy) != as_json(after.results.policy):
        logging.getLogger("lastro").warning(
            "%s and %s were valued under different policies, which shows as a move of the market",
            before.date,
            after.date,
        )
    funds = _funds(before.results.nav, after.results.nav)
    if only is not None:
        funds = funds.filter(pl.col("fund").is_in(_with_masters(only, before).implode()))
    valued = funds.drop_nulls("change")
    holdings = _holdings(before, after, valued)
    holdings = pl.concat([_through_masters(holdings, valued), _accounts(valued)], how="diagonal")
    holdings = holdings.with_columns(pl.col(PARTS).fill_null(0)).with_columns(
        rest=pl.col("change") - pl.sum_horizontal(PARTS)
    )

    def in_reais(*names: str) -> list[pl.Expr]:
        return [from_units(pl.col(name), 2).alias(name) for name in names]

    dates = pl.lit(before.date).alias("from"), pl.lit(after.date).alias("to")
    then, now = (pl.col(name).cast(pl.Float64) for name in ("quota_from", "quota_to"))
    totals = funds.join(holdings.group_by("fund").agg(pl.sum(*ALL_PARTS)), on="fund", how="left")
    totals = totals.with_columns(
        pl.when(pl.col("change").is_not_null()).then(pl.col(ALL_PARTS).fill_null(0))
    )
    return Attribution(
        totals.sort("fund").select(
            "fund",
            *dates,
            *in_reais("nav_from", "nav_to", "change", *ALL_PARTS, "subscriptions"),
            return_pct=pl.when(then > 0).then(((now / then - 1) * 100).round(8)),
        ),
        holdings.sort(_HOLDING).select(
            *_HOLDING[:2],
            *dates,
            "htm_rate_pct",
            *in_reais("value_from", "value_to", "change", *ALL_PARTS),
        ),
    )


def _with_masters(funds: pl.Series, close: Close) -> pl.Series:
    held, nav = close.results.inputs.positions, close.results.nav
    masters = held.select("fund", "instrument").join(
        nav.select(instrument="fund"), on="instrument", how="semi"
    )
    while True:
        new = masters.filter(
            pl.col("fund").is_in(funds.implode()), ~pl.col("instrument").is_in(funds.implode())
        )
        if new.is_empty():
            return funds
        funds = pl.concat([funds, new["instrument"].unique()])


def _funds(before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """Put each fund's two rows of `nav` side by side, in cents.

    `subscriptions` are the shares issued less those redeemed, at the later quota.
    """
    accounts = to_units(pl.col("receivables")).fill_null(0) - to_units(
        pl.col("payables")
    ).fill_null(0)
    figures = {"nav": to_units(pl.col("nav")), "accounts": accounts}
    then, now = (
        nav.select("fund", "basis", "quota", "shares", **figures).select(
            "fund", pl.exclude("fund").name.suffix(f"_{end}")
        )
        for nav, end in ((before, "from"), (after, "to"))
    )
    issued = (pl.col("shares_to") - pl.col("shares_from")).cast(pl.Float64)
    return then.join(now, on="fund", how="full", coalesce=True).with_columns(
        change=pl.col("nav_to") - pl.col("nav_from"),
        subscriptions=_cents(issued * pl.col("quota_to").cast(pl.Float64)),
    )


def _holdings(before: Close, after: Close, funds: pl.DataFrame) -> pl.DataFrame:
    """Split the change in each holding into its parts.

    The earlier holdings are taken to have been kept. What differs from them is `holdings`.
    """
    items = item_changes(before, after, opening="opening" in funds["basis_from"])
    then, now = (
        lots_of(close.results, close.results.nav.join(funds, on="fund", how="semi"))
        .group_by(_HOLDING)
        .agg(
            pl.sum("quantity").cast(pl.Float64).alias(f"quantity_{end}"),
            to_units(pl.col("value")).sum().alias(f"value_{end}"),
            pl.col("at_filed_value").any().alias(f"filed_{end}"),
        )
        for close, end in ((before, "from"), (after, "to"))
    )
    filed = (pl.col("filed_from") | pl.col("filed_to")).fill_null(False)
    basis = pl.when(pl.col("htm_rate_pct").is_null() & ~filed).then("basis_from")
    holdings = (
        then.lazy()
        .join(now.lazy(), on=_HOLDING, how="full", coalesce=True, nulls_equal=True)
        .join(funds.lazy().select("fund", "basis_from"), on="fund")
        .with_columns(pl.col("^(quantity|value)_(from|to)$").fill_null(0), basis=basis)
        .join(items.lazy(), on=ITEM, how="left", nulls_equal=True)
        .with_columns(change=pl.col("value_to") - pl.col("value_from"))
    )
    # A future that was traded on a date has a margin of its own on it.
    of_trades = [
        pl.when("margined")
        .then((pl.col(f"value_{end}") - pl.col(f"quantity_{end}") * unit * 100).cast(pl.Int64))
        .fill_null(0)
        for end, unit in (("from", _start), ("to", _end))
    ]
    bought = pl.coalesce(pl.col("value_to") - _cents(_held * _end), "change")
    same = (_held == pl.col("quantity_to")) & (_held != 0)
    return collected(
        holdings.with_columns(_cents(pl.col(PARTS) * _held).fill_null(0))
        .with_columns(
            pl.col("cash_paid") - of_trades[0],
            pl.col("holdings") + pl.when(same).then(of_trades[1]).otherwise(bought),
        )
        .select(*_KEPT, "is_quota", _start, _end, _held)
    )


def _through_masters(holdings: pl.DataFrame, funds: pl.DataFrame) -> pl.DataFrame:
    """Replace the change in a master's quota with its own parts, net of its subscriptions.

    One that was not applied as it stands, being a day old or provisioned, stays all `prices`.
    """
    masters = funds.select(
        pl.col("quota_from", "quota_to", "shares_from").cast(pl.Float64),
        "subscriptions",
        instrument="fund",
    )
    holdings = holdings.with_row_index("row")
    pending = (
        holdings.filter("is_quota")
        .join(masters, on="instrument")
        .filter(_start == pl.col("quota_from"), _end == pl.col("quota_to"))
        .with_columns(share=_held / pl.col("shares_from"))
    )
    while (
        ready := pending.join(pending, left_on="instrument", right_on="fund", how="anti")
    ).height:
        pending = pending.join(ready, on="row", how="anti")
        of_masters = pl.concat([holdings.select(_KEPT), _accounts(funds)], how="diagonal")
        of_masters = of_masters.join(ready, left_on="fund", right_on="instrument", how="semi")
        of_masters = of_masters.group_by(instrument="fund").agg(pl.sum(*PARTS))
        found = (
            ready.select("row", "instrument", "share", "subscriptions", own="holdings")
            .join(of_masters, on="instrument")
            .with_columns(pl.col("holdings") - pl.col("subscriptions"))
            .with_columns(_cents(pl.col(PARTS) * pl.col("share") / 100))
            .with_columns(pl.col("holdings") + pl.col("own"))
        )
        holdings = replaced(holdings, found, PARTS)
    return holdings.select(_KEPT)


def _accounts(funds: pl.DataFrame) -> pl.DataFrame:
    change = pl.col("accounts_to") - pl.col("accounts_from")
    return funds.filter((pl.col("accounts_from") != 0) | (pl.col("accounts_to") != 0)).select(
        "fund",
        instrument=pl.lit(ACCOUNTS),
        value_from="accounts_from",
        value_to="accounts_to",
        change=change,
        holdings=change,
    )


def _cents(reais: pl.Expr) -> pl.Expr:
    return (reais * 100).round().cast(pl.Int64, strict=False)
