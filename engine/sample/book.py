"""Made-up funds and their positions."""

from datetime import date

import numpy as np
import polars as pl

from lastro.exact.scaled import from_units
from lastro.products.federal.catalogue import CASH


def book(bonds: pl.DataFrame, day: date, funds: int, lots: int) -> dict[str, pl.DataFrame]:
    """The `positions` and `funds` tables. Each fund has `lots` lots, the last of them cash."""
    random = np.random.default_rng(3)
    papers = pl.concat(
        [
            bonds.select("instrument", cents="rough_price").with_columns(pl.col("cents") * 100),
            pl.DataFrame({"instrument": [CASH], "cents": [100]}),
        ]
    )
    # Steps of 7 through the list give a fund different bonds until it has run through them all.
    picks = (random.integers(bonds.height, size=(funds, 1)) + 7 * np.arange(lots)) % bonds.height
    picks[:, -1] = bonds.height
    wealth = 10 ** random.uniform(9, 11, (funds, 1))
    spent = wealth * random.dirichlet([2] * (lots - 1) + [0.2], funds)
    hundredths = np.ceil(spent / papers["cents"].to_numpy()[picks]).astype(np.int64) * 100
    hundredths[:, -1] += random.integers(100, size=funds)
    shares = wealth.ravel() * 10**6 / random.uniform(1, 5, funds)

    number = pl.int_range(1, funds + 1, eager=True).cast(pl.String).str.zfill(len(str(funds)))
    codes = "SAMPLE" + number
    positions = pl.select(
        date=day,
        fund=codes.gather(np.repeat(np.arange(funds), lots)),
        instrument=papers["instrument"].gather(picks.ravel()),
        quantity=from_units(pl.lit(pl.Series(hundredths.ravel())), 2),
    )
    return {
        "positions": positions,
        "funds": pl.select(
            date=day,
            fund=codes,
            name="Made-up fund " + number,
            shares=from_units(pl.lit(pl.Series(shares.astype(np.int64))), 8),
        ),
    }
