"""B3's consolidated trades (`TradeInformationConsolidatedFile`), as quotes."""

import logging
import re

import polars as pl

from lastro.errors import refusal
from lastro.products.tickers import is_cash_ticker
from lastro.readers.b3.closes import FIGURES, closing_quotes
from lastro.readers.delimited import read_delimited
from lastro.readers.isins import isins
from lastro.readers.raw import Found, tables

_HEADER = re.compile(r"^RptDt;TckrSymb;.*\bLastPric\b", re.MULTILINE)
_COLUMNS = {"date": "RptDt", "instrument": "TckrSymb", **FIGURES}

_log = logging.getLogger("lastro")


def read_consolidated(file: str, text: str) -> Found | None:
    """Closes, settlements and reference premiums. The file has no previous settlement."""
    header = _HEADER.search(text, endpos=2000)
    if header is None:
        return None
    if (status := text[: header.start()].strip()) and "final" not in status.lower():
        _log.warning("%s is not the day's final file (%s)", file, status)
    first_line = text.count("\n", 0, header.start()) + 1
    raw = read_delimited(file, text, ";", header.start())
    needed = {ours: theirs for ours, theirs in _COLUMNS.items() if ours != "previous"}
    for theirs in needed.values():
        if theirs.lower() not in raw.cells.columns:
            raise refusal(file, "is missing from B3's header", first_line, theirs)
    cells = raw.cells.select(**{ours: theirs.lower() for ours, theirs in needed.items()})
    numbers = pl.all().str.strip_chars().replace("", None).str.replace(",", ".", literal=True)
    rows = cells.select(numbers, line=raw.lines, previous=pl.lit(None, pl.String))
    found = closing_quotes(file, rows)
    if "isin" not in raw.cells.columns:
        return found
    aliases = rows.select("line", "instrument", alias=raw.cells["isin"])
    return found | tables(
        file, {"aliases": isins(aliases.filter(is_cash_ticker(pl.col("instrument"))))}
    )
