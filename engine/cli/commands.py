"""The commands and their options. The engine is imported only once one of them runs."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import lastro
from lastro.cli.console import counted, err, working

FUND_BLOCKED = 1

app = typer.Typer(
    help="Mark Brazilian investment funds to market.",
    epilog="Exit 0: done. 1: done and stored, but a fund is blocked. 2: bad usage or input.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_TABLES = (
    "prices, curves, holdings, openings, nav, exceptions; positions, funds, instruments, events, "
    "components, contracts, option_series, corporate_actions, quotes, vertices, volatilities, "
    "fixings, projections, holidays; runs, files."
)
_WIDE = ("prices", "holdings", "positions", "instruments", "quotes")
"""Shown without the columns that are empty in every row."""
_DEFAULT_STORE = Path("lastro-store")
_DATE = "YYYY-MM-DD"

Store = Annotated[Path, Option(envvar="LASTRO_STORE", metavar="DIR", help="The store's folder.")]
Policy = Annotated[str, Option(metavar="P", help="A preset (standard, treasury) or a TOML file.")]
From = Annotated[str | None, Option("--from", metavar=_DATE, help="The first date.")]
To = Annotated[str | None, Option("--to", metavar=_DATE, help="The last date.")]
Limit = Annotated[int, Option(min=0, metavar="N", help="Rows to print; 0 for all.")]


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


@app.command()
def load(
    paths: Annotated[list[str], Argument(metavar="PATH...", help="Files, folders or archives.")],
    store: Store = _DEFAULT_STORE,
) -> None:
    """Add input files to the store, all or nothing.

    Each file's kind is recognised from its content: ANBIMA's ms file or zero curves, one of B3's
    daily files, or one of Lastro's tables as CSV, Parquet or Arrow.
    """
    from lastro.cli.printing import print_load

    with working("Loading") as update:
        loaded = lastro.Store(store).load(
            *paths, on_file=lambda name: update(description=f"Loading {Path(name).name}")
        )
    print_load(loaded, store)


@app.command()
def value(
    date: Annotated[str, Option(metavar=_DATE, help="A business day.")],
    policy: Policy = "standard",
    store: Store = _DEFAULT_STORE,
) -> None:
    """Price every instrument and value every fund on one date."""
    backfill(date, date, policy, store)


@app.command()
def backfill(
    first: Annotated[str, Option("--from", metavar=_DATE, help="The first date.")],
    last: Annotated[str, Option("--to", metavar=_DATE, help="The last date.")],
    policy: Policy = "standard",
    store: Store = _DEFAULT_STORE,
) -> None:
    """Value every business day of a period."""
    from lastro.cli.printing import print_run

    book = lastro.Store(store)
    with working("Valuing") as update:
        run = book.backfill(
            first, last, policy=policy, progress=lambda n, of: update(completed=n, total=of)
        )
    print_run(run, book)
    if run.blocked:
        raise typer.Exit(FUND_BLOCKED)


@app.command()
def show(
    table: Annotated[str, Argument(metavar="TABLE", help=_TABLES)] = "nav",
    date: Annotated[str | None, Option(metavar=_DATE, help="One date.")] = None,
    first: From = None,
    last: To = None,
    fund: Annotated[str | None, Option(help="Only this fund.")] = None,
    instrument: Annotated[str | None, Option(help="Only this instrument.")] = None,
    limit: Limit = 100,
    store: Store = _DEFAULT_STORE,
) -> None:
    """Print a table.

    Results are those of the latest date valued, unless you choose dates.
    """
    from lastro.cli.printing import print_rows
    from lastro.schemas.outputs import OUTPUTS

    if date is not None and (first or last):
        raise lastro.LastroError("give either --date, or --from and --to")
    book = lastro.Store(store)
    if table in OUTPUTS and (date, first, last) == (None, None, None):
        if (latest := book.last_valued()) is None:
            raise lastro.LastroError("nothing has been valued yet: run lastro value first")
        date = str(latest)
    first, last = (first, last) if date is None else (date, date)
    rows = book.table(table, first, last, fund=fund, instrument=instrument, limit=_one_more(limit))
    if table in _WIDE and rows.height:
        rows = rows.select(
            column for column in rows if column.null_count() < rows.height or column.name == "price"
        )
    print_rows(rows, limit, grouped=True)


@app.command()
def curve(
    name: Annotated[
        str | None, Argument(metavar="CURVE", help="Such as PRE, IPCA, USD or GOV-PRE.")
    ] = None,
    date: Annotated[
        str | None, Option(metavar=_DATE, help="By default, the latest date valued.")
    ] = None,
    at: Annotated[
        list[str] | None,
        Option(metavar="TERMS", help="Maturities or business days, with commas between them."),
    ] = None,
    plot: Annotated[bool, Option("--plot", help="Draw it instead.")] = False,
    policy: Policy = "standard",
    store: Store = _DEFAULT_STORE,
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
    store: Store = _DEFAULT_STORE,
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
    store: Store = _DEFAULT_STORE,
) -> None:
    """Write a table to a file, from the newest run of each date."""
    with working(f"Exporting {table}"):
        rows = lastro.Store(store).export(table, out, first, last, brazilian=brazilian)
    print(f"Wrote {counted(rows, 'row')} of {table} to {out}")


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
