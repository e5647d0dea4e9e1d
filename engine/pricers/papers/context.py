"""Everything that the papers' pricer may look up for a row: terms, flows, rates and curves."""

from typing import NamedTuple

import numpy as np
import polars as pl

from lastro.dates.calendar import SPAN, Calendar, to_dates, to_days
from lastro.kernels.conventions import rates
from lastro.kernels.projection import DAILY_RATE, LOG, RATE, YEARS, Grid
from lastro.kernels.runtime import Floats, Indices, frozen
from lastro.kernels.streams import DAYS_A_YEAR
from lastro.market.curves import Curves
from lastro.market.curves.conventions import convention_of
from lastro.market.daily import DailyRates
from lastro.policy import Policy
from lastro.pricers.papers.model import build_model, coupon_months
from lastro.products.papers.entry import Marking
from lastro.products.papers.schedule import schedules
from lastro.products.papers.terms import Indexer, indexed_by
from lastro.schemas.inputs import Inputs
from lastro.schemas.vocabulary import RateKind

MARKING = pl.Enum([marking.value for marking in Marking])


class Reading(NamedTuple):
    """A curve, and whether its rates are cut to two decimals, as a debenture takes them."""

    name: str
    cut: bool


class Papers:
    """Look-up tables for some papers on some dates, which are given in order.

    `terms` comes from `paper_terms`. `curves` has these dates, and may have others.
    """

    def __init__(
        self,
        terms: pl.DataFrame,
        dates: pl.Series,
        tables: Inputs,
        calendar: Calendar,
        curves: Curves,
        policy: Policy,
    ) -> None:
        self.tables, self.calendar, self.curves, self.policy = tables, calendar, curves, policy
        days = to_days(dates)
        editions = np.unique(calendar.edition[days])
        flows = schedules(terms, tables.events)
        end = pl.when(pl.Series(np.diff(flows.offsets) > 1)).then(
            to_dates(flows.day[flows.offsets[1:] - 1])
        )
        terms = terms.with_columns(end=end, coupon_months=coupon_months(terms, flows))

        daily = terms.filter(indexed_by(Indexer.DAILY, Indexer.COMPOUNDED))["index"].unique().sort()
        self.rates = DailyRates(daily.to_list(), tables.fixings, calendar, days[-1])
        self.model = build_model(terms, flows, calendar, editions, self.rates, policy)
        self.first_leg = (np.searchsorted(editions, calendar.edition) * terms.height).astype(
            np.int32
        )
        """By day: added to a paper's `id`, gives its leg under the holidays known then."""
        self.slot = np.full(SPAN, -1, np.int32)
        """By day: its position among the curves' dates."""
        self.slot[curves.dates.days] = np.arange(len(curves.dates.days))

        terms = terms.with_columns(_discounting(policy))
        self.terms, self.readings = _with_readings(terms)
        self.currencies: list[str] = terms["currency"].unique().sort().to_list()
        self.groups: list[tuple[str, Indexer]] = (
            terms.select("index", "indexer").unique().sort(pl.all()).rows()
        )
        """Each index, with what it does. A paper's `group` is a position here."""
        groups = pl.DataFrame(self.groups, terms.select("index", "indexer").schema, orient="row")
        self.terms = self.terms.join(
            groups.with_row_index("group"), on=groups.columns, maintain_order="left"
        ).with_columns(
            pl.col("marking").cast(MARKING),
            pl.col("currency").cast(pl.Enum(self.currencies)),
            capitalises=np.logical_or.reduceat(flows.capitalised > 0, flows.offsets[:-1]),
        )

        paid = np.bincount(self.model.flows.day.clip(0), minlength=SPAN) > 0
        paid[: days[0] + 1] = False
        self.pay_days = np.flatnonzero(paid).astype(np.int32)
        self._column = frozen((paid.cumsum() - 1)[self.model.flows.day.clip(0)], np.int32)
        self._arrays: dict[str, np.ndarray] = {}
        self._grid: tuple[object, Grid] | None = None

    def term(self, name: str) -> pl.Expr:
        """A column of `terms`, for each row's paper."""
        return pl.lit(self.terms[name]).gather(pl.col("id"))

    def array(self, name: str) -> np.ndarray:
        """A column of `terms`, by paper. Dates are `Days`, and a null number is NaN."""
        if name not in self._arrays:
            column = self.terms[name]
            if column.dtype == pl.Date:
                self._arrays[name] = to_days(column.fill_null(to_dates(np.array([SPAN]))[0]))
            else:
                self._arrays[name] = column.to_physical().to_numpy()
        return self._arrays[name]

    def grid(self, readings: Indices, slots: range) -> Grid:
        """Some `readings` on every pay day: a line for each of them and then each slot."""
        key = readings.tolist(), slots
        if self._grid is None or self._grid[0] != key:
            points = np.zeros((len(readings), len(slots), len(self.pay_days), 4))
            for position, reading in enumerate(readings):
                self._evaluate(self.readings[reading], slots, points[position])
            lines = points.reshape(-1, len(self.pay_days), 4)
            self._grid = key, Grid(frozen(lines, np.float64), self._column)
        return self._grid[1]

    def _evaluate(self, reading: Reading, slots: range, points: Floats) -> None:
        curve, slot = self.curves.get(reading.name), np.array(slots)[:, np.newaxis]
        years = curve.years(slot, self.pay_days).clip(1e-9)
        logs = curve.logs_at(slot, years)
        rate = rates(logs, curve.convention.times_a_year, years)
        if reading.cut:
            rate = np.trunc(rate * 1e4 + 1e-9 * np.sign(rate)) / 1e4
            logs = np.log1p(rate) * years
        points[..., LOG], points[..., YEARS], points[..., RATE] = logs, years, rate
        if reading.name == "PRE":
            points[..., DAILY_RATE] = np.expm1(logs / years / DAYS_A_YEAR)


def _discounting(policy: Policy) -> list[pl.Expr]:
    """The curves that a paper takes, and the terms in which it is quoted."""
    index, currency = pl.col("index"), pl.col("currency")
    foreign, daily = currency != "BRL", indexed_by(Indexer.DAILY)
    clean = "-CLEAN" if policy.curves.currency_coupon == "clean" else ""
    usual = (
        pl.when(foreign)
        .then(currency + "-RATES")
        .when(daily)
        .then(pl.lit("PRE"))
        .when(indexed_by(Indexer.CURRENCY))
        .then(index + clean)
        .otherwise(index)
    )
    in_pct, spread = pl.col("index_pct").fill_null(100) != 100, pl.col("rate_pct") != 0
    periodic = (pl.col("compounding") == "simple") & (pl.col("coupon_months") > 0)
    times = pl.col("compounding").replace_strict({"simple": 0, "compounded": 1, "semiannual": 2})
    return [
        pl.coalesce("curve", usual).alias("curve"),
        pl.when(daily | indexed_by(Indexer.TERM)).then(usual).alias("projection"),
        pl.concat_str(
            pl.lit("CREDIT-"), pl.when(foreign).then(currency + "-").otherwise(pl.lit("")), "rating"
        ).alias("credit"),
        pl.when(daily & ~spread)
        .then(RateKind.CDI_PCT.literal)
        .when(daily | indexed_by(Indexer.TERM))
        .then(RateKind.SPREAD.literal)
        .otherwise(RateKind.YIELD.literal)
        .alias("own_kind"),
        ((daily & in_pct & spread) | pl.col("quoted_two_ways")).alias("needs_kind"),
        pl.when(periodic).then(12 / pl.col("coupon_months")).otherwise(times).alias("yield_times"),
    ]


def _with_readings(terms: pl.DataFrame) -> tuple[pl.DataFrame, list[Reading]]:
    """Replace the three curves' names by their positions in a list of readings; -1 is none."""
    cut = pl.col("stepwise") & indexed_by(Indexer.DAILY)
    roles = ("curve", "projection", "credit")
    marked = terms.select(
        pl.when(cut & (pl.col(role) == "PRE")).then(pl.lit("/PRE")).otherwise(role).alias(role)
        for role in roles
    )
    names = pl.concat(column.unique() for column in marked).drop_nulls().unique().sort()
    numbers = marked.select(
        pl.all().cast(pl.Enum(names)).to_physical().cast(pl.Int32).fill_null(-1)
    )
    readings = [Reading(name.removeprefix("/"), name.startswith("/")) for name in names]
    times = pl.Series([float(convention_of(name).times_a_year) for name, _ in readings])
    return terms.with_columns(*numbers, curve_times=times.gather(numbers["curve"])), readings
