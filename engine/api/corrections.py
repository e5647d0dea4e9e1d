"""Stored results against what the inputs give: as they stood for a run, or as they stand now."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from lastro.api.plans import Plan
from lastro.api.runs import Progress, Run, own_parts, stored_run
from lastro.frames import schema
from lastro.outputs.results import as_frame
from lastro.policy import Policy
from lastro.policy.writing import from_json
from lastro.schemas.outputs import OUTPUTS, STORED
from lastro.store import changes, queries
from lastro.store.batches import last_batch
from lastro.store.database import as_the_writer, connect, fetch
from lastro.store.results import RunWriter
from lastro.version import __version__

_OUTDATED = schema(
    {"date": pl.Date, "run": pl.Int32, "prices": pl.Int64, "navs": pl.Int64, "other_rows": pl.Int64}
)
# One corrected quote shifts a curve's standard deviations for a month. If that makes or unmakes an
# outlier, `exceptions` shows it.
_DECISIVE = tuple(table for table in STORED if table != "curve_moves")


@dataclass(frozen=True, eq=False)
class Repetition:
    """A run valued again. `differences` counts, by `date` and `table`, the `rows` that differ."""

    run: int
    dates: int
    version: str
    """Of the Lastro that made the run."""
    differences: pl.DataFrame

    @property
    def is_exact(self) -> bool:
        """Whether every stored table came out the same, bit for bit."""
        return self.differences.is_empty()


def repeat(folder: Path, run: int, progress: Progress | None) -> Repetition:
    """Value a run again on its own inputs and policy, and compare."""
    dates, batch, settings, version = queries.run_record(folder, run)
    plan = Plan(folder, dates, batch)
    found = _differences(folder, plan, from_json(settings), run, STORED, progress, {version})
    return Repetition(run, len(dates), version, found)


def outdated(folder: Path, progress: Progress | None) -> pl.DataFrame:
    """Value each suspect date again, under its own policy, and list it if anything changes."""
    found = [rows for _, _, rows in _checked(folder, progress)]
    return pl.concat([_OUTDATED.to_frame(), *found]).sort("date")


def revalue(folder: Path, progress: Progress | None) -> list[Run]:
    """Make a new run of the outdated dates for each policy that they were valued under."""
    runs = []
    with as_the_writer(folder):
        for plan, policy, rows in _checked(folder, progress):
            with connect(folder, "write") as db:
                unchanged = plan.dates.filter(~plan.dates.is_in(rows["date"].implode()))
                changes.confirm(db, unchanged, last_batch(db))
            if rows.height:
                writer = RunWriter(folder, rows["date"], plan.batch, policy, resume=False)
                again = Plan(folder, rows["date"])
                runs.append(
                    stored_run(folder, writer, again, own_parts(folder, again, policy), progress)
                )
    return runs


def _checked(
    folder: Path, progress: Progress | None
) -> Iterator[tuple[Plan, Policy, pl.DataFrame]]:
    """Yield each policy with its suspect dates, and the rows of `outdated` among them."""
    with connect(folder, "read") as db:
        suspects = changes.suspects(db).join(
            fetch(db, "SELECT run, settings, version FROM runs"), on="run", maintain_order="left"
        )
    count, table = pl.col("rows"), pl.col("table")
    for (settings,), dates in suspects.group_by("settings", maintain_order=True):
        plan, policy = Plan(folder, dates["date"]), from_json(str(settings))
        found = (
            _differences(folder, plan, policy, None, _DECISIVE, progress, set(dates["version"]))
            .group_by("date")
            .agg(
                prices=count.filter(table == "prices").sum(),
                navs=count.filter(table == "nav").sum(),
                other_rows=count.filter(~table.is_in(["prices", "nav"])).sum(),
            )
        )
        yield (
            plan,
            policy,
            dates.join(found, on="date", maintain_order="left")
            .select(_OUTDATED.names())
            .cast(_OUTDATED),
        )


def _differences(
    folder: Path,
    plan: Plan,
    policy: Policy,
    run: int | None,
    tables: tuple[str, ...],
    progress: Progress | None,
    versions: set[str],
) -> pl.DataFrame:
    """Count the rows that are changed, new or gone, by date and table.

    Other `versions` of Lastro may word a message differently, which is not counted as a change.
    """
    compared = pl.all() if versions == {__version__} else pl.exclude("message")
    found, done, reader = [], 0, plan.reader(policy)
    for block in plan.blocks:
        results = reader.read(block).value()
        for table in tables:
            now = as_frame(table, results.pop(table))
            then = queries.results_on(folder, table, block, run)
            sides = now, then.cast(now.schema)
            both = pl.concat(rows.select(compared).unique() for rows in sides)
            key = [name for name in OUTPUTS[table].order if name in both]
            changed = both.filter(both.is_unique()).unique(key)
            found.append(changed.group_by("date").len("rows").with_columns(table=pl.lit(table)))
        if progress:
            progress(done := done + len(block), len(plan.dates))
    return pl.concat(found).select("date", "table", "rows").sort("date", "table")
