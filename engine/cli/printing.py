"""How each command's result is printed."""

from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from lastro.cli.console import counted, err, out, say
from lastro.reports.printable import printable
from lastro.reports.terminal import print_table
from lastro.store.queries import causes

if TYPE_CHECKING:
    from lastro import Load, Run, Store

_FILES_LISTED = 200
_KNOWN_LISTED = 10
_CAUSES_LISTED = 8


def print_load(load: "Load", store: Path) -> None:
    """What was found in each file, or in each kind of file when they are very many."""
    rows = [(each.file, each.kind, each.table, each.rows) for each in load.files]
    found = pl.DataFrame(rows, ["file", "read as", "table", "rows"], orient="row")
    if found.height > _FILES_LISTED:
        found = found.group_by(
            pl.col("read as").str.replace(" of [0-9-]+$", ""), "table", maintain_order=True
        ).agg(pl.len().alias("files"), pl.sum("rows"))
    if found.height:
        print_table(found, out)
    known = load.already_loaded
    for file, batch in list(known.items())[:_KNOWN_LISTED]:
        say(f"Already loaded, in batch {batch}: {file}")
    if len(known) > _KNOWN_LISTED:
        say(f"Already loaded: {counted(len(known) - _KNOWN_LISTED, 'more file')}")
    files = counted(len({origin.sha256 for origin in load.files}), "file")
    say(
        f"Loaded {files} into {store} as batch {load.batch}"
        if load.batch
        else "Nothing has changed"
    )


def print_run(run: "Run", store: "Store") -> None:
    """The counts, and an example of each thing that went wrong."""
    when = str(run.first) if run.dates == 1 else f"{run.dates:,} days, {run.first} to {run.last}"
    prices = counted(run.priced, "price") + f" ({run.unpriced:,} missing)" * bool(run.unpriced)
    navs = counted(run.navs, "NAV") + f" ({run.blocked:,} blocked)" * bool(run.blocked)
    print(f"Run {run.number} valued {when}: {prices}, {navs}, {counted(run.warnings, 'warning')}")
    if not (run.blocked or run.warnings):
        return
    for severity, times, example in causes(store.folder, run.number, _CAUSES_LISTED):
        others = f" (and {times - 1:,} more like it)" * (times > 1)
        style = "red" if severity == "error" else "yellow"
        err.print(printable(f"{severity}: {example}{others}"), style=style)
    dates = f"--date {run.first}" if run.dates == 1 else f"--from {run.first} --to {run.last}"
    err.print(printable(f"To list them all: lastro show exceptions {dates} --store {store.folder}"))


def print_rows(rows: pl.DataFrame, limit: int, *, grouped: bool) -> None:
    """A table, saying so if it is empty or goes on past the limit."""
    print_table(rows.head(limit) if limit else rows, out, grouped=grouped)
    if rows.is_empty():
        err.print("No rows.")
    elif 0 < limit < rows.height:
        err.print(f"Showing the first {counted(limit, 'row')}; --limit 0 shows them all.")
