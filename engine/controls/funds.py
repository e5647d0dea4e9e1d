"""Controls on funds."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
import polars as pl

from lastro.arrays import NEVER, NULL, Ints, gather, ranges
from lastro.arrays.conversions import to_amounts, to_days, to_floats
from lastro.arrays.groups import Groups, SortedIndex
from lastro.arrays.labels import Labels
from lastro.controls.exceptions import Exceptions
from lastro.controls.facts import over
from lastro.exact.amounts import in_reais
from lastro.findings import Findings
from lastro.funds.cash import Due
from lastro.funds.ledger import Ledger
from lastro.funds.nav import FundValues, Grade
from lastro.kernels.sums import LARGEST_TOTAL
from lastro.messages import Message

_Found = Iterator[tuple[Ints, Ints]]
"""Rows of the ledger, and the finding of each."""


def check_funds(values: FundValues, log: Findings) -> Exceptions:
    """Warn of the quotas that jump, and of the filings that lack lines."""
    return _warned(values, chain(_quota_moves(values, log), _filings(values, log)))


def check_margins(values: FundValues, margins: Due, log: Findings) -> Exceptions:
    """Warn of the days on which B3 is shut, and still owes or is owed the day before's margin."""
    return _warned(values, _unsettled_margins(values.ledger, margins, log))


def blocked_funds(
    values: FundValues, of_prices: list[Exceptions], first: int, log: Findings
) -> Exceptions:
    """Give one error for each blocked fund from day `first` on, with its first unpriced holding."""
    ledger = values.ledger
    rows = np.flatnonzero((values.grade == Grade.BLOCKED) & ledger.is_valued.ravel())
    rows = rows[ledger.day(rows) >= first]
    items = np.append(ledger.book.terms.id, ledger.snapshots.held_to_maturity.id)
    is_unpriced = values.sums.worst.ravel()[rows] >= Grade.BLOCKED
    ids = np.where(is_unpriced, gather(items, values.sums.culprit.ravel()[rows], -1), -1)
    errors = Exceptions.concat([each[each.is_error] for each in of_prices])
    errors = errors[np.argsort(-Labels.of(log.sentences(errors.finding).to_list()).codes)]
    cause = errors.at(SortedIndex(errors.id, errors.day).at(ids, ledger.day(rows))).finding
    unpriced = log.add(
        Message.HOLDS_UNPRICED, len(rows), name=ledger.book.terms.of(ids).name, cause=cause
    )
    too_large = log.add(Message.VALUE_TOO_LARGE, len(rows), limit=f"{LARGEST_TOTAL:,.0f}")
    return _of_rows(ledger, rows, np.where(is_unpriced, unpriced, too_large)).copy(
        id=ids, is_error=True
    )


def funds_without_positions(ledger: Ledger, log: Findings) -> Exceptions:
    """Give a warning for each day on which a fund has shares or open accounts, but no positions."""
    snapshots, days, found = ledger.snapshots, ledger.days, [Exceptions(0)]
    valued_from = np.append(len(days) - ledger.is_valued.sum(axis=1), len(days))
    if (
        not valued_from[ledger.number_of_row].any()
        and not valued_from[snapshots.fund_numbers(ledger.accounts.rows["fund"])].any()
    ):
        return found[0]
    funds = ledger.funds.sort("date").with_columns(until=pl.col("date").shift(-1).over("fund"))
    accounts = ledger.accounts
    for what, names, start, end, amount in (
        (
            "shares",
            funds["fund"],
            to_days(funds["date"]),
            to_days(funds["until"], NEVER),
            np.nan_to_num(to_floats(funds["shares"])),
        ),
        ("accounts", accounts.rows["fund"], accounts.day, accounts.ends, accounts.cents),
    ):
        first = np.searchsorted(days, start)
        stop = np.minimum(np.searchsorted(days, end), valued_from[snapshots.fund_numbers(names)])
        row, slot = ranges(first, (stop - first).clip(0) * (amount != 0))
        fund = ledger.book.texts.codes(Labels.of(names.gather(row)))
        finding = log.add(Message.NO_POSITIONS, len(row), what=what)
        found.append(Exceptions(len(row), day=days[slot], other_fund=fund, finding=finding))
    return Exceptions.concat(found)


def _warned(values: FundValues, found: _Found) -> Exceptions:
    """Give a warning to the funds that a control has flagged, and list what it found."""
    listed = [Exceptions(0)]
    for rows, finding in found:
        if len(rows):
            values.warn(rows)
            listed.append(_of_rows(values.ledger, rows, finding))
    return Exceptions.concat(listed)


def _of_rows(ledger: Ledger, rows: Ints, finding: Ints) -> Exceptions:
    return Exceptions(
        len(rows), day=ledger.day(rows), fund=rows // len(ledger.days), finding=finding
    )


def _quota_moves(values: FundValues, log: Findings) -> _Found:
    ledger, limit = values.ledger, values.ledger.book.policy.controls.largest_quota_move_pct
    shares_row = ledger.shares_row.ravel()
    quota_e8 = values.shares.quotas_e8(values.cents, shares_row)
    is_negative = (quota_e8 < 0) & (quota_e8 != NULL)
    rows = np.flatnonzero(is_negative)
    yield rows, log.add(Message.NEGATIVE_QUOTA, len(rows))
    before_e8 = np.roll(quota_e8, 1)
    before_e8[:: len(ledger.days)] = NULL
    move_pct = (in_reais(quota_e8) / in_reais(before_e8) - 1) * 100
    rows = np.flatnonzero(over(move_pct, limit) & (before_e8 > 0) & ~is_negative)
    about = {
        "pct": move_pct[rows].round(2),
        "before_e8": before_e8[rows],
        "quota_e8": quota_e8[rows],
    }
    yield rows, log.add(Message.QUOTA_JUMPED, len(rows), limit=f"{limit:g}", **about)


def _unsettled_margins(ledger: Ledger, margins: Due, log: Findings) -> _Found:
    settles_on = ledger.book.calendars["B3"].first_open(ledger.days + 1)
    is_late = np.append(settles_on[:-1] > ledger.days[1:], False)
    if is_late.any():
        at = np.flatnonzero(
            is_late[margins.row % len(is_late)] & (margins.cents != 0) & (margins.cents != NULL)
        )
        at = at[np.argsort(margins.row[at])]
        funds = Groups(margins.row[at])
        rows = margins.row[at[funds.first]]
        about = {"day": ledger.day(rows), "settles_day": margins.settles_on[at[funds.first]]}
        yield (
            rows + 1,
            log.add(
                Message.UNSETTLED_MARGIN,
                len(rows),
                total_cents=funds.sum(margins.cents[at]),
                **about,
            ),
        )


def _filings(values: FundValues, log: Findings) -> _Found:
    """Find the funds with lots at their filed values, and the filings that lack lines."""
    ledger, snapshots, sums = values.ledger, values.ledger.snapshots, values.sums
    if snapshots.filed_cents is None:
        return
    rows = np.flatnonzero((sums.filed_lots.ravel() > 0) & (values.cents != NULL))
    about = {"filed_cents": sums.filed_cents.ravel()[rows], "lots": sums.filed_lots.ravel()[rows]}
    yield (
        rows,
        log.add(
            Message.AT_FILED_VALUES,
            len(rows),
            day=snapshots.day[ledger.snapshot.ravel()[rows]],
            **about,
        ),
    )

    filed, starts = ledger.tables.filed_navs, snapshots.offsets[:-1]
    index = SortedIndex(snapshots.fund_numbers(filed["fund"]), to_days(filed["date"]))
    filed_nav = gather(
        to_amounts(filed["filed_nav"]), index.at(snapshots.fund, snapshots.day), NULL
    )
    lines_cents = np.add.reduceat(snapshots.filed_cents, starts)
    is_whole = np.logical_and.reduceat(snapshots.filed_cents != NULL, starts)
    is_short = (
        is_whole
        & (filed_nav != NULL)
        & over((lines_cents - filed_nav) / 100, ledger.book.policy.controls.filed_nav_tolerance)
    )
    rows = np.flatnonzero(np.append(is_short, False)[ledger.snapshot])
    snapshot = ledger.snapshot.ravel()[rows]
    yield (
        rows,
        log.add(
            Message.INCOMPLETE_FILING,
            len(rows),
            lines_cents=lines_cents[snapshot],
            nav_cents=filed_nav[snapshot],
        ),
    )
