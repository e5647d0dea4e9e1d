"""The sample's files."""

import os
from datetime import date
from pathlib import Path
from typing import Literal

import polars as pl

from lastro.dates.calendar import Calendar
from lastro.errors import LastroError
from lastro.market.selic import BASE_DATE
from lastro.sample import desk, market, papers
from lastro.sample.book import book
from lastro.schemas.columns import dtypes
from lastro.schemas.inputs import Holidays

MAX_DAYS = 5000
# The numbers of funds and of lots in each, and the files' format.
_SIZES = {"small": (12, 9, "csv"), "reference": (25_000, 80, "parquet")}
_PAPERS = 24
_TABLES = ("fixings", "projections", "instruments", "quotes", "vertices", "positions", "funds")
_MARK = "# Made-up sample data"
_NOTE = f"""{_MARK}

`lastro sample` wrote these files. Every fund, paper, rate and index number in them is invented,
Selic, CDI and IPCA included. Load them into a store of their own: in a real one, they would replace
the real fixings.
"""


def write_sample(
    folder: str | os.PathLike[str], size: Literal["small", "reference"] = "small", days: int = 5
) -> tuple[date, date]:
    """Write made-up input files, and return the first and last date that they can value."""
    if size not in _SIZES:
        raise LastroError(f"the size must be {' or '.join(_SIZES)}, not {size!r}")
    if not isinstance(days, int) or not 1 <= days <= MAX_DAYS:
        raise LastroError(f"the number of days must be from 1 to {MAX_DAYS:,}, not {days!r}")
    funds, lots, suffix = _SIZES[size]
    calendar = Calendar(pl.DataFrame(schema=dtypes(Holidays)))
    history = calendar.open_dates(BASE_DATE, market.LAST_DATE)
    dates = history.tail(days)
    listed = papers.papers(_PAPERS, dates[0])
    held = _stacked(market.bonds(), listed.select("instrument", rough_price="face"), desk.held())
    closes = history.tail(days + 1)  # An opening quota is made of the close before.
    quotes = _stacked(market.quotes(closes), papers.quotes(listed, closes), desk.quotes(closes))
    tables = {
        "fixings": _stacked(market.fixings(history), desk.dollar(history)),
        "projections": market.projections(),
        "instruments": _stacked(listed.drop("quoted"), desk.instruments(closes[0])),
        "quotes": quotes.sort("date", maintain_order=True),
        "vertices": _stacked(papers.vertices(closes), desk.coupon(closes)),
        **book(held, dates[0], funds, lots),
    }
    try:
        _prepare(Path(folder))
        for name, table in tables.items():
            with Path(folder, f"{name}.{suffix}").open("wb") as file:
                (table.write_csv if suffix == "csv" else table.write_parquet)(file)
    except OSError as error:
        raise LastroError(f"{folder} cannot be written: {error.strerror or error}") from None
    return dates[0], dates[-1]


def _stacked(*parts: pl.DataFrame) -> pl.DataFrame:
    return pl.concat(parts, how="diagonal_relaxed")


def _prepare(folder: Path) -> None:
    """Clear an earlier sample. Files of the same names that are not one are left alone."""
    note = folder / "README.md"
    ours = [folder / f"{name}.{suffix}" for name in _TABLES for *_, suffix in _SIZES.values()]
    taken = [path for path in (note, *ours) if path.exists()]
    if taken and not (note.is_file() and note.read_bytes().startswith(_MARK.encode())):
        raise LastroError(f"{taken[0]} is not part of a sample: choose an empty folder")
    folder.mkdir(parents=True, exist_ok=True)
    note.write_text(_NOTE, encoding="utf-8")
    for path in ours:
        path.unlink(missing_ok=True)
