"""The commands and their options. The engine is imported only once one of them runs."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import lastro
from lastro.cli import bench, checking, explaining, loading, risk, runs
from lastro.cli.console import counted, err, say, working
from lastro.cli.options import (
    DATE,
    DEFAULT_STORE,
    From,
    Limit,
    OfARun,
    OneDate,
    Policy,
    Store,
    To,
    span,
)

app = typer.Typer(
    help="Mark Brazilian investment funds to market.",
    epilog="Exit 0: done. 1: done, but a fund is blocked or figures differ. 2: bad usage or input.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_TABLES = (
    "prices, htm_prices, curves, curve_moves, holdings, openings, nav, cash_due, exceptions; "
    "positions, funds, accounts, instruments, events, components, contracts, option_series, "
    "corporate_actions, quotes, vertices, volatilities, sheets, bands, trades, book_values, "
    "decisions, fixings, projections, holidays, aliases, listings, filed_navs; runs, batches, "
    "files."
)
_WIDE = ("prices", "holdings", "nav", "positions", "instruments", "quotes", "decisions")
"""Shown without the columns that are empty in every row, unless that is news."""
_ALWAYS_SHOWN = ("price", "value", "nav", "quota")


class Size(StrEnum):
    """The sizes of the sample."""

    SMALL = "small"
    REFERENCE = "reference"


def _version(asked: bool) -> None:
    if asked:
        print(f"lastro {lastro.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


for _command in (
    *(loading.load, loading.fetch, loading.withdraw, loading.template),
    *(runs.value, runs.backfill, runs.runs, runs.outdated, runs.revalue, runs.repeat),
    *(checking.policy, checking.compare, checking.reconcile),
    *(explaining.explain, explaining.attribution, explaining.report, risk.risk, risk.stress),
    bench.bench,
):
    app.command()(_command)


@app.command()
def show(
    table: Annotated[str, Argument(metavar="TABLE", help=_TABLES)] = "nav",
    date: OneDate = None,
    first: From = None,
    last: To = None,
    fund: Annotated[str | None, Option(help="Only this fund.")] = None,
    instrument: Annotated[str | None, Option(help="Only this instrument.")] = None,
    run: OfARun = None,
    limit: Limit = 100,
    store: Store = DEFAULT_STORE,
) -> None:
    """Print a table.

    Results are those of the latest date valued, unless you choose dates.
    """
    from lastro.cli.printing import print_rows
    from lastro.schemas.outputs import OUTPUTS

    book, (first, last) = lastro.Store(store), span(date, first, last)
    if table in OUTPUTS and (first, last, run) == (None, None, None):
        if (latest := book.last_valued()) is None:
            raise lastro.LastroError("nothing has been valued yet: run lastro value first")
        first = last = str(latest)
    rows = book.table(
        table, first, last, fund=fund, instrument=instrument, limit=_one_more(limit), run=run
    )
    if table in _WIDE and rows.height:
        rows = rows.select(
            column
            for column in rows
            if column.null_count() < rows.height or column.name in _ALWAYS_SHOWN
        )
    print_rows(rows, limit, grouped=True)


@app.command()
def curve(
    name: Annotated[
        str | None, Argument(metavar="CURVE", help="Such as PRE, IPCA, USD or GOV-PRE.")
    ] = None,
    date: Annotated[
        str | None, Option(metavar=DATE, help="By default, the latest date valued.")
    ] = None,
    at: Annotated[
        list[str] | None,
        Option(metavar="TERMS", help="Maturities or business days, with commas between them."),
    ] = None,
    plot: Annotated[bool, Option("--plot", help="Draw it instead.")] = False,
    policy: Policy = "standard",
    store: Store = DEFAULT_STORE,
) -> None:
    """Print or plot a curve, built from the current inputs.

    With no name, lists the date's curves.
    """
    from lastro.cli.curves import show_curve

    show_curve(lastro.Store(store), name, date, at or [], plot=plot, policy=policy)


@app.command()
def sql(
    query: Annotated[str, Argument(metavar="QUERY", help="One SELECT, in DuckDB's dialect.")],
    limit: Limit = 100,
    store: Store = DEFAULT_STORE,
) -> None:
    """Run a read-only query over the store's tables."""
    from lastro.cli.printing import print_rows

    with working("Querying"):
        rows = lastro.Store(store).sql(query, limit=_one_more(limit))
    print_rows(rows, limit, grouped=False)


@app.command()
def export(
    table: Annotated[str, Argument(metavar="TABLE", help=_TABLES)],
    out: Annotated[Path, Option(metavar="FILE", help="Ends in .csv, .parquet or .xlsx.")],
    first: From = None,
    last: To = None,
    brazilian: Annotated[
        bool, Option("--brazilian", help="CSV with semicolons, decimal commas and day first.")
    ] = False,
    run: OfARun = None,
    store: Store = DEFAULT_STORE,
) -> None:
    """Write a table to a file, from the newest run of each date."""
    with working(f"Exporting {table}"):
        rows = lastro.Store(store).export(table, out, first, last, brazilian=brazilian, run=run)
    say(f"Wrote {counted(rows, 'row')} of {table} to {out}")


@app.command()
def sample(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write the files.")],
    size: Annotated[Size, Option(help="12 funds, or 25,000.")] = Size.SMALL,
    days: Annotated[int, Option(metavar="N", help="Business days that it can value.")] = 5,
) -> None:
    """Write made-up input files.

    Prints the first and last date that they can value.
    """
    with working("Writing the sample"):
        first, last = lastro.write_sample(folder, size.value, days)
    err.print("Wrote a made-up book. The first and last date that it can value:")
    print(first, last)


def _one_more(limit: int) -> int | None:
    """One row past the limit tells whether there are more."""
    return limit + 1 if limit else None
