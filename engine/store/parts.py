"""The Parquet files that hold the results of some consecutive dates: writing and reading them.

A part that format 1 wrote has every column of every table. One of format 2, whose name ends in
"-2", leaves out of `prices` what follows from the other columns. The views work that out again.
"""

import os
import re
import uuid
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
import pyarrow as pa

from lastro.arrays import NULL
from lastro.arrays.conversions import Table, to_arrow
from lastro.arrays.labels import Labels
from lastro.errors import LastroError
from lastro.schemas.columns import dtypes
from lastro.schemas.layout import RESULTS
from lastro.schemas.outputs import OUTPUTS, STORED
from lastro.store.database import flush_folder
from lastro.store.format import listed, quoted, sql_types

PART_NAME = re.compile("[0-9-]{10}-[0-9a-f]{12}(-2)?")
_FORMAT_2 = "-2"
_USUALLY_THE_PRICE = ("model_price", "unit_value")
"""Each is stored only where it differs from `price`. A flag marks the rows where it does not."""
_DERIVED = {
    **{name: f"if({name}_is_price, price, {name})" for name in _USUALLY_THE_PRICE},
    "accrued_interest": "coalesce(par - vna, accrued_interest)",
    "clean_price": "price - (par - vna)",
    "quote_age_days": "date - quote_date",
}
_ROW_GROUP = 2**19


class Part(NamedTuple):
    """The files of some dates' results, and how many prices, NAVs and warnings they have."""

    name: str
    counts: dict[str, int]


def part_file(folder: Path, table: str, part: str) -> Path:
    """Give the path of one table of a part."""
    return folder / RESULTS / table / f"{part}.parquet"


def write_part(folder: Path, first: date, tables: Mapping[str, Sequence[Table]]) -> Part:
    """Write a block's results under a new name, so that a second attempt disturbs nothing."""
    from lastro.kernels.threads import on_threads  # Reading a store does not wait for numba.

    name = f"{first}-{uuid.uuid4().hex[:12]}{_FORMAT_2}"
    priced, unpriced = _known_and_not(tables["prices"], "price")
    navs, blocked = _known_and_not(tables["nav"], "nav")
    warnings = sum(np.count_nonzero(rows["severity"] == "warning") for rows in tables["exceptions"])

    def write(table: str) -> None:
        path = part_file(folder, table, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            _write_table(file, table, tables[table])
            file.flush()
            os.fsync(file.fileno())
        flush_folder(path.parent)

    try:
        on_threads(write, STORED)
    except (OSError, pa.ArrowException) as error:
        raise LastroError(f"the store {folder} cannot be written: {error}") from None
    counts = {"priced": priced, "unpriced": unpriced, "navs": navs, "blocked": blocked}
    return Part(name, counts | {"warnings": int(warnings)})


def part_queries(folder: Path, table: str, parts: Sequence[str]) -> list[str]:
    """Give queries that between them have all of one table in some parts, with all its columns."""
    types, queries = sql_types(OUTPUTS[table].schema), []
    derived = ", ".join(
        f'CAST({_DERIVED[name]} AS {kind}) AS "{name}"' if name in _DERIVED else f'"{name}"'
        for name, kind in types.items()
    )
    for is_format_2 in (False, True):
        own = (part for part in parts if part.endswith(_FORMAT_2) == is_format_2)
        paths = [part_file(folder.resolve(), table, part) for part in own]
        for path in paths:
            if not path.is_file():
                raise LastroError(f"{path} is missing: restore it, or value its dates again")
        if paths:
            columns = derived if is_format_2 and table == "prices" else listed(types)
            files = f"read_parquet([{', '.join(map(quoted, paths))}], hive_partitioning = false)"
            queries.append(f"SELECT {columns} FROM {files}")
    return queries


def _known_and_not(pieces: Sequence[Table], column: str) -> tuple[int, int]:
    known = sum(np.count_nonzero(rows[column] != NULL) for rows in pieces if column in rows)
    return int(known), sum(len(rows["date"]) for rows in pieces) - int(known)


def _write_table(file: Any, table: str, pieces: Sequence[Table]) -> None:
    """Write amounts and dates as differences: one subject's rows follow each other by date."""
    from pyarrow.parquet import ParquetWriter

    types = dict(dtypes(OUTPUTS[table].schema))
    if table == "prices":
        del types["clean_price"], types["quote_age_days"]
        types |= {f"{name}_is_price": pl.Boolean() for name in _USUALLY_THE_PRICE}
    empty = {name: to_arrow(_no_values(kind), kind) for name, kind in types.items()}
    schema = pa.schema(
        pa.field(name, column.type, nullable=name != "date") for name, column in empty.items()
    )
    longest = max((len(piece["date"]) for piece in pieces), default=0)
    nulls = cache(lambda kind: pa.nulls(longest, kind))
    encodings = {
        field.name: "BYTE_STREAM_SPLIT" if field.type == pa.float64() else "DELTA_BINARY_PACKED"
        for field in schema
        if field.type in (pa.float64(), pa.date32()) or pa.types.is_decimal64(field.type)
    }
    with ParquetWriter(
        file,
        schema,
        compression="zstd",
        compression_level=1,
        use_dictionary=[name for name, kind in types.items() if kind == pl.String],
        column_encoding=encodings,
        write_statistics=["date"],
        store_decimal_as_integer=True,
        store_schema=False,
        dictionary_pagesize_limit=2**30,
        write_batch_size=2**14,
    ) as writer:
        for piece in pieces:
            rows = _without_repeats(piece) if table == "prices" else piece
            height = len(piece["date"])
            columns = [
                to_arrow(rows[field.name], types[field.name])
                if field.name in rows
                else nulls(field.type)[:height]
                for field in schema
            ]
            if height:
                writer.write_table(pa.Table.from_arrays(columns, schema=schema), _ROW_GROUP)


def _no_values(kind: pl.DataType) -> Any:
    if kind == pl.String:
        return Labels.repeat(None, 0)
    return np.zeros(0, float if kind == pl.Float64 else bool if kind == pl.Boolean else np.int64)


def _without_repeats(prices: Table) -> Table:
    rows = dict(prices)
    for name in _USUALLY_THE_PRICE:
        if name in rows and "price" in rows:
            own = np.asarray(rows.pop(name))
            rows[f"{name}_is_price"] = is_same = own == np.asarray(rows["price"])
            if not is_same.all():
                rows[name] = np.where(is_same, NULL, own)
    return rows
