"""Funds that hold other funds of the book: what each waits for, and the cycles among them."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lastro.arrays import NULL, Ints, Mask, marked
from lastro.findings import has_code
from lastro.funds.ledger import CLOSING, Ledger
from lastro.funds.quotas import Shares
from lastro.market.prices import Prices
from lastro.marking.grid import Grid
from lastro.products.groups import GROUPS
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import Method


class Quotas(NamedTuple):
    """The cells whose price is a quota of the book, on each `basis`."""

    basis: Ints
    id: Ints
    slot: Ints
    same_day: Ints
    """The ledger's row of the fund of that name, on that day."""
    master: Ints
    """The row that gives the quota. At the opening, a closing fund's is that of the day before."""
    close: Prices
    """What the market and the committee had for the cell."""


class Feeders:
    """Which rows of the ledger hold which others.

    A fund's name takes its quota if it is a FUND, a FIDC, or has no terms. A listed fund with a row
    of its own, such as an FII, stays at its market price.
    """

    def __init__(self, ledger: Ledger, closing: Grid, shares: Shares, bases: int) -> None:
        self._ledger = ledger
        snapshots = ledger.snapshots
        days = len(ledger.days)
        terms = ledger.book.terms
        has_no_terms = ~terms.is_loaded & (
            terms.product.is_in(("SHARE", "OPTION")) | ~terms.product.is_known
        )
        is_master = (snapshots.fund_of_id[:-1] >= 0) & (
            terms.product.is_in(GROUPS["funds"]) | has_no_terms
        )
        masters = np.flatnonzero(is_master)
        ids, slot = np.repeat(masters, days), np.tile(np.arange(days), len(masters))
        row = snapshots.fund_of_id[ids] * days + slot
        columns = (
            "price_e8",
            "price_before_provision_e8",
            "method",
            "rule",
            "finding",
            "provision_pct",
            "decision_note",
        )
        close = closing.take(ids, ledger.days[slot], *columns)
        is_decided = (close.method == Method.DECIDED.number) | has_code(
            close.finding, Code.IN_DEFAULT
        )
        # A fund with no shares has no quota of its own to beat a published one.
        has_shares = shares.has_some[ledger.shares_row.ravel()[row]]
        applies = (
            ledger.is_valued.ravel()[row] & ~is_decided & (has_shares | (close.price_e8 == NULL))
        )
        is_closed_before = (
            (ledger.basis.ravel()[row] == CLOSING) & (slot > 0) & ledger.is_valued.ravel()[row - 1]
        )
        master = np.where(applies, np.stack([row, row - is_closed_before])[:bases], -1)
        basis, at = np.nonzero(master >= 0)
        self.quotas = Quotas(basis, ids[at], slot[at], row[at], master[basis, at], close[at])

        lots = snapshots.lots_in(is_master)
        lot, feeder = ledger.rows_of_lots(lots)
        cell = np.searchsorted(masters, snapshots.id[lots])[lot] * days + feeder % days
        held = master[ledger.basis.ravel()[feeder], cell]
        self._feeder, self._master, self._same_day = (
            each[held >= 0] for each in (feeder, held, row[cell])
        )

    def in_order(self) -> Iterator[Mask]:
        """Yield the ledger's rows a level at a time, masters first. Those of a cycle never come."""
        feeder = np.tile(self._feeder, 2)
        master = np.concatenate([self._master, self._same_day])
        done = ~self._ledger.is_valued.ravel()
        while (ready := ~done & ~marked(feeder, len(done))).any():
            yield ready
            done = done | ready
            feeder, master = feeder[~done[master]], master[~done[master]]

    def with_their_feeders(self, chosen: Mask) -> Mask:
        """Add to some rows all that hold them, at any remove."""
        chosen = chosen.copy()
        while (new := chosen[self._master] & ~chosen[self._feeder]).any():
            chosen[self._feeder[new]] = True
        return chosen

    def cycles(self, stuck: Mask) -> dict[int, str]:
        """Give each `stuck` row that holds itself, with its shortest cycle as text."""
        days, names = len(self._ledger.days), self._ledger.snapshots.funds
        found: dict[int, str] = {}
        graphs: dict[int, dict[int, list[int]]] = {}
        waits = stuck[self._same_day]
        for feeder, held in sorted(
            set(zip(self._feeder[waits].tolist(), self._same_day[waits].tolist(), strict=True))
        ):
            graphs.setdefault(feeder % days, {}).setdefault(feeder // days, []).append(held // days)
        known: dict[str, dict[int, list[int]]] = {}
        for slot, holds in graphs.items():
            if (key := repr(holds)) not in known:
                known[key] = _cycles(holds)
            found |= {
                fund * days + slot: " -> ".join(names[each] for each in path)
                for fund, path in known[key].items()
            }
        return found


def _cycles(holds: dict[int, list[int]]) -> dict[int, list[int]]:
    found = {}
    for start in holds.keys() & {master for masters in holds.values() for master in masters}:
        paths, seen = deque([[start]]), set()
        while paths and start not in seen:
            path = paths.popleft()
            if start in (masters := holds.get(path[-1], [])):
                found[start] = [*path, start]
            paths += ([*path, master] for master in masters if master not in seen)
            seen.update(masters)
    return found
