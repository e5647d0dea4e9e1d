"""Each change to the inputs is a numbered batch: a load, or the withdrawal of one."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime

import polars as pl

from lastro.errors import LastroError
from lastro.schemas.inputs import Origin
from lastro.store.database import Connection


def now() -> datetime:
    """Give the time in UTC, to the second."""
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


def last_batch(db: Connection) -> int:
    """Give the number of the newest batch; 0 in an empty store."""
    [(batch,)] = db.execute("SELECT coalesce(max(batch), 0) FROM batches").fetchall()
    return int(batch)


def counts(as_of: int | str, batch: str = "batch") -> str:
    """Give the condition that a row's `batch` was loaded by another, and not withdrawn by then."""
    withdrawn = f"SELECT withdraws FROM batches AS w WHERE w.batch <= {as_of} AND withdraws > 0"
    return f"{batch} <= {as_of} AND {batch} NOT IN ({withdrawn})"


def append(db: Connection, origins: Sequence[Origin], tables: Mapping[str, pl.DataFrame]) -> int:
    """Add a load, and return its number."""
    batch = _begin(db, None, None)
    files = pl.DataFrame(
        [(each.file, each.sha256, each.kind, each.table, each.rows) for each in origins],
        pl.Schema(
            {
                **dict.fromkeys(("path", "sha256", "read_as", "kind"), pl.String()),
                "row_count": pl.Int64(),
            }
        ),
        orient="row",
    )
    frames = {f"loaded.{name}": rows for name, rows in tables.items()}
    frames["files"] = files.with_row_index("file").with_columns(loaded_at=now())
    for name, rows in frames.items():
        filled = rows.select(column for column in rows if column.null_count() < rows.height)
        if filled.height:
            db.register("incoming", filled.to_arrow())
            db.execute(f"INSERT INTO {name} BY NAME SELECT *, {batch} AS batch FROM incoming")
    return batch


def withdraw(db: Connection, batch: int, reason: str) -> int:
    """Add the batch from which on a load no longer counts, and return its number."""
    made = dict(db.execute("SELECT batch, withdraws FROM batches").fetchall())
    if batch not in made:
        raise LastroError(f"there is no batch {batch}: lastro show files lists them")
    if made[batch] is not None:
        raise LastroError(
            f"batch {batch} is a withdrawal: load the files of batch {made[batch]} again"
        )
    if batch in made.values():
        raise LastroError(f"batch {batch} has been withdrawn already")
    return _begin(db, batch, reason)


def known_files(db: Connection) -> dict[tuple[str, str], int]:
    """Give the batch of each file that still counts, by its hash and what it was read as."""
    query = f"SELECT sha256, read_as, batch FROM files WHERE {counts(last_batch(db))}"
    return {(digest, kind): batch for digest, kind, batch in db.execute(query).fetchall() if digest}


def _begin(db: Connection, withdraws: int | None, reason: str | None) -> int:
    batch = last_batch(db) + 1
    db.execute("INSERT INTO batches VALUES (?, ?, ?, ?)", [batch, now(), withdraws, reason])
    return batch
