"""From a header to the table that it belongs to."""

import logging
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from difflib import get_close_matches

import dataframely as dy
import polars as pl

from lastro.errors import InputError, Problem, refusal
from lastro.readers.raw import Fault, RawTable
from lastro.schemas.inputs import INPUTS
from lastro.schemas.outputs import OUTPUTS

_log = logging.getLogger("lastro")

# Passing over one of these would price an instrument as if that rate were zero.
_ALSO_CALLED = {
    "rate_pct": "^(spread|coupon|cupom|taxa|juros)(_pct|_rate)?$",
    "index_pct": "^((cdi|selic)_pct|(pct|%|percentual)_?(cdi|selic))$",
    "htm_rate_pct": "^(htm|held_to_maturity|purchase_rate(_pct)?)$",
    "basis": "^quota(_type|_basis)$",
    "carry_pct": "^(dividend|foreign)(_yield|_rate)?(_pct)?$",
}


def named_columns(raw: RawTable, header: Sequence[str]) -> RawTable:
    """Name the columns after the header, in lower case. An empty one may go unnamed."""
    columns: dict[str, pl.Series] = {}
    labels = {}
    for position, (label, cells) in enumerate(zip(header, raw.cells, strict=True), 1):
        name = _name(label)
        if not name:
            filled = cells.cast(pl.String).str.strip_chars() != ""
            raw.refuse([Fault(f"#{position}", "has a value, but no name in the header", filled)])
        elif name in columns:
            raise refusal(raw.file, "appears twice in the header", raw.header_line, label.strip())
        else:
            columns[name], labels[name] = cells, label.strip()
    return replace(raw, cells=pl.DataFrame(columns), labels=labels)


def _name(label: str) -> str:
    return re.sub(r"[\s-]+", "_", label.strip().lower())


def recognise(file: str, header: Iterable[str], line: int | None) -> str:
    """The input table whose header this is, or comes closest to being."""
    found = set(map(_name, header))
    for name, output in OUTPUTS.items():
        if found >= set(output.schema.column_names()):
            raise refusal(file, f"is Lastro's own {name} table: results are not loaded back")

    def fit(name: str) -> tuple[bool, float, int]:
        needed = set(required(INPUTS[name].schema))
        optional = found.intersection(INPUTS[name].schema.column_names()) - needed
        # Some tables' required columns are optional ones of another.
        is_whole = needed <= found and len(needed | optional) > len(found) / 2
        return is_whole, len(needed & found) - len(needed - found) / 2, len(optional)

    best = max(INPUTS, key=fit)
    if fit(best)[1] < 1.5:
        tables = [f"{name} ({', '.join(required(table.schema))})" for name, table in INPUTS.items()]
        cause = (
            "is not the header of a table, nor a publisher's file. A table starts, with no title "
            f"above it, with the columns of one of: {'; '.join(tables)}"
        )
        raise refusal(file, cause, line)
    return best


def required(schema: type[dy.Schema]) -> list[str]:
    """The columns that a header must have."""
    return [
        name
        for name, column in schema.columns().items()
        if not column.nullable or (column.metadata or {}).get("header_needed")
    ]


def require_columns(raw: RawTable, schema: type[dy.Schema], what: str) -> None:
    """Refuse a header without the columns that `what` needs."""
    needed = required(schema)
    cause = f"is missing: {what} needs {', '.join(needed)}"
    if missing := [name for name in needed if name not in raw.cells.columns]:
        raise InputError([Problem(raw.file, cause, raw.header_line, name) for name in missing])


def pass_over_extra_columns(raw: RawTable, table: str) -> None:
    """Say which columns are not read. One that looks like a misspelling is refused instead."""
    ours = INPUTS[table].schema.column_names()
    refuse_misspellings(raw, ours, table)
    if extra := [name for name in raw.cells.columns if name not in ours]:
        _log.warning("%s: %s has no use for the columns %s", raw.file, table, ", ".join(extra))


def refuse_misspellings(raw: RawTable, ours: Sequence[str], what: str) -> None:
    """Refuse a column that is not one of `ours`, but looks like one that is absent."""
    absent = [name for name in ours if name not in raw.cells.columns]
    for name in (name for name in raw.cells.columns if name not in ours):
        aliased = [meant for meant in absent if re.search(_ALSO_CALLED.get(meant, "$^"), name)]
        for meant in aliased or get_close_matches(name, absent, n=1, cutoff=0.66):
            cause = f"is not a column of {what}: rename it to {meant}, or remove it"
            raise refusal(raw.file, cause, raw.header_line, raw.labels.get(name, name))
