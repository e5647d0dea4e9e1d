"""What B3's text files share: a record to a line, numbers with implied decimals, compact dates."""

import polars as pl

from lastro.readers.raw import Fault, RawTable

SOURCE = pl.lit("B3")


def lines_of(text: str) -> pl.DataFrame:
    """Each `record` that is not blank, and its `line`."""
    lines = pl.read_lines(text.encode(), name="record").with_row_index("line", 1)
    return lines.filter(pl.col("record").str.strip_chars() != "")


def require_records(file: str, lines: pl.DataFrame, pattern: str, kind: str) -> None:
    """Every record must match the pattern."""
    whole = lines["record"].str.contains(pattern)
    raw = RawTable(file, lines.select("record"), lines["line"])
    raw.refuse([Fault("record", f"is not a whole {kind} record", ~whole)])


def fields(file: str, lines: pl.DataFrame, pattern: str, kind: str) -> pl.DataFrame:
    """The `line`, and the pattern's groups, trimmed."""
    require_records(file, lines, pattern, kind)
    groups = lines.select("line", pl.col("record").str.extract_groups(pattern)).unnest("record")
    return groups.with_columns(pl.col(pl.String).str.strip_chars())


def iso(column: str) -> pl.Expr:
    """20260302 as 2026-03-02, still to be checked."""
    return pl.col(column).str.replace("(....)(..)(..)", "$1-$2-$3")


def scaled(digits: str, places: pl.Expr | int) -> pl.Expr:
    """Digits as the text of a number with that many decimals, for its table to read exactly."""
    return pl.format("{}e-{}", digits, pl.lit(places) if isinstance(places, int) else places)
