"""The daily report of a store."""

from pathlib import Path

import polars as pl

from lastro.analysis.daily.assembly import daily
from lastro.analysis.daily.returns import bases_of
from lastro.api.arguments import DateLike
from lastro.api.closes import stored_close, valued_before, valued_date
from lastro.errors import LastroError
from lastro.products.names import usual_spelling
from lastro.reports.daily.page import daily_page
from lastro.reports.daily.sheets import write_daily_workbook
from lastro.reports.daily.wording import Wording
from lastro.reports.files import require_writable, whole_file
from lastro.store import queries

_SUFFIXES = (".html", ".htm", ".xlsx")


def write_report(
    folder: Path, out: Path, day: DateLike | None, fund: str | None, language: str, brazilian: bool
) -> None:
    """Write the daily report, from the newest runs of the date and of the date valued before it."""
    require_writable(out, _SUFFIXES)
    wording = Wording(language, brazilian=brazilian)
    today, fund = valued_date(folder, day), fund and usual_spelling(fund.strip())
    navs = (
        None
        if fund is None
        else pl.concat(queries.read_table(folder, "nav", None, today, {"fund": fund}, None))
    )
    if navs is not None and today not in navs["date"]:
        raise LastroError(f"no fund of {today} is named {fund}")

    earlier = valued_before(folder, today)
    before = stored_close(folder, earlier).close if earlier else None
    close, run, _ = stored_close(
        folder, today, wanted=[before.results.prices["instrument"]] if before else []
    )
    if navs is None:
        bases = set(bases_of(close, earlier).values())
        navs = pl.concat(
            queries.results_on(folder, "nav", pl.Series([base]), None) for base in bases
        )
        if close.results.nav["nav"].has_nulls():
            navs = pl.concat([navs, queries.last_navs(folder, today).cast(navs.schema)])
    content = daily(close, before, navs, run, fund)
    with whole_file(out, _SUFFIXES) as draft:
        if draft.suffix == ".xlsx":
            write_daily_workbook(content, wording, draft)
        else:
            draft.write_text(daily_page(content, wording), encoding="utf-8")
