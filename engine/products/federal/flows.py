"""From terms to cash flows."""

from datetime import date

import polars as pl

from lastro.products.federal.catalogue import MONTHS_BETWEEN_COUPONS


def cash_flows(terms: pl.DataFrame, since: date) -> pl.DataFrame:
    """Each bond's flows (`id`, `date`, `amount`), by `id`, its row in `terms`, and then by date.

    Coupons go back to the last one paid before `since`, from which interest is accruing. Dates are
    not moved off weekends and holidays: the count of business days to them is the same.
    """
    maturity, back = pl.col("maturity"), pl.col("periods_back")
    months_left = (maturity.dt.year() - since.year) * 12 + maturity.dt.month() - since.month
    periods = (months_left // MONTHS_BETWEEN_COUPONS + 1).clip(0)
    earliest = pl.when(pl.col("coupon") > 0).then(periods).otherwise(0)
    return (
        terms.with_row_index("id")
        .filter(maturity.is_not_null())
        .select(
            "id", "maturity", "principal", "coupon", periods_back=pl.int_ranges(earliest, -1, -1)
        )
        .explode("periods_back")
        .select(
            "id",
            date=maturity.dt.offset_by(pl.format("-{}mo", back * MONTHS_BETWEEN_COUPONS)),
            amount=pl.col("coupon") + pl.when(back == 0).then("principal").otherwise(0),
        )
    )
