"""The sample's two sizes, and the tables of kinds that give a count for each."""

import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl


class Size(NamedTuple):
    """What differs between the sizes, beside the counts in each table of kinds."""

    name: str
    lots: int
    most_days: int
    fee_days: int
    """The business days from one accrual of a fee to the next."""
    latest_payday: int
    """Of a month. In the small size, no coupon disturbs the last week but the one planned."""
    has_movements: bool
    suffix: str
    divisor: int = 1
    """Of every count, for a smaller book of the same mix."""


SIZES = {
    size.name: size
    for size in (
        Size("small", 250, 5000, fee_days=1, latest_payday=22, has_movements=True, suffix="csv"),
        Size(
            "reference",
            2_000_000,
            1000,
            fee_days=21,
            latest_payday=31,
            has_movements=False,
            suffix="parquet",
        ),
    )
}


def seeded(purpose: str) -> np.random.Generator:
    """Each purpose has its own stream, so that a change to one leaves the others as they were."""
    return np.random.default_rng(zlib.crc32(purpose.encode()))


def draw(purpose: str, rows: pl.DataFrame, low: float = 0, high: float = 1) -> pl.Expr:
    """A uniform number for each row."""
    return pl.lit(pl.Series(seeded(purpose).uniform(low, high, rows.height)))


def pick(purpose: str, rows: pl.DataFrame, choices: pl.Series) -> pl.Expr:
    """One of the choices for each row."""
    return pl.lit(choices.gather(seeded(purpose).integers(len(choices), size=rows.height)))


def table(kinds: Sequence[NamedTuple]) -> pl.DataFrame:
    """A row for each kind."""
    return pl.DataFrame([kind._asdict() for kind in kinds], infer_schema_length=None)


def expanded(kinds: Sequence[NamedTuple], size: Size) -> pl.DataFrame:
    """Each kind as many times as its field for that size says."""
    rows = table(kinds)
    return rows[np.repeat(np.arange(rows.height), -(-rows[size.name] // size.divisor))].drop(*SIZES)


def numbered(label: str) -> pl.Expr:
    """A name such as MADE-UP-CDB-007, counting the rows that have the same label."""
    number = pl.int_range(1, pl.len() + 1).over(label).cast(pl.String)
    return pl.format("MADE-UP-{}-{}", label, number.str.zfill(number.str.len_chars().max()))


def stacked(*parts: pl.DataFrame) -> pl.DataFrame:
    """Rows of one table, each part with only the columns that it needs."""
    return pl.concat(parts, how="diagonal_relaxed")
