"""Quantities of eight decimals, which may need more than 64 bits."""

from typing import NamedTuple

import numpy as np
import polars as pl

from lastro.arrays import Floats, Ints, Mask
from lastro.arrays.conversions import to_series
from lastro.arrays.groups import Groups
from lastro.exact.amounts import E8


class Quantities(NamedTuple):
    """Exact quantities: `whole + fraction / 1e8`, both parts of one sign."""

    whole: Ints
    fraction: Ints

    @classmethod
    def of(cls, decimals: pl.Series) -> "Quantities":
        """Split a column of eight decimals."""
        units = decimals.to_physical()
        if (narrow := units.cast(pl.Int64, strict=False)).has_nulls():
            one = pl.Series([E8], dtype=pl.Int128)
            whole = units.abs() // one * units.sign()
            return cls(*(part.cast(pl.Int64).to_numpy() for part in (whole, units - whole * one)))
        amounts = narrow.to_numpy()
        whole_part = amounts // E8
        fraction = whole_part * -E8
        fraction += amounts
        short = np.flatnonzero((whole_part < 0) & (fraction > 0))  # Division rounded those down.
        whole_part[short] += 1
        fraction[short] -= E8
        return cls(whole_part, fraction)

    def at(self, rows: Ints) -> "Quantities":
        """Take some rows."""
        return Quantities(self.whole.take(rows), self.fraction.take(rows))

    def summed(self, groups: Groups) -> "Quantities":
        """Add up the quantities of each group."""
        carried, fraction = np.divmod(groups.sum(self.fraction), E8)
        whole = groups.sum(self.whole) + carried
        borrows = (whole < 0) & (fraction > 0)
        return Quantities(whole + borrows, fraction - borrows * E8)

    @property
    def is_zero(self) -> Mask:
        """Whether each is nothing at all."""
        return (self.whole == 0) & (self.fraction == 0)

    def as_column(self) -> Ints | pl.Series:
        """Give them as a column of an output table."""
        if np.abs(self.whole).max(initial=0) < 2**62 // E8:
            return np.add(self.whole * E8, self.fraction)
        whole, fraction = (
            to_series(part, pl.Decimal(24, places))
            for part, places in zip(self, (0, 8), strict=True)
        )
        return whole.cast(fraction.dtype) + fraction

    def as_floats(self) -> Floats:
        """Give the nearest floats."""
        return np.add(self.whole, self.fraction / E8)
