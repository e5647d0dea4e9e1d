"""The cash that is due to and from each fund. None of it is added to NAV here."""

from typing import NamedTuple

import numpy as np

from lastro.arrays import NULL, Days, Ints, distinct, gather, marked, ranges
from lastro.arrays.conversions import Table, as_labels
from lastro.arrays.groups import Groups, SortedIndex
from lastro.arrays.labels import Labels
from lastro.exact.quantities import Quantities
from lastro.funds.ledger import Ledger
from lastro.funds.lot_prices import TradeDayMargins
from lastro.kernels.sums import lot_values
from lastro.marking.grid import Grid
from lastro.pricers.interface import Payments
from lastro.schemas.vocabulary import PaymentKind


class Due(NamedTuple):
    """What some rows of the ledger receive for an instrument, or pay if it is negative."""

    row: Ints
    id: Ints
    kind: Ints
    quantity: Quantities
    unit_amount_e8: Ints
    cents: Ints
    settles_on: Days

    def as_table(self, ledger: Ledger, first: int) -> Table:
        """Give those from a day on as rows of `cash_due`."""
        day = ledger.day(self.row)
        at = np.flatnonzero(day >= first)
        return {
            "date": day.take(at),
            "fund": ledger.names(self.row)[at],
            "instrument": ledger.book.terms.of(self.id.take(at)).name,
            "kind": as_labels(self.kind.take(at), PaymentKind),
            "quantity": self.quantity.as_column()[at],
            "unit_amount": self.unit_amount_e8.take(at),
            "amount": self.cents.take(at),
            "settles_on": self.settles_on.take(at),
        }


def payments_due(ledger: Ledger, paid: Payments) -> tuple[Due, Payments]:
    """Give each fund's share of some payments, and those that are held but not known.

    A payment goes to who held at the close before. A fund's first positions stand for those.
    """
    snapshots = ledger.snapshots
    lots, same = _by_instrument(ledger, snapshots.lots_in(marked(paid.id, ledger.book.size)))
    total, ids = snapshots.quantity.at(lots).summed(same), snapshots.id[lots[same.first]]
    snapshot = snapshots.of_lots(lots[same.first])
    payments = np.bincount(paid.id, minlength=ledger.book.size)
    each, payment = ranges((payments.cumsum() - payments)[ids], payments[ids] * ~total.is_zero)

    held_before = ledger.snapshot.copy()
    held_before[:, 1:] = np.where(
        ledger.is_valued[:, :-1], ledger.snapshot[:, :-1], ledger.snapshot[:, 1:]
    )
    row = (
        snapshots.fund[snapshot[each]] * len(ledger.days)
        + np.searchsorted(ledger.days, paid.day)[payment]
    )
    at = np.flatnonzero(held_before.ravel()[row] == snapshot[each])
    due, quantity = paid[payment[at]], total.at(each[at])
    cents = _times(ledger, quantity, due.amount_e8)
    unknown = paid[marked(payment[at], len(paid)) & (paid.amount_e8 == NULL)]
    return Due(row[at], due.id, due.kind, quantity, due.amount_e8, cents, due.day), unknown


def margins_due(ledger: Ledger, closing: Grid, traded: TradeDayMargins) -> Due:
    """Give each fund's margins of the day, whatever its basis. They settle on B3's next session."""
    snapshots, book = ledger.snapshots, ledger.book
    lots, same = _by_instrument(ledger, snapshots.lots_in(book.terms.is_margined))
    holding, row, unit_e8, cents = _margins(ledger, closing, traded, lots[same.first])

    # The few holdings with more than one lot have the others added to their first.
    others = np.delete(np.arange(len(lots)), same.first)
    lot, its_row, its_unit_e8, its_cents = _margins(ledger, closing, traded, lots[others])
    start = np.searchsorted(holding, same.of_row[others])[lot]
    at = start + its_row - row[start]
    unknown = at[(its_cents == NULL) | (cents[at] == NULL)]
    unit_e8[at[its_unit_e8 != unit_e8[at]]] = NULL
    np.add.at(cents, at, its_cents)
    cents[unknown] = NULL
    settles_on = book.calendars["B3"].first_open(ledger.days + 1)
    return Due(
        row,
        snapshots.id[lots[same.first]].take(holding),
        np.full(len(row), PaymentKind.MARGIN.number, np.int8),
        snapshots.quantity.at(lots).summed(same).at(holding),
        unit_e8,
        cents,
        np.tile(settles_on, ledger.shape[0]).take(row),
    )


def _margins(
    ledger: Ledger, closing: Grid, traded: TradeDayMargins, lots: Ints
) -> tuple[Ints, Ints, Ints, Ints]:
    """List lots on each day held: which lot, the row, and the margin of a contract and of all."""
    snapshots, days = ledger.snapshots, len(ledger.days)
    futures, future = distinct(snapshots.id[lots])
    cells = np.repeat(futures, days), np.tile(ledger.days, len(futures))
    margin_e8 = closing.take(*cells, "unit_value_e8").unit_value_e8
    lot, row = ledger.rows_of_lots(lots)
    fund = snapshots.fund[snapshots.of_lots(lots)]
    unit_e8 = margin_e8.take(((future - fund) * days).take(lot) + row)
    if len(traded.lot):
        trades = SortedIndex(traded.lot, traded.day[traded.trade])
        trade = gather(traded.trade, trades.at(lots[lot], ledger.day(row)), -1)
        unit_e8 = np.where(trade >= 0, traded.prices.unit_value_e8[trade], unit_e8)
    return lot, row, unit_e8, _times(ledger, snapshots.quantity.at(lots).at(lot), unit_e8)


def accounts_due(ledger: Ledger, first: int) -> Table:
    """Give the items that fall due from a day on with no later row to replace them first."""
    accounts, calendar = ledger.accounts, ledger.book.calendar
    rows = np.flatnonzero(
        (accounts.due <= ledger.days[-1])
        & (accounts.replaced_on >= accounts.due)
        & (accounts.cents != 0)
    )
    rows = rows[calendar.first_open(accounts.due[rows]) >= first]
    day, cents = calendar.first_open(accounts.due[rows]), accounts.cents[rows]
    kind = np.where(cents > 0, PaymentKind.RECEIVABLE.number, PaymentKind.PAYABLE.number)
    fund, item = (Labels.of(accounts.rows[name].gather(rows)) for name in ("fund", "item"))
    return {
        "date": day,
        "fund": fund,
        "instrument": item,
        "kind": as_labels(kind, PaymentKind),
        "amount": cents,
        "settles_on": day,
    }


def _by_instrument(ledger: Ledger, lots: Ints) -> tuple[Ints, Groups]:
    """Put some lots in order, and group those of one snapshot and instrument."""
    key = ledger.snapshots.of_lots(lots) * ledger.book.size + ledger.snapshots.id[lots]
    order = np.argsort(key)
    return lots[order], Groups(key[order])


def _times(ledger: Ledger, quantity: Quantities, unit_e8: Ints) -> Ints:
    rounded = ledger.book.policy.funds.value_rounding == "round"
    return lot_values(*quantity, unit_e8, rounded=rounded)
