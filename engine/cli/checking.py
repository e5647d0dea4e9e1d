"""The commands about policies, and about what differs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

import lastro
from lastro.cli.console import counted, err, working
from lastro.cli.options import (
    DEFAULT_STORE,
    DateOrder,
    Decimal,
    From,
    Limit,
    OfARun,
    OneDate,
    Store,
    To,
    span,
)

if TYPE_CHECKING:
    import polars as pl

DIFFERS = 1

_Side = Annotated[str, Argument(help="A run's number, a preset, or a TOML file.")]
_Out = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="Also write the holdings, or figures, that differ: .csv, .parquet or .xlsx.",
    ),
]


def policy(
    name: Annotated[
        str | None, Argument(metavar="POLICY", help="A preset, or a TOML file to check.")
    ] = None,
    changes: Annotated[bool, Option("--changes", help="Only what differs from standard.")] = False,
    store: Annotated[Path | None, Option(hidden=True)] = None,
) -> None:
    """List the presets, or print a policy with every setting.

    What it prints is a policy file, to save and edit.
    """
    from lastro.policy.writing import as_json, differing_settings

    if name is None and changes:
        raise lastro.LastroError("name the policy: lastro policy with no name lists the presets")
    if name is None:
        for preset, description in lastro.policies().items():
            print(f"{preset:16}{description}")
    elif changes:
        settings = (as_json(lastro.load_policy(each)) for each in ("standard", name))
        for key, _, value in differing_settings(*settings):
            print(f"{key} = {value}")
    else:
        print(lastro.policy_text(name), end="")


def compare(
    a: _Side,
    b: _Side,
    date: OneDate = None,
    first: From = None,
    last: To = None,
    fund: Annotated[str | None, Option(help="Only this fund.")] = None,
    limit: Limit = 20,
    out: _Out = None,
    store: Store = DEFAULT_STORE,
) -> None:
    """Show what differs between two policies or runs.

    By fund, by holding and by price, largest first; a difference is B less A. A policy values the
    current inputs, and nothing is stored. The dates are the runs', or else the latest one valued.
    """
    one, other = (int(side) if side.isascii() and side.isdecimal() else side for side in (a, b))
    with working("Comparing"):
        found = lastro.Store(store).compare(one, other, *span(date, first, last))
    tables = {
        "Settings": found.settings,
        "Funds": found.funds,
        "Holdings": found.holdings,
        "Prices": found.prices,
    }
    if fund is not None:
        if lastro.Store(store).table("positions", fund=fund, limit=1).is_empty():
            raise lastro.LastroError(f"no fund is named {fund}")
        tables |= {title: tables[title].filter(fund=fund) for title in ("Funds", "Holdings")}
        tables["Prices"] = found.prices.join(
            tables["Holdings"], on=["date", "instrument"], how="semi", maintain_order="left"
        )
    _write(tables["Holdings"], out, "holdings")
    for title, rows in tables.items():
        if rows.height:
            print(f"{title} that differ: {rows.height:,}")
            _print(rows, 0 if title == "Settings" else limit)
            print()
    if not any(rows.height for title, rows in tables.items() if title != "Settings"):
        print("No price, holding or NAV differs")


def reconcile(
    paths: Annotated[
        list[str] | None, Argument(metavar="[PATH]...", help="By default, the filings loaded.")
    ] = None,
    run: OfARun = None,
    date: OneDate = None,
    first: From = None,
    last: To = None,
    tolerance: Annotated[str, Option(metavar="REAIS", help="For a NAV or a holding.")] = "0",
    price_tolerance: Annotated[str, Option(metavar="REAIS", help="For a price or a quota.")] = "0",
    decimal: Decimal = None,
    date_order: DateOrder = None,
    limit: Limit = 20,
    out: _Out = None,
    store: Store = DEFAULT_STORE,
) -> None:
    """Compare our results with someone else's. Exits with 1 if they differ.

    Give tables with date, instrument and price, or with date, fund, and nav or quota; or a
    publisher's prices; or funds' filings. The largest differences in reais come first.
    """
    first, last = span(date, first, last)
    with working("Reconciling"):
        found = lastro.Store(store).reconcile(
            *paths or (),
            decimal=decimal,
            date_order=date_order,
            run=run,
            first=first,
            last=last,
            tolerance=tolerance,
            price_tolerance=price_tolerance,
        )
    _write(found.differences, out, "differences")
    compared = f"Compared {counted(found.compared, 'figure')}"
    if found.agrees:
        return print(f"{compared}: all agree")
    _print(found.differences, limit)
    print(f"{compared}: {counted(found.differences.height, 'difference')}")
    raise typer.Exit(DIFFERS)


def _print(rows: "pl.DataFrame", limit: int) -> None:
    from lastro.cli.printing import print_rows

    print_rows(rows, limit, grouped=True)


def _write(rows: "pl.DataFrame", out: Path | None, title: str) -> None:
    from lastro.reports.export import write_table

    if out is not None:
        written = write_table([rows], out, title, brazilian=False)
        err.print(f"Wrote {counted(written, 'row')} of {title} to {out}")
