"""A fund's quota: T8(NAV / shares)."""

from decimal import Decimal

import numpy as np
import polars as pl

from lastro.arrays import NULL, Ints, Mask, gather
from lastro.arrays.conversions import to_series
from lastro.exact.amounts import E8, times_ratio
from lastro.exact.rounding import CONTEXT

_QUOTA = pl.Decimal(38, 8)
_E8_SQUARED_A_CENT = E8 * E8 // 100


class Shares:
    """The shares of each row of `funds`. Row -1 has none."""

    def __init__(self, shares: pl.Series) -> None:
        self._decimals, units = shares, shares.to_physical()
        self.has_some: Mask = np.append((units > 0).fill_null(False).to_numpy(), False)
        narrow = units.cast(pl.Int64, strict=False).fill_null(0).to_numpy()
        self._narrow_e8 = np.where(narrow < 2**62, narrow, 0)

    def column(self, rows: Ints) -> pl.Series:
        """Give some rows' shares as they were loaded."""
        return self._decimals.extend_constant(None, 1).gather(rows)

    def quotas_e8(self, cents: Ints, rows: Ints) -> Ints:
        """Divide NAVs by some rows' shares. A quota too large for 64 bits is null here."""
        quota_e8, wide = self._quotas(cents, rows)
        for row, quota in wide.items():
            quota_e8[row] = quota if abs(quota) < 2**63 else NULL
        return quota_e8

    def quota_column(self, cents: Ints, rows: Ints) -> Ints | pl.Series:
        """Give the same as a column of the `nav` table, whatever their size."""
        quota_e8, wide = self._quotas(cents, rows)
        if not wide:
            return quota_e8
        exact = pl.Series(
            [Decimal(quota).scaleb(-8, CONTEXT) for quota in wide.values()], dtype=_QUOTA
        )
        return to_series(quota_e8, _QUOTA).scatter(list(wide), exact)

    def _quotas(self, cents: Ints, rows: Ints) -> tuple[Ints, dict[int, int]]:
        """Divide NAVs by shares. The few quotas that need over 64 bits come apart, by position."""
        has_one = self.has_some[rows] & (cents != NULL)
        shares_e8 = gather(self._narrow_e8, rows, 0)
        size = times_ratio(
            np.where(has_one & (shares_e8 > 0), np.abs(cents), NULL),
            _E8_SQUARED_A_CENT,
            shares_e8.clip(1),
        )
        wide = {}
        for row in np.flatnonzero(has_one & (size == NULL)).tolist():
            shares = int(self._decimals[int(rows[row])].scaleb(8, CONTEXT))
            wide[row] = (
                abs(int(cents[row])) * _E8_SQUARED_A_CENT // shares * int(np.sign(cents[row]))
            )
        return np.where((cents < 0) & (size != NULL), -size, size), wide
