"""Everything given to one load: read, checked, and merged into one frame for each table."""

import hashlib
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import polars as pl

from lastro.errors import InputError, LastroError, refusal
from lastro.readers.anbima_bonds import read_anbima_bonds
from lastro.readers.anbima_curves import read_anbima_curves
from lastro.readers.b3.consolidated import read_consolidated
from lastro.readers.b3.cotahist import read_cotahist
from lastro.readers.b3.indicators import read_indicators
from lastro.readers.b3.premiums import read_premiums
from lastro.readers.b3.price_report import read_price_report
from lastro.readers.b3.records import Found
from lastro.readers.b3.surface import read_surface
from lastro.readers.b3.swap_rates import read_swap_rates
from lastro.readers.checks import checked
from lastro.readers.columnar import Frame, read_columnar, read_frame
from lastro.readers.consistency import Stored, nothing_stored, require_consistency
from lastro.readers.delimited import read_csv
from lastro.readers.files import File, files_in
from lastro.readers.headers import pass_over_extra_columns, recognise, require_columns
from lastro.readers.merging import merged
from lastro.readers.raw import SHOWN, RawTable
from lastro.readers.text import decode
from lastro.schemas.inputs import INPUTS, Origin

_OF_B3 = (
    read_cotahist,
    read_consolidated,
    read_swap_rates,
    read_premiums,
    read_surface,
    read_indicators,
)


class Batch(NamedTuple):
    """Each table's rows, with the `file` (a position in `origins`) and `line` they came from."""

    origins: list[Origin]
    tables: dict[str, pl.DataFrame]


def read_batch(
    paths: Iterable[str | os.PathLike[str]],
    frames: Mapping[str, Frame],
    on_file: Callable[[str], None] | None = None,
    stored: Stored = nothing_stored,
) -> Batch:
    """Read files, folders and archives, and frames named after their table. All or nothing."""
    if unknown := sorted(frames.keys() - INPUTS.keys()):
        raise LastroError(f"{unknown[0]} is not an input table: they are {', '.join(INPUTS)}")
    reader = _Reader()
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            kind = type(path).__name__
            raise LastroError(f"a {kind} is not a path: pass a frame by name, as quotes=frame")
        if not os.fspath(path):
            raise LastroError("the path to load is empty")
        for file in files_in(Path(path)):
            if on_file:
                on_file(file.name)
            reader.add_file(file)
    for table, frame in frames.items():
        reader.add(read_frame(table, frame), table, None)
    batch = reader.finish()
    require_consistency(batch.tables, batch.origins, stored)
    return batch


class _Reader:
    """Gathers the faults of all files, so that one try shows what each of them needs."""

    def __init__(self) -> None:
        self._origins: list[Origin] = []
        self._parts: dict[str, list[pl.DataFrame]] = {}
        self._errors: list[InputError] = []
        self._digests: set[str] = set()

    def add_file(self, file: File) -> None:
        digest = hashlib.sha256(file.content).hexdigest()
        if digest in self._digests:
            return
        self._digests.add(digest)
        try:
            if not (found := _parse(file)):
                raise refusal(file.name, "is one of B3's files, but has nothing that Lastro reads")
            for table, raw in found.items():
                self.add(raw, table, digest)
        except InputError as error:
            self._errors.append(error)

    def add(self, raw: RawTable, table: str, digest: str | None) -> None:
        require_columns(raw, INPUTS[table].schema, table)
        pass_over_extra_columns(raw, table)
        rows = checked(raw, INPUTS[table].schema).with_columns(
            file=pl.lit(len(self._origins), pl.Int32), line=raw.lines.cast(pl.Int32)
        )
        self._parts.setdefault(table, []).append(rows)
        self._origins.append(Origin(raw.file, table, rows.height, digest, raw.unit))

    def finish(self) -> Batch:
        if self._errors:
            each = max(1, SHOWN // len(self._errors))
            shown = [problem for error in self._errors[:SHOWN] for problem in error.problems[:each]]
            total = sum(len(error.problems) + error.more for error in self._errors)
            raise InputError(shown, total - len(shown))
        tables = {
            table: merged(pl.concat(parts), table, self._origins)
            for table, parts in self._parts.items()
        }
        return Batch(self._origins, tables)


def _parse(file: File) -> Found:
    if (found := read_price_report(file)) is not None:
        return found
    if raw := read_columnar(file):
        return _by_its_header(raw)
    text = decode(file)
    for read in _OF_B3:
        if (found := read(file.name, text)) is not None:
            return found
    published = read_anbima_bonds(file.name, text) or read_anbima_curves(file.name, text)
    return _by_its_header(published or read_csv(file.name, text))


def _by_its_header(raw: RawTable) -> Found:
    return {recognise(raw.file, raw.cells.columns, raw.header_line): raw}
