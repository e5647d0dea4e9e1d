"""ANBIMA's daily file of federal bonds (`msYYMMDD.txt`), as quotes."""

import logging
import re
from dataclasses import replace

import polars as pl

from lastro.errors import refusal
from lastro.readers.delimited import read_delimited
from lastro.readers.raw import Fault, Found, RawTable

_HEADER = re.compile(r"^T[ií]tulo@Data Refer[eê]ncia@", re.MULTILINE | re.IGNORECASE)
_COLUMNS = {
    "product": "titulo",
    "date": "data_referencia",
    "maturity": "data_vencimento",
    "rate_pct": "tx._indicativas",
    "price": "pu",
}
_UNACCENTED = str.maketrans("íê", "ie")
_NUMBER = r"^-?[0-9]+(,[0-9]+)?(E-[0-9]+)?$"

_log = logging.getLogger("lastro")


def read_anbima_bonds(file: str, text: str) -> Found | None:
    """Each bond's indicative rate and PU; None if this is not such a file."""
    header = _HEADER.search(text, endpos=2000)
    if header is None:
        return None
    first_line = text.count("\n", 0, header.start()) + 1
    raw = _our_columns(read_delimited(file, text, "@", header.start()))
    if raw.cells.is_empty():
        raise refusal(file, "has ANBIMA's header but no bonds: download it again", first_line)

    quotes = raw.cells.select(
        "product",
        pl.col("date", "maturity").str.to_date("%Y%m%d", strict=False),
        pl.col("rate_pct", "price").str.replace(",", ".", literal=True),
    )
    faults = [Fault("product", "is empty", quotes["product"].is_null())]
    for name in ("date", "maturity"):
        wrong = quotes[name].is_null() | (raw.cells[name].str.len_chars() != 8)
        faults.append(Fault(name, "is not a date written as 20260529", wrong))
    for name in ("rate_pct", "price"):
        wrong = ~raw.cells[name].str.contains(_NUMBER)
        faults.append(Fault(name, "is not a number written as 1234,56", wrong))
    faults.append(
        Fault("price", "must be above zero", quotes["price"].cast(pl.Float64, strict=False) <= 0)
    )
    raw.refuse(faults)

    quoted = quotes["rate_pct"].is_not_null() | quotes["price"].is_not_null()
    for line in raw.lines.filter(~quoted):
        _log.warning("%s, line %d: ANBIMA gives neither a rate nor a PU for this bond", file, line)
    bond = pl.format("{}-{}", "product", "maturity")
    cells = quotes.select("date", "rate_pct", "price", instrument=bond, source=pl.lit("ANBIMA"))
    return {"quotes": replace(raw, cells=cells.filter(quoted), lines=raw.lines.filter(quoted))}


def _our_columns(raw: RawTable) -> RawTable:
    """The columns that all generations of the header share, under our names."""
    found = {name.translate(_UNACCENTED): name for name in raw.cells.columns}
    for theirs in _COLUMNS.values():
        if theirs not in found:
            cause = "is missing from ANBIMA's header"
            raise refusal(raw.file, cause, raw.header_line, theirs.replace("_", " "))
    cells = raw.cells.select(**{ours: found[theirs] for ours, theirs in _COLUMNS.items()})
    trimmed = pl.all().str.strip_chars().replace(["", "--", "N/D"], None)
    labels = {ours: raw.labels[found[theirs]] for ours, theirs in _COLUMNS.items()}
    return replace(raw, cells=cells.select(trimmed), labels=labels)
