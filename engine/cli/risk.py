"""The commands that say what would move a fund."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

import lastro
from lastro.cli.console import counted, err, working
from lastro.cli.options import (
    DEFAULT_STORE,
    Fund,
    Instrument,
    Limit,
    OfARun,
    Out,
    Store,
    ValuedDate,
)
from lastro.cli.tables import named, print_titled, write_out


def risk(
    date: ValuedDate = None,
    fund: Fund = None,
    instrument: Instrument = None,
    table: Annotated[
        Literal["funds", "fund_vertices", "exposures", "instruments", "instrument_vertices"] | None,
        Option(help="Only this table."),
    ] = None,
    run: OfARun = None,
    limit: Limit = 20,
    file: Out = None,
    store: Store = DEFAULT_STORE,
) -> None:
    """Show durations, DV01s and exposures, looking through funds of funds.

    A DV01 is the reais lost if rates rise by a basis point.
    """
    import polars as pl

    if fund is not None and instrument is not None:
        raise lastro.LastroError("give either --fund or --instrument")
    with working("Measuring risk"):
        found = lastro.Store(store).risk(date, run=run)
    tables: dict[str, pl.DataFrame] = dict(vars(found))
    for column, name in (("fund", fund), ("instrument", instrument)):
        if name is not None:
            own = named(tables[f"{column}s"], column, name)[column][0]
            tables = {
                n: rows.filter(pl.col(column) == own)
                for n, rows in tables.items()
                if column in rows
            }
    if table is not None:
        if table not in tables:
            raise lastro.LastroError(
                f"{table} is not among {', '.join(tables)}, which are those of your choice"
            )
        tables = {table: tables[table]}
    write_out(tables, file)
    if "funds" in tables and (blocked := tables["funds"]["nav"].null_count()):
        err.print(f"Blocked, and so with no figures: {counted(blocked, 'fund')}")
    if (fund, instrument, table) == (None, None, None) and found.funds.is_empty():
        tables = {"instruments": found.instruments}
    elif (fund, instrument, table) == (None, None, None):
        tables = {"funds": found.funds.sort(-pl.col("dv01").abs(), "fund", nulls_last=True)}
    for title, rows in tables.items():
        heading = title.replace("_", " ").capitalize() + "".join(
            f" on {day}" for day in rows["date"].head(1)
        )
        print_titled(heading, rows.drop("date"), 0 if fund or instrument else limit)


def stress(
    scenarios: Annotated[Path, Argument(metavar="FILE", help="A TOML file of scenarios.")],
    date: ValuedDate = None,
    fund: Fund = None,
    instrument: Instrument = None,
    run: OfARun = None,
    limit: Limit = 20,
    file: Out = None,
    store: Store = DEFAULT_STORE,
) -> None:
    """Revalue the book under scenarios. Nothing is stored.

    \b
    [rates-up]
    curves_bp.PRE = 100
    curves_bp.IPCA = { 252 = -50, 2520 = 50 }
    spreads_bp = 80
    currencies_pct.USD = 10
    prices_pct.shares = -20
    volatility_points = 5
    """
    import polars as pl

    if fund is not None and instrument is not None:
        raise lastro.LastroError("give either --fund or --instrument")
    with working("Revaluing"):
        found = lastro.Store(store).stress(scenarios, date, run=run)
    funds = named(found.funds, "fund", fund)
    prices = named(found.prices, "instrument", instrument)
    if instrument is not None or funds.is_empty():
        write_out({"prices": prices}, file)
        return print_titled("Prices", prices, limit)
    write_out({"funds": funds} | ({"prices": prices} if fund is None else {}), file)
    if fund is not None:
        return print_titled(
            f"{funds['fund'][0]} on {funds['date'][0]}", funds.drop("date", "fund"), 0
        )
    share = pl.col("change_pct")
    summary = funds.group_by("scenario", maintain_order=True).agg(
        losing=(pl.col("change") < 0).sum(),
        gaining=(pl.col("change") > 0).sum(),
        no_result=pl.col("change").null_count(),
        worst_pct=share.min(),
        median_pct=share.median().round(4),
        best_pct=share.max(),
    )
    print_titled(f"Funds by scenario on {funds['date'][0]}", summary, 0)
    return print_titled(
        "Largest losses", funds.drop("date").sort(share, "fund", nulls_last=True), limit
    )
