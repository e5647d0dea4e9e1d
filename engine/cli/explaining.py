"""The commands that say why a number is what it is."""

import re
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

import lastro
from lastro.cli.console import counted, err, out, say, working
from lastro.cli.options import DATE, DEFAULT_STORE, Fund, Limit, OfARun, Out, Store, ValuedDate
from lastro.cli.tables import print_titled, write_out

_NO_FUNDS = "no fund was valued on these dates: load positions, and value them again"


def explain(
    name: Annotated[str, Argument(metavar="NAME", help="An instrument or a fund.")],
    date: ValuedDate = None,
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
    fund: Fund = None,
    limit: Limit = 20,
    file: Out = None,
    store: Store = DEFAULT_STORE,
) -> None:
    """Split each fund's change in NAV between two dates into its causes.

    The largest returns come first. Parts that are zero in every row are not printed.
    """
    import polars as pl

    from lastro.schemas.vocabulary import ALL_PARTS

    with working("Attributing"):
        found = lastro.Store(store).attribution(first, last, fund=fund)
    funds = found.funds.sort(-pl.col("return_pct").abs(), "fund", nulls_last=True)
    holdings = found.holdings
    write_out({"funds": funds, "holdings": holdings}, file)
    if funds.is_empty():
        raise lastro.LastroError(_NO_FUNDS)
    say(f"From {funds['from'][0]} to {funds['to'][0]}, in reais")
    unused = [name for name in (*ALL_PARTS, "subscriptions") if not (funds[name] != 0).any()]
    print_titled("Funds", funds.drop("from", "to", "nav_from", *unused), limit)
    if fund is not None:
        unused = [name for name in ALL_PARTS if not (holdings[name] != 0).any()]
        shown = holdings.sort(-pl.col("change").abs(), "instrument")
        print_titled("Holdings", shown.drop("fund", "from", "to", "value_from", *unused), limit)
    if lacking := funds["change"].null_count():
        err.print(f"No NAV on one of the dates, and so no parts: {counted(lacking, 'fund')}")


def report(
    date: ValuedDate = None,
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
