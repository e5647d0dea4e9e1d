"""The tables of an analysis: chosen, printed and written."""

from pathlib import Path
from typing import TYPE_CHECKING

import lastro
from lastro.cli.console import err, say

if TYPE_CHECKING:
    import polars as pl


def named(rows: "pl.DataFrame", column: str, name: str | None) -> "pl.DataFrame":
    """The rows of one fund or instrument, if one is asked for."""
    from lastro.products.names import usual_spelling

    if name is not None and (rows := rows.filter(rows[column] == usual_spelling(name))).is_empty():
        raise lastro.LastroError(f"no {column} with results is named {name}")
    return rows


def print_titled(title: str, rows: "pl.DataFrame", limit: int) -> None:
    """Without the columns that are empty."""
    from lastro.cli.printing import print_rows

    say(title)
    filled = [column.name for column in rows if column.null_count() < rows.height]
    print_rows(rows.select(filled or rows.columns), limit, grouped=True)
    print()


def write_out(tables: dict[str, "pl.DataFrame"], file: Path | None) -> None:
    """What `--out` does."""
    from lastro.reports.export import write_tables

    if file is not None:
        err.print(f"Wrote {', '.join(write_tables(tables, file))} to {file}")
