"""What a pricer may ask of the market."""

from enum import Enum, auto
from typing import Protocol

import numpy as np

from lastro.arrays import NEVER, NO_DAY, Days, Floats, Ints, Mask, coalesce, only
from lastro.arrays.conversions import date_of
from lastro.arrays.labels import Labels
from lastro.dates.calendar import Calendar
from lastro.findings import Severity
from lastro.market.actions import actions_between
from lastro.market.cells import Cells
from lastro.market.curves.curve import Curve, CurveSet
from lastro.market.fixings import series
from lastro.market.prices import Prices
from lastro.messages import Message
from lastro.schemas.vocabulary import DAYS_A_YEAR

_B3_DOLLAR = "USD-D2"


class Detail(Enum):
    """How much of a future is asked for. What is not asked for cannot fail it."""

    SETTLEMENT = auto()
    POINT_VALUE = auto()
    MARGIN = auto()


class Valuer(Protocol):
    """Marks and prices any cells, for the pricers whose instruments refer to others."""

    def price(self, ids: Ints, day: Days, scenario: Ints | None, detail: Detail) -> Prices: ...


class Market(Cells):
    """The market as each cell knew it. Each look-up gives a column, a row for each cell.

    A look-up that lacks something gives NaN, and fails the cell with what is missing. It passes
    over the cells that have failed already, and those whose name in a column of `Labels` is null.
    """

    valuer: Valuer
    detail = Detail.MARGIN

    # Time

    @property
    def calendar(self) -> Calendar:
        """The national calendar."""
        return self.book.calendar

    def business_days(self, start: Days, end: Days) -> Ints:
        """Count the business days between two days, by the holidays known on each cell's own."""
        return self.calendar.business_days(self.or_today(start), self.or_today(end), self.day)

    def years(self, start: Days, end: Days) -> Floats:
        """Count the same span in years of 252 business days."""
        return np.divide(self.business_days(start, end), DAYS_A_YEAR)

    def or_today(self, days: Days) -> Days:
        """Fill null days with each cell's own."""
        return np.where((days == NO_DAY) | (days == NEVER), self.day, days)

    @property
    def day_before(self) -> Days:
        """The business day before each cell's."""
        return self.calendar.day_before(self.day)

    # Curves

    def log_growth(self, curve: Labels | str, until: Days) -> Floats:
        """Give ln of what 1 grows to on a curve by a day. To the cell's own day, that is 0."""
        logs, until = np.full(len(self), np.nan), self.or_today(until)
        for name, rows in self._named(curve, until > self.day):
            some, curves = self[rows], self.data.curves_for(self.day[rows])
            found, slot = some.curve(curves, name, some.day)
            logs[rows] = found.logs(slot.clip(0), until[rows])
        return np.where(until <= self.day, 0.0, only(self.is_priceable, logs))

    def curve(self, curves: CurveSet, name: str, day: Days) -> tuple[Curve, Ints]:
        """Give a curve, and each cell's slot in it. Fail the cells on whose `day` it is missing."""
        curve, slot = curves.get(name), curves.slots_of(day, self.scenario)
        self.fail(slot < 0, Message.NOT_BUSINESS_DAY)
        if not curve.exists.all():
            missing, why = ~curve.exists[slot], curve.gap[slot]
            self.fail(missing, Message.NO_CURVE, curve=name, day=day, cause=why)
        if self.trace and self.is_priceable[0]:
            curve.trace_inputs(self.trace, int(slot[0]))
        return curve, slot

    # Fixings

    def fixing(self, index: Labels | str, day: Days, role: str) -> Floats:
        """Give an index's fixing of some day. `role` says what it is for, in an explanation."""
        values = np.full(len(self), np.nan)
        for name, rows in self._named(index):
            values[rows] = series(self.book, name).on(day[rows], self.day[rows])
            self[rows].lacks_fixing(np.isnan(values[rows]), name, day[rows])
            self.reads(role, "fixings", day, index=name)
        return values

    def lacks_fixing(self, where: Mask, index: str, day: Days) -> None:
        """Fail cells for want of a fixing."""
        message = Message.NO_SELIC_FIXING if index == "SELIC" else Message.NO_FIXING
        self.fail(where, message, index=index, day=day)

    def ptax(self, currency: Labels | str, day: Days, role: str) -> Floats:
        """Give a currency's PTAX of some day, as the cell's scenario moves it."""
        return self._in_scenario(self.fixing(currency, day, role), currency)

    def exchange_rate(self, currency: Labels, dollar: Labels | None = None) -> Floats:
        """Give the reais that a unit of each foreign currency is worth, and NaN for the real.

        Where `dollar` names a fixing, that replaces the policy's rate for the dollar.
        """
        rate, by_policy = np.full(len(self), np.nan), currency != "BRL"
        if dollar is not None and dollar.is_known.any():
            rate = self.fixing(dollar.only(currency == "USD"), self.day, "exchange rate")
            by_policy &= ~dollar.is_known
        for code, rows in self._named(currency, by_policy):
            some = self[rows]
            rate[rows] = some._exchange_rate(
                code, some.day_before if self.data.at_opening else some.day
            )
        return self._in_scenario(rate, currency)

    def _exchange_rate(self, currency: str, day: Days) -> Floats:
        """Take the currency's own PTAX, or else its cross (EURUSD or USDJPY) times the dollar.

        With B3's dollar, the cross comes first, and the two PTAX stand in for it.
        """

        def fixing(index: str, where: Mask | bool = True) -> Floats:
            self.reads("exchange rate", "fixings", day, where=where, index=index)
            return series(self.book, index).on(day, day)

        rule = self.policy.quotes.exchange_rate
        name = _B3_DOLLAR if rule == "b3" else "USD"
        own = fixing(currency, (currency != "USD") | (rule != "b3"))
        takes_cross = (currency != "USD") & (np.isnan(own) | (rule == "b3"))
        rate = dollar = fixing(name, (currency == "USD") | takes_cross)
        if rule == "ptax_or_b3":
            rate = dollar = coalesce(dollar, fixing(_B3_DOLLAR, np.isnan(dollar)))
        if currency != "USD":
            cross = coalesce(
                fixing(f"{currency}USD", takes_cross), 1 / fixing(f"USD{currency}", takes_cross)
            )
            self.lacks_fixing(np.isnan(own) & np.isnan(cross), currency, day)
            if rule == "b3":
                rate = coalesce(cross, own / fixing("USD", np.isnan(cross))) * dollar
            else:
                rate = coalesce(own, cross * dollar)
        self.lacks_fixing(np.isnan(rate) & np.isnan(dollar), name, day)
        self.lacks_fixing(np.isnan(rate), "USD", day)
        return rate

    def _in_scenario(self, rate: Floats, currency: Labels | str) -> Floats:
        if self.scenario is not None:
            for code, rows in self._named(currency):
                rate[rows] *= self.data.currency_factors(code)[self.scenario[rows]]
        return rate

    # Other instruments

    def corporate_actions(self, share: Ints, since: Days) -> tuple[Floats, Floats]:
        """Give what one share of an earlier day has been paid since, and what it has become.

        A price of that day is now (price - paid) / shares.
        """
        since = self.or_today(since)
        if self.trace and since[0] < self.day[0]:
            name, first = self.terms.of(share).name, date_of(since[0] + 1)
            self.trace.read(
                "corporate action",
                "corporate_actions",
                first,
                date_of(self.day[0]),
                instrument=name.name_at(0),
            )
        return actions_between(self.book, share, since, self.day)

    def price_of(self, ids: Ints, day: Days, detail: Detail = Detail.MARGIN) -> Prices:
        """Give the prices of other instruments on some days. Id -1 gives a row of nulls."""
        rows = np.flatnonzero((ids >= 0) & self.is_priceable)
        if not len(rows):
            return Prices(len(self))
        scenario = None if self.scenario is None else self.scenario[rows]
        found = self.valuer.price(ids[rows], day[rows], scenario, detail)
        return found if len(rows) == len(self) else Prices.placed(len(self), [(rows, found)])

    def depend_on(self, ids: Ints, detail: Detail = Detail.MARGIN) -> Prices:
        """Give the prices of other instruments on the same days, and take on their findings."""
        found = self.price_of(ids, self.day, detail)
        if self.trace and ids[0] >= 0:
            self.trace.related.append(int(ids[0]))
        if found.severity.any():
            about = {"name": self.terms.of(ids).name, "cause": found.finding}
            self.fail(found.severity == Severity.NO_PRICE, Message.DEPENDS_ON_UNPRICED, **about)
            for severity in (Severity.NO_MARGIN, Severity.WARNING):
                self.report(severity, found.severity == severity, Message.DEPENDS_ON, **about)
        return found

    def _named(self, name: Labels | str, where: Mask | bool = True) -> list[tuple[str, Ints]]:
        """List each name that a priceable cell has, with the positions of those cells."""
        names = Labels.repeat(name, len(self)) if isinstance(name, str) else name
        return list(names.groups(self.is_priceable & where))
