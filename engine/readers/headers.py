"""From a header to the table that it belongs to."""

import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import cache, lru_cache
from typing import NamedTuple, TypeAlias, TypeVar

import dataframely as dy
import polars as pl

from lastro.errors import InputError, Problem, refusal
from lastro.readers.raw import Fault, RawTable
from lastro.readers.text import plain
from lastro.schemas.inputs import INPUTS
from lastro.schemas.outputs import OUTPUTS
from lastro.schemas.portuguese import COLUMNS

Schemas: TypeAlias = Mapping[str, type[dy.Schema]]
_Place = TypeVar("_Place")

TABLES: Schemas = {name: table.schema for name, table in INPUTS.items()}
TITLE_ROWS = 30
"""How far down a header is looked for."""
_WIDEST = 200
_UNITS = re.compile(
    r"(?<=\w) ?[(\[] ?(em )?(r\$|%|%? ?a\.? ?a\.?) ?[)\]]$|(?<=\w) (r\$|%|%? ?a\.? ?a\.?)$"
)
_CODES = ("cnpj", "cnpj fundo", "isin")
"""Beside a column of names, one of these is passed over."""
_SIDES = (
    "c v",
    "v c",
    "d c",
    "c d",
    "compra venda",
    "debito credito",
    "lado",
    "sinal",
    "natureza",
    "side",
    "sign",
    "long short",
)
_LINKING = ("de", "do", "da", "dos", "das", "o")

_log = logging.getLogger("lastro")

# Passing over one of these would price an instrument as if that rate were zero.
_ALSO_CALLED = {
    "rate_pct": "^(spread|coupon|cupom|juros)(_pct|_rate)?$|^taxa",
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


@lru_cache(4096)
def _gist(label: str) -> str:
    """A label without its accents, punctuation, linking words and trailing units."""
    words = _UNITS.sub("", plain(label).replace("_", " ")).replace("%", " % ")
    return " ".join(w for w in re.findall(r"[a-z0-9%]+", words) if w not in _LINKING)


@cache
def _meanings(schema: type[dy.Schema]) -> dict[str, str]:
    """By gist, the column that a label stands for."""
    ours = schema.column_names()
    in_portuguese = {_gist(label): name for name in ours for label in COLUMNS.get(name, ())}
    return in_portuguese | {_gist(name): name for name in ours}


def _meant(label: str, schema: type[dy.Schema]) -> str:
    meanings, gist = _meanings(schema), _gist(label)
    in_percent = f"{gist} pct" if "%" in label else gist
    return meanings.get(gist) or meanings.get(in_percent) or _name(label)


def translated(raw: RawTable, schema: type[dy.Schema]) -> RawTable:
    """With the schema's names for the columns that it knows in either language."""
    labels: dict[str, str] = {}
    given = [raw.labels.get(name, name) for name in raw.cells.columns]
    plainly = {_meant(label, schema) for label in given if _gist(label) not in _CODES}
    for label in given:
        ours = _meant(label, schema)
        if _gist(label) in _CODES and ours in plainly:
            ours = _name(label)
        if ours in labels:
            cause = f"means {ours}, as {labels[ours]} does: remove or rename one of them"
            raise refusal(raw.file, cause, raw.header_line, label)
        labels[ours] = label
    cells = raw.cells.rename(dict(zip(raw.cells.columns, labels, strict=True)))
    return replace(raw, cells=cells, labels=labels)


def is_in_portuguese(raw: RawTable) -> bool:
    """Of a translated table."""
    return any(
        _gist(label) != _gist(name) != f"{_gist(label)} pct" for name, label in raw.labels.items()
    )


class Fit(NamedTuple):
    """How well a row of labels serves as a table's header. A greater one is better."""

    is_whole: bool
    score: float
    optional: int
    table: str

    @property
    def is_plausible(self) -> bool:
        """Whether the row was meant as that header."""
        return self.score >= 1.5


def best_fit(header: Sequence[str], schemas: Schemas) -> Fit:
    """The table whose header this is, or comes closest to being."""

    def fit(table: str) -> Fit:
        schema = schemas[table]
        found = {_meant(label, schema) for label in header[:_WIDEST] if label.strip()}
        needed = set(required(schema))
        optional = found.intersection(schema.column_names()) - needed
        # Some tables' required columns are optional ones of another.
        is_whole = needed <= found and len(needed | optional) > min(len(found) / 2, 3)
        return Fit(is_whole, len(needed & found) - len(needed - found) / 2, len(optional), table)

    return max(map(fit, schemas), key=lambda each: each[:3])


def find_header(
    file: str, rows: Iterable[tuple[_Place, Sequence[str]]], schemas: Schemas
) -> tuple[_Place, str] | None:
    """The place and table of the first row that is a whole header, or else of the likeliest."""
    likeliest: tuple[Fit, _Place] | None = None
    for place, labels in rows:
        names = set(map(_name, labels))
        for name, output in OUTPUTS.items():
            if schemas is TABLES and names >= set(output.schema.column_names()):
                raise refusal(file, f"is Lastro's own {name} table: results are not loaded back")
        if (fit := best_fit(labels, schemas)).is_whole:
            return place, fit.table
        if fit.is_plausible and (likeliest is None or fit.score > likeliest[0].score):
            likeliest = fit, place
    return likeliest and (likeliest[1], likeliest[0].table)


def unrecognised(file: str, schemas: Schemas) -> InputError:
    """The error for a file in which no header was found."""
    cause = f"is no publisher's file, and none of its first {TITLE_ROWS} rows is a table's header"
    if schemas is TABLES:
        return refusal(file, f"{cause}: lastro template writes an example of each")
    known = "; or ".join(", ".join(required(schema)) for schema in schemas.values())
    return refusal(file, f"{cause}: give {known} and nav or quota")


@cache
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
    for name in raw.cells.columns:
        if table in ("positions", "accounts") and _gist(name) in _SIDES:
            cause = "gives a side: remove it, and write what is short or owed as negative"
            raise refusal(raw.file, cause, raw.header_line, raw.labels.get(name, name))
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
