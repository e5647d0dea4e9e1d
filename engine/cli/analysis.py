"""The commands that say why a number is what it is, and what would move it."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

import lastro
from lastro.cli.console import counted, err, out, say, working
from lastro.cli.options import DATE, DEFAULT_STORE, Limit, OfARun, Store

if TYPE_CHECKING:
    import polars as pl

_Date = Annotated[str | None, Option(metavar=DATE, help="By default, the latest date valued.")]
_NO_FUNDS = "no fund was valued on these dates: load positions, and value them again"
_Fund = Annotated[str | None, Option(help="Only this fund, in detail.")]
_Instrument = Annotated[str | None, Option(help="Only this instrument.")]
_Out = Annotated[
    Path | None,
    Option(
        "--out",
        metavar="FILE",
        help="Also write all rows: every table to .xlsx, or the first to .csv or .parquet.",
    ),
]


def explain(
    name: Annotated[str, Argument(metavar="NAME", help="An instrument or a fund.")],
    date: _Date = None,
    run: OfARun = None,
    form: Annotated[Literal["text", "json"], Option("--format", help="What to print.")] = "text",
    file: Annotated[
        Path | None, Option("--out", metavar="FILE", help="Write it instead: .txt, .json or .xlsx.")
    ] = None,
    store: Store = DEFAULT_STORE,
) -> None:
    """Show how a price or a quota was made.

    The policy's rules, each input with its file, each flow and each rounding, adding up to what was
    stored.
    """
    from lastro.reports.explanation import print_explanation

    with working("Explaining"):
        found = lastro.Store(store).explain(name, date, run=run)
    if file is not None:
        found.save(file)
        say(f"Wrote the explanation of {found.name} on {found.date} to {file}")
    elif form == "json":
        print(found.to_json())
    else:
        print_explanation(found, out)


def attribution(
    first: Annotated[
        str | None, Option("--from", metavar=DATE, help="By default, the date valued before.")
    ] = None,
    last: Annotated[
        str | None,
        Option("--to", "--date", metavar=DATE, help="By default, the latest date valued."),
    ] = None,
    fund: _Fund = None,
    limit: Limit = 20,
    file: _Out = None,
    store: Store = DEFAULT_STORE,
) -> None:
    """Split each fund's change in NAV between two dates into its causes.

    The largest returns come first. Parts that are zero in every row are not printed.
    """
    import polars as pl

    from lastro.analysis.attribution.funds import ALL_PARTS

    with working("Attributing"):
        found = lastro.Store(store).attribution(first, last, fund=fund)
    funds = found.funds.sort(-pl.col("return_pct").abs(), "fund", nulls_last=True)
    holdings = found.holdings
    _write({"funds": funds, "holdings": holdings}, file)
    if funds.is_empty():
        raise lastro.LastroError(_NO_FUNDS)
    say(f"From {funds['from'][0]} to {funds['to'][0]}, in reais")
    unused = [name for name in (*ALL_PARTS, "subscriptions") if not (funds[name] != 0).any()]
    _print("Funds", funds.drop("from", "to", "nav_from", *unused), limit)
    if fund is not None:
        unused = [name for name in ALL_PARTS if not (holdings[name] != 0).any()]
        shown = holdings.sort(-pl.col("change").abs(), "instrument")
        _print("Holdings", shown.drop("fund", "from", "to", "value_from", *unused), limit)
    if lacking := funds["change"].null_count():
        err.print(f"No NAV on one of the dates, and so no parts: {counted(lacking, 'fund')}")


def risk(
    date: _Date = None,
    fund: _Fund = None,
    instrument: _Instrument = None,
    table: Annotated[
        Literal["funds", "fund_vertices", "exposures", "instruments", "instrument_vertices"] | None,
        Option(help="Only this table."),
    ] = None,
    run: OfARun = None,
    limit: Limit = 20,
    file: _Out = None,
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
            own = _only(tables[f"{column}s"], column, name)[column][0]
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
    _write(tables, file)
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
        _print(heading, rows.drop("date"), 0 if fund or instrument else limit)


def stress(
    scenarios: Annotated[Path, Argument(metavar="FILE", help="A TOML file of scenarios.")],
    date: _Date = None,
    fund: _Fund = None,
    instrument: _Instrument = None,
    run: OfARun = None,
    limit: Limit = 20,
    file: _Out = None,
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
    funds, prices = _only(found.funds, "fund", fund), _only(found.prices, "instrument", instrument)
    if instrument is not None or funds.is_empty():
        _write({"prices": prices}, file)
        return _print("Prices", prices, limit)
    _write({"funds": funds} | ({"prices": prices} if fund is None else {}), file)
    if fund is not None:
        return _print(f"{funds['fund'][0]} on {funds['date'][0]}", funds.drop("date", "fund"), 0)
    share = pl.col("change_pct")
    summary = funds.group_by("scenario", maintain_order=True).agg(
        losing=(pl.col("change") < 0).sum(),
        gaining=(pl.col("change") > 0).sum(),
        no_result=pl.col("change").null_count(),
        worst_pct=share.min(),
        median_pct=share.median().round(4),
        best_pct=share.max(),
    )
    _print(f"Funds by scenario on {funds['date'][0]}", summary, 0)
    return _print("Largest losses", funds.drop("date").sort(share, "fund", nulls_last=True), limit)


def report(
    date: _Date = None,
    file: Annotated[
        Path | None,
        Option(
            "--out", metavar="FILE", help="Ends in .html or .xlsx. By default, report-DATE.html."
        ),
    ] = None,
    fund: Annotated[str | None, Option(help="One page for this fund, with its history.")] = None,
    language: Annotated[Literal["en", "pt"], Option("--language", "--lang")] = "en",
    brazilian: Annotated[
        bool, Option("--brazilian", help="Brazilian numbers and dates, in English too.")
    ] = False,
    store: Store = DEFAULT_STORE,
) -> None:
    """Write the daily report, as one page that opens offline or as a workbook."""
    from lastro.api.closes import valued_date

    day = valued_date(store, date)
    stem = "-".join(["report", *re.findall(r"\w+", fund or ""), str(day)])
    file = file or Path(f"{stem}.html")
    with working("Writing the report"):
        lastro.Store(store).report(file, day, fund=fund, language=language, brazilian=brazilian)
    say(f"Wrote the report of {day} to {file}")


def _only(rows: "pl.DataFrame", column: str, name: str | None) -> "pl.DataFrame":
    from lastro.products.names import usual_spelling

    if name is not None and (rows := rows.filter(rows[column] == usual_spelling(name))).is_empty():
        raise lastro.LastroError(f"no {column} with results is named {name}")
    return rows


def _print(title: str, rows: "pl.DataFrame", limit: int) -> None:
    from lastro.cli.printing import print_rows

    say(title)
    filled = [column.name for column in rows if column.null_count() < rows.height]
    print_rows(rows.select(filled or rows.columns), limit, grouped=True)
    print()


def _write(tables: dict[str, "pl.DataFrame"], file: Path | None) -> None:
    from lastro.reports.export import write_tables

    if file is not None:
        err.print(f"Wrote {', '.join(write_tables(tables, file))} to {file}")
