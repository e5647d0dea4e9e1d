"""Papers, from quote to price.

    par   = VNA * interest accrued since the period opened
    model = sum of (interest + principal) * discount factor, over the flows after the date

Both are in the paper's currency until the last step, which takes them to reais.
"""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from lastro.dates.calendar import to_days
from lastro.exact.scaled import MILLION, from_units, to_units
from lastro.kernels.conventions import rates
from lastro.kernels.runtime import Floats, frozen
from lastro.kernels.valuation import ADDED_SPREAD, SHARE, SPREAD, Bases
from lastro.market.failures import Failures
from lastro.pricers.columns import nullable
from lastro.pricers.papers.accrual import exchange_rates, state_on, unfit
from lastro.pricers.papers.bases import check_quotes, marked, misread_price, with_basis
from lastro.pricers.papers.context import Papers
from lastro.pricers.papers.discounting import Discounted, Discounting, discounted, flow_by_flow
from lastro.pricers.papers.implied import RATES
from lastro.pricers.papers.lines import require
from lastro.products.papers.entry import Marking
from lastro.schemas.codes import Code
from lastro.schemas.columns import MAX_PRICE
from lastro.schemas.outputs import METHOD
from lastro.schemas.vocabulary import DAYS_A_YEAR

_METHODS = pl.Series(["yield", "curve", "accrual", "published"], dtype=METHOD)


def price_papers(rows: pl.DataFrame, papers: Papers) -> pl.DataFrame:
    """Price rows of `id`, `date` and a quote's columns, and keep their order.

    An `index_factor` column replaces the index, and a row with `rivals` has no usable quote.
    """
    priced = papers.in_parts(rows, lambda part: _Pricing(part, papers).result())
    priced.drop_in_place("row")
    return priced


def discounted_flows(rows: pl.DataFrame, papers: Papers) -> pl.DataFrame:
    """The terms of those prices: each `row` that can be discounted, once for each flow left.

    Amounts are in millionths of the paper's currency.
    """
    return papers.in_parts(rows, lambda part: _Pricing(part, papers).flows())


class _Pricing:
    """The steps, each of which may fail some rows."""

    def __init__(self, rows: pl.DataFrame, papers: Papers) -> None:
        self._papers, self._rows = papers, with_basis(rows, papers)
        self._paper, self._day = rows["id"].to_numpy().astype(np.int32), to_days(rows["date"])
        self._kind = self._rows["kind"].to_physical().to_numpy()
        self._at_par = marked(self._rows, Marking.ACCRUAL)
        self._credit = np.where(marked(self._rows, Marking.RATING), self._term("credit"), -1)
        self._failures = unfit(papers, self._paper, self._day)
        self._fit = self._failures.clear
        self._exchange_rate = exchange_rates(papers, self._paper, self._day, self._failures)
        given = rows["index_factor"].to_numpy() if "index_factor" in rows.columns else None
        self._state = state_on(papers, self._paper, self._day, given, self._failures)

    def result(self) -> pl.DataFrame:
        failures, state, quoted = self._failures, self._state, self._quoted_price()
        check_quotes(self._rows, self._papers, failures)
        # A paper at par needs no curve. It is discounted, if it can be, only for its duration.
        of_curves = failures.copy()
        found = self._discounted(self._discounting(of_curves), quoted)
        failures.extend(of_curves, ~self._at_par)

        par = state.accrued.par * MILLION
        price = np.where(self._term("is_leg"), found.smooth, found.price)
        model = np.where(self._at_par, par, price) * self._exchange_rate
        no_rate = f"no rate {RATES} gives this price: check it"
        failures.add(np.isnan(found.rate), Code.NO_IMPLIED_RATE, no_rate)
        senseless = f"its price is not above zero and under {MAX_PRICE:,}: check its terms and rate"
        failures.add(~((model >= 1) & (model < MAX_PRICE * MILLION)), Code.OUT_OF_RANGE, senseless)
        return self._columns(found, np.where(failures.clear, model, np.nan), quoted)

    def flows(self) -> pl.DataFrame:
        check_quotes(self._rows, self._papers, self._failures)
        terms = self._discounting(self._failures)
        rate = self._discounted(terms, self._quoted_price()).rate
        flows = flow_by_flow(self._papers.model, terms._replace(rate=rate))
        return flows.with_columns(row=self._rows["row"].gather(flows["row"]))

    def _term(self, name: str) -> NDArray[Any]:
        return self._papers.array(name).take(self._paper)

    def _quoted_price(self) -> Floats:
        """In millionths of the paper's currency. Abroad it is quoted clean, per 100 of balance."""
        price, accrued = self._rows["price"], self._state.accrued
        if price.null_count() == len(price):
            return np.full(len(price), np.nan)
        quoted = price.cast(pl.Float64).to_numpy()
        abroad = quoted / 100 * accrued.vna + (accrued.par - accrued.vna)
        return np.where(self._term("foreign"), abroad, quoted) * MILLION

    def _discounted(self, terms: Discounting, quoted: Floats) -> Discounted:
        sought = (terms.rows.following >= 0) & np.isnan(terms.rate)
        return discounted(self._papers.model, terms, np.where(sought, quoted, np.nan))

    def _discounting(self, failures: Failures) -> Discounting:
        papers, state, on_curve = self._papers, self._state, self._kind >= SPREAD
        rate = self._rows["rate_pct"].to_numpy() / 100
        self._set_traded_spreads(rate, failures)
        readings = [
            self._term("projection"),
            np.where(on_curve, self._term("curve"), -1),
            self._credit,
        ]
        grid, (projection, line, credit) = papers.lines.of(readings, self._rows, failures)
        times = np.where(on_curve, self._term("curve_times"), self._term("yield_times"))
        bases = Bases(
            kind=frozen(self._kind, np.int32),
            times_a_year=frozen(times, np.float64),
            clock=frozen(state.accrued.clock, np.float64),
            line=line,
            share=frozen(self._rows["index_pct"].fill_null(100).to_numpy() / 100, np.float64),
            credit_line=credit,
            guaranteed=frozen(self._term("guaranteed_coupons"), np.int32),
        )
        following = frozen(np.where(failures.clear, state.rows.following, -1), np.int32)
        rows = state.rows._replace(following=following)
        return Discounting(grid, rows, state.accrued.lead, projection, bases, rate)

    def _set_traded_spreads(self, rate: Floats, failures: Failures) -> None:
        """The spread, or % of CDI, at which the curve of its first day gave its contract rate."""
        papers, traded = self._papers, marked(self._rows, Marking.TRADED_SPREAD) & failures.clear
        if not traded.any():
            return
        start, reading = self._term("start"), self._term("curve")
        slot = np.where(start < 0, -1, papers.lines.curves.dates.slot[start.clip(0)])
        shut = "it starts on {day}, which is not a business day and has no curves"
        failures.add(traded & (slot < 0), Code.MISSING_CURVE, shut, start)
        for number in np.unique(reading[traded]):
            curve = papers.lines.curves.get(papers.lines.readings[number].name)
            own = traded & (slot >= 0) & (reading == number)
            require(curve, own, slot, start, failures)
            last = papers.model.legs.offsets[self._state.rows.leg[own] + 1] - 1
            end, growth = papers.model.flows.day[last], papers.model.paths.growth[last]
            agreed, market, years = (
                np.log(growth),
                curve.logs(slot[own], end),
                curve.years(slot[own], end),
            )
            times, days = curve.convention.times_a_year, years * DAYS_A_YEAR
            rate[own] = np.select(
                [self._kind[own] == ADDED_SPREAD, self._kind[own] == SHARE],
                [
                    rates(agreed, times, years) - rates(market, times, years),
                    np.expm1(agreed / days)
                    / np.where(market == 0, np.nan, np.expm1(market / days)),
                ],
                rates(agreed - market, times, years),
            )

    def _columns(self, found: Discounted, model: Floats, quoted: Floats) -> pl.DataFrame:
        rows, state, on_curve = self._rows, self._state, self._kind >= SPREAD
        in_reais, published = MILLION * self._exchange_rate, rows["price"].is_not_null()
        method = np.where(published.to_numpy(), 3, np.where(self._at_par, 2, on_curve))
        fit, valued = pl.Series(self._fit), pl.Series(~np.isnan(model))
        own_rate = valued & pl.Series(self._credit < 0)
        units = modelled = _units(model)
        smooth = np.where(self._at_par, state.accrued.par * MILLION, found.smooth)
        if (is_leg := self._term("is_leg")).any():
            fine = nullable((model * 100).round()).cast(pl.Int64)
            units = modelled = pl.when(pl.Series(is_leg)).then(fine).otherwise(modelled)
        if published.any():
            abroad = pl.when(pl.Series(self._term("foreign")))
            applied = abroad.then(_units(quoted * self._exchange_rate)).otherwise(
                to_units(pl.col("price"))
            )
            units = (
                pl.when(fit & published & ~misread_price(self._papers))
                .then(applied)
                .otherwise(modelled)
            )
        return rows.select(
            "row",
            *self._failures.columns(),
            units=units,
            published_price=from_units(
                pl.when(published & pl.col("rate_pct").is_not_null()).then(units), 8
            ),
            model_price=from_units(modelled, 8),
            smooth=pl.when(valued).then(nullable(smooth * self._exchange_rate / MILLION)),
            rate_pct=pl.when(own_rate | (fit & pl.col("marking").is_null())).then(
                nullable((found.rate * 100).round(10))
            ),
            rate_kind=pl.when(own_rate).then("kind"),
            index_pct=pl.when(valued).then("index_pct"),
            par=from_units(_units(state.accrued.par * in_reais), 8),
            vna=from_units(_units(state.accrued.vna * in_reais), 8),
            duration_days=pl.when(valued).then(nullable(self._durations(found).round(6))),
            method=pl.lit(_METHODS).gather(pl.Series(method)),
            curve=pl.when(valued & pl.Series(on_curve & ~self._at_par)).then(self._curve_names()),
        )

    def _durations(self, found: Discounted) -> Floats:
        """With one flow left, it is known with no curve."""
        rows, model = self._state.rows, self._papers.model
        lacking = np.flatnonzero(self._at_par & np.isnan(found.duration))
        last = model.legs.offsets[rows.leg[lacking] + 1] - 1
        days = model.flows.ordinal[last] - rows.ordinal[lacking]
        found.duration[lacking] = np.where(rows.following[lacking] == last, days, np.nan)
        return found.duration

    def _curve_names(self) -> pl.Expr:
        """As PRE, or PRE+CREDIT-AA."""
        names = [name for name, _ in self._papers.lines.readings]
        pairs = [name + extra for name in names for extra in ["", *(f"+{n}" for n in names)]]
        pair = self._term("curve") * (len(names) + 1) + self._credit + 1
        return pl.lit(pl.Series(pairs)).gather(pl.Series(pair))


def _units(millionths: Floats) -> pl.Expr:
    """T6 of floats that may be a hair under a whole millionth, in units of 1e-8; null for NaN."""
    fits = np.abs(millionths) < MAX_PRICE * MILLION
    whole = np.floor(np.where(fits, millionths, 0) * (1 + 2e-15)).astype(np.int64)
    return pl.when(pl.Series(fits)).then(pl.Series(whole * 100))
