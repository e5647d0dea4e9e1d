"""Checks on curves: each vertex against the day before's curve, at the same term."""

import numpy as np
import polars as pl

from lastro.controls.findings import FINDINGS, found, over
from lastro.dates.calendar import to_dates
from lastro.kernels.conventions import rates
from lastro.market.curves import Curve
from lastro.market.curves.conventions import IN_REAIS, curves_in, is_coupon
from lastro.pricers.book import Book
from lastro.schemas.codes import Code

_SMALLEST_DEVIATION = 0.001
"""In points, for a curve that has stood still."""
_FELT = 0.01
"""The change in a discount factor under which a short vertex may swing unremarked."""
_SHORTEST_DAYS = 45
"""A shorter vertex steps with each change of the Selic target, so it is never an outlier."""
_NOMINAL = ("PRE", "GOV-PRE")
_MOVES = pl.Schema(
    {"date": pl.Date, "maturity": pl.Date, "curve": pl.String, "is_wrong": pl.Boolean}
    | dict.fromkeys(("rate_pct", "move_pct", "deviations"), pl.Float64)
)
_move, _deviations = pl.col("move_pct"), pl.col("deviations").abs()


def curve_moves(book: Book) -> pl.DataFrame:
    """The `curve_moves` of the book's dates, and of vertices with none; and which `is_wrong`."""
    curves = map(book.curves.get, book.curves.names())
    return pl.concat([_MOVES.to_frame(), *(_moves(curve, book) for curve in curves)])


def _moves(curve: Curve, book: Book) -> pl.DataFrame:
    """`deviations` are of the window's moves before this one, half of which must be known."""
    controls, dates = book.policy.controls, book.curves.dates
    window, first = controls.curve_window_days, len(dates.days) - len(book.dates)
    vertices = curve.vertices.filter(pl.col("slot") >= first)
    slot, years = (vertices[name].to_numpy()[:, np.newaxis] for name in ("slot", "years"))
    earlier = slot - np.arange(window + 2)
    years = np.broadcast_to(years, earlier.shape)
    logs = np.where(earlier < 0, np.nan, curve.logs_at(earlier.clip(0), years))
    rate = rates(logs, curve.convention.times_a_year, years) * 100
    moves = rate[:, :-1] - rate[:, 1:]
    past = (
        pl.Series(moves[:, 1:])
        .arr.to_list()
        .list.eval(pl.element().filter(pl.element().is_finite()))
    )
    deviation = pl.when(past.list.len() >= max(window // 2, 2)).then(
        past.list.std().clip(_SMALLEST_DEVIATION)
    )

    # A dirty coupon holds the currency's move of the day, which its clean twin does not.
    is_dirty = is_coupon(curve.name) and not curve.name.endswith("-CLEAN")
    jumps = over(_move, controls.largest_curve_move_pct) & (np.abs(logs[:, 0] - logs[:, 1]) > _FELT)
    is_nominal, level = curve.name in _NOMINAL, pl.col("rate_pct")
    too_high = over(level.clip(0), controls.highest_rate_pct) & (
        pl.Series(years[:, 0] > 0.5) | is_nominal
    )
    too_low = (level < controls.lowest_nominal_rate_pct) & (
        is_nominal and controls.lowest_nominal_rate_pct > 0
    )
    rows = pl.DataFrame(
        {
            "date": to_dates(dates.days[slot[:, 0]]),
            "maturity": to_dates(vertices["day"].to_numpy()),
            "rate_pct": rate[:, 0],
            "move_pct": pl.Series(moves[:, 0], nan_to_null=True),
        }
    )
    return rows.with_columns(
        _move.round(8),
        curve=pl.lit(curve.name),
        deviations=(_move / deviation).round(4),
        is_wrong=(
            (jumps & (not is_dirty)) | (too_high & (curve.convention == IN_REAIS)) | too_low
        ).fill_null(False),
    ).select(_MOVES.names())


def curve_exceptions(moves: pl.DataFrame, book: Book) -> pl.DataFrame:
    """A `code` and `message` for each `curve` and `date` that has a wrong vertex, or outliers."""
    controls = book.policy.controls
    moved = pl.format(", having moved by {} points in a day", _move.round(4)).fill_null("")
    wrong = (
        moves.filter("is_wrong")
        .sort(_move.abs(), "maturity", descending=[True, False], nulls_last=True)
        .unique(["date", "curve"], keep="first")
        .with_columns(
            code=Code.CURVE_MOVE.literal,
            message=pl.format(
                "the {} curve is at {}% for {}{}: check the quotes or vertices behind it",
                "curve",
                pl.col("rate_pct").round(4),
                "maturity",
                moved,
            ),
        )
    )
    stands_out = (
        over(_deviations, controls.curve_deviations)
        & (_move.abs() >= controls.smallest_curve_move_pct)
        & (pl.col("maturity") - pl.col("date") >= pl.duration(days=_SHORTEST_DAYS))
    )
    furthest = pl.when(stands_out).then(_deviations).arg_max()
    outliers = (
        moves.sort("maturity")
        .filter(stands_out.any().over("date", "curve"))
        .group_by("date", "curve")
        .agg(
            code=Code.CURVE_OUTLIER.literal,
            message=pl.format(
                "of its {} vertices, {} moved by over 1 standard deviation, {} by over 2 and {} by "
                "over 3; that of {} by {} points, or {} deviations",
                pl.len(),
                *((_deviations > count).sum() for count in (1, 2, 3)),
                pl.col("maturity").get(furthest),
                _move.get(furthest).round(4),
                _deviations.get(furthest).round(1),
            ),
        )
    )
    return pl.concat(rows.select("date", "curve", "code", "message") for rows in (wrong, outliers))


def on_wrong_curves(facts: pl.LazyFrame, of_curves: pl.DataFrame) -> pl.DataFrame:
    """The findings of the prices that were worked out on a curve with a wrong vertex."""
    wrong = of_curves.filter(pl.col("code") == Code.CURVE_MOVE.literal)
    if wrong.is_empty():
        return FINDINGS.to_frame()
    wrong = pl.concat(
        [wrong, wrong.with_columns(pl.col("curve").str.strip_suffix("-CLEAN"))]
    ).unique()
    rows = facts.filter(
        pl.col("date").is_in(wrong["date"].implode()),
        ~pl.col("method").is_in(["published", "reference"]),
    )
    names = curves_in(pl.col("curve"))
    rows = rows.drop_nulls("curve").select("row", "date", names).explode("curve")
    return found(
        rows.join(wrong.lazy(), on=["date", "curve"]),
        pl.lit(True),
        Code.CURVE_MOVE,
        pl.col("message"),
    )
