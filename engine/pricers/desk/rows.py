"""The columns that the desk's pricers fill in, and how a step says what is wrong with a row."""

from collections.abc import Callable, Iterable
from enum import IntEnum
from typing import TypeAlias

import numpy as np
import polars as pl

from lastro.dates.calendar import Days, days_of
from lastro.kernels.runtime import Floats
from lastro.market.failures import Failures, sentence
from lastro.schemas.codes import CODE, Code
from lastro.schemas.columns import MAX_PRICE

Step: TypeAlias = Callable[[pl.DataFrame], pl.DataFrame]
Fault: TypeAlias = tuple[pl.Expr, Code, str | pl.Expr]
"""The rows, the reason, and the message."""

GREEKS = ("delta", "gamma", "vega", "theta", "rho")
BLANK: dict[str, pl.DataType | type[pl.DataType]] = {
    # `level` is the price as its market quotes it. `value` is that of the `prices` table: in
    # reais for one unit, or in points for a future. `model` is in the terms of `value`.
    **dict.fromkeys(("level", "value", "model", "accrued"), pl.Float64),
    **dict.fromkeys(("previous", "point_value", "foreign_price", "fx_rate"), pl.Float64),
    **dict.fromkeys(("rate_pct", "volatility_pct", *GREEKS), pl.Float64),
    **dict.fromkeys(("method", "curve", "source", "volatility_source", "message"), pl.String),
    **dict.fromkeys(("rule", "minutes"), pl.String),
    "provision_pct": pl.Float64,
    # The largest of a sum's components.
    "largest": pl.Float64,
    # `value` in 1e-8, for a pricer that has it exactly.
    "units": pl.Int64,
    # The same before any provision.
    "gross": pl.Int64,
    "quote_date": pl.Date,
    "checked": pl.Boolean,
    "reason": CODE,
}
_FAULT = ("harm", "reason", "message")


class Harm(IntEnum):
    """How bad a row's `reason` is. A row keeps the first of its worst ones."""

    NONE = 0
    WARNING = 1
    NO_MARGIN = 2
    NO_PRICE = 3


alive = pl.col("harm") < Harm.NO_PRICE


def flag(
    rows: pl.DataFrame,
    where: pl.Expr | pl.Series,
    code: Code | pl.Expr,
    message: str | pl.Expr,
    harm: Harm | pl.Expr = Harm.NO_PRICE,
) -> pl.DataFrame:
    """Give some rows a reason. Only they pay for its text."""
    hit = rows.select(((pl.col("harm") < harm) & where).fill_null(False)).to_series()
    if not hit.any():
        return rows
    found = rows.filter(hit).with_columns(
        harm=(pl.lit(int(harm)) if isinstance(harm, Harm) else harm).cast(pl.Int8),
        reason=code.literal if isinstance(code, Code) else code,
        message=pl.lit(message) if isinstance(message, str) else message,
    )
    position = pl.when(hit).then(pl.lit(hit).cum_sum() - 1)
    return rows.with_columns(
        pl.coalesce(pl.lit(found[name]).gather(position), name).alias(name) for name in _FAULT
    )


def absorb(rows: pl.DataFrame, failures: Failures) -> pl.DataFrame:
    """Fail the rows that the market's look-ups have."""
    if failures.clear.all():
        return rows
    reason, *text = failures.columns()
    failed = rows.with_columns(*text, found=reason)
    return flag(failed, reason.is_not_null(), pl.col("found"), sentence).select(rows.columns)


def only(rows: pl.DataFrame, where: pl.Expr, step: Step) -> pl.DataFrame:
    """Take a step on some rows, if they can still be priced. Columns that it adds are dropped."""
    chosen = rows.select((alive & where).fill_null(False)).to_series()
    if not chosen.any():
        return rows
    done = step(rows.filter(chosen)).select(rows.columns).cast(rows.schema)
    if done.height == rows.height:
        return done
    mask = chosen.to_numpy()
    place = np.where(mask, mask.cumsum() - 1, done.height + (~mask).cumsum() - 1)
    together: pl.DataFrame = pl.concat([done, rows.filter(~chosen)])[place]
    return together


def attempt(rows: pl.DataFrame, needed: pl.Expr, step: Step, gives: Iterable[str]) -> pl.DataFrame:
    """Take a step whose faults count only where it is `needed`. A failed row `gives` nothing."""
    counts = rows.select(needed.fill_null(False)).to_series()
    return only(rows, pl.lit(True), step).with_columns(
        *(pl.when(alive).then(name).otherwise(rows[name]) for name in gives),
        *(pl.when(counts).then(name).otherwise(rows[name]) for name in _FAULT),
    )


def floats(rows: pl.DataFrame, column: str | pl.Expr) -> Floats:
    """A column for a kernel: NaN where it is null."""
    found: Floats = rows.with_columns(asked=column)["asked"].cast(pl.Float64).to_numpy()
    return found


def days(rows: pl.DataFrame, column: str | pl.Expr) -> Days:
    """A date column as `Days`; the row's own date where it is null."""
    found: Days = rows.select(days_of(pl.coalesce(column, "date"))).to_series().to_numpy()
    return found


def rounded_units(value: pl.Expr) -> pl.Expr:
    """R8 of a float, in 1e-8, with no more than the 15 digits that it holds."""
    step = 10 ** (value.abs().log10().ceil() - 7).clip(0, 3).fill_nan(0).cast(pl.Int64)
    fits = value.abs() < MAX_PRICE
    return (pl.when(fits).then(value) * 1e8 / step).round().cast(pl.Int64) * step
