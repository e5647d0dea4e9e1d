"""Lastro's own tables, in whatever form they were saved, as cells in one plain form."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import islice

import dataframely as dy
import polars as pl

from lastro.errors import refusal
from lastro.products.names import OTHER_SPELLING, usual_spelling
from lastro.readers.dates import in_iso
from lastro.readers.delimited import possible_headers, read_delimited
from lastro.readers.headers import (
    TITLE_ROWS,
    Schemas,
    find_header,
    is_in_portuguese,
    named_columns,
    translated,
    unrecognised,
)
from lastro.readers.numbers import with_points
from lastro.readers.options import DecimalMark, Options
from lastro.readers.raw import TYPED_NUMBER, Fault, RawTable
from lastro.readers.text import plain
from lastro.readers.workbooks import Sheet, as_text
from lastro.schemas.portuguese import WORDS

_USUAL_MARK: dict[str, DecimalMark] = {",": "point", ";": "comma"}
_NAMES = ("fund", "instrument", "alias", "component", "underlying", "pay_underlying")
_SHORTENED = r"^\s*[0-9]([.,][0-9]+)?E\+[0-9]+\s*$"
_TOTAL = r"^\s*(?i:(sub)?total( geral)?)\s*$"
_MAY_BE_IN_PERCENT = ("value",)
_ESCAPED = r"^'(\s*[=+@-])"
"""How a CSV export keeps text from being taken for a formula."""
_DRESSED = '^(?:="([0-9A-Z./-]+)"|\'([0-9./-]+)|([0-9]{9,14})[.,]0+)$'
"""How spreadsheets keep a code from becoming a number, or show one that has."""
_MAY_BE_ODD = r"^([\s='0-9-]|..\.)"

_log = logging.getLogger("lastro")


def from_text(file: str, text: str, schemas: Schemas, options: Options) -> tuple[str, RawTable]:
    """The name of its table, and its cells. What is above the header is a title."""
    if not text or text.isspace():
        raise refusal(file, "is empty")
    if (found := find_header(file, possible_headers(text), schemas)) is None:
        raise unrecognised(file, schemas)
    (start, separator), table = found
    raw = read_delimited(file, text, separator, start)
    return table, normalised(raw, schemas[table], options, _USUAL_MARK.get(separator))


def from_sheets(
    file: str, sheets: Sequence[Sheet], schemas: Schemas, options: Options
) -> list[tuple[str, RawTable]]:
    """A table from each sheet that has a header."""
    found, passed_over = [], []
    for sheet in sheets:
        name = f"{file}, sheet {sheet.name}" if len(sheets) > 1 else file
        rows = {number: [as_text(cell) for cell in row] for number, row in sheet.rows.items()}
        if (header := find_header(name, islice(rows.items(), TITLE_ROWS), schemas)) is None:
            passed_over.append(name)
            continue
        top, table = header
        body = {number: row for number, row in rows.items() if number >= top}
        # A stray cell far to the right must not widen every row.
        width = len(body[top])
        for number, row in body.items():
            if len(row) > width:
                raise refusal(name, "has a value to the right of the header's last column", number)
        cells = pl.DataFrame(
            [row + [""] * (width - len(row)) for row in body.values()],
            {str(column): pl.String for column in range(width)},
            orient="row",
        )
        raw = RawTable(name, cells[1:], pl.Series(list(body))[1:], "row", top)
        found.append(
            (table, normalised(named_columns(raw, body[top]), schemas[table], options, None))
        )
    if not found:
        raise unrecognised(file, schemas)
    for name in passed_over:
        _log.warning("%s has no table's header, and was passed over", name)
    return found


def from_typed(raw: RawTable, schemas: Schemas, options: Options) -> tuple[str, RawTable]:
    """Of a Parquet or Arrow file, or a frame."""
    if (found := find_header(raw.file, [(0, list(raw.labels.values()))], schemas)) is None:
        raise unrecognised(raw.file, schemas)
    return found[1], normalised(raw, schemas[found[1]], options, "point")


def normalised(
    raw: RawTable, schema: type[dy.Schema], options: Options, usual: DecimalMark | None
) -> RawTable:
    """With English names and words, ISO dates and decimal points. What is ambiguous is refused.

    A table that is Brazilian in its header, dates or money has no `usual` decimal point.
    """
    raw, ours = translated(raw, schema), schema.columns()
    is_brazilian, numbers, rewritten, faults = is_in_portuguese(raw), [], [], []
    for cells in raw.cells:
        if cells.name not in ours or cells.dtype != pl.String:
            continue
        column = ours[cells.name]
        if column.dtype == pl.Date:
            if cells.name == "month":
                cells = cells.str.replace(r"^\s*([0-9]{2})/([0-9]{4})\s*$", "$2-$1-01")
            dates, doubtful, year_last = in_iso(cells, options.date_order)
            rewritten.append(dates)
            faults += doubtful
            is_brazilian |= year_last
        elif column.dtype.is_numeric():
            numbers.append(cells)
            is_brazilian |= usual == "point" and cells.str.contains("$", literal=True).any()
        else:
            rewritten.append(_words(cells, column))
            faults += _not_names(cells) if cells.name in _NAMES else []
    in_percent = [name for name in ours if name.endswith("pct") or name in _MAY_BE_IN_PERCENT]
    usual = None if is_brazilian and usual == "point" else usual
    pointed, ambiguous = with_points(numbers, in_percent, options.decimal, usual)
    raw.refuse(faults + ambiguous)
    return replace(raw, cells=raw.cells.with_columns(*rewritten, *pointed), written=raw.cells)


def _not_names(cells: pl.Series) -> list[Fault]:
    """Each would add unlike rows together without a word."""
    if not cells.str.contains(f"{_SHORTENED}|{_TOTAL}").any():
        return []
    return [
        Fault(
            cells.name,
            "was shortened by a spreadsheet: save the column as text",
            cells.str.contains(_SHORTENED),
        ),
        Fault(
            cells.name,
            "looks like a row of totals: remove it",
            cells.str.contains(_TOTAL) & (cells.name == "instrument"),
        ),
    ]


def _words(cells: pl.Series, column: dy.Column) -> pl.Series:
    is_boolean = column.dtype == pl.Boolean
    if choices := ("true", "false") if is_boolean else (column.metadata or {}).get("choices"):
        english = _in_english(choices)
        distinct = cells.unique().drop_nulls()
        changes = {cell: english[plain(cell)] for cell in distinct if plain(cell) in english}
    else:
        distinct = cells.filter(cells.str.contains(_MAY_BE_ODD)).unique()
        odd = distinct.str.strip_chars().str.contains(
            f"{_ESCAPED}|{TYPED_NUMBER}|{OTHER_SPELLING}|{_DRESSED}"
        )
        changes = {cell: _as_meant(cell.strip(), cells.name) for cell in distinct.filter(odd)}
    return cells.replace(changes) if changes else cells


@cache
def _in_english(choices: tuple[str, ...]) -> dict[str, str]:
    return {plain(word): choice for choice in choices for word in WORDS.get(choice, ())}


def _as_meant(cell: str, column: str) -> str:
    cell = re.sub(TYPED_NUMBER, r"\1\2", re.sub(_ESCAPED, r"\1", cell))
    return usual_spelling(re.sub(_DRESSED, r"\1\2\3", cell)) if column in _NAMES else cell
