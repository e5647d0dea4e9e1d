"""Markets that take a close back to an earlier one, one kind of figure at a time."""

import logging
from copy import copy
from functools import cached_property

import numpy as np
import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.scenarios.markets import currency_factors
from lastro.analysis.scenarios.revaluation import flow_weights
from lastro.dates.calendar import to_days
from lastro.kernels.conventions import log_growths, rates
from lastro.kernels.runtime import Floats
from lastro.market.actions import Actions
from lastro.market.curves.conventions import is_coupon
from lastro.market.curves.curve import Curve, Dates
from lastro.market.curves.materials import gap
from lastro.market.curves.rolling import rolled
from lastro.market.curves.scenarios import ScenarioCurves
from lastro.market.exchange import exchange_rate
from lastro.market.failures import Failures
from lastro.market.fixings import series
from lastro.pricers.columns import nullable
from lastro.products.desk.catalogue import Family
from lastro.products.futures import FACE
from lastro.schemas.vocabulary import CURRENCIES, RateKind

STEPS = ("credit_spread", "interest_rates", "volatility", "prices", "currency")
"""Scenario n has the first n of these as they were on the earlier date."""
_SPREAD, _RATES, _VOLATILITY, _PRICES, _CURRENCY = range(1, len(STEPS) + 1)

_OFFER = ("rate_pct", "rate_kind", "index_pct", "premium_pct", "by_rating")
_scenario = pl.col("scenario")


class Rewound:
    """The `Markets` of `close`. `earlier` has the `before` close's marks by its ids.

    Its `paid` and `shares` are what one share of then has been paid, and has become.
    """

    def __init__(self, before: Close, close: Close) -> None:
        self.close, self.before = close, before
        self.curves = ScenarioCurves(close.session, len(STEPS) + 1, close.calendar, self._curve)
        ids = close.terms.select(before.book.id_of(pl.col("instrument"))).to_series()
        share = pl.when(family=Family.FUTURE).then("underlying").otherwise("instrument")
        asked = close.terms.select(share=share, start=before.session, date=close.session)
        paid, shares = Actions(close.book.tables.corporate_actions).since(asked, "share", "start")
        self.earlier = before.marks.select(pl.all().gather(ids)).with_columns(
            close.marks["id"], paid=paid, shares=shares
        )

    def currency(self, code: str) -> Floats:
        then, now = (_exchange_rate(code, close) for close in (self.before, self.close))
        return np.where(np.arange(len(STEPS) + 1) < _CURRENCY, 1, np.nan_to_num(then / now, nan=1))

    def marks(self, rows: pl.DataFrame) -> pl.DataFrame:
        both = self._both[rows["id"]].with_columns(rows["scenario"])

        def since(step: int | pl.Expr, name: str) -> pl.Expr:
            return pl.when(_scenario >= step).then(f"old_{name}").otherwise(name).alias(name)

        # A sovereign's yield is all interest rates. Another's keeps its curve's move until then.
        step = pl.when(_is_a_yield & ~self.close.term("is_credit")).then(_RATES).otherwise(_SPREAD)
        of_curve = pl.when((_scenario == _SPREAD) & (step == _SPREAD) & _is_a_yield)
        by_rate, fx = (
            self.close.term("compounding").is_not_null(),
            self.close.terms["fx"].gather(rows["id"]),
        )
        moves_on = (
            pl.when(by_rate).then(_RATES).when(fx.is_not_null()).then(_CURRENCY).otherwise(_PRICES)
        )
        in_currency = (
            pl.when(by_rate).then(currency_factors(self, fx, rows["scenario"])).otherwise(1)
        )
        return (
            both.with_columns(
                *(since(step, name) for name in _OFFER),
                since(_VOLATILITY, "volatility_pct"),
                since(moves_on, "level") * in_currency,
            )
            .with_columns(pl.col("rate_pct") + of_curve.then("curve_move").otherwise(0))
            .select(self.close.marks.columns)
        )

    @cached_property
    def _both(self) -> pl.DataFrame:
        adjusted = (pl.col("level") - pl.col("paid")) / pl.col("shares")
        old = self.earlier.with_columns(
            level=self._at_old_rates().fill_null(self.earlier.select(adjusted).to_series())
        )
        both = self.close.marks.hstack(
            old.select(pl.col(*_OFFER, "volatility_pct", "level").name.prefix("old_"))
        )
        return both.with_columns(curve_move=self._curve_moves(both))

    def _curve(self, name: str, dates: Dates) -> Curve:
        """An earlier curve keeps its rate at each maturity. A dirty coupon keeps its clean one."""
        (now, slot), (then, origin) = self.close.curve(name), self.before.curve(name)
        new, old = np.split(
            dates.slots["slot"].to_numpy(), [_SPREAD if "CREDIT-" in name else _RATES]
        )
        gaps, policy = (
            gap(dates.slots, "it is missing on one of the two dates"),
            self.close.book.policy,
        )
        kept = rolled(now, np.full_like(new, slot), dates, new, at_same_rates=False)
        if is_dirty := name in CURRENCIES:
            then = copy(then)
            then.vertices = then.vertices.with_columns(pl.col("log") + days_move(name, self.before))
        moved = rolled(then, np.full_like(old, origin), dates, old, at_same_rates=True)
        if is_dirty and moved.height:
            # The later day's move falls before the later curve's first vertex, so it needs that.
            nearest = (
                moved.unique("slot")
                .drop("day")
                .join(kept.select(pl.min("day")).drop_nulls(), how="cross")
            )
            logs = Curve(name, dates, moved, gaps, policy).logs(nearest["slot"], nearest["day"])
            moved = pl.concat([moved, nearest.with_columns(log=logs).select(moved.columns)])
            moved = moved.with_columns(pl.col("log") - days_move(name, self.close))
        return Curve(name, dates, pl.concat([kept, moved]), gaps, policy)

    def _curve_moves(self, both: pl.DataFrame) -> pl.Series:
        """How far the curve under each credit paper's yield has moved, in points, or null."""
        close, moves = self.close, np.full(both.height, np.nan)
        ids = both.filter(_is_a_yield, close.term("is_credit"), pl.col("gross").is_not_null())["id"]
        flows = flow_weights(close, ids).with_columns(curve=close.term("curve"))
        for (name,), own in flows.group_by("curve"):
            for each in (f"GOV-{name}", str(name)):
                curve = self.curves.get(each)
                if curve.exists.all():
                    years, times = (
                        curve.years(0, to_days(own["due"])).clip(1e-9),
                        curve.convention.times_a_year,
                    )
                    now, then = (rates(curve.logs_at(n, years), times, years) for n in (0, _RATES))
                    sums = np.bincount(own["id"], (now - then) * own["weight"].to_numpy() * 100)
                    moves[own["id"].to_numpy()] = sums[own["id"].to_numpy()]
            if np.isnan(moves[own["id"].to_numpy()]).any():
                logging.getLogger("lastro").warning(
                    "The %s curve is missing on one of the dates, so credit yields on it cannot be "
                    "split, and their moves are in the rest: load its futures or federal bonds",
                    name,
                )
        return nullable(moves.round(10))

    def _at_old_rates(self) -> pl.Series:
        """The PU of each future that trades by rate, at its earlier rate and its present term."""
        rows = self.close.terms.select("curve", "maturity", "compounding").hstack(
            self.earlier.select("id", "level")
        )
        level = np.full(rows.height, np.nan)
        for (name,), own in rows.drop_nulls().group_by("curve"):
            name, expiry = str(name), to_days(own["maturity"])
            (then, origin), now = self.before.curve(name), self.curves.get(name)
            moves = [
                days_move(name, close) * is_coupon(name) for close in (self.before, self.close)
            ]
            times = now.convention.times_a_year
            rate = rates(
                np.log(FACE / own["level"].to_numpy()) + moves[0], times, then.years(origin, expiry)
            )
            with np.errstate(invalid="ignore"):
                logs = log_growths(rate, times, now.years(0, expiry)) - moves[1]
            level[own["id"].to_numpy()] = FACE / np.exp(logs)
        return nullable(level)


_is_a_yield = pl.col("old_rate_kind").is_in([RateKind.YIELD, RateKind.DISCOUNT]).fill_null(False)


def _exchange_rate(code: str, close: Close) -> float:
    row, day = np.zeros(1, np.int32), to_days(close.book.dates)
    return float(
        exchange_rate(code, row, day, close.book.tables, close.book.policy, Failures(1))[0]
    )


def days_move(code: str, close: Close) -> float:
    """ln of the date's PTAX over the one before, which is what a dirty coupon holds; or else 0."""
    today, ptax = to_days(close.book.dates), series(close.book.tables.fixings, code)
    move = np.log(ptax.on(today, today) / ptax.on(close.calendar.day_before(today), today))
    return float(np.nan_to_num(move[0]))
