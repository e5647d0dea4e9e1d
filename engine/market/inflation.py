"""The VNA of NTN-B and NTN-C: index numbers to the last anniversary, then a pro rata."""

from datetime import date
from decimal import Decimal

import polars as pl

from lastro.exact.rounding import as_written, settle, truncate
from lastro.exact.scaled import MILLION
from lastro.market.calendar import Calendar, to_days
from lastro.market.pro_rata import pro_rata
from lastro.policy import Policy
from lastro.products.catalogue import FACE
from lastro.schemas.codes import Code
from lastro.schemas.inputs import ANNIVERSARY_DAY, Inputs

BASE_MONTH = date(2000, 6, 1)
"""The month before the bonds' base date, whose index number stands for R$ 1,000."""


def inflation_vna(
    dates: pl.Series, index: str, tables: Inputs, calendar: Calendar, policy: Policy
) -> pl.DataFrame:
    """`vna` in millionths for each date, or the `reason` and `message` of its absence."""
    frame = _periods(dates, ANNIVERSARY_DAY[index], calendar, policy)
    frame = _with_index_numbers(frame, index, tables.fixings)
    frame = _with_projection(frame, index, tables.projections)
    frame = frame.with_columns(**_what_is_missing(index))
    return frame.select(
        vna=pl.when(pl.col("reason").is_null()).then(_grown(frame)),
        reason="reason",
        message="message",
    )


def _periods(dates: pl.Series, day: int, calendar: Calendar, policy: Policy) -> pl.DataFrame:
    """The `month` of each date's latest anniversary, and the days `elapsed` of its `period`."""
    shift = pl.duration(days=day - 1)
    month = (pl.col("date") - shift).dt.month_start().clip(BASE_MONTH)
    frame = dates.alias("date").to_frame().with_columns(month=month)
    edges = frame.select(
        start=pl.col("month") + shift, end=pl.col("month").dt.offset_by("1mo") + shift
    )
    today, start, end = to_days(dates), to_days(edges["start"]), to_days(edges["end"])
    if policy.federal.pro_rata == "calendar_days":
        elapsed, period = today - start, end - start
    else:
        elapsed = calendar.business_days(start, today, today)
        period = calendar.business_days(start, end, today)
    return frame.with_columns(elapsed=elapsed.clip(0), period=period.clip(1))


def _with_index_numbers(frame: pl.DataFrame, index: str, fixings: pl.DataFrame) -> pl.DataFrame:
    """The `base`, `previous` and `current` month's numbers; null if not released by the date."""
    next_anniversary = pl.col("date").dt.offset_by(f"1mo{ANNIVERSARY_DAY[index] - 1}d")
    numbers = fixings.filter(pl.col("index") == index).select(
        of="date", value="value", known_on=pl.coalesce("known_on", next_anniversary)
    )
    months = {
        "base": pl.lit(BASE_MONTH),
        "previous": pl.col("month").dt.offset_by("-1mo"),
        "current": pl.col("month"),
    }
    for name, month in months.items():
        frame = (
            frame.with_columns(of=month)
            .join(numbers, on="of", how="left", maintain_order="left")
            .with_columns(pl.when(pl.col("known_on") <= pl.col("date")).then("value").alias(name))
            .drop("of", "value", "known_on")
        )
    return frame


def _with_projection(frame: pl.DataFrame, index: str, projections: pl.DataFrame) -> pl.DataFrame:
    """The month's `projection` valid on each date, rounded to hundredths of a percent."""
    hundredths = (pl.col("rate_pct") * 100).round(9).round(0, "half_away_from_zero")
    valid = projections.filter(pl.col("index") == index).select(
        "month", "valid_from", projection=hundredths.cast(pl.Int64)
    )
    return frame.join_asof(
        valid.sort("valid_from"),
        left_on="date",
        right_on="valid_from",
        by="month",
        check_sortedness=False,
    )


def _what_is_missing(index: str) -> dict[str, pl.Expr]:
    month = pl.col("month")
    too_early = month <= BASE_MONTH
    missing_month = (
        pl.when(pl.col("base").is_null())
        .then(BASE_MONTH)
        .when(pl.col("previous").is_null())
        .then(month.dt.offset_by("-1mo"))
    )
    no_change = (
        (pl.col("elapsed") > 0) & pl.col("current").is_null() & pl.col("projection").is_null()
    )
    return {
        "reason": pl.coalesce(
            Code.NOT_ISSUED.where(too_early),
            Code.MISSING_INDEX.where(missing_month.is_not_null()),
            Code.MISSING_PROJECTION.where(no_change),
        ),
        "message": pl.coalesce(
            pl.when(too_early).then(pl.lit("its VNA starts in July 2000")),
            pl.format(
                f"the {index} index number of {{}} is missing, or was not known on {{}}: "
                "load it in fixings",
                missing_month.dt.strftime("%Y-%m"),
                "date",
            ),
            pl.when(no_change).then(
                pl.format(
                    f"no {index} projection for {{}} is valid on {{}}, and the index was not yet "
                    "released: load it in projections",
                    month.dt.strftime("%Y-%m"),
                    "date",
                )
            ),
        ),
    }


def _grown(frame: pl.DataFrame) -> pl.Series:
    """T6(1000 * T16(previous / base)), then T6(that * change ** T14(elapsed / period)).

    The change is T16(current / previous) once released, and one plus the projection until then.
    """

    def ratio(row: int, over: str, under: str) -> Decimal:
        return truncate(as_written(frame[row, over]) / as_written(frame[row, under]), 16)

    def exact_change(row: int) -> Decimal:
        if frame[row, "current"] is None:
            return 1 + Decimal(frame[row, "projection"]) / 10_000
        return ratio(row, "current", "previous")

    usable = pl.col("reason").is_null()
    change = pl.coalesce(pl.col("current") / pl.col("previous"), 1 + pl.col("projection") / 10_000)
    estimates = frame.select(
        factor=pl.when(usable).then(pl.col("previous") / pl.col("base")).fill_null(0).clip(0, 1e9),
        change=pl.when(usable).then(change).fill_null(1).clip(1e-99, 1e99),
    )
    anniversary = settle(
        estimates["factor"].to_numpy() * FACE * MILLION,
        2e-14,
        lambda row: ratio(row, "previous", "base") * FACE * MILLION,
    )
    elapsed, period = frame["elapsed"].to_numpy(), frame["period"].to_numpy()
    change_estimate = estimates["change"].to_numpy()
    return pl.Series(pro_rata(anniversary, change_estimate, exact_change, elapsed, period))
