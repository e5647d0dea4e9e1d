"""Runs and their results.

A run is stored in parts of consecutive dates. A part's Parquet files are written and flushed
first, and count only once one transaction has listed its dates in `valued`.
"""

import shutil
from contextlib import suppress
from pathlib import Path

import polars as pl

from lastro.errors import LastroError
from lastro.policy import Policy
from lastro.policy.writing import as_json
from lastro.schemas.layout import RESULTS, SNAPSHOTS
from lastro.schemas.outputs import STORED
from lastro.store.batches import now
from lastro.store.database import connect, fetch
from lastro.store.parts import PART_NAME, Part, part_file
from lastro.version import __version__


class RunWriter:
    """Stores a run. The run gets its `number` with its first part, so a failed one leaves none.

    If the last run was the same one, and was interrupted, it goes on: its `done` dates are kept.
    """

    def __init__(
        self, folder: Path, dates: pl.Series, batch: int, policy: Policy, *, resume: bool = True
    ) -> None:
        self.number, self.done = 0, dates.clear()
        self._folder, self._batch, self._started = folder, batch, now()
        self._record = [
            dates[0],
            dates[-1],
            len(dates),
            batch,
            __version__,
            policy.name,
            as_json(policy),
        ]
        with connect(folder, "read") as db:
            last = db.execute(
                "SELECT * EXCLUDE started_at FROM runs ORDER BY run DESC LIMIT 1"
            ).fetchall()
            if resume and last and list(last[0][1:]) == self._record:
                done = fetch(
                    db, f"SELECT date FROM valued WHERE run = {last[0][0]:d} ORDER BY date"
                )
                if done.height < len(dates):
                    self.number, self.done = last[0][0], done["date"]
        sweep(folder)

    def commit(self, dates: pl.Series, part: Part) -> None:
        """Make a part that has been written the results of its dates."""
        for table in STORED:
            if not (path := part_file(self._folder, table, part.name)).is_file():
                raise LastroError(f"{path} was written where this process cannot see it")
        with connect(self._folder, "write") as db:
            number = self.number
            if not number:
                [(number,)] = db.execute("SELECT coalesce(max(run), 0) + 1 FROM runs").fetchall()
                row = [number, self._started, *self._record]
                db.execute(f"INSERT INTO runs VALUES ({', '.join('?' * len(row))})", row)
            days = ", ".join(f"(DATE '{day}')" for day in dates)
            db.execute(
                f"INSERT INTO valued SELECT *, {number:d}, '{part.name}', {self._batch:d} "
                f"FROM (VALUES {days})"
            )
        self.number = number


def sweep(folder: Path) -> None:
    """Remove the parts that were written and never listed. Only the store's writer may."""
    with connect(folder, "read") as db:
        listed = {part for (part,) in db.execute("SELECT DISTINCT part FROM valued").fetchall()}
    for path in (folder / RESULTS).glob("*/*.parquet"):
        if PART_NAME.fullmatch(path.stem) and path.stem not in listed:
            with suppress(OSError):
                path.unlink()
    shutil.rmtree(folder / SNAPSHOTS, ignore_errors=True)
