"""A federal bond's contractual interest: the coupon paid in cash, and par between coupons."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np
import polars as pl

from lastro.exact.rounding import as_written
from lastro.exact.scaled import times_fraction
from lastro.market.pro_rata import pro_rata
from lastro.pricers.federal.context import Context
from lastro.products.federal.catalogue import MONTHS_BETWEEN_COUPONS

_FACTOR_UNITS = 10**8
_COUPONS_A_YEAR = 12 // MONTHS_BETWEEN_COUPONS
# Instrument and date in one sortable number, whose differences are calendar days.
_key = pl.col("id").cast(pl.Int64) * 2**20 + pl.col("date").to_physical()


def coupon_due(context: Context) -> pl.Expr:
    """Whether a row's date is one of its bond's coupon dates."""
    flows = context.flows.select(_key).to_series()
    return _key.is_in(flows.implode()) & (context.term("coupon") > 0)


def coupon(context: Context) -> pl.Expr:
    """T6(VNA * R8((1 + c) ** (1/2) - 1)), in millionths."""
    return times_fraction(pl.col("vna"), context.term("coupon_factor"), _FACTOR_UNITS)


def par(context: Context) -> pl.Expr:
    """T6(VNA * T8((1 + c) ** (elapsed / period / 2))) in millionths, in calendar days.

    That is the VNA plus the interest accrued since the last coupon. Null on `unfit` rows.
    """
    flows = context.flows.select(_key).to_series().to_numpy()

    def factor(columns: Sequence[pl.Series]) -> pl.Series:
        keys, coupon_pct = np.broadcast_arrays(*(column.to_numpy() for column in columns))
        accruing = np.flatnonzero(coupon_pct)
        today, coupon_pct = keys[accruing], coupon_pct[accruing]
        following = np.searchsorted(flows, today, "right")
        last = flows[following - 1]
        year = (flows[following] - last) * _COUPONS_A_YEAR

        def exact(row: int) -> Decimal:
            return 1 + as_written(coupon_pct[row]) / 100

        factors = np.full(len(keys), _FACTOR_UNITS)
        growth = 1 + coupon_pct / 100
        factors[accruing] = pro_rata(factors[accruing], growth, exact, today - last, year)
        return pl.Series(factors)

    live = pl.col("unfit").is_null()
    coupon_pct = pl.when(live).then(context.term("coupon_pct")).otherwise(0.0)
    grown = pl.map_batches([_key, coupon_pct], factor, pl.Int64, is_elementwise=True)
    return pl.when(live).then(times_fraction(pl.col("vna"), grown, _FACTOR_UNITS))
