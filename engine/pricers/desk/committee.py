"""What the committee has decided about the desk's instruments, laid over their pricers' results."""

import polars as pl

from lastro.exact.scaled import to_units
from lastro.frames import blanked
from lastro.market.decisions import (
    AWAITS_COMMITTEE,
    NEGATIVE_PRICE,
    awaits_committee,
    less_provision,
)
from lastro.pricers.desk.context import Desk
from lastro.pricers.desk.rows import Harm, alive, flag
from lastro.pricers.desk.sums import MARGINED, takes_a_rate
from lastro.products.desk.catalogue import Family
from lastro.products.groups import GROUPS
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import PriceRule

_price, _provision = pl.col("decided_price"), pl.col("provision_pct")


def as_decided(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """A future has taken its price or rate as a quote, and a swap has handed rates to its legs."""
    if desk.decisions.is_empty():
        return rows.with_columns(gross="units")
    columns, family = rows.columns, desk.term("family")
    rows = rows.with_columns(desk.decided(rows))
    margined = family.is_in(MARGINED)
    settled = (_price.is_not_null() | (_provision == 100)).fill_null(False) & ~margined
    rows = blanked(rows, settled, ["reason", "message", "source", "checked"]).with_columns(
        harm=pl.when(settled).then(pl.lit(int(Harm.NONE), pl.Int8)).otherwise("harm"),
        gross=pl.when(~margined).then(to_units(_price)).fill_null(pl.col("units")),
        method=pl.when(settled).then(pl.lit("decided")).otherwise("method"),
        rule=pl.when(settled).then(PriceRule.COMMITTEE.literal).otherwise("rule"),
        quote_date=pl.coalesce("decided_on", "quote_date"),
    )
    by_rate = desk.term("compounding").is_not_null() & (family == Family.FUTURE)
    unusable = {
        "rate": pl.col("decided_rate_pct").is_not_null()
        & ~(takes_a_rate(desk) | by_rate | (family == Family.PRICE_LEG)),
        "premium": pl.col("premium_pct").is_not_null() & ~takes_a_rate(desk),
        "provision": _provision.is_not_null() & margined,
        "price": _price.is_not_null() & (family == Family.FUTURE_TRADE),
    }
    for decision, where in unusable.items():
        why = f"the committee decided a {decision}, which this product cannot take: revoke it"
        rows = flag(rows, where, Code.UNUSED_DECISION, why)
    negative = (_price < 0) & ~desk.term("product").is_in(GROUPS["contracts"])
    rows = flag(rows, negative, Code.OUT_OF_RANGE, NEGATIVE_PRICE)
    rows = flag(rows, awaits_committee, Code.IN_DEFAULT, AWAITS_COMMITTEE)

    # What the committee decides is in reais. A derivative reads its underlying as it is quoted.
    changed = (settled | _provision.is_not_null()) & alive
    rows = rows.with_columns(units=less_provision(pl.col("gross")))
    abroad = desk.term("foreign") & (family == Family.QUOTED)
    rows = desk.with_fx_rate(
        rows.with_columns(known="fx_rate"), pl.when(changed & abroad).then(desk.term("currency"))
    )
    value = pl.col("units") / 1e8
    level = value / pl.col("fx_rate").fill_null(1)
    return rows.with_columns(
        value=pl.when(changed).then(value).otherwise("value"),
        level=pl.when(changed).then(level).otherwise("level"),
        foreign_price=pl.when(changed).then(pl.when(abroad).then(level)).otherwise("foreign_price"),
        fx_rate=pl.coalesce("fx_rate", "known"),
    ).select(columns)
