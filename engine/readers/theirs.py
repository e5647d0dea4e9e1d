"""Someone else's prices or NAVs, which are compared and never stored."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import dataframely as dy
import polars as pl

from lastro.errors import LastroError, refusal
from lastro.readers.anbima_bonds import read_anbima_bonds
from lastro.readers.checks import checked
from lastro.readers.columnar import Frame, read_columnar, read_frame
from lastro.readers.delimited import read_delimited, require_commas
from lastro.readers.files import files_in
from lastro.readers.headers import require_columns
from lastro.readers.raw import Fault, RawTable
from lastro.readers.text import decode
from lastro.schemas.arguments import TheirNavs, TheirPrices
from lastro.schemas.columns import dtypes

_KEYS: dict[type[dy.Schema], list[str]] = {
    TheirPrices: ["date", "instrument", "basis"],
    TheirNavs: ["date", "fund"],
}


def read_theirs(
    given: Iterable[str | os.PathLike[str] | Frame],
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The prices and the NAVs in some files, folders, archives or frames."""
    found = {schema: dtypes(schema).to_frame() for schema in _KEYS}
    for raw in _tables(given):
        schema = _schema_of(raw)
        require_columns(raw, schema, "a table to reconcile")
        both, key = pl.concat([found[schema], checked(raw, schema)]), _KEYS[schema]
        rivals = both.select(
            pl.struct(pl.all()).is_first_distinct() & ~pl.struct(key).is_first_distinct()
        )
        cause = "has another figure for this date in an earlier row or file: keep one"
        raw.refuse([Fault(key[1], cause, rivals.to_series()[found[schema].height :])])
        found[schema] = both.unique(maintain_order=True)
    return found[TheirPrices], found[TheirNavs]


def _tables(given: Iterable[str | os.PathLike[str] | Frame]) -> Iterator[RawTable]:
    for each in given:
        if not isinstance(each, str | os.PathLike):
            yield read_frame("the frame", each)
            continue
        if not os.fspath(each):
            raise LastroError("the path to reconcile with is empty")
        for file in files_in(Path(each)):
            if raw := read_columnar(file) or read_anbima_bonds(file.name, text := decode(file)):
                yield raw
            else:
                require_commas(file.name, text)
                yield read_delimited(file.name, text, ",")


def _schema_of(raw: RawTable) -> type[dy.Schema]:
    names = set(raw.cells.columns)
    if "instrument" in names:
        return TheirPrices
    if "fund" in names and names & {"nav", "quota"}:
        return TheirNavs
    cause = (
        "is not a table to reconcile: give date, instrument and price; or date, fund, and nav or "
        "quota"
    )
    raise refusal(raw.file, cause, raw.header_line)
