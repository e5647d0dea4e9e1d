"""The store object: what the command line does, from Python."""

import os
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from lastro.api.arguments import DateLike, as_range
from lastro.errors import LastroError
from lastro.policy import PolicyLike, load_policy
from lastro.readers.batch import read_batch
from lastro.readers.columnar import Frame
from lastro.readers.consistency import nothing_stored
from lastro.reports.export import write_table
from lastro.schemas.columns import FIRST_DATE, LAST_DATE
from lastro.schemas.inputs import Inputs, Origin
from lastro.schemas.layout import RESULTS
from lastro.store import inputs as stored
from lastro.store import queries
from lastro.store.database import connect, holds_a_store

if TYPE_CHECKING:  # Imported where it is used: only a valuation needs numba.
    from lastro.api.checking import Theirs, Tolerance
    from lastro.api.runs import Progress, Run
    from lastro.controls.comparison import Comparison
    from lastro.controls.reconciliation import Reconciliation


@dataclass(frozen=True)
class Load:
    """A stored batch, and what was found in each of its files."""

    batch: int
    files: tuple[Origin, ...]


class Store:
    """A folder of inputs and results. The first load creates it; nothing is kept open."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)

    def __repr__(self) -> str:
        return f"Store({str(self.folder)!r})"

    def load(
        self,
        *paths: str | os.PathLike[str],
        on_file: Callable[[str], None] | None = None,
        **frames: Frame,
    ) -> Load:
        """Add files, folders, archives, and frames named after their table, all or nothing."""
        if not paths and not frames:
            raise LastroError("there is nothing to load: give a path or a frame")
        batch = read_batch(paths, frames, on_file, self._stored)
        with connect(self.folder, "create") as db:
            return Load(stored.append(db, batch.origins, batch.tables), tuple(batch.origins))

    def value(self, date: DateLike, *, policy: PolicyLike = "standard") -> "Run":
        """Price every live instrument and value every fund on a business day, and store it."""
        return self.backfill(date, date, policy=policy)

    def backfill(
        self,
        first: DateLike,
        last: DateLike,
        *,
        policy: PolicyLike = "standard",
        progress: "Progress | None" = None,
    ) -> "Run":
        """The same as `value` on each business day from `first` to `last`, in one run."""
        from lastro.api.runs import run

        return run(self.folder, first, last, load_policy(policy), progress)

    def compare(
        self,
        a: int | PolicyLike,
        b: int | PolicyLike,
        first: DateLike | None = None,
        last: DateLike | None = None,
    ) -> "Comparison":
        """What differs between two runs, by number, or policies, which value the current inputs.

        By default on the dates of the runs, or else on the latest one valued. Nothing is stored.
        """
        from lastro.api.checking import compare_stored

        return compare_stored(self.folder, (a, b), first, last)

    def reconcile(
        self,
        *theirs: "Theirs",
        run: int | None = None,
        first: DateLike | None = None,
        last: DateLike | None = None,
        tolerance: "Tolerance" = 0,
        price_tolerance: "Tolerance" = 0,
    ) -> "Reconciliation":
        """As `lastro.reconcile`, for a run or else for the newest results of each date."""
        from lastro.api.checking import reconcile_stored

        return reconcile_stored(self.folder, theirs, run, first, last, tolerance, price_tolerance)

    def table(
        self,
        name: str,
        first: DateLike | None = None,
        last: DateLike | None = None,
        *,
        fund: str | None = None,
        instrument: str | None = None,
        limit: int | None = None,
    ) -> pl.DataFrame:
        """An input table as it now stands, or an output table from the newest run of each date."""
        chosen = {"fund": fund, "instrument": instrument}
        equal = {column: value for column, value in chosen.items() if value is not None}
        return pl.concat(
            queries.read_table(self.folder, name, *as_range(first, last), equal, limit)
        )

    def sql(self, query: str, *, limit: int | None = None) -> pl.DataFrame:
        """The result of one SELECT, in DuckDB's dialect, over the same tables."""
        frames, rows = [], 0
        with closing(queries.run_query(self.folder, query)) as batches:
            for batch in batches:
                frames.append(batch)
                rows += batch.height
                if limit is not None and rows >= limit:
                    break
        return pl.concat(frames)[:limit]

    def export(
        self,
        name: str,
        out: str | os.PathLike[str],
        first: DateLike | None = None,
        last: DateLike | None = None,
        *,
        brazilian: bool = False,
    ) -> int:
        """Write a table as .csv, .parquet or .xlsx, and return its number of rows."""
        if Path(out).resolve().is_relative_to((self.folder / RESULTS).resolve()):
            raise LastroError(f"{out} is among the store's own files: export somewhere else")
        rows = queries.read_table(self.folder, name, *as_range(first, last), {}, None)
        with closing(rows):
            return write_table(rows, Path(out), name, brazilian=brazilian)

    def inputs(
        self,
        first: DateLike | None = None,
        last: DateLike | None = None,
        *,
        policy: PolicyLike = "standard",
    ) -> Inputs:
        """The current inputs, in memory: all of them, or what it takes to value some dates."""
        start, end = as_range(first, last)
        with connect(self.folder, "read") as db:
            batch = stored.last_batch(db)
            return stored.read_inputs(
                db,
                batch,
                max(start or FIRST_DATE, FIRST_DATE),
                end or LAST_DATE,
                load_policy(policy),
            )

    def last_valued(self) -> date | None:
        """The latest date that has results."""
        return queries.last_valued(self.folder)

    def _stored(self, table: str) -> pl.DataFrame:
        if not holds_a_store(self.folder):
            return nothing_stored(table)
        with connect(self.folder, "read") as db:
            return stored.read_current(db, table)
