"""Rows of one load that share a key. Neither is newer than the other, so they must agree."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from lastro.errors import InputError, Problem
from lastro.readers.formats import OPEN_DATA
from lastro.readers.raw import SHOWN
from lastro.schemas.inputs import INPUTS, Origin


def is_a_block(origin: Origin) -> bool:
    """Whether it is one of the files over which CVM spreads each fund's holdings."""
    return origin.table == "positions" and origin.kind.startswith(OPEN_DATA)


def merged(rows: pl.DataFrame, table: str, origins: Sequence[Origin]) -> pl.DataFrame:
    """One row for each key, where an empty cell takes the other row's value."""
    schema, key, rows_share_key = INPUTS[table]
    if rows_share_key:
        if rows["file"].n_unique() > 1:
            firsts = rows.group_by(*key, "file", maintain_order=True).first()
            blocks = {n: origin.kind for n, origin in enumerate(origins) if is_a_block(origin)}
            block = pl.col("file").replace_strict(blocks, default=None, return_dtype=pl.String)
            digests = pl.Series([origin.sha256 for origin in origins], dtype=pl.String)
            sheets_of_one = pl.lit(digests).gather(pl.col("file")).n_unique() == 1
            together = sheets_of_one | (block.is_not_null().all() & block.is_unique().all())
            _refuse(_rivals(firsts.filter(~together.over(key)), key, "file"), table, None, origins)
        return rows

    if not rows.select(key).is_duplicated().any():
        return rows
    if table == "quotes":  # B3's files count a day's trades in more than one way.
        rows = rows.with_columns(pl.col("trades").max().over(key))
    for column in schema.column_names():
        if column not in key:
            _refuse(_rivals(rows, key, column), table, column, origins)
    return (
        rows.group_by(key, maintain_order=True)
        .agg(pl.all().drop_nulls().first())
        .select(rows.columns)
    )


def _rivals(rows: pl.DataFrame, key: Sequence[str], column: str) -> pl.DataFrame:
    """The rows whose `column` differs from the first of their key, with that one beside them."""
    filled = rows.filter(pl.col(column).is_not_null())
    first = filled.group_by(key).agg(
        first_value=pl.col(column).first(),
        first_file=pl.col("file").first(),
        first_line=pl.col("line").first(),
    )
    return filled.join(first, on=key, nulls_equal=True, maintain_order="left").filter(
        pl.col(column) != pl.col("first_value")
    )


def _refuse(
    conflicts: pl.DataFrame, table: str, column: str | None, origins: Sequence[Origin]
) -> None:
    key = INPUTS[table].key

    def problem(row: dict[str, Any]) -> Problem:
        here, there = origins[row["file"]], origins[row["first_file"]]
        what = ", ".join(str(row[name]) for name in key if row[name] is not None)
        other = f"{there.file}, {there.unit} {row['first_line']}"
        if column is None:
            rows = "holdings" if table == "positions" else table
            cause = (
                f"the {rows} of {what} are also in {other}: all of them go in one file, and a "
                "correction in a later load"
            )
        else:
            cause = (
                f"{what} has {row[column]} here, but {row['first_value']} in {other}: keep one, "
                "or load the correction afterwards"
            )
        return Problem(here.file, cause, row["line"], column or key[-1], here.unit)

    if conflicts.height:
        shown = [problem(row) for row in conflicts.head(SHOWN).iter_rows(named=True)]
        raise InputError(shown, conflicts.height - len(shown))
