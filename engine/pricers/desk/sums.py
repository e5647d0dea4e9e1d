"""Swaps, forwards and structures: the sum of their components, in exact arithmetic."""

import polars as pl

from lastro.exact.scaled import divide_toward_zero
from lastro.kernels.sums import UNITS
from lastro.pricers.desk.context import Desk
from lastro.pricers.desk.rows import Harm, flag
from lastro.products.desk.catalogue import Family
from lastro.products.desk.legs import WITH_LEGS
from lastro.schemas.codes import Code
from lastro.schemas.columns import MAX_PRICE

MARGINED = [Family.FUTURE, Family.FUTURE_TRADE]
_LOPSIDED = 10


def price_sums(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """A sum takes the worst fault among its components, the first by name."""
    listed = desk.tables.components.filter(pl.col("quantity") != 0)
    parts = rows.with_row_index("whole").join(listed, on="instrument").sort("whole", "component")
    parts, found = desk.refer(parts, pl.col("component"))
    is_future = desk.term("family", "part").is_in(MARGINED)
    why = pl.format("its component {} is a future, which has a margin and no value", "component")
    parts = flag(parts.with_columns(part=found["id"]), is_future, Code.CONFLICTING_TERMS, why)

    worst, size = pl.col("harm").arg_max(), pl.col("worth").abs().cast(pl.Float64) / UNITS**2
    totals = (
        parts.with_columns(worth=pl.col("quantity").to_physical() * found["units"].cast(pl.Int128))
        .group_by("whole")
        .agg(
            pl.col("harm", "reason", "message").get(worst).name.prefix("its_"),
            pl.sum("worth"),
            smallest=size.min(),
            largest=size.max(),
        )
    )
    rows = (
        rows.drop("largest")
        .with_row_index("whole")
        .join(totals, on="whole", how="left", maintain_order="left")
    )
    rows = flag(
        rows, pl.col("worth").is_null(), Code.INCOMPLETE_TERMS, "it has no components: load them"
    )
    harm = pl.col("its_harm")
    rows = flag(rows, harm > Harm.NONE, pl.col("its_reason"), pl.col("its_message"), harm)
    lopsided = desk.term("strike").is_not_null() & (
        pl.col("largest") > _LOPSIDED * pl.col("smallest")
    )
    in_other_units = (
        f"one of its legs is over {_LOPSIDED} times the other: check the units of its strike"
    )
    rows = flag(rows, lopsided, Code.IMPLAUSIBLE_INPUT, in_other_units, Harm.WARNING)
    units = divide_toward_zero(pl.col("worth"), UNITS)
    fits = units.abs() < MAX_PRICE * UNITS
    return rows.with_columns(
        units=pl.when(fits).then(units).cast(pl.Int64),
        value=units.cast(pl.Float64) / UNITS,
        method=pl.lit("sum"),
    )


def takes_a_rate(desk: Desk) -> pl.Expr:
    """Whether a rate quoted for a contract is handed down to its legs."""
    return desk.term("product").is_in(WITH_LEGS)
