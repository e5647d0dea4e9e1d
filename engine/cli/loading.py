"""The commands that bring inputs into a store, or take them back."""

from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

import lastro
from lastro.cli.console import counted, err, out, say, working
from lastro.cli.options import (
    DATE,
    DEFAULT_STORE,
    DateOrder,
    Decimal,
    From,
    OneDate,
    Store,
    To,
    span,
)
from lastro.downloads.sources import NAMES
from lastro.reports.printable import printable

NOT_PUBLISHED, DOWNLOAD_FAILED = 1, 3


def load(
    paths: Annotated[list[str], Argument(metavar="PATH...", help="Files, folders or archives.")],
    decimal: Decimal = None,
    date_order: DateOrder = None,
    date: Annotated[
        str | None, Option(metavar=DATE, help="Of a file that gives none, even in its name.")
    ] = None,
    series: Annotated[
        str | None, Option(metavar="N", help="Of an SGS file whose name gives none: 12, or CDI.")
    ] = None,
    store: Store = DEFAULT_STORE,
) -> None:
    """Add input files to the store, all or nothing.

    Each file's kind is recognised from its content: a publisher's file, a fund's filing, or one of
    Lastro's tables as CSV, a workbook, Parquet or Arrow. Loading a file again changes nothing.
    """
    from lastro.cli.printing import print_load

    with working("Loading") as update:
        loaded = lastro.Store(store).load(
            *paths,
            decimal=decimal,
            date_order=date_order,
            date=date,
            series=series,
            on_file=lambda name: update(description=printable(f"Loading {Path(name).name}")),
        )
    print_load(loaded, store)
    if loaded.batch and loaded.batch > 1:
        _tell_of_suspects(store)


def fetch(
    date: OneDate = None,
    first: From = None,
    last: To = None,
    only: Annotated[
        str, Option(metavar="NAMES", help=f"With commas between them: {', '.join(NAMES)}.")
    ] = "",
    mirror: Annotated[
        str | None,
        Option(
            envvar="LASTRO_MIRROR", metavar="URL", help="A server to ask instead of the publishers."
        ),
    ] = None,
    timeout: Annotated[
        float, Option(metavar="SECONDS", help="How long to wait for an answer.")
    ] = 30,
    store: Store = DEFAULT_STORE,
) -> None:
    """Download the public files, keep them and load them.

    Exits with 1 if some are not published yet, and with 3 if a download failed. The same command
    then gets what is missing.
    """
    import polars as pl

    from lastro.reports.terminal import print_table

    first, last = span(date, first, last)
    if first is None or last is None:
        raise lastro.LastroError("give either --date, or --from and --to")
    with working("Fetching") as update:
        found = lastro.Store(store).fetch(
            first,
            last,
            only=only.replace(",", " ").split(),
            mirror=mirror,
            timeout=timeout,
            on_file=lambda name: update(description=f"Fetching {name}"),
        )
    rows = [(each.source, each.name, each.status, each.detail) for each in found]
    print_table(pl.DataFrame(rows, ["source", "file", "status", "detail"], orient="row"), out)
    statuses = {each.status for each in found}
    if "loaded" in statuses:
        _tell_of_suspects(store)
    if statuses & {"failed", "not published"}:
        raise typer.Exit(DOWNLOAD_FAILED if "failed" in statuses else NOT_PUBLISHED)


def withdraw(
    batch: Annotated[int, Argument(metavar="BATCH", help="lastro show files lists them.")],
    reason: Annotated[str, Option(metavar="TEXT", help="It is kept with the withdrawal.")],
    store: Store = DEFAULT_STORE,
) -> None:
    """Stop a load from counting, without erasing it.

    What it had replaced counts again. Earlier runs still see it.
    """
    with working("Withdrawing"):
        number = lastro.Store(store).withdraw(batch, reason)
    say(f"Batch {number} withdraws batch {batch}")
    _tell_of_suspects(store)


def template(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write the files.")],
    tables: Annotated[
        list[str] | None, Argument(metavar="[TABLE]...", help="By default, all.")
    ] = None,
    form: Annotated[Literal["csv", "xlsx"], Option("--format")] = "csv",
    portuguese: Annotated[
        bool, Option("--portuguese", help="With Portuguese headers, for Brazilian Excel.")
    ] = False,
) -> None:
    """Write example tables to fill in."""
    written = lastro.write_templates(folder, tables or (), form=form, portuguese=portuguese)
    say(
        f"Wrote {counted(len(written), 'made-up table')} to {folder}: replace their rows with yours"
    )


def _tell_of_suspects(store: Path) -> None:
    from lastro.api.loads import suspect_dates

    if dates := suspect_dates(store):
        err.print(
            f"Inputs have changed for {counted(len(dates), 'valued date')}, from {dates[0]} on. "
            "lastro outdated lists those whose results change, and lastro revalue values them again"
        )
