"""The cash that is due to and from each fund. None of it is added to NAV here."""

from typing import NamedTuple

import numpy as np

from lastro.arrays import NULL, Days, Ints, gather, marked, ranges
from lastro.arrays.conversions import Table, as_labels
from lastro.arrays.groups import Groups
from lastro.arrays.labels import Labels
from lastro.exact.amounts import in_reais
from lastro.exact.quantities import Quantities
from lastro.funds.ledger import Ledger
from lastro.funds.lot_prices import TradeDayMargins
from lastro.kernels.sums import lot_values
from lastro.marking.grid import Grid
from lastro.pricers.interface import Payments
from lastro.schemas.vocabulary import PaymentKind

_LARGEST_AMOUNT = 9e16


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
            "date": day[at],
            "fund": ledger.names(self.row[at]),
            "instrument": ledger.book.terms.of(self.id[at]).name,
            "kind": as_labels(self.kind[at], PaymentKind),
            "quantity": self.quantity.at(at).as_column(),
            "unit_amount": self.unit_amount_e8[at],
            "amount": self.cents[at],
            "settles_on": self.settles_on[at],
        }


def payments_due(ledger: Ledger, paid: Payments) -> tuple[Due, Payments]:
    """Give each fund's share of some payments, and those that are held but not known.

    A payment goes to who held at the close before. A fund's first positions stand for those.
    """
    snapshots = ledger.snapshots
    lots, same = _by_instrument(ledger, snapshots.lots_in(marked(paid.id, ledger.book.size)))
    total, ids = snapshots.quantity.at(lots).summed(same), snapshots.id[lots[same.first]]
    snapshot, payments = (
        snapshots.of_lots(lots[same.first]),
        np.bincount(paid.id, minlength=ledger.book.size),
    )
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
    snapshots, book, days = ledger.snapshots, ledger.book, len(ledger.days)
    lots, same = _by_instrument(ledger, snapshots.lots_in(book.terms.is_margined))
    futures = np.flatnonzero(book.terms.is_margined)
    margin_e8 = closing.take(
        np.repeat(futures, days), np.tile(ledger.days, len(futures)), "unit_value_e8"
    ).unit_value_e8

    # A row for each holding and day, and under it one for each of the holding's lots.
    holding, row = ledger.rows_of_lots(lots[same.first])
    owner, lot = ranges(same.first[holding], same.count[holding])
    ids, slot, lot, each = (
        snapshots.id[lots[same.first]][holding],
        row % days,
        lots[lot],
        Groups(owner),
    )
    unit_e8 = margin_e8[
        np.searchsorted(futures, snapshots.id[lots[same.first]])[holding] * days + slot
    ][owner]
    if len(traded.lot):
        trade = np.full(len(snapshots.id), -1)
        trade[traded.lot] = traded.trade
        is_traded = gather(traded.day, trade[lot], -1) == ledger.days[slot[owner]]
        unit_e8 = np.where(is_traded, traded.prices.unit_value_e8[trade[lot]], unit_e8)
    cents = _times(ledger, snapshots.quantity.at(lot), unit_e8)
    return Due(
        row,
        ids,
        np.full(len(row), PaymentKind.MARGIN.number, np.int8),
        snapshots.quantity.at(lots).summed(same).at(holding),
        np.where(each.agree(unit_e8), unit_e8[each.first], NULL),
        np.where(each.all(cents != NULL), each.sum(cents), NULL),
        book.calendars["B3"].first_open(ledger.days + 1)[slot],
    )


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
    fits = np.abs(quantity.whole * in_reais(unit_e8)) < _LARGEST_AMOUNT
    rounded = ledger.book.policy.funds.value_rounding == "round"
    return np.where(fits, lot_values(*quantity, unit_e8 * fits, rounded=rounded), NULL)
