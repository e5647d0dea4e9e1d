"""Papers, from quote to price.

    par   = VNA * interest accrued since the period opened
    model = sum of (interest + principal) * discount factor, over the flows after the date

Both are in the paper's currency until the last step, which takes them to reais.
"""

import numpy as np
import polars as pl

from lastro.dates.calendar import Days, to_days
from lastro.exact.scaled import MILLION, to_units, unit_price
from lastro.kernels import valuation
from lastro.kernels.conventions import rates
from lastro.kernels.runtime import Floats, Indices, Mask, frozen
from lastro.kernels.valuation import Bases
from lastro.market.failures import Failures
from lastro.pricers.papers.accrual import State, state_on, unfit
from lastro.pricers.papers.bases import LEAST_CDI_PCT, with_basis
from lastro.pricers.papers.context import Papers
from lastro.pricers.papers.discounting import HIGHEST_RATE, LOWEST_RATE, Discounted, discounted
from lastro.pricers.papers.lines import lines_of, require
from lastro.products.papers.entry import Marking
from lastro.schemas.codes import Code

GRID_POINTS = 1_000_000
"""About how many points of one curve are held at once."""
MAX_PRICE = 9e9
_RATES = f"from {LOWEST_RATE:.0%} to {HIGHEST_RATE:,.0%}"
_METHODS = pl.Series("method", ["yield", "curve", "accrual", "published"])


def price_papers(rows: pl.DataFrame, papers: Papers) -> pl.DataFrame:
    """Price rows of `id`, `date` and a quote's columns, and keep their order.

    An `index_factor` column replaces the index, and a row with `rivals` has no usable quote.
    """
    window = max(1, GRID_POINTS // max(1, len(papers.pay_days)))
    if len(papers.curves.dates.days) <= window:
        return _Pricing(rows, papers).result()
    part = papers.slot[to_days(rows["date"])] // window
    parts = rows.with_row_index("row").with_columns(part=part).partition_by("part")
    priced = (_Pricing(each, papers).result().with_columns(each["row"]) for each in parts)
    return pl.concat(priced).sort("row").drop("row")


class _Pricing:
    """The steps, each of which may fail some rows."""

    def __init__(self, rows: pl.DataFrame, papers: Papers) -> None:
        self._papers, self._rows = papers, with_basis(rows, papers)
        self._paper: Indices = rows["id"].to_numpy().astype(np.int32)
        self._day: Days = to_days(rows["date"])
        self._kind = self._rows["kind"].to_physical().to_numpy()
        self._failures = unfit(papers, self._paper, self._day)
        self._fit = self._failures.clear
        given = rows["index_factor"].to_numpy() if "index_factor" in rows.columns else None
        self._state = state_on(papers, self._paper, self._day, given, self._failures)

    def result(self) -> pl.DataFrame:
        rows, failures, state = self._rows, self._failures, self._state
        quoted, at_par = _dirty(rows, state, self._foreign()), self._marked(Marking.ACCRUAL)
        self._check_quotes()
        # A paper at par needs no curve. It is discounted, if it can be, only for its duration.
        needed = failures.clear & ~at_par
        of_curves = Failures(rows.height)
        of_curves.add(~failures.clear, Code.NO_QUOTE, "")
        rate = rows["rate_pct"].to_numpy() / 100
        found = self._discounted(rate, np.where(np.isnan(rate), quoted, np.nan), of_curves)
        failures.extend(of_curves, needed)

        model = np.where(at_par, state.accrued.par * MILLION, found.price) * state.exchange_rate
        no_rate = f"no rate {_RATES} gives this price: check it"
        failures.add(np.isnan(found.rate), Code.NO_IMPLIED_RATE, no_rate)
        senseless = (
            f"its price is not above zero and under {MAX_PRICE:,.0f}: check its terms and rate"
        )
        failures.add(~((model >= 1) & (model < MAX_PRICE * MILLION)), Code.OUT_OF_RANGE, senseless)
        return self._columns(found, np.where(failures.clear, model, np.nan), quoted, at_par)

    def _marked(self, marking: Marking) -> Mask:
        numbers = self._rows["marking"].to_physical().fill_null(len(Marking)).to_numpy()
        found: Mask = numbers == list(Marking).index(marking)
        return found

    def _foreign(self) -> Mask:
        return (np.array(self._papers.currencies) != "BRL")[self._term("currency")]

    def _term(self, name: str) -> np.ndarray:
        return self._papers.array(name)[self._paper]

    def _check_quotes(self) -> None:
        rows, failures, kind = self._rows, self._failures, self._kind
        if "rivals" in rows.columns:
            failures.add(rows["rivals"].is_not_null().to_numpy(), Code.AMBIGUOUS_QUOTE, "")
        failures.add(
            self._marked(Marking.RATING) & (self._term("credit") < 0),
            Code.NO_QUOTE,
            "no quote on {today}: load its rate or PU in quotes, or give it a rating and load that "
            "rating's curve",
        )
        failures.add(
            rows["unclear"].fill_null(False).to_numpy(),
            Code.AMBIGUOUS_RATE,
            "its rate could be read in two ways: say which in the quote's rate_kind. Without it, a "
            f"% of CDI is {LEAST_CDI_PCT} or more and a spread is under {2 * LEAST_CDI_PCT}",
        )
        on_pre = np.array([name == "PRE" for name, _ in self._papers.readings])[self._term("curve")]
        has_share = rows["index_pct"].is_not_null().to_numpy()
        failures.add(
            ((kind == valuation.SHARE) | has_share) & ~on_pre,
            Code.AMBIGUOUS_RATE,
            "it is quoted at a % of CDI, which only a paper on the PRE curve can be",
        )
        failures.add(
            has_share & (kind != valuation.SPREAD),
            Code.AMBIGUOUS_RATE,
            "its quote has an index_pct, which goes only with a rate_kind of spread",
        )
        rate = rows["rate_pct"].to_numpy() / 100
        lowest = np.where(kind == valuation.SHARE, 0, LOWEST_RATE)
        outside = (rate < lowest) | (rate > HIGHEST_RATE)
        failures.add(outside, Code.OUT_OF_RANGE, f"the rate must be {_RATES}: check it")

    def _discounted(self, rate: Floats, target: Floats, failures: Failures) -> Discounted:
        papers, state, kind = self._papers, self._state, self._kind
        on_curve = kind >= valuation.SPREAD
        rate = self._with_traded_spreads(rate, failures)
        readings = [
            self._term("projection"),
            np.where(on_curve, self._term("curve"), -1),
            np.where(self._marked(Marking.RATING), self._term("credit"), -1),
        ]
        grid, (projection, line, credit) = lines_of(papers, readings, self._day, failures)
        times = np.where(on_curve, self._term("curve_times"), self._term("yield_times"))
        bases = Bases(
            kind=frozen(kind, np.int32),
            times_a_year=frozen(times, np.float64),
            clock=frozen(state.accrued.clock, np.float64),
            line=line,
            share=frozen(self._rows["index_pct"].fill_null(100).to_numpy() / 100, np.float64),
            credit_line=credit,
            guaranteed=frozen(np.nan_to_num(self._term("guaranteed_coupons"), nan=-1), np.int32),
        )
        clear = failures.clear
        rows = state.rows._replace(
            following=frozen(np.where(clear, state.rows.following, -1), np.int32)
        )
        target = np.where(clear, target, np.nan)
        return discounted(
            papers.model, grid, rows, state.accrued.lead, projection, bases, rate, target
        )

    def _with_traded_spreads(self, rate: Floats, failures: Failures) -> Floats:
        """(1 + spread) = (1 + contract rate) / (1 + the curve's rate on the first day)."""
        papers, traded = self._papers, self._marked(Marking.TRADED_SPREAD) & failures.clear
        if not traded.any():
            return rate
        start, reading = self._term("start"), self._term("curve")
        shut = traded & ~papers.calendar.is_open[start.clip(0)]
        failures.add(shut, Code.MISSING_CURVE, "it starts on {day}, which has no curves", start)
        slot, rate = papers.slot[start.clip(0)], rate.copy()
        for number in np.unique(reading[traded]):
            curve = papers.curves.get(papers.readings[number].name)
            own = traded & ~shut & (reading == number)
            require(curve, own, slot, start, failures)
            last = papers.model.legs.offsets[self._state.rows.leg[own] + 1] - 1
            end, growth = papers.model.flows.day[last], papers.model.paths.growth[last]
            excess = np.log(growth) - curve.logs(slot[own], end)
            rate[own] = rates(excess, curve.convention.times_a_year, curve.years(slot[own], end))
        return rate

    def _columns(
        self, found: Discounted, model: Floats, quoted: Floats, at_par: Mask
    ) -> pl.DataFrame:
        rows, state, fit = self._rows, self._state, pl.Series(self._fit)
        flows, following = self._papers.model.flows, state.rows.following
        last = self._papers.model.legs.offsets[state.rows.leg + 1] - 1
        to_the_end = np.where(following == last, flows.ordinal[last] - state.rows.ordinal, np.nan)
        duration = np.where(np.isnan(found.duration), to_the_end, found.duration)
        on_curve, published = self._kind >= valuation.SPREAD, rows["price"].is_not_null().to_numpy()
        in_reais = MILLION * state.exchange_rate
        applied = (
            pl.when(pl.Series(~published))
            .then(_millionths(model) * 100)
            .when(pl.Series(self._foreign()))
            .then(_millionths(quoted * state.exchange_rate) * 100)
            .otherwise(to_units(pl.col("price")))
        )
        valued = pl.Series(~np.isnan(model))
        rate_pct = pl.Series((found.rate * 100).round(10)).fill_nan(None)
        return rows.select(
            *self._failures.columns(),
            units=pl.when(fit).then(applied),
            checked=pl.col("price").is_not_null() & pl.col("rate_pct").is_not_null(),
            model_price=unit_price(_millionths(model)),
            rate_pct=pl.when(valued | (fit & pl.col("marking").is_null())).then(rate_pct),
            rate_kind=pl.when(valued).then("kind"),
            index_pct=pl.when(valued).then("index_pct"),
            par=unit_price(_millionths(state.accrued.par * in_reais)),
            vna=unit_price(_millionths(state.accrued.vna * in_reais)),
            duration_days=pl.when(valued).then(pl.Series(duration.round(6)).fill_nan(None)),
            method=_METHODS.gather(np.where(published, 3, np.where(at_par, 2, on_curve))),
            curve=pl.when(valued & pl.Series(on_curve & ~at_par)).then(self._curve_names()),
        )

    def _curve_names(self) -> pl.Series:
        """As PRE, or PRE+CREDIT-AA."""
        names = [name for name, _ in self._papers.readings]
        credit = np.where(self._marked(Marking.RATING), self._term("credit"), -1) + 1
        pairs = [name + extra for name in names for extra in ["", *(f"+{n}" for n in names)]]
        return pl.Series(pairs).gather(self._term("curve") * (len(names) + 1) + credit)


def _dirty(rows: pl.DataFrame, state: State, foreign: Mask) -> Floats:
    """Each quoted price in millionths of its currency. Abroad it is clean, per 100 of VNA."""
    price, accrued = rows["price"].cast(pl.Float64).to_numpy(), state.accrued
    abroad = price / 100 * accrued.vna + (accrued.par - accrued.vna)
    return np.where(foreign, abroad, price) * MILLION


def _millionths(amounts: Floats) -> pl.Expr:
    """T6 of floats that may be a hair under a whole number of millionths; null for NaN."""
    fits = np.abs(amounts) < MAX_PRICE * MILLION
    whole = np.floor(np.where(fits, amounts, 0) * (1 + 2e-15)).astype(np.int64)
    return pl.when(pl.Series(fits)).then(pl.Series(whole))
