"""The columns that the desk's pricers fill in, and how a step says what is wrong with a row."""

from collections.abc import Callable, Iterable
from enum import IntEnum
from typing import TypeAlias

import numpy as np
import polars as pl

from lastro.dates.calendar import Days, days_of, to_days
from lastro.frames import conformed, replaced
from lastro.kernels.runtime import Floats
from lastro.market.failures import Failures, sentence
from lastro.schemas.codes import CODE, Code
from lastro.schemas.columns import MAX_PRICE
from lastro.schemas.vocabulary import RULE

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
    "rule": RULE,
    "minutes": pl.String,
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
    return replaced(rows, found.with_columns(row=hit.arg_true()), _FAULT)


def flag_all(rows: pl.DataFrame, faults: Iterable[Fault]) -> pl.DataFrame:
    """Fail rows for the first of some faults that each has."""
    faults = list(faults)
    if rows.select(pl.any_horizontal(where for where, _, _ in faults).any()).item():
        for where, code, message in faults:
            rows = flag(rows, where, code, message)
    return rows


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
    if chosen.all():
        return conformed(step(rows), rows.schema)
    done, mask = conformed(step(rows.filter(chosen)), rows.schema), chosen.to_numpy()
    place = np.where(mask, rows.height + mask.cumsum() - 1, np.arange(rows.height))
    together: pl.DataFrame = pl.concat([rows, done])[place]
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
    found: Floats = _column(rows, column).cast(pl.Float64).to_numpy()
    return found


def _column(rows: pl.DataFrame, column: str | pl.Expr) -> pl.Series:
    return rows[column] if isinstance(column, str) else rows.with_columns(asked=column)["asked"]


def days(rows: pl.DataFrame, column: str | pl.Expr) -> Days:
    """A date column as `Days`; the row's own date where it is null."""
    if isinstance(column, str) and not rows[column].has_nulls():
        return to_days(rows[column])
    found: Days = rows.select(days_of(pl.coalesce(column, "date"))).to_series().to_numpy()
    return found


def rounded_units(value: pl.Expr) -> pl.Expr:
    """R8 of a float, in 1e-8, with no more than the 15 digits that it holds."""
    step = 10 ** (value.abs().log10().ceil() - 7).clip(0, 3).fill_nan(0).cast(pl.Int64)
    fits = value.abs() < MAX_PRICE
    return (pl.when(fits).then(value) * 1e8 / step).round().cast(pl.Int64) * step
