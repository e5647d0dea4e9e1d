"""A million (date, bond, rate) rows, in the mix of bonds and maturities that the market has."""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

import lastro
from lastro.products.federal.catalogue import NAME_PATTERN

ROWS = 1_000_000


class Workload(NamedTuple):
    """`rows` of date, instrument and rate_pct, and the market that gives their VNA."""

    source: str
    rows: pl.DataFrame
    market: lastro.Inputs


def build(scratch: Path) -> Workload:
    """ANBIMA's quotes of 2020 to 2024 if they are at hand, or else the made-up sample's.

    They are drawn at random and each rate is moved by up to 50 basis points, so that rows come in
    no helpful order and almost none repeats.
    """
    if data := os.environ.get("LASTRO_MARKET_DATA"):
        source = "ANBIMA's quotes, 2020 to 2024"
        market = lastro.read(Path(data, "clean/market"), Path(data, "clean/federal-history"))
    else:
        source = "made-up quotes (LASTRO_MARKET_DATA is not set)"
        lastro.write_sample(scratch, days=1000)
        market = lastro.read(scratch)
    random = np.random.default_rng(2020)
    bonds = market.quotes.filter(pl.col("instrument").str.contains(NAME_PATTERN))
    drawn = bonds[random.integers(bonds.height, size=ROWS)]
    shift = pl.Series(random.integers(-5000, 5001, size=ROWS) / 10_000)
    rows = drawn.select("date", "instrument", rate_pct=(pl.col("rate_pct") + shift).round(4))
    return Workload(source, rows, market)
