"""Changes to a store's inputs: a load, and its withdrawal."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path

import polars as pl

from lastro.errors import InputError, LastroError
from lastro.readers.batch import read_batch
from lastro.readers.columnar import Frame
from lastro.readers.consistency import nothing_stored, require_consistency
from lastro.readers.options import Options
from lastro.schemas.inputs import Origin
from lastro.store import batches, changes
from lastro.store.database import as_the_writer, connect, holds_a_store
from lastro.store.inputs import read_current

_BEAR_ON_EACH_OTHER = ("events", "fixings", "decisions")


@dataclass(frozen=True)
class Load:
    """A stored `batch`, and what was found in each of its `files`. It is None if none was new."""

    batch: int | None
    files: tuple[Origin, ...]
    already_loaded: Mapping[str, int]
    """The files that were left out, each with the batch that has it."""


def load(
    folder: Path,
    paths: Iterable[str | os.PathLike[str]],
    frames: Mapping[str, Frame],
    options: Options,
    on_file: Callable[[str], None] | None,
) -> Load:
    """Load files and frames as one batch. A first load that is refused leaves no store behind."""

    def stored(table: str) -> pl.DataFrame:
        with connect(folder, "read") as db:
            return read_current(db, table)

    with ExitStack() as stack:
        if holds_a_store(folder):
            stack.enter_context(as_the_writer(folder))
            with connect(folder, "read") as db:
                known = batches.known_files(db)
            origins, tables, left_out = read_batch(paths, frames, options, on_file, stored, known)
        else:
            origins, tables, left_out = read_batch(paths, frames, options, on_file, nothing_stored)
            stack.enter_context(as_the_writer(folder, create=True))
        if not origins:
            return Load(None, (), left_out)
        with connect(folder, "write") as db:
            return Load(batches.append(db, origins, tables), tuple(origins), left_out)


def withdraw(folder: Path, batch: int, reason: str) -> int:
    """Withdraw a batch, unless the rows that would then stand contradict each other."""
    if type(batch) is not int:
        raise LastroError(f"a batch goes by its number, and not by {batch!r}")
    if not isinstance(reason, str) or not reason.strip():
        raise LastroError("give the reason for the withdrawal, which is kept with it")
    with as_the_writer(folder), connect(folder, "write") as db:
        number = batches.withdraw(db, batch, reason.encode(errors="replace").decode().strip())
        left = {
            table: read_current(db, table).with_columns(
                file=pl.lit(0, pl.Int32), line=pl.int_range(1, pl.len() + 1, dtype=pl.Int32)
            )
            for table in _BEAR_ON_EACH_OTHER
        }
        try:
            require_consistency(
                left, [Origin("", "", 0, None, "row", "")], partial(read_current, db)
            )
        except InputError as error:
            cause = error.problems[0].cause
            raise LastroError(
                f"without batch {batch}, the rest would be at odds: {cause}"
            ) from None
        return number


def suspect_dates(folder: Path) -> list[date]:
    """List the valued dates whose inputs have changed since, whether or not their results would."""
    with connect(folder, "read") as db:
        return changes.suspects(db)["date"].to_list()
