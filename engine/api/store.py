"""The store object: what the command line does, from Python."""

from __future__ import annotations

import datetime
import os
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import polars as pl

from lastro.api.arguments import DateLike, as_range
from lastro.errors import LastroError
from lastro.policy import PolicyLike, load_policy
from lastro.reports.export import write_table
from lastro.schemas.inputs import Inputs
from lastro.schemas.layout import RESULTS
from lastro.store import queries

if TYPE_CHECKING:  # Imported where it is used: a valuation needs no readers, nor a load numba.
    from lastro.analysis.attribution.funds import Attribution
    from lastro.analysis.risk.tables import Risk
    from lastro.analysis.stress import Stress
    from lastro.api.analyses import Scenarios
    from lastro.api.checking import External, Tolerance
    from lastro.api.corrections import Repetition
    from lastro.api.fetching import Download
    from lastro.api.loads import Load
    from lastro.api.runs import Progress, Run
    from lastro.controls.comparison import Comparison
    from lastro.controls.reconciliation import Reconciliation
    from lastro.readers.columnar import Frame
    from lastro.readers.options import DateOrder, DecimalMark
    from lastro.reports.explanation import Explanation


class Store:
    """A folder of inputs and results. The first load creates it; nothing is kept open."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)

    def __repr__(self) -> str:
        return f"Store({str(self.folder)!r})"

    def load(
        self,
        *paths: str | os.PathLike[str],
        decimal: DecimalMark | None = None,
        date_order: DateOrder | None = None,
        date: DateLike | None = None,
        series: str | int | None = None,
        on_file: Callable[[str], None] | None = None,
        **frames: Frame,
    ) -> Load:
        """Add files, folders, archives, and frames named after their table, all or nothing.

        The first four options settle only what a file leaves open. A file is loaded once.
        """
        from lastro.api import loads
        from lastro.api.frames import reading_options

        if not paths and not frames:
            raise LastroError("there is nothing to load: give a path or a frame")
        options = reading_options(decimal, date_order, date, series)
        return loads.load(self.folder, paths, frames, options, on_file)

    def fetch(
        self,
        first: DateLike,
        last: DateLike | None = None,
        *,
        only: Iterable[str] = (),
        mirror: str | None = None,
        timeout: float = 30,
        on_file: Callable[[str], None] | None = None,
    ) -> list[Download]:
        """Download the public files of some dates, keep them in the store, and load them."""
        from lastro.api.fetching import fetch

        return fetch(self.folder, first, last or first, only, mirror, timeout, on_file)

    def withdraw(self, batch: int, reason: str) -> int:
        """Stop a load from counting, with nothing erased. Returns the withdrawal's own batch."""
        from lastro.api import loads

        return loads.withdraw(self.folder, batch, reason)

    def value(self, date: DateLike, *, policy: PolicyLike = "standard") -> Run:
        """Price every live instrument and value every fund on a business day, and store it."""
        return self.backfill(date, date, policy=policy)

    def backfill(
        self,
        first: DateLike,
        last: DateLike,
        *,
        policy: PolicyLike = "standard",
        progress: Progress | None = None,
        cluster: str | None = None,
        workers: int | None = None,
    ) -> Run:
        """Value each business day from `first` to `last` as `value` does, in one run.

        If the last run was this same one, and was interrupted, it is resumed. The dates can be
        spread over the Dask `cluster` at an address, or over so many `workers` on this machine.
        """
        from lastro.api.runs import run

        spread = None
        if (cluster, workers) != (None, None):
            from lastro.api.cluster import Workers

            spread = Workers(cluster, workers)
        return run(self.folder, first, last, load_policy(policy), progress, spread)

    def runs(self) -> pl.DataFrame:
        """List each run, with how many of its `dates` it `finished`, and how many are `shown`."""
        return queries.run_list(self.folder)

    def repeat(self, run: int, *, progress: Progress | None = None) -> Repetition:
        """Value a run again on the inputs and policy that it had, and compare, storing nothing."""
        from lastro.api.corrections import repeat

        return repeat(self.folder, run, progress)

    def outdated(self, *, progress: Progress | None = None) -> pl.DataFrame:
        """List the dates whose results the current inputs would change, and how many rows."""
        from lastro.api.corrections import outdated

        return outdated(self.folder, progress)

    def revalue(self, *, progress: Progress | None = None) -> list[Run]:
        """Value just the `outdated` dates again, each under the policy that it had."""
        from lastro.api.corrections import revalue

        return revalue(self.folder, progress)

    def compare(
        self,
        a: int | PolicyLike,
        b: int | PolicyLike,
        first: DateLike | None = None,
        last: DateLike | None = None,
    ) -> Comparison:
        """List what differs between two runs, by number, or two policies on the current inputs.

        By default on the dates of the runs, or else on the latest one valued. Nothing is stored.
        """
        from lastro.api.checking import compare_stored

        return compare_stored(self.folder, (a, b), first, last)

    def reconcile(
        self,
        *theirs: External,
        run: int | None = None,
        first: DateLike | None = None,
        last: DateLike | None = None,
        tolerance: Tolerance = 0,
        price_tolerance: Tolerance = 0,
        decimal: DecimalMark | None = None,
        date_order: DateOrder | None = None,
    ) -> Reconciliation:
        """Reconcile a run, or else the newest results of each date, as `lastro.reconcile` does."""
        from lastro.api.checking import reconcile_stored
        from lastro.api.frames import reading_options
        from lastro.readers.external import read_external

        external = read_external(theirs, reading_options(decimal, date_order)) if theirs else None
        return reconcile_stored(self.folder, external, run, first, last, tolerance, price_tolerance)

    def explain(
        self, name: str, date: DateLike | None = None, *, run: int | None = None
    ) -> Explanation:
        """Explain an instrument's price or a fund's quota, by default on the latest date."""
        from lastro.api.explaining import explain

        return explain(self.folder, name, date, run)

    def attribution(
        self,
        first: DateLike | None = None,
        last: DateLike | None = None,
        *,
        fund: str | None = None,
    ) -> Attribution:
        """Split each fund's change in NAV between two valued dates, by default the latest two."""
        from lastro.api.analyses import stored_attribution

        return stored_attribution(self.folder, first, last, fund)

    def risk(self, date: DateLike | None = None, *, run: int | None = None) -> Risk:
        """Measure durations, DV01s and exposures on a valued date, by default the latest."""
        from lastro.analysis.risk.tables import risk
        from lastro.api.closes import stored_close

        return risk(stored_close(self.folder, date, run).close)

    def stress(
        self, scenarios: Scenarios, date: DateLike | None = None, *, run: int | None = None
    ) -> Stress:
        """Revalue a valued date under the scenarios of a TOML file, or of a dictionary like one."""
        from lastro.api.analyses import stored_stress

        return stored_stress(self.folder, scenarios, date, run)

    def report(
        self,
        out: str | os.PathLike[str],
        date: DateLike | None = None,
        *,
        fund: str | None = None,
        language: Literal["en", "pt"] = "en",
        brazilian: bool = False,
    ) -> None:
        """Write a date's report, or one fund's, as .html or .xlsx.

        Portuguese has Brazilian numbers and dates, and `brazilian` gives them to English too.
        """
        from lastro.api.reporting import write_report

        write_report(self.folder, Path(out), date, fund, language, brazilian)

    def table(
        self,
        name: str,
        first: DateLike | None = None,
        last: DateLike | None = None,
        *,
        fund: str | None = None,
        instrument: str | None = None,
        limit: int | None = None,
        run: int | None = None,
    ) -> pl.DataFrame:
        """Read an input table as it stands, or an output table from the newest run of each date.

        With a `run`, its own results, or the inputs that it saw.
        """
        chosen = {"fund": fund, "instrument": instrument}
        equal = {column: value for column, value in chosen.items() if value is not None}
        return pl.concat(
            queries.read_table(self.folder, name, *as_range(first, last), equal, limit, run)
        )

    def sql(self, query: str, *, limit: int | None = None) -> pl.DataFrame:
        """Run one SELECT, in DuckDB's dialect, over the same tables."""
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
        run: int | None = None,
    ) -> int:
        """Write a table as .csv, .parquet or .xlsx, and return its number of rows."""
        if Path(out).resolve().is_relative_to((self.folder / RESULTS).resolve()):
            raise LastroError(f"{out} is among the store's own files: export somewhere else")
        rows = queries.read_table(self.folder, name, *as_range(first, last), {}, None, run)
        with closing(rows):
            return write_table(rows, Path(out), name, brazilian=brazilian)

    def inputs(
        self,
        first: DateLike | None = None,
        last: DateLike | None = None,
        *,
        policy: PolicyLike = "standard",
    ) -> Inputs:
        """Read the current inputs into memory: all, or what it takes to value some dates."""
        from lastro.api.plans import stored_inputs

        start, end = as_range(first, last)
        return stored_inputs(self.folder, start, end, load_policy(policy))

    def last_valued(self) -> datetime.date | None:
        """Give the latest date that has results."""
        return queries.last_valued(self.folder)
