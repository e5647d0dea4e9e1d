"""Markets that are the close, moved by given amounts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.factors import curve_family
from lastro.analysis.scenarios.markets import currency_factors
from lastro.analysis.scenarios.revaluation import flow_weights
from lastro.dates.calendar import to_days
from lastro.kernels.runtime import Floats, Indices, Ints
from lastro.market.curves.curve import Curve, Dates
from lastro.market.curves.scenarios import ScenarioCurves, ShiftedCurve, growth_added
from lastro.market.sources.quoted import plus_premium
from lastro.products.desk.catalogue import Family
from lastro.products.futures import FACE
from lastro.schemas.vocabulary import RateKind

_YIELDS = (RateKind.YIELD, RateKind.DISCOUNT)


@dataclass(frozen=True)
class Shocks:
    """Every array has a row for each scenario. Moves are fractions: 0.01 is a point, or 1%."""

    count: int
    terms: Floats = field(default_factory=lambda: np.zeros(1))
    """In years, in order. A curve's move is linear between them, and flat beyond."""
    curves: Mapping[str, Floats] = field(default_factory=dict)
    """A column for each term. A curve that is not named moves with its family."""
    currencies: Mapping[str, Floats] = field(default_factory=dict)
    spreads: Floats | None = None
    """A column for each `id`, as the next two have."""
    prices: Floats | None = None
    volatilities: Floats | None = None


class Shocked:
    """The `Markets` of some shocks, the first of which must be none."""

    def __init__(self, close: Close, shocks: Shocks) -> None:
        self.close, self._shocks = close, shocks
        self.curves = ScenarioCurves(close.session, shocks.count, close.calendar, self._curve)

    def currency(self, code: str) -> Floats:
        return 1 + self._shocks.currencies.get(code, np.zeros(self._shocks.count))

    def marks(self, rows: pl.DataFrame) -> pl.DataFrame:
        shocks, cell = self._shocks, (rows["scenario"].to_numpy(), rows["id"].to_numpy())
        spread, price, volatility = (
            pl.lit(0.0) if moves is None else pl.lit(pl.Series(moves[cell]))
            for moves in (shocks.spreads, shocks.prices, shocks.volatilities)
        )
        marks = self.close.marks[rows["id"]].with_columns(rows["scenario"])
        return (
            marks.with_columns(
                pl.col("rate_pct") + self._of_yields(marks) * 100,
                premium_pct=pl.col("premium_pct").fill_null(0) + spread * 100,
                level=pl.col("level") * (1 + price) * self._of_futures(marks),
                # A premium that no volatility gives is one that is all intrinsic value.
                volatility_pct=(pl.col("volatility_pct").fill_null(0) + volatility * 100).clip(0),
            )
            .with_columns(**plus_premium(spread * 100))
            .drop("scenario")
        )

    def _moves(self, curve: str) -> Floats | None:
        named = self._shocks.curves
        return named.get(curve, named.get(curve_family(curve)))

    def _shift(self, curve: str, scenario: Indices, years: Floats) -> Floats:
        if (moves := self._moves(curve)) is None:
            return np.zeros(np.shape(years))
        low, high, weight = _between(self._shocks.terms, years)
        return moves[scenario, low] + (moves[scenario, high] - moves[scenario, low]) * weight

    def _curve(self, name: str, dates: Dates) -> Curve:
        base, slot = self.close.curve(name)
        return ShiftedCurve(base, slot, dates, partial(self._shift, name), self.close.book.policy)

    def _of_yields(self, marks: pl.DataFrame) -> pl.Series:
        """A yield moves by its curve's move at each flow, weighted by that flow's duration."""
        shift, curves = np.zeros(marks.height), self.close.terms["curve"].gather(marks["id"])
        by_yield = marks["rate_kind"].is_in(_YIELDS).fill_null(False)
        for curve in curves.filter(by_yield).drop_nulls().unique():
            if (moves := self._moves(curve)) is not None:
                rows = (by_yield & (curves == curve)).to_numpy()
                weights = self._weights[marks["id"].to_numpy()[rows]]
                shift[rows] = (weights * moves[marks["scenario"].to_numpy()[rows]]).sum(axis=1)
        return pl.Series(shift.round(14))

    @cached_property
    def _weights(self) -> Floats:
        """By `id` and term of the shocks."""
        marks, terms = self.close.marks, self._shocks.terms
        if len(terms) == 1:
            return np.ones((marks.height, 1))
        flows = flow_weights(self.close, marks.filter(pl.col("rate_kind").is_in(_YIELDS))["id"])
        first, weight = (
            flows["id"].to_numpy().astype(np.int64) * len(terms),
            flows["weight"].to_numpy(),
        )
        low, high, part = _between(terms, flows["years"].to_numpy())
        cells = np.append(first + low, first + high)
        shares = np.append(weight * (1 - part), weight * part)
        sums = np.bincount(cells, shares, marks.height * len(terms))
        return sums.astype(np.float64).reshape(-1, len(terms))

    def _of_futures(self, marks: pl.DataFrame) -> pl.Series:
        """What curves and currencies multiply a future's price by. Its basis stays as it is."""
        terms = self.close.terms.select(
            "family", "curve", "carry_curve", "fx", "compounding", "maturity"
        )
        rows = marks.select("scenario", "level").hstack(terms[marks["id"]]).with_row_index("row")
        rows = rows.filter(pl.col("level").is_not_null(), family=Family.FUTURE)
        logs = np.zeros(marks.height)
        for leg, sign in (("curve", 1), ("carry_curve", -1)):
            for (name, by_rate), own in rows.drop_nulls([leg, "maturity"]).group_by(
                leg, "compounding"
            ):
                curve, scenario = self.curves.get(str(name)), own["scenario"].to_numpy()
                years = curve.years(0, to_days(own["maturity"]))
                # With no curve to start from, the shift is taken on a rate of zero.
                base = np.nan_to_num(curve.logs_at(0, years))
                base = np.log(FACE / own["level"].to_numpy()) if by_rate else base
                shift, times = (
                    self._shift(str(name), scenario, years),
                    curve.convention.times_a_year,
                )
                added = growth_added(base, shift, times, years)
                logs[own["row"].to_numpy()] += -added if by_rate else sign * added
        factor = np.exp(logs)
        factor[rows["row"].to_numpy()] *= currency_factors(
            self, rows["fx"], rows["scenario"]
        ).to_numpy()
        return pl.Series(factor)


def _between(terms: Floats, years: Floats) -> tuple[Ints, Ints, Floats]:
    """The terms on each side of each one, and how far it is from the first to the second."""
    place = np.interp(years, terms, np.arange(len(terms)))
    low = place.astype(np.int64)
    return low, np.minimum(low + 1, len(terms) - 1), place - low
