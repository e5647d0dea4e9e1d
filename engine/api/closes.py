"""A valued date, read back from the store with the inputs and policy that its run had."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import NamedTuple

import polars as pl

from lastro.analysis.close import Close
from lastro.api.arguments import DateLike, as_date
from lastro.api.blocks import BlockReader
from lastro.errors import LastroError
from lastro.outputs.results import Valuation
from lastro.policy.writing import from_json
from lastro.products.federal.catalogue import CASH
from lastro.schemas.outputs import STORED
from lastro.store import queries
from lastro.store.database import connect
from lastro.store.reading import InputReader


class StoredClose(NamedTuple):
    """`batch` is the last one that its `run` saw."""

    close: Close
    run: int
    batch: int


def stored_close(
    folder: Path, day: DateLike | None, run: int | None = None, wanted: Iterable[pl.Series] = ()
) -> StoredClose:
    """Read a date, by default the latest valued. Its book also has the names that are `wanted`."""
    today = valued_date(folder, day, run)
    run = queries.newest_run(folder, today) if run is None else run
    _, batch, settings, _ = queries.run_record(folder, run)
    policy = from_json(settings)
    dates = pl.Series("date", [today])
    with connect(folder, "read"):
        reader = InputReader.of_store(folder, batch)
        names = pl.concat([pl.Series("instrument", [CASH]), *wanted]).to_frame()
        seen = pl.concat([reader.first_seen(today), names.with_columns(date=today)])
        block = BlockReader(reader, seen, dates, policy).read(dates, with_positions=True)
        tables = {name: queries.results_on(folder, name, dates, run) for name in STORED}
    results = Valuation(**tables, policy=policy, inputs=block.tables)
    return StoredClose(Close(results, today, block.book), run, batch)


def valued_date(folder: Path, day: DateLike | None, run: int | None = None) -> date:
    """Give the date asked for, which must have results, or else the latest that has."""
    dates = queries.valued_dates(folder) if run is None else queries.run_record(folder, run).dates
    if dates.is_empty():
        raise LastroError("nothing has been valued yet: run lastro value first")
    today: date = dates[-1] if day is None else as_date(day)
    if today not in dates:
        nearest = dates[(dates - today).abs().arg_min() or 0]
        how = "value it, if it is a business day" if run is None else f"run {run} did not value it"
        how += f". The nearest date that has is {nearest}"
        raise LastroError(f"{today} has no results: {how}")
    return today


def valued_before(folder: Path, day: date) -> date | None:
    """Give the latest date before another that has results."""
    dates = queries.valued_dates(folder)
    return dates.filter(dates < day).last()  # type: ignore[return-value]
