"""ANBIMA's zero curves (`CurvaZero`), as vertices."""

import re
from datetime import date

import polars as pl

from lastro.errors import refusal
from lastro.readers.raw import Found, RawTable

_START = re.compile(r"([0-9]{2})/([0-9]{2})/([0-9]{4});Beta 1;")
_TERM = re.compile(r"[0-9]{1,3}(\.?[0-9]{3})?")
_RATE = re.compile(r"-?[0-9]+(,[0-9]+)?")
_CURVES = {
    "ETTJ IPCA": ("GOV-IPCA", "IPCA"),
    "ETTJ PREF": ("GOV-PRE",),
    "Taxa (%a.a.)": ("GOV-PRE",),
}
"""By column. The last is the fixed-rate curve again, at shorter terms."""


def read_anbima_curves(file: str, text: str) -> Found | None:
    """The tabulated rates, by business days; None if this is not such a file."""
    start = _START.match(text)
    if start is None:
        return None
    try:
        day = date(*map(int, reversed(start.groups())))
    except ValueError:
        raise refusal(file, f"{text[:10]!r} is not a date", 1) from None
    vertices: dict[tuple[str, str], tuple[str, int]] = {}
    header: list[str] = []
    for line, cells in enumerate((row.split(";") for row in text.split("\n")), 1):
        if cells[0] in ("Vertices", "Vértices") or not any(cells):
            header = cells if any(cells) else []
        elif header:
            if len(cells) != len(header) or not _TERM.fullmatch(cells[0]):
                raise refusal(file, "is not a whole row of vertices", line)
            for column, rate in zip(header, cells, strict=True):
                for curve in _CURVES.get(column, ()) if rate else ():
                    if not _RATE.fullmatch(rate):
                        raise refusal(file, f"{rate!r} is not a number", line, column)
                    term = cells[0].replace(".", "")
                    vertices.setdefault((curve, term), (rate.replace(",", "."), line))
    if not vertices:
        raise refusal(file, "has ANBIMA's parameters but no vertices: download it again")
    if not re.search("^Erro T", text, re.MULTILINE):
        raise refusal(
            file, "ends before its table of errors, so it was cut short: download it again"
        )

    columns = ["curve", "business_days", "rate_pct", "line"]
    rows = pl.DataFrame([(*key, *rest) for key, rest in vertices.items()], columns, orient="row")
    table = rows.drop("line").with_columns(date=pl.lit(day), source=pl.lit("ANBIMA"))
    return {"vertices": RawTable(file, table, rows["line"])}
