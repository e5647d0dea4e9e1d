"""Runs and their results.

A run is stored in parts of consecutive dates. A part's Parquet files are written and flushed
first, and count only once one transaction has listed its dates in `valued`.
"""

import os
import re
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import polars as pl

from lastro.errors import LastroError
from lastro.policy import Policy
from lastro.policy.writing import as_json
from lastro.schemas.layout import RESULTS
from lastro.schemas.outputs import OUTPUTS
from lastro.store.batches import now
from lastro.store.database import connect, fetch, flush_folder
from lastro.version import __version__

STORED = tuple(name for name in OUTPUTS if name != "holdings")
_PART = re.compile("[0-9-]{10}-[0-9a-f]{12}")


def part_file(folder: Path, table: str, part: str) -> Path:
    """Where one table of a part is kept."""
    return folder / RESULTS / table / f"{part}.parquet"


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
            self._sweep(
                {part for (part,) in db.execute("SELECT DISTINCT part FROM valued").fetchall()}
            )

    def publish(self, dates: pl.Series, tables: Mapping[str, pl.DataFrame]) -> None:
        """Store the results of some dates, all or nothing."""
        part = f"{dates[0]}-{uuid.uuid4().hex[:12]}"
        self._write(part, tables)
        with connect(self._folder, "write") as db:
            number = self.number
            if not number:
                [(number,)] = db.execute("SELECT coalesce(max(run), 0) + 1 FROM runs").fetchall()
                row = [number, self._started, *self._record]
                db.execute(f"INSERT INTO runs VALUES ({', '.join('?' * len(row))})", row)
            db.register("dates", dates.to_frame().to_arrow())
            db.execute(
                "INSERT INTO valued SELECT date, ?, ?, ? FROM dates", [number, part, self._batch]
            )
        self.number = number

    def _sweep(self, listed: set[str]) -> None:
        """Remove the parts that an interrupted run wrote and never listed."""
        for path in (self._folder / RESULTS).glob("*/*.parquet"):
            if _PART.fullmatch(path.stem) and path.stem not in listed:
                with suppress(OSError):
                    path.unlink()

    def _write(self, part: str, tables: Mapping[str, pl.DataFrame]) -> None:
        try:
            for table in STORED:
                path = part_file(self._folder, table, part)
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("wb") as file:
                    tables[table].with_columns(part=pl.lit(part)).write_parquet(
                        file, compression_level=1
                    )
                    file.flush()
                    os.fsync(file.fileno())
                flush_folder(path.parent)
        except (OSError, pl.exceptions.ComputeError) as error:
            raise LastroError(f"the store {self._folder} cannot be written: {error}") from None
