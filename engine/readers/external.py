"""Someone else's prices, holdings or NAVs, which are compared and never stored."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from lastro.errors import refusal
from lastro.readers.batch import files_of
from lastro.readers.checks import checked
from lastro.readers.columnar import Frame, read_frame
from lastro.readers.formats import Part, parse
from lastro.readers.headers import Schemas, require_columns
from lastro.readers.options import Options
from lastro.readers.own import from_typed
from lastro.readers.raw import Fault, RawTable
from lastro.schemas.arguments import ExternalNavs, ExternalPrices, ExternalValues
from lastro.schemas.columns import dtypes

_SCHEMAS: Schemas = {"prices": ExternalPrices, "values": ExternalValues, "navs": ExternalNavs}
_KEYS = {"prices": ["date", "instrument", "basis"], "navs": ["date", "fund"]}
_FILED = {"quotes": "prices", "positions": "values", "filed_navs": "navs"}
AS_EXTERNAL = {"filed_value": "value", "filed_nav": "nav", "filed_quota": "quota"}
"""The columns of a filing, under the names by which they are compared."""


class Figures(NamedTuple):
    """Frames of `ExternalPrices`, `ExternalValues` and `ExternalNavs`."""

    prices: pl.DataFrame
    values: pl.DataFrame
    navs: pl.DataFrame


def read_external(sources: Iterable[str | os.PathLike[str] | Frame], options: Options) -> Figures:
    """From files, folders, archives or frames: tables, publishers' prices, or funds' filings."""
    found = {table: dtypes(schema).to_frame() for table, schema in _SCHEMAS.items()}
    for table, raw in _tables(sources, options):
        require_columns(raw, _SCHEMAS[table], "a table to reconcile")
        if table == "navs" and not {"nav", "quota"} & set(raw.cells.columns):
            raise refusal(raw.file, "has a date and a fund, but no nav or quota", raw.header_line)
        both = pl.concat([found[table], checked(raw, _SCHEMAS[table])])
        if key := _KEYS.get(table):
            conflicts = (
                pl.struct(pl.all()).is_first_distinct() & ~pl.struct(key).is_first_distinct()
            )
            cause = "has another figure for this date in an earlier row or file: keep one"
            raw.refuse(
                [Fault(key[1], cause, both.select(conflicts).to_series()[found[table].height :])]
            )
            both = both.unique(maintain_order=True)
        found[table] = both
    return Figures(**found)


def _tables(
    sources: Iterable[str | os.PathLike[str] | Frame], options: Options
) -> Iterator[tuple[str, RawTable]]:
    for each in sources:
        if not isinstance(each, str | os.PathLike):
            yield from_typed(read_frame("the frame", each), _SCHEMAS, options)
            continue
        for file in files_of([each]):
            parts = parse(file, options, _SCHEMAS)
            if parts and parts[0].published:
                yield from _of_a_publisher(parts)
            else:
                yield from ((part.table, part.raw) for part in parts)


def _of_a_publisher(parts: list[Part]) -> Iterator[tuple[str, RawTable]]:
    """A report of funds' quotas is compared as their NAVs, and not as prices too."""
    tables = {part.table: part.raw for part in parts if part.table in _FILED}
    if "filed_navs" in tables:
        tables.pop("quotes", None)
    if not tables:
        raise refusal(parts[0].raw.file, f"is a file of {parts[0].kind}, with nothing to reconcile")
    for table, raw in tables.items():
        cells = raw.cells.rename(AS_EXTERNAL, strict=False)
        has_figure = (
            cells["price"].is_not_null()
            if "price" in cells.columns
            else cells["date"].is_not_null()
        )
        yield (
            _FILED[table],
            replace(raw, cells=cells.filter(has_figure), lines=raw.lines.filter(has_figure)),
        )
