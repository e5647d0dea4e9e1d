"""The command that times Lastro on its user's machine."""

import os
import platform
import tempfile
from pathlib import Path
from typing import Annotated

from typer import Option

import lastro
from lastro.cli.console import out, say, working


def bench(
    days: Annotated[
        int, Option(min=0, max=1000, metavar="N", help="Also backfill so many days: 252 is a year.")
    ] = 0,
    rounds: Annotated[
        int, Option(min=1, metavar="N", help="Times to run each day; the median counts.")
    ] = 3,
    shrink: Annotated[
        int, Option(min=1, max=10, metavar="N", help="Make the book so many times smaller.")
    ] = 1,
    folder: Annotated[
        Path | None,
        Option("--dir", metavar="DIR", help="Where to work; by default, the temporary folder."),
    ] = None,
) -> None:
    """Time the reference book on this machine, by stage.

    It has 25,000 made-up funds and 2,000,000 positions. A day takes about a minute to measure,
    and a year two more and 1 GB of disk. Nothing is left behind.
    """
    import polars as pl

    from lastro.bench.suite import Suite
    from lastro.reports.terminal import print_table

    if folder is not None and not folder.is_dir():
        raise lastro.LastroError(f"there is no folder {folder}")
    with (
        tempfile.TemporaryDirectory(prefix="lastro-bench-", dir=folder) as work,
        working("Starting") as update,
    ):
        suite = Suite(Path(work), rounds, lambda step: update(description=step), shrink)
        suite.end_of_day()
        if days > 1:
            suite.backfill(days)

    machine = f"{platform.system()} {platform.machine()} with {os.cpu_count()} cores"
    versions = f"Python {platform.python_version()}, Polars {pl.__version__}"
    say(f"Lastro {lastro.__version__}, {versions}, {machine}")
    say("\nSeconds by stage")
    stages = list(next(iter(suite.runs.values())).stages)
    seconds = {
        name: [*map(run.stages.get, stages), run.seconds] for name, run in suite.runs.items()
    }
    stages.append("whole process")
    print_table(
        pl.DataFrame({"stage": stages, **seconds}).with_columns(pl.col(pl.Float64).round(2)), out
    )
    say("\nAgainst the targets")
    rows = [
        (
            each.what,
            each.measured,
            "" if each.figure is None else f"{each.figure:.2f} {each.unit}",
            ""
            if each.limit is None
            else f"at {'least' if each.at_least else 'most'} {each.limit:.3g}",
            {True: "met", False: "missed", None: ""}[each.is_met],
        )
        for each in suite.checks
    ]
    print_table(
        pl.DataFrame(rows, ["what", "measured", "figure", "target", "result"], orient="row"), out
    )
