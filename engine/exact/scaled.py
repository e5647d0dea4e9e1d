"""Decimal columns as whole numbers of their last digit, and back.

Polars rounds the product and the quotient of decimals, so official arithmetic is done on integers.
"""

import polars as pl
import pyarrow as pa


def to_units(decimals: pl.Expr) -> pl.Expr:
    """Give a decimal column of up to 18 digits as Int64 units of its last one."""
    return decimals.to_physical().cast(pl.Int64)


def from_units(integers: pl.Expr, places: int) -> pl.Expr:
    """Give Int64 units of the `places`-th decimal as Decimal(18, places)."""

    def reinterpret(column: pl.Series) -> pl.Series:
        array = column.rechunk().to_arrow()
        kind = pa.decimal64(18, places)
        return pl.Series(
            pa.Array.from_buffers(kind, len(array), array.buffers(), offset=array.offset)
        )

    return integers.cast(pl.Int64).map_batches(
        reinterpret, pl.Decimal(18, places), is_elementwise=True
    )


def from_wide_units(integers: pl.Expr, places: int, precision: int) -> pl.Expr:
    """Give Int128 units of the `places`-th decimal as Decimal(precision, places)."""
    kind = pl.Decimal(precision, places)
    one: int = 10**places
    whole, fraction = integers // one, integers % one
    return (whole.cast(kind) + from_units(fraction, places)).cast(kind)


def divide_toward_zero(dividend: pl.Expr, divisor: pl.Expr | int) -> pl.Expr:
    """Divide by a positive divisor, and truncate. `//` alone rounds a negative quotient down."""
    return dividend.abs() // divisor * dividend.sign()


def ordered_sum(value: pl.Expr) -> pl.Expr:
    """Sum a group's floats, to the same result however its rows are ordered or split."""
    return value.implode().list.sort().list.sum()
