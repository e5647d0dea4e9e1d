"""Everything given to one load: read, checked, and merged into one frame for each table."""

import hashlib
import logging
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple, TypeAlias

import polars as pl

from lastro.errors import InputError, LastroError, refusal
from lastro.readers.checks import checked
from lastro.readers.columnar import Frame, read_frame
from lastro.readers.consistency import Stored, nothing_stored, require_consistency
from lastro.readers.files import File, files_in
from lastro.readers.filings.open_data import BLOCKS
from lastro.readers.formats import OPEN_DATA, Part, parse
from lastro.readers.headers import pass_over_extra_columns, require_columns
from lastro.readers.merging import is_a_block, merged
from lastro.readers.options import NO_OPTIONS, Options
from lastro.readers.own import normalised
from lastro.readers.precedence import deferring
from lastro.readers.raw import SHOWN
from lastro.schemas.inputs import INPUTS, Origin

Known: TypeAlias = Mapping[tuple[str, str], int]
"""By a file's hash and the kind that it was read as: the batch that has it."""

_log = logging.getLogger("lastro")


class Batch(NamedTuple):
    """Each table's rows, with the `file` (a position in `origins`) and `line` they came from."""

    origins: list[Origin]
    tables: dict[str, pl.DataFrame]
    known: dict[str, int]
    """The files that were left out, each with the batch that already has it."""


def read_batch(
    paths: Iterable[str | os.PathLike[str]],
    frames: Mapping[str, Frame],
    options: Options = NO_OPTIONS,
    on_file: Callable[[str], None] | None = None,
    stored: Stored = nothing_stored,
    known: Known | None = None,
) -> Batch:
    """Read files, folders and archives, and frames named after their table. All or nothing."""
    if unknown := sorted(frames.keys() - INPUTS.keys()):
        raise LastroError(f"{unknown[0]} is not an input table: they are {', '.join(INPUTS)}")
    reader = _Reader(options, known or {})
    for file in files_of(paths):
        if on_file:
            on_file(file.name)
        reader.add_file(file)
    for table, frame in frames.items():
        raw = normalised(read_frame(table, frame), INPUTS[table].schema, options, "point")
        reader.add(Part(table, raw, "frame", published=False), None)
    origins, parts, left_out = reader.finish()
    tables = {
        table: merged(rows, table, origins)
        for table, rows in deferring(parts, origins, stored).items()
    }
    require_consistency(tables, origins, stored)
    return Batch(origins, tables, left_out)


def files_of(paths: Iterable[str | os.PathLike[str]]) -> Iterator[File]:
    """All that some paths hold."""
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            kind = type(path).__name__
            raise LastroError(f"a {kind} is not a path: pass a frame by name, as quotes=frame")
        if not os.fspath(path) or "\0" in os.fspath(path):
            raise LastroError("the path to read is empty, or no file's name")
        yield from files_in(Path(path))


class _Reader:
    """Gathers the faults of all files, so that one try shows what each of them needs."""

    def __init__(self, options: Options, known: Known) -> None:
        self._options, self._known = options, known
        self._read: list[tuple[Origin, pl.DataFrame]] = []
        self._left_out: dict[str, int] = {}
        self._errors: list[InputError] = []
        self._last_file = ""
        self._seen: set[tuple[str, str]] = set()

    def add_file(self, file: File) -> None:
        self._last_file = file.name
        digest = hashlib.sha256(file.content).hexdigest()
        try:
            parts = parse(file, self._options)
            if not parts or (identity := (digest, parts[0].kind)) in self._seen:
                return
            self._seen.add(identity)
            if identity in self._known and not parts[0].kind.startswith(OPEN_DATA):
                self._left_out[file.name] = self._known[identity]
                return
            for part in parts:
                self.add(part, digest)
        except InputError as error:
            self._errors.append(error)

    def add(self, part: Part, digest: str | None) -> None:
        table, raw, kind, published = part
        require_columns(raw, INPUTS[table].schema, table)
        pass_over_extra_columns(raw, table)
        rows = checked(raw, INPUTS[table].schema).with_columns(line=raw.lines.cast(pl.Int32))
        self._read.append(
            (Origin(raw.file, table, rows.height, digest, raw.unit, kind, published), rows)
        )

    def finish(self) -> tuple[list[Origin], dict[str, pl.DataFrame], dict[str, int]]:
        if self._errors:
            each = max(1, SHOWN // len(self._errors))
            shown = [problem for error in self._errors[:SHOWN] for problem in error.problems[:each]]
            total = sum(len(error.problems) + error.more for error in self._errors)
            raise InputError(shown, total - len(shown))
        self._leave_out_known_blocks()
        if self._left_out and (self._options.decimal or self._options.date_order):
            _log.warning("To read a loaded file in another way, withdraw its batch first")
        if not self._read and not self._left_out:
            raise refusal(self._last_file, "has no data to load")
        parts: dict[str, list[pl.DataFrame]] = {}
        for number, (origin, rows) in enumerate(self._read):
            parts.setdefault(origin.table, []).append(
                rows.with_columns(file=pl.lit(number, pl.Int32))
            )
        tables = {table: pl.concat(each) for table, each in parts.items()}
        return [origin for origin, _ in self._read], tables, self._left_out

    def _leave_out_known_blocks(self) -> None:
        """A month's blocks replace a fund's holdings together, so a new one brings the others."""

        def batch_of(origin: Origin) -> int:
            return self._known.get((origin.sha256 or "", origin.kind), 0)

        months: dict[object, list[Origin]] = {}
        for origin, rows in self._read:
            if is_a_block(origin) and rows.height:
                months.setdefault(rows["date"].max(), []).append(origin)
        renewed: set[str] = set()
        for blocks in (blocks for blocks in months.values() if not all(map(batch_of, blocks))):
            by_age = sorted(blocks, key=lambda block: batch_of(block) or math.inf)
            latest = {block.kind: block.file for block in by_age}
            renewed.update(latest.values())
            if len(latest) < len(BLOCKS):
                note = "this load has %d of a CDA's %d blocks, which replace funds' whole holdings"
                _log.warning(note, len(latest), len(BLOCKS))
        for origin, _ in self._read:
            if origin.file not in renewed and (batch := batch_of(origin)):
                self._left_out[origin.file] = batch
        self._read = [each for each in self._read if each[0].file not in self._left_out]
