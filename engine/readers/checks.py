"""From unchecked cells to a table that keeps its schema's rules."""

from collections.abc import Collection

import dataframely as dy
import polars as pl

from lastro.frames import side_by_side
from lastro.products.contradictions import applied, of_instruments, of_positions
from lastro.readers.cells import Converted, convert
from lastro.readers.raw import Fault, RawTable
from lastro.schemas.columns import Rule
from lastro.schemas.inputs import Instruments, Positions

_BY_PRODUCT = {Instruments: of_instruments, Positions: of_positions}
_SENTENCES = {"nullability": "is empty", "nan": "is not a number", "inf": "is not a number"}


def checked(raw: RawTable, schema: type[dy.Schema], verbatim: Collection[str] = ()) -> pl.DataFrame:
    """The schema's columns, typed. Text columns named in `verbatim` are not trimmed."""
    ours = schema.columns()
    given = [name for name in ours if name in raw.cells.columns]
    absent = {
        name: pl.lit(None, column.dtype) for name, column in ours.items() if name not in given
    }

    def converted(name: str) -> Converted:
        cells = raw.cells[name]
        is_kept = name in verbatim and cells.dtype == ours[name].dtype
        return Converted(cells, {}) if is_kept else convert(cells, ours[name])

    columns, faults = {}, []
    for name, (values, refused) in zip(
        given, side_by_side(converted, given, raw.cells.height), strict=True
    ):
        columns[name] = values
        faults += [Fault(name, cause, rows) for cause, rows in refused.items()]
    raw.refuse(faults)

    table = pl.DataFrame(columns).with_columns(**absent).select(schema.column_names())
    raw.refuse(Fault(*fault) for fault in applied(table, _rules(schema)))
    if contradictions := _BY_PRODUCT.get(schema):
        raw.refuse(Fault(*fault) for fault in contradictions(table))
    return table


def _rules(schema: type[dy.Schema]) -> list[Rule]:
    """Each rule's column, its sentence, and the rows that break it."""
    return [
        (name, _SENTENCES.get(rule, rule.removeprefix("check__")), ~holds)
        for name, column in schema.columns().items()
        for rule, holds in column.validation_rules(pl.col(name)).items()
    ]
