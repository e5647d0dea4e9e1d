"""Which file and line each input row came from."""

from collections.abc import Mapping, Sequence
from datetime import date

import polars as pl

from lastro.schemas.inputs import INPUTS
from lastro.store.batches import counts
from lastro.store.database import Connection
from lastro.store.format import listed


def with_origins(
    db: Connection,
    table: str,
    batch: int,
    where: Mapping[str, Sequence[object]],
    first: date | None,
    last: date | None,
) -> pl.DataFrame:
    """Read the rows that stood after a batch, have one of some values, and are within two dates."""
    schema, key, _ = INPUTS[table]
    tests: list[tuple[str, str, object]] = [
        (name, f'list_contains(?, "{name}")', list(values)) for name, values in where.items()
    ]
    tests += [("date", f"date {sign} ?", day) for sign, day in ((">=", first), ("<=", last)) if day]
    # Only a test on the key may come before the newest batch is chosen.
    early, late = (
        [test for test in tests if (test[0] in key) == on_key] for on_key in (True, False)
    )
    query = f"""
        SELECT {listed(schema.column_names())}, path AS file, line, batch, sha256 FROM (
            FROM loaded.{table} WHERE {" AND ".join([counts(batch), *(test[1] for test in early)])}
            QUALIFY batch = max(batch) OVER (PARTITION BY {listed(key)})
        ) JOIN files USING (batch, file)
        WHERE {" AND ".join(["true", *(test[1] for test in late)])}
        ORDER BY {listed(key)}, line
    """
    return pl.DataFrame(db.sql(query, params=[test[2] for test in early + late]).to_arrow_table())
