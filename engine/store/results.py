"""Runs and their results.

A run is stored in parts of consecutive dates. A part's Parquet files are written and flushed
first, and count only once one transaction has listed its dates in `valued`.
"""

import os
import uuid
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from lastro.errors import LastroError
from lastro.policy import Policy
from lastro.policy.writing import as_json
from lastro.schemas.layout import RESULTS
from lastro.schemas.outputs import OUTPUTS
from lastro.store.database import connect
from lastro.version import __version__

STORED = tuple(name for name in OUTPUTS if name != "holdings")


def part_file(folder: Path, table: str, part: str) -> Path:
    """Where one table of a part is kept."""
    return folder / RESULTS / table / f"{part}.parquet"


class RunWriter:
    """Stores a run. The run gets its `number` with its first part, so a failed one leaves none."""

    def __init__(self, folder: Path, dates: pl.Series, batch: int, policy: Policy) -> None:
        self.number = 0
        self._folder = folder
        started = datetime.now(UTC).replace(tzinfo=None, microsecond=0)
        settings = as_json(policy)
        self._record = [started, dates[0], dates[-1], batch, __version__, policy.name, settings]

    def publish(self, dates: pl.Series, tables: Mapping[str, pl.DataFrame]) -> None:
        """Store the results of some dates, all or nothing."""
        part = f"{dates[0]}-{uuid.uuid4().hex[:12]}"
        self._write(part, tables)
        with connect(self._folder, "write") as db:
            number = self.number
            if not number:
                [(number,)] = db.execute("SELECT coalesce(max(run), 0) + 1 FROM runs").fetchall()
                db.execute(
                    "INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?)", [number, *self._record]
                )
            db.register("dates", dates.to_frame().to_arrow())
            db.execute("INSERT INTO valued SELECT date, ?, ? FROM dates", [number, part])
        self.number = number

    def _write(self, part: str, tables: Mapping[str, pl.DataFrame]) -> None:
        try:
            for table in STORED:
                path = part_file(self._folder, table, part)
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("wb") as file:
                    tables[table].with_columns(part=pl.lit(part)).write_parquet(file)
                    file.flush()
                    os.fsync(file.fileno())
                _flush_folder(path.parent)
        except (OSError, pl.exceptions.ComputeError) as error:
            raise LastroError(f"the store {self._folder} cannot be written: {error}") from None


def _flush_folder(folder: Path) -> None:
    """Make a new file's name survive a power cut. Windows cannot open a folder, and needs not."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
