"""Delimited text as cells, each row with its line in the file."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import polars as pl

from lastro.errors import refusal
from lastro.readers.headers import TITLE_ROWS, named_columns
from lastro.readers.raw import RawTable

_SEPARATORS = ",;\t|"
_HEAD = 2**18
_LONGEST_HEADER = 2**14


def possible_headers(text: str) -> Iterator[tuple[tuple[int, str], list[str]]]:
    """Each of the first rows, split at each separator that it has, after its offset and that."""
    rows = (row for row in re.finditer(r"[^\n]+", text[:_HEAD]) if row[0].strip(_SEPARATORS + " "))
    for row in islice(rows, TITLE_ROWS):
        line = row[0][:_LONGEST_HEADER]
        for separator in filter(line.__contains__, _SEPARATORS):
            labels = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            yield (row.start(), separator), labels


def read_delimited(
    file: str, text: str, separator: str, start: int = 0, *, quoted: bool = True
) -> RawTable:
    """The header is at an offset, and every row that is not blank must have as many cells."""
    first_line, text = text.count("\n", 0, start) + 1, text[start:]
    found = _plain(text, separator, quoted and '"' in text)
    cells, lines = found or _careful(file, text, separator, first_line, quoted)
    lines += first_line - 1
    header = [name or "" for name in cells.row(0)]
    return named_columns(RawTable(file, cells[1:], lines[1:], header_line=lines[0]), header)


def _plain(text: str, separator: str, quoted: bool) -> tuple[pl.DataFrame, pl.Series] | None:
    """The fast way, for rows of one line and one length, with no quotation mark in a cell.

    Polars pads a short row without a word, so the separators are counted to be sure of that.
    """
    content = text.encode()
    try:
        cells = pl.read_csv(
            content,
            separator=separator,
            has_header=False,
            infer_schema=False,
            quote_char='"' if quoted else None,
        )
    except pl.exceptions.PolarsError:
        return None
    between = content.count(separator.encode())
    if quoted:
        if cells.select(pl.any_horizontal(pl.all().str.contains('["\n]').any())).item():
            return None
        if (
            cells.height != content.count(b"\n") + (not content.endswith(b"\n"))
            or content.count(b'"') % 2
        ):
            return None
        inside = pl.all().str.count_matches(separator, literal=True).sum()
        between -= cells.select(pl.sum_horizontal(inside)).item()
    lines = pl.int_range(1, cells.height + 1, eager=True)
    filled = pl.all().str.contains(r"\S")
    if cells.to_series().str.contains(r"\S").fill_null(False).all():
        return (cells, lines) if between == cells.height * (cells.width - 1) else None
    rows = cells.height - len(re.findall(rb"(?m)^\n", content))
    kept = cells.select(pl.any_horizontal(filled).fill_null(False)).to_series()
    if between != rows * (cells.width - 1) or not kept[0]:
        return None
    return cells.filter(kept), lines.filter(kept)


def _careful(
    file: str, text: str, separator: str, first_line: int, quoted: bool
) -> tuple[pl.DataFrame, pl.Series]:
    rows: list[list[str]] = []
    lines, line = [], 1
    reader = csv.reader(
        io.StringIO(text),
        delimiter=separator,
        strict=True,
        skipinitialspace=True,
        quoting=csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE,
    )
    try:
        for row in reader:
            if "".join(row).strip():
                if rows and len(row) != len(rows[0]):
                    cause = f"has {len(row)} cells, but the header has {len(rows[0])}"
                    if len(row) > len(rows[0]) and separator == ",":
                        cause += ": put text and numbers that have commas in quotes"
                    raise refusal(file, cause, line + first_line - 1)
                rows.append(row)
                lines.append(line)
            line = reader.line_num + 1
    except csv.Error as error:
        cause = f"has a quotation mark out of place or left open ({error})"
        raise refusal(file, cause, line + first_line - 1) from None
    if not rows:
        raise refusal(file, "is empty")
    schema = {str(column): pl.String for column in range(len(rows[0]))}
    return pl.DataFrame(rows, schema, orient="row"), pl.Series(lines)
