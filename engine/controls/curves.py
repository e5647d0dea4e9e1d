"""Controls on curves: each vertex against the day before's curve, at the same term."""

from typing import NamedTuple

import numpy as np
import polars as pl

from lastro.arrays import Days, Floats, Ints, Mask, is_among, is_known, only
from lastro.arrays.conversions import Table
from lastro.arrays.groups import Groups, order_by
from lastro.arrays.labels import Labels
from lastro.controls.facts import Facts, over
from lastro.findings import Findings
from lastro.instruments.book import Book
from lastro.kernels.conventions import rates
from lastro.market.curves.curve import Curve
from lastro.market.data import MarketData
from lastro.messages import Message
from lastro.policy import Policy
from lastro.pricers.interface import Needs
from lastro.products.curves import IN_REAIS, curves_in, is_coupon
from lastro.schemas.vocabulary import Method

_SMALLEST_DEVIATION = 0.001
"""In points, for a curve that has stood still."""
_FELT = 0.01
"""The change in a discount factor under which a short vertex may swing unremarked."""
_SHORTEST_DAYS = 45
"""A shorter vertex steps with each change of the Selic target, so it is never an outlier."""
_NOMINAL = ("PRE", "GOV-PRE")


class CurveFindings(NamedTuple):
    """What is found in one curve: at most one finding a day."""

    curve: str
    day: Days
    finding: Ints


class CheckedCurves(NamedTuple):
    """Rows of `curve_moves`, and the days on which a curve has a wrong vertex, or outliers."""

    moves: list[Table]
    wrong: list[CurveFindings]
    outliers: list[CurveFindings]


class _Moves(NamedTuple):
    """By vertex. `deviations` are of the window's moves before this one."""

    today: Days
    maturity: Days
    rate_pct: Floats
    move_pct: Floats
    deviations: Floats
    is_wrong: Mask


def history(policy: Policy) -> int:
    """Give the business days before a block whose curves the control reads."""
    return policy.controls.curve_window_days + 1


def needs(book: Book, first: int) -> tuple[Ints, Needs]:
    """Give the same as what is read of earlier days."""
    earliest = book.calendar.day_before(np.array([first]), history(book.policy))[0]
    return np.zeros(0, np.int64), Needs(curves=first - int(earliest))


def check_curves(data: MarketData) -> CheckedCurves:
    """Measure each vertex's move on each day of a block."""
    checked, curves = CheckedCurves([], [], []), data.curves()
    for name in curves.names():
        moves = _moves(curves.get(name), curves.dates.slot[data.days[0]], data.book.policy)
        known = is_known(moves.move_pct)
        checked.moves.append(
            {
                "date": moves.today[known],
                "curve": Labels.repeat(name, int(known.sum())),
                **{
                    column: getattr(moves, column)[known]
                    for column in ("maturity", "move_pct", "deviations")
                },
            }
        )
        if moves.is_wrong.any():
            checked.wrong.append(_worst(name, moves, data.findings))
        checked.outliers.append(_outliers(name, moves, data.findings, data.book.policy))
    return checked


def on_wrong_curve(facts: Facts, wrong: list[CurveFindings]) -> None:
    """Flag the prices that were worked out on a curve with a wrong vertex."""
    if not wrong or "curve" not in facts.prices.filled:
        return
    used = facts.data.book.texts.labels(facts.prices.curve).compacted()
    parts = (
        pl.select(curves_in(pl.lit(pl.Series(used.names, dtype=pl.String)))).to_series().to_list()
    )
    is_modelled = facts.is_priced & ~is_among(
        facts.prices.method, [Method.PUBLISHED.number, Method.REFERENCE.number]
    )
    for curve, days, findings in wrong:
        names = {curve, curve.removesuffix("-CLEAN")}
        is_on_it = np.array([bool(names & set(each or ())) for each in parts])[used.codes]
        rows = np.flatnonzero(is_on_it & is_modelled & np.isin(facts.day, days))
        facts.flags.append((rows, findings[np.searchsorted(days, facts.day[rows])]))


def _moves(curve: Curve, first: int, policy: Policy) -> _Moves:
    controls, own = policy.controls, curve.vertices.slot >= first
    slot, years, window = curve.vertices.slot[own], curve.terms[own], controls.curve_window_days
    # A row for each day back and a column for each vertex, so that a curve is fitted once a row.
    earlier = slot - np.arange(window + 2)[:, np.newaxis]
    logs = only(earlier >= 0, curve.logs_at(earlier.clip(0), years))
    rate = rates(logs, curve.convention.times_a_year, years) * 100
    moves = rate[:-1] - rate[1:]
    is_past = np.isfinite(moves[1:])
    past, count = np.where(is_past, moves[1:], 0), is_past.sum(axis=0)
    squares = (((past - past.sum(axis=0) / count) * is_past) ** 2).sum(axis=0)
    deviation = only(
        count >= max(window // 2, 2), np.sqrt(squares / (count - 1)).clip(_SMALLEST_DEVIATION)
    )

    # A dirty coupon holds the currency's move of the day, which its clean twin does not.
    is_dirty = is_coupon(curve.name) and not curve.name.endswith("-CLEAN")
    is_nominal = curve.name in _NOMINAL
    jumps = (
        over(moves[0], controls.largest_curve_move_pct)
        & (np.abs(logs[0] - logs[1]) > _FELT)
        & (not is_dirty)
    )
    too_high = over(rate[0].clip(0), controls.highest_rate_pct) & ((years > 0.5) | is_nominal)
    too_low = (rate[0] < controls.lowest_nominal_rate_pct) & (
        is_nominal and controls.lowest_nominal_rate_pct > 0
    )
    is_wrong = jumps | (too_high & (curve.convention == IN_REAIS)) | too_low
    deviations = (moves[0] / deviation).round(4)
    return _Moves(
        curve.dates.days[slot],
        curve.vertices.day[own],
        rate[0],
        moves[0].round(8),
        deviations,
        is_wrong,
    )


def _worst(name: str, moves: _Moves, log: Findings) -> CurveFindings:
    rows = np.flatnonzero(moves.is_wrong)
    rows = rows[order_by(moves.today[rows], -np.abs(moves.move_pct[rows]), moves.maturity[rows])]
    rows = rows[Groups(moves.today[rows]).first]
    about = {"curve": name, "pct": moves.rate_pct[rows].round(4), "day": moves.maturity[rows]}
    moved = log.add(Message.CURVE_JUMPED, len(rows), move=moves.move_pct[rows].round(4), **about)
    found = np.where(
        is_known(moves.move_pct[rows]),
        moved,
        log.add(Message.CURVE_IMPLAUSIBLE, len(rows), **about),
    )
    return CurveFindings(name, moves.today[rows], found)


def _outliers(name: str, moves: _Moves, log: Findings, policy: Policy) -> CurveFindings:
    controls = policy.controls
    size = np.abs(moves.deviations)
    days = Groups(moves.today)
    stands_out = over(size, controls.curve_deviations) & (
        np.abs(moves.move_pct) >= controls.smallest_curve_move_pct
    )
    stands_out &= moves.maturity - moves.today >= _SHORTEST_DAYS
    furthest = days.first_where(
        stands_out & (size == days.max(only(stands_out, size))[days.of_row])
    )
    has_one, rows = furthest >= 0, furthest[furthest >= 0]
    counts = {
        name: days.sum(size > times)[has_one]
        for times, name in enumerate(("one", "two", "three"), 1)
    }
    found = log.add(
        Message.CURVE_OUTLIERS,
        len(rows),
        vertices=days.count[has_one],
        day=moves.maturity[rows],
        move=moves.move_pct[rows].round(4),
        deviations=size[rows].round(1),
        **counts,
    )
    return CurveFindings(name, moves.today[rows], found)
