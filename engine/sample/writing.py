"""The sample's files."""

import os
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Literal

import polars as pl

from lastro.errors import LastroError
from lastro.sample.book import book
from lastro.sample.market import LAST_DATE, Market
from lastro.sample.sizes import SIZES, Size

_MARK = "# Made-up sample data"
_NOTE = f"""{_MARK}

`lastro sample` wrote these files. Every fund, paper, issuer, rate and index number in them is
invented, Selic, CDI and IPCA included. Sources are named ANBIMA, B3 and so on only so that a policy
ranks them: nothing here comes from those publishers. Load the files into a store of their own: in a
real one, they would replace the real fixings and quotes.

## Problems planted on {LAST_DATE}

| Warning | Instrument | Held by |
|---|---|---|
"""


def write_sample(
    folder: str | os.PathLike[str], size: Literal["small", "reference"] = "small", days: int = 5
) -> tuple[date, date]:
    """Write made-up input files, and return the first and last date that they can value."""
    if size not in SIZES:
        raise LastroError(f"the size must be {' or '.join(SIZES)}, not {size!r}")
    return write_book(Path(folder), SIZES[size], days)


def write_book(folder: Path, size: Size, days: int) -> tuple[date, date]:
    """The same, for any size."""
    most, suffix = size.most_days, size.suffix
    if not isinstance(days, int) or not 1 <= days <= most:
        raise LastroError(f"the number of days must be from 1 to {most:,}, not {days!r}")
    market = Market(days)
    tables, planted = book(market, size)
    lines = planted.sort(pl.all()).select(pl.format("| {} | {} | {} |\n", *planted.columns))
    try:
        _prepare(folder, tables, _NOTE + "".join(lines.to_series()))
        for name, table in tables.items():
            with Path(folder, f"{name}.{suffix}").open("wb") as file:
                (table.write_csv if suffix == "csv" else table.write_parquet)(file)
    except OSError as error:
        raise LastroError(f"{folder} cannot be written: {error.strerror or error}") from None
    return market.first, LAST_DATE


def _prepare(folder: Path, tables: Iterable[str], text: str) -> None:
    """Clear an earlier sample. Files of the same names that are not one are left alone."""
    note = folder / "README.md"
    ours = [folder / f"{name}.{size.suffix}" for name in tables for size in SIZES.values()]
    taken = [path for path in (note, *ours) if path.exists()]
    if taken and not (note.is_file() and note.read_bytes().startswith(_MARK.encode())):
        raise LastroError(f"{taken[0]} is not part of a sample: choose an empty folder")
    folder.mkdir(parents=True, exist_ok=True)
    note.write_text(text, encoding="utf-8")
    for path in ours:
        path.unlink(missing_ok=True)
