"""The daily report as a workbook: a sheet for each table, with numbers as numbers."""

from pathlib import Path

import polars as pl

from lastro.reports.daily.content import Daily
from lastro.reports.daily.headlines import about, headlines, title
from lastro.reports.daily.wording import Wording
from lastro.reports.workbook import Sheet, write_sheets

_TABLES = (
    *("blocked", "causes", "exceptions", "funds", "history", "parts", "movers", "holdings"),
    *("curves", "sources", "levels"),
)


def write_daily_workbook(report: Daily, wording: Wording, path: Path) -> None:
    """A spreadsheet shows numbers in its reader's own locale."""
    summary = pl.DataFrame(
        [*about(report, wording), *headlines(report, wording)], [" ", "  "], orient="row"
    )
    sheets = [Sheet(wording.say("summary"), [(title(report, wording), summary)])]
    for name in _TABLES:
        if (rows := getattr(report, name)).height:
            table = wording.translated(rows).rename(wording.heading)
            key = "by_holding" if name == "movers" and report.fund else name
            sheets.append(Sheet(wording.say(key), [("", table)]))
    write_sheets(path, sheets, "dd/mm/yyyy" if wording.brazilian else "yyyy-mm-dd")
