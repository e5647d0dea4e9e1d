"""Curves with no store."""

import polars as pl

from lastro.api.arguments import DateLike, dates_to_value
from lastro.api.given import frame_argument
from lastro.api.inputs import given_or_empty
from lastro.dates.calendar import calendar_of
from lastro.errors import LastroError
from lastro.market.curves.loaded import maturities
from lastro.policy import PolicyLike, load_policy
from lastro.pricers.market import curves_on
from lastro.readers.columnar import Frame
from lastro.schemas.arguments import CurvePoints
from lastro.schemas.codes import Code
from lastro.schemas.columns import FIRST_DATE, LAST_DATE, TERMS, dtypes
from lastro.schemas.inputs import Inputs
from lastro.schemas.outputs import Curves

_ADDED = {name: kind for name, kind in dtypes(Curves).items() if name not in ("date", "curve")}


def curves(
    market: Inputs,
    first: DateLike,
    last: DateLike | None = None,
    *,
    policy: PolicyLike = "standard",
) -> pl.DataFrame:
    """The `curves` table: the vertices of every curve on one date, or on those up to `last`."""
    tables = given_or_empty(market)
    dates = dates_to_value(first, first if last is None else last, tables.holidays)
    built = curves_on(dates, tables, calendar_of(tables.holidays), load_policy(policy))
    return built.table(dates[0]).sort("date", "curve", "maturity")


def curve_rates(frame: Frame, market: Inputs, *, policy: PolicyLike = "standard") -> pl.DataFrame:
    """Read a `curve` on a `date` at a `maturity`, or else at `calendar_days` or `business_days`.

    Adds the other columns of the `curves` table, and a `reason` and `message` where there is none.
    """
    given, rows = frame_argument("curve_rates", frame, CurvePoints)
    if rows.select(pl.all_horizontal(pl.col(TERMS).is_null()).any()).item():
        raise LastroError(f"curve_rates: each row needs one of {', '.join(TERMS)}")
    tables = given_or_empty(market)
    built = curves_on(rows["date"], tables, calendar_of(tables.holidays), load_policy(policy))
    rows = rows.with_row_index("row").join(built.dates.slots, on="date")
    rows = rows.with_columns(day=maturities(rows, built.dates).cast(pl.Int32)).sort("slot")
    if (rows["day"] > (LAST_DATE - FIRST_DATE).days).any():
        raise LastroError(f"a term goes past the end of the calendar, {LAST_DATE}")

    parts = [pl.Schema({"row": pl.UInt32(), **_ADDED, "message": pl.String()}).to_frame()]
    for (name,), own in rows.group_by("curve"):
        curve = built.get(str(name))
        found = own.filter(curve.exists[own["slot"].to_numpy()])
        points = curve.described(found["slot"].to_numpy(), found["day"].to_numpy())
        why = pl.format("there is no {} curve on {}, as {}", "curve", "date", "why")
        parts += [
            points.select(found["row"], *_ADDED),
            own.join(curve.why_missing(), on="slot").select("row", message=why),
        ]
    found = given.select(row=pl.int_range(given.height, dtype=pl.UInt32)).join(
        pl.concat(parts, how="diagonal_relaxed"), on="row", how="left", maintain_order="left"
    )
    missing, shut = pl.col("message").is_not_null(), pl.col("source").is_null()
    reason = pl.coalesce(Code.MISSING_CURVE.where(missing), Code.NOT_BUSINESS_DAY.where(shut))
    return given.with_columns(
        found.select(
            *_ADDED,
            reason=reason.cast(pl.String),
            message=pl.coalesce("message", pl.when(shut).then(pl.lit("it is not a business day"))),
        )
    )
