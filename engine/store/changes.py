"""Which valued dates the batches since could have changed."""

from datetime import date

import polars as pl

from lastro.schemas.columns import FIRST_DATE
from lastro.schemas.inputs import INPUTS
from lastro.store.batches import last_batch
from lastro.store.database import Connection, fetch
from lastro.store.inputs import current

_EVER = f"DATE '{FIRST_DATE}'"
_START = f"coalesce(least(accrual_start, issue_date), {_EVER})"
_FIRST_NAMED = """(
    SELECT min(date) FROM (
        SELECT date, instrument FROM loaded.positions
        UNION ALL SELECT date, instrument FROM loaded.quotes
        UNION ALL SELECT date, instrument FROM loaded.trades
        UNION ALL SELECT date, instrument FROM loaded.book_values
        UNION ALL SELECT date, instrument FROM loaded.decisions
    ) AS named WHERE named.instrument = changed.{}
)"""
_FELT_FROM = {
    "instruments": f"least({_START}, {_FIRST_NAMED.format('instrument')})",
    "aliases": _FIRST_NAMED.format("alias"),
    "listings": _FIRST_NAMED.format("instrument"),
    "projections": "valid_from",
    "holidays": "known_on",
    **dict.fromkeys(("events", "components", "contracts"), _EVER),
}
"""The first date whose results a row can reach, where that is not its own `date`."""


def suspects(db: Connection) -> pl.DataFrame:
    """List each `date` whose inputs have changed since it was checked, and the `run` it shows."""
    batch = last_batch(db)
    newest = fetch(
        db,
        """SELECT date, max(run) AS run, arg_max(checked_batch, run) AS checked FROM valued
        GROUP BY date ORDER BY date""",
    )
    found = [newest.clear()]
    for (checked,), dates in newest.filter(pl.col("checked") < batch).group_by("checked"):
        if since := _first_felt(db, checked, batch, dates["date"][-1]):
            found.append(dates.filter(pl.col("date") >= since))
    return pl.concat(found).sort("date").drop("checked")


def confirm(db: Connection, dates: pl.Series, batch: int) -> None:
    """Record that the inputs up to a batch still give some dates the results that they show."""
    db.register("confirmed", dates.to_frame("date").to_arrow())
    db.execute(
        f"""UPDATE valued SET checked_batch = {batch:d} WHERE (date, run) IN (
            SELECT (date, max(run)) FROM valued SEMI JOIN confirmed USING (date) GROUP BY date
        )"""
    )


def _first_felt(db: Connection, then: int, now: int, until: date) -> date | None:
    """Find the first date whose results the changes between two batches can alter.

    Most loads bring only later dates, which is cheap to see. Other rows are compared.
    """
    touched = f"batch > {then} OR batch IN (SELECT withdraws FROM batches WHERE batch > {then})"
    felt: list[date | None] = []
    for table in INPUTS:
        earliest = f"SELECT min({_FELT_FROM.get(table, 'date')}) FROM ({{}}) AS changed"
        [(day,)] = db.execute(earliest.format(f"FROM loaded.{table} WHERE {touched}")).fetchall()
        if day is not None and day <= until:
            span = "true" if table in _FELT_FROM else f"date BETWEEN '{day}' AND '{until}'"
            old, new = (f"(FROM ({current(table, n)}) WHERE {span})" for n in (then, now))
            different = f"({old} EXCEPT ALL {new}) UNION ALL ({new} EXCEPT ALL {old})"
            felt += db.execute(earliest.format(different)).fetchall()[0]
    return min(filter(None, felt), default=None)
