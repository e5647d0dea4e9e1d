"""NAV and quota of every fund on every day: one pass over the lots for each level of feeders."""

from enum import IntEnum

import numpy as np

from lastro.arrays import NULL, Ints, Mask, marked
from lastro.arrays.labels import Labels
from lastro.exact.amounts import E8, times_ratio
from lastro.findings import has_code
from lastro.funds.feeders import Feeders
from lastro.funds.ledger import Ledger
from lastro.funds.lot_prices import TradeDayMargins
from lastro.funds.quotas import Shares
from lastro.instruments.book import Book
from lastro.kernels.accrual import DAILY_UNITS
from lastro.kernels.runtime import frozen
from lastro.kernels.sums import LARGEST_TOTAL, Held, Lots, Sums, UnitValues, add_lots
from lastro.market.daily import overnight_growth
from lastro.market.prices import Prices, is_by
from lastro.marking.committee import less_provision
from lastro.marking.grid import Grid
from lastro.memo import remembered
from lastro.schemas.codes import BARRING
from lastro.schemas.columns import MAX_PRICE
from lastro.schemas.vocabulary import MARKET_RULES


class Grade(IntEnum):
    """What a price does to the funds that hold it. A fund's status is its worst holding's."""

    OK = 0
    WARNING = 1
    BLOCKED = 2
    BARRED = 3
    """Blocked, whatever value was filed for it."""


class FundValues:
    """Applies prices to the ledger. `grids` are the closing one, and perhaps the opening one.

    An item is an instrument's id or, after those, one of `Snapshots.held_to_maturity`. `cents` and
    `grade` are by row of the ledger.
    """

    def __init__(
        self, ledger: Ledger, grids: list[Grid], at_purchase_rates: Prices, traded: TradeDayMargins
    ) -> None:
        self.ledger, self.shares = ledger, Shares(ledger.funds["shares"])
        self._unit_values = _laid_out(ledger, grids, at_purchase_rates)
        self.held = Held._make(np.zeros((2, *self._unit_values.value.shape), bool))
        self.feeders = Feeders(ledger, grids[0], self.shares, len(grids))
        self.sums = Sums.zeros(*ledger.shape)
        self.cents = np.full(ledger.snapshot.size, NULL)
        self.grade = np.full(ledger.snapshot.size, Grade.BLOCKED, np.int8)

        self._at_market = lots = ledger.snapshots.at_market()
        lots.is_traded[traded.lot] = True
        lots.traded_price[traded.lot], lots.traded_grade[traded.lot] = (
            each[traded.trade] for each in _graded(traded.prices)
        )
        if len((to_maturity := ledger.snapshots.held_to_maturity).lot):
            item = lots.item.copy()
            item[to_maturity.lot] = ledger.book.size + to_maturity.item
            lots = lots._replace(item=frozen(item, np.int32))

        stuck = ledger.is_valued.ravel().copy()
        self._post(np.arange(len(self.feeders.quotas.id)))
        for ready in self.feeders.in_order():
            self._value(lots, ready)
            stuck &= ~ready
            self._post(np.flatnonzero(ready[self.feeders.quotas.master]))
        if stuck.any():
            self._value(lots, stuck)
        self.cycles = self.feeders.cycles(stuck)
        self.market_cents, self.is_in_market_nav = self._at_market_prices()
        """The NAV at market of the rows with lots held to maturity, and the prices in that."""
        del self._unit_values

    def quota_prices(self, at: Ints) -> tuple[Prices, Mask]:
        """Price some of the feeders' `quotas`, and say which differ from a published quota.

        Where funds open by CDI, a quota of the day before is grown by a day of it.
        """
        ledger, policy, quotas = self.ledger, self.ledger.book.policy, self.feeders.quotas
        master, close = quotas.master[at], quotas.close[at]
        before_provision_e8 = self.shares.quotas_e8(
            self.cents[master], ledger.shares_row.ravel()[master]
        )
        if policy.funds.opening == "cdi":
            growth = overnight_growth(ledger.book, ledger.days)[quotas.slot[at]]
            before_provision_e8 = np.where(
                master < quotas.same_day[at],
                times_ratio(before_provision_e8, growth, DAILY_UNITS),
                before_provision_e8,
            )
        before_provision_e8 = np.where(
            (before_provision_e8 >= 0) & (before_provision_e8 <= MAX_PRICE * E8),
            before_provision_e8,
            NULL,
        )
        is_published = is_by(close.rule, *MARKET_RULES)
        published_e8 = np.where(is_published, close.price_before_provision_e8, NULL)
        differs = (quotas.basis[at] == 0) & (before_provision_e8 != NULL) & (published_e8 != NULL)
        differs &= np.abs(before_provision_e8 - published_e8) > policy.price_tolerance
        price_e8 = less_provision(None, before_provision_e8, close.provision_pct)
        prices = Prices(
            len(at),
            price_e8=price_e8,
            unit_value_e8=price_e8,
            price_before_provision_e8=before_provision_e8,
            published_price_e8=published_e8,
        )
        return prices, differs

    def warn(self, rows: Ints) -> None:
        """Give some of the ledger's rows a warning, which their feeders inherit."""
        self.grade = np.maximum(
            self.grade, self.feeders.with_their_feeders(marked(rows, len(self.grade)))
        )

    def _at_market_prices(self) -> tuple[Ints, Mask]:
        ledger, lots = self.ledger, self.ledger.snapshots.held_to_maturity.lot
        snapshots = ledger.snapshots.of_lots(lots[~ledger.snapshots.quantity.at(lots).is_zero])
        chosen = marked(snapshots, len(ledger.snapshots.fund) + 1)[ledger.snapshot].ravel()
        cents = np.full(len(chosen), NULL)
        held = Held._make(np.zeros((2, *self._unit_values.value.shape), bool))
        if chosen.any():
            sums = Sums.zeros(*ledger.shape)
            self._add(self._at_market, chosen, sums, held)
            cents[chosen] = self._navs(sums, np.flatnonzero(chosen))[0]
        return cents, held.at_price

    def _add(self, lots: Lots, chosen: Mask, sums: Sums, held: Held) -> None:
        ledger, rounded = self.ledger, self.ledger.book.policy.funds.value_rounding == "round"
        basis = np.where(chosen.reshape(ledger.shape), ledger.basis, np.int8(-1))
        add_lots(ledger.portfolios, lots, self._unit_values, basis, sums, held, rounded=rounded)

    def _value(self, lots: Lots, chosen: Mask) -> None:
        self._add(lots, chosen, self.sums, self.held)
        rows = np.flatnonzero(chosen)
        self.cents[rows], self.grade[rows] = self._navs(self.sums, rows)

    def _navs(self, sums: Sums, rows: Ints) -> tuple[Ints, Ints]:
        cents, absolute_total, worst = (each.ravel()[rows] for each in sums[:3])
        is_blocked = (worst >= Grade.BLOCKED) | (absolute_total >= LARGEST_TOTAL)
        # Receivables and payables are null together, so their difference is then 0.
        accounts = self.ledger.receivables.ravel()[rows] - self.ledger.payables.ravel()[rows]
        return np.where(is_blocked, NULL, cents + accounts), np.where(
            is_blocked, Grade.BLOCKED, worst
        )

    def _post(self, at: Ints) -> None:
        """Make some quotas the prices of their names."""
        quotas, (prices, differs) = self.feeders.quotas, self.quota_prices(at)
        is_doubtful = (self.grade[quotas.master[at]] > Grade.OK) | differs | (prices.price_e8 == 0)
        is_doubtful |= quotas.close.decision_note[at] != 0
        cell = (quotas.basis[at], quotas.id[at], quotas.slot[at])
        is_priced = prices.price_e8 != NULL
        self._unit_values.value[cell] = prices.price_e8 * is_priced
        self._unit_values.grade[cell] = np.where(is_priced, is_doubtful, Grade.BLOCKED)


def _graded(prices: Prices) -> tuple[Ints, Ints]:
    """Give what a unit adds to NAV, or 0, and the grade of each price."""
    is_unpriced, grade = prices.unit_value_e8 == NULL, (prices.finding != 0).astype(np.int8)
    if not is_unpriced.any():
        return prices.unit_value_e8, grade
    unpriced = np.where(has_code(prices.finding, *BARRING), Grade.BARRED, Grade.BLOCKED)
    return prices.unit_value_e8 * ~is_unpriced, np.where(is_unpriced, unpriced, grade)


def _laid_out(ledger: Ledger, grids: list[Grid], at_purchase_rates: Prices) -> UnitValues:
    size = ledger.book.size
    days = len(ledger.days)
    items = len(ledger.snapshots.held_to_maturity.id)
    shape = len(grids), size + items, days
    value, grade = np.zeros(shape, np.int64), np.full(shape, Grade.BLOCKED, np.int8)
    for basis, grid in enumerate(grids):
        own = len(grid.days)
        for ids, prices in grid.parts:
            value[basis, ids, days - own :], grade[basis, ids, days - own :] = (
                each.reshape(-1, own) for each in _graded(prices)
            )
    value[:, size:], grade[:, size:] = (
        each.reshape(items, days) for each in _graded(at_purchase_rates)
    )
    return UnitValues(
        value, grade, frozen(np.append(_ranks(ledger.book), size + np.arange(items)), np.int32)
    )


@remembered
def _ranks(book: Book) -> Ints:
    """Order the instruments as a blocked fund names them: bonds, papers, the rest; each by name."""
    rank, others = np.arange(book.size), int(book.terms.is_fixed_income.sum())
    for first, stop in ((0, book.first_paper), (others, book.size)):
        rank[first:stop] = first + Labels.of(book.names[first:stop]).codes - 1
    return rank
