"""From a kernel's results to columns, for every family of pricer."""

import polars as pl

from lastro.exact.scaled import from_units
from lastro.frames import replaced
from lastro.kernels.runtime import Floats
from lastro.schemas.codes import Code

_accrued = pl.col("par") - pl.col("vna")

PRICE_COLUMNS = {
    "price": from_units(pl.col("units"), 8),
    "accrued_interest": _accrued,
    "clean_price": from_units(pl.col("units"), 8) - _accrued,
    "method": pl.when(pl.col("units").is_not_null()).then("method"),
}
"""What a bond's or paper's result is finished with."""
_APPLIED = ("units", "worth", "gross", "price", "clean_price", "notional", "method")


def nullable(values: Floats) -> pl.Series:
    """With null for NaN."""
    return pl.Series(values, nan_to_null=True)


def withheld(
    rows: pl.DataFrame, where: pl.Expr, code: Code | pl.Expr, message: pl.Expr
) -> pl.DataFrame:
    """Take away the price of some rows of a grid, and say why."""
    hit = rows.select(where.fill_null(False)).to_series()
    if not hit.any():
        return rows
    reason = code.literal if isinstance(code, Code) else code
    faults = rows.with_columns(reason=reason, message=pl.when(hit).then(message))
    faults = faults.select("reason", "message").filter(hit).with_columns(row=hit.arg_true())
    return replaced(
        rows, faults, ["reason", "message", *(name for name in _APPLIED if name in rows)]
    )
