"""What the pricers ask of a date's market when there are several of it."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np
import polars as pl

from lastro.analysis.close import Close
from lastro.kernels.runtime import Floats
from lastro.market.curves.scenarios import ScenarioCurves
from lastro.schemas.vocabulary import CURRENCIES


class Markets(Protocol):
    """The scenarios are numbered from 0, which is the market as it closed."""

    close: Close
    curves: ScenarioCurves

    def currency(self, code: str) -> Floats:
        """By scenario: what the currency's price in reais is multiplied by."""

    def marks(self, rows: pl.DataFrame) -> pl.DataFrame:
        """`Close.marks` for rows of `id` and `scenario`, with their figures moved."""


def currency_factors(markets: Markets, codes: pl.Series, scenario: pl.Series) -> pl.Series:
    """`Markets.currency` for each row; 1 where it has no code, or is in reais."""
    factor, number = np.ones(len(codes)), scenario.to_numpy()
    for code in set(codes.unique()) & set(CURRENCIES):
        rows = codes.eq_missing(code).to_numpy()
        factor[rows] = markets.currency(code)[number[rows]]
    return pl.Series(factor)


def in_each(ids: pl.Series, scenarios: Iterable[int]) -> pl.DataFrame:
    """Rows of `id` and `scenario`: all the instruments in the first, and then in the next."""
    numbers = pl.DataFrame({"scenario": list(scenarios)}, {"scenario": pl.Int32})
    return numbers.join(ids.to_frame("id"), how="cross", maintain_order="left_right")
