"""Delimited text as cells, each row with its line in the file."""

import csv
import io
from collections.abc import Iterator
from itertools import islice

import polars as pl

from lastro.errors import refusal
from lastro.readers.headers import named_columns, recognise
from lastro.readers.raw import RawTable

_OTHER_SEPARATORS = {";": "semicolons", "\t": "tabs", "|": "bars"}
_LONGEST_HEADER = 65_536


def read_csv(file: str, text: str) -> RawTable:
    """One of our own tables: a header, then commas between cells."""
    # A file that is no table at all is told so, and not that its rows are ragged.
    for line, header in islice(_rows(file, require_commas(file, text), ",", 1), 1):
        recognise(file, header, line)
    return read_delimited(file, text, ",")


def require_commas(file: str, text: str) -> str:
    """Refuse a header with another separator. Returns enough of the text to hold the header."""
    start = len(text) - len(text.lstrip("\n"))
    head = text[: start + _LONGEST_HEADER]
    first = head[start:].partition("\n")[0]
    for separator, name in _OTHER_SEPARATORS.items():
        if first.count(separator) > first.count(","):
            cause = (
                f"separates its columns with {name}: save it with commas, decimal points and "
                "dates as 2026-05-29"
            )
            raise refusal(file, cause, start + 1)
    return head


def read_delimited(file: str, text: str, separator: str, first_line: int = 1) -> RawTable:
    """The first row that is not blank is the header. Every other must have as many cells."""
    cells, lines = _plain(text, separator) or _careful(file, text, separator, first_line)
    lines += first_line - 1
    header = [name or "" for name in cells.row(0)]
    return named_columns(RawTable(file, cells[1:], lines[1:], header_line=lines[0]), header)


def _plain(text: str, separator: str) -> tuple[pl.DataFrame, pl.Series] | None:
    """The fast way, for a file with no quotes, no blank rows and rows of one length.

    Polars pads a short row without a word, so the separators are counted to be sure of that.
    """
    if '"' in text or not text[:1].isalnum():
        return None
    try:
        cells = pl.read_csv(
            text.encode(), separator=separator, has_header=False, infer_schema=False
        )
    except pl.exceptions.PolarsError:
        return None
    rectangular = text.count(separator) == cells.height * (cells.width - 1)
    if not rectangular or (cells.to_series().str.strip_chars().fill_null("") == "").any():
        return None
    return cells, pl.int_range(1, cells.height + 1, eager=True)


def _careful(
    file: str, text: str, separator: str, first_line: int
) -> tuple[pl.DataFrame, pl.Series]:
    rows: list[list[str]] = []
    lines = []
    for line, row in _rows(file, text, separator, first_line):
        if rows and len(row) != len(rows[0]):
            cause = f"has {len(row)} cells, but the header has {len(rows[0])}"
            if len(row) > len(rows[0]) and separator == ",":
                cause += ": write numbers as 1234.56, and put text with commas in quotes"
            raise refusal(file, cause, line + first_line - 1)
        rows.append(row)
        lines.append(line)
    if not rows:
        raise refusal(file, "is empty")
    schema = {str(column): pl.String for column in range(len(rows[0]))}
    return pl.DataFrame(rows, schema, orient="row"), pl.Series(lines)


def _rows(file: str, text: str, separator: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not blank, and the line on which it starts."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, strict=True, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if "".join(row).strip():
                yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        cause = f"has a quotation mark out of place or left open ({error})"
        raise refusal(file, cause, line + first_line - 1) from None
