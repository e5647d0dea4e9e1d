"""Decimal columns as whole numbers of their last digit, and back.

Polars rounds the product and the quotient of decimals, so official arithmetic is done on integers.
"""

import polars as pl
import pyarrow as pa

MILLION = 10**6


def to_units(decimals: pl.Expr) -> pl.Expr:
    """A decimal column of up to 18 digits, as Int64."""
    return decimals.to_physical().cast(pl.Int64)


def from_units(integers: pl.Expr, places: int) -> pl.Expr:
    """Int64 units of the `places`-th decimal, as Decimal(18, places)."""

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
    """Int128 units of the `places`-th decimal, as Decimal(precision, places)."""
    kind = pl.Decimal(precision, places)
    one: int = 10**places
    whole, fraction = integers // one, integers % one
    return (whole.cast(kind) + from_units(fraction, places)).cast(kind)


def unit_price(millionths: pl.Expr) -> pl.Expr:
    """Millionths of a real, as the Decimal(18, 8) in which unit prices are kept."""
    return from_units(millionths * 100, 8)


def times_fraction(amount: pl.Expr, fraction: pl.Expr, one: int) -> pl.Expr:
    """`amount * fraction // one` for positive integers, without overflowing on the way."""
    whole = amount // one
    return whole * fraction + (amount - whole * one) * fraction // one


def divide_toward_zero(dividend: pl.Expr, divisor: pl.Expr | int) -> pl.Expr:
    """Truncating division by a positive divisor; `//` alone rounds a negative quotient down."""
    return dividend.abs() // divisor * dividend.sign()


def truncated_rate(rate_pct: pl.Expr) -> pl.Expr:
    """T6 of a rate in percent, in millionths; null if it does not fit.

    A float within 1e-12 of a six-decimal rate is that rate: 14.36 is not exact in binary.
    """
    millionths = rate_pct * MILLION
    return (millionths + millionths.sign() * 1e-6).cast(pl.Int64, strict=False)


def in_percent(millionths: pl.Expr) -> pl.Expr:
    """The float nearest to a rate. Polars divides through the reciprocal, which can miss it."""
    return (millionths / MILLION).round(6)


def ordered_sum(value: pl.Expr) -> pl.Expr:
    """A group's sum of floats, which is the same however its rows are ordered or split."""
    return value.implode().list.sort().list.sum()
