"""The book's Parquet files."""

from datetime import date
from pathlib import Path
from typing import NamedTuple

import polars as pl
import polars.selectors as cs


class NotCoveredError(Exception):
    """The script has no price for an instrument."""


class Terms(NamedTuple):
    instrument: str
    product: str
    issuer: str | None
    issue_date: date | None
    maturity: date | None
    face: float | None
    index: str | None
    index_pct: float | None
    rate_pct: float | None
    interest_months: int | None
    amortization_months: int | None
    rating: str | None
    sector: str | None
    underlying: str | None
    strike: float | None
    multiplier: float | None
    option_type: str | None
    exercise: str | None
    pay_index: str | None


class Inputs:
    def __init__(self, folder: Path, day: date):
        self.folder = folder
        self.day = day

    def table(self, name: str) -> pl.DataFrame:
        return pl.read_parquet(self.folder / f"{name}.parquet").cast({cs.decimal(): pl.Float64})

    def known(self, name: str) -> pl.DataFrame:
        return self.table(name).filter(pl.col("date") <= self.day)

    def latest(self, name: str, *key: str) -> pl.DataFrame:
        """The rows in force: those of each key's last date."""
        return self.known(name).filter(pl.col("date") == pl.col("date").max().over(key))

    def terms(self) -> dict[str, Terms]:
        rows = self.table("instruments").select(Terms._fields).iter_rows()
        return {row[0]: Terms(*row) for row in rows}


def grouped(table: pl.DataFrame, key: list[str], values: list[str]) -> dict:
    """The rows of `values` in order, by key. A key of one column is not a tuple."""
    groups = {}
    keys = table[key[0]] if len(key) == 1 else table.select(key).iter_rows()
    for name, row in zip(keys, table.select(values).iter_rows(), strict=True):
        groups.setdefault(name, []).append(row)
    return groups
