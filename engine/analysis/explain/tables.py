"""A trace as the tables of an explanation."""

from collections.abc import Callable
from decimal import Decimal
from typing import TypeAlias

import polars as pl

from lastro.exact.rounding import CONTEXT
from lastro.frames import conformed
from lastro.market.trace import Read, Trace, exactly
from lastro.text import as_text

RowFinder: TypeAlias = Callable[[Read], pl.DataFrame]
"""Gives the rows of an input table, each with its `file`, `line`, `batch` and `sha256`."""

_LISTED_ONE_BY_ONE = {"fixings": 6, "positions": 0}
"""A longer run of such rows is told as one for each file."""
_ORIGIN = ("file", "line", "batch", "sha256")
_INPUTS = pl.Schema(dict.fromkeys(("role", "table", "record", *_ORIGIN), pl.String))
_NOT_AMOUNTS = {"date": pl.Date(), "business_days": pl.Int64()}


def tables_of(trace: Trace, find_rows: RowFinder) -> dict[str, pl.DataFrame]:
    """Give the `inputs`, `workings`, `flows` and `parts`. Each part is what one step adds."""
    reads = {repr(read): read for read in trace.reads}.values()
    inputs = pl.concat([_INPUTS.to_frame(), *(_records(read, find_rows(read)) for read in reads)])
    totals = [Decimal(0), *(total for _, total in trace.steps)]
    money = pl.Decimal(38, 18)
    parts = [
        (step, CONTEXT.subtract(total, before), total)
        for (step, total), before in zip(trace.steps, totals, strict=False)
    ]
    return {
        "inputs": inputs.unique(_INPUTS.names()[1:], keep="first", maintain_order=True),
        "workings": pl.DataFrame(
            trace.workings, dict.fromkeys(("step", "value"), pl.String), orient="row"
        ),
        "flows": _flows(trace),
        "parts": pl.DataFrame(
            parts, {"step": pl.String, "amount": money, "total": money}, orient="row"
        ),
    }


def _flows(trace: Trace) -> pl.DataFrame:
    """Give the recorded flows as a table. Amounts are exact to the 12 places that are shown."""

    def shown(name: str, value: Decimal | float | None) -> object:
        if value is None or name in _NOT_AMOUNTS:
            return value
        return exactly(value).quantize(Decimal("1e-12"), context=CONTEXT)

    rows = [{name: shown(name, value) for name, value in flow.items()} for flow in trace.flows]
    names = rows[0] if rows else ()
    return pl.DataFrame(rows, {name: _NOT_AMOUNTS.get(name, pl.Decimal(38, 12)) for name in names})


def _records(read: Read, rows: pl.DataFrame) -> pl.DataFrame:
    if rows.height > _LISTED_ONE_BY_ONE.get(read.table, rows.height):
        name = pl.nth(0 if read.table == "fixings" else 1)
        rows = rows.group_by(name, "file", "batch", "sha256", maintain_order=True).agg(
            count=pl.len(), dates=_span(pl.col("date")), line=_span(pl.col("line"))
        )
        records = pl.format("{} rows of {}, dated {}", "count", pl.nth(0), "dates")
    else:
        said = [
            ", ".join(f"{key} {as_text(value)}" for key, value in row.items() if value is not None)
            for row in rows.drop(_ORIGIN).iter_rows(named=True)
        ]
        records = pl.lit(pl.Series(said, dtype=pl.String))
    labelled = rows.with_columns(role=pl.lit(read.role), table=pl.lit(read.table), record=records)
    return conformed(labelled, _INPUTS)


def _span(column: pl.Expr) -> pl.Expr:
    ends = pl.format("{} to {}", column.min(), column.max())
    return pl.when(column.min() < column.max()).then(ends).otherwise(column.min().cast(pl.String))
