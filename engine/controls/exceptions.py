"""The rows of `exceptions`: which findings are reported, and which of them are errors."""

import numpy as np
import polars as pl

from lastro.arrays import NEVER, NULL, Ints, Mask, ranges
from lastro.arrays.columns import Column, Columns, days, findings, flags, texts
from lastro.arrays.conversions import to_days
from lastro.arrays.labels import Labels
from lastro.controls.prices import Flags
from lastro.findings import has_code
from lastro.market.cells import Cells
from lastro.market.data import MarketData
from lastro.market.prices import Prices
from lastro.messages import Message
from lastro.products.federal.catalogue import NAME_PATTERN
from lastro.products.groups import products_of
from lastro.products.papers.catalogue import PAPER_GROUPS
from lastro.products.papers.events import is_cancelled
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import Decision, PriceRule

_OF_AN_ISSUER = [*products_of(tuple(PAPER_GROUPS)), "COE"]


class Exceptions(Columns):
    """An exception is about an instrument, a fund, or both."""

    day, finding, is_error = days(), findings(), flags()
    id, fund = Column(np.int32, -1), Column(np.int32, -1)
    other_name, other_fund = texts(), texts()
    """Names that have no number: a curve, an unknown name, a fund with no positions."""


def of_prices(
    cells: Cells,
    prices: Prices,
    others: Flags | None,
    is_shown: Mask,
    is_held: Mask,
    is_filed: Mask,
) -> Exceptions:
    """Report the findings on some prices. One is an error if the price is missing and is held.

    B3's files bring thousands of stale shares, and a swap reports for its legs. Those are reported
    only if they are held, or differ from their published price.
    """
    rows = np.flatnonzero(is_shown & (prices.finding != 0))
    some = cells[rows]
    finding = prices.finding[rows]
    is_priced = prices.price_e8[rows] != NULL
    is_held = is_held[rows]
    is_of_the_market = (
        ~some.terms.is_fixed_income & is_priced
    ) | cells.book.is_part_of_a_contract()[some.id]
    is_reported = is_held | ~is_of_the_market | has_code(finding, Code.PRICE_MISMATCH)

    def reworded(where: Mask, message: Message, **arguments: Ints) -> Ints:
        return (
            np.where(where, some.findings(where, message, **arguments), finding)
            if where.any()
            else finding
        )

    if (matured := has_code(finding, Code.MATURED) & some.terms.is_fixed_income).any():
        finding = reworded(matured & is_held, Message.HELD_PAST_MATURITY, day=some.terms.maturity)
        finding = reworded(
            matured & ~is_held, Message.QUOTED_PAST_MATURITY, day=some.terms.maturity
        )
    if (as_filed := is_filed[rows] & ~is_held).any():
        is_unknown = has_code(finding, Code.UNKNOWN_INSTRUMENT)
        finding = reworded(as_filed & ~is_unknown, Message.AT_ITS_FILED_VALUE, cause=finding)
        finding = reworded(as_filed & is_unknown, Message.AT_ITS_FILED_VALUE_FOR_NO_TERMS)
    is_error = is_held & (prices.unit_value_e8[rows] == NULL)
    found = Exceptions(len(rows), id=some.id, day=some.day, finding=finding, is_error=is_error)[
        is_reported
    ]
    if others is None or not len(others.row):
        return found
    stands = np.zeros(len(cells), bool)
    stands[rows] = is_reported & is_priced & (prices.rule[rows] != PriceRule.FUND.number)
    row, finding = (column[stands[others.row]] for column in others)
    return Exceptions.concat(
        [found, Exceptions(len(row), id=cells.id[row], day=cells.day[row], finding=finding)]
    )


def stray_events(data: MarketData) -> Exceptions:
    """Warn of each name that has events but no terms, as they may be another instrument's."""
    book, days, name = data.book, data.days, pl.col("instrument")
    names = book.loaded.events.filter(~is_cancelled).select(name.unique().sort())
    names = names.filter(
        ~name.is_in(book.loaded.instruments["instrument"].implode()),
        ~name.str.contains(NAME_PATTERN),
    )
    codes = np.repeat(book.texts.codes(Labels.of(names["instrument"])), len(days))
    finding = data.findings.add(Message.EVENTS_WITHOUT_TERMS, len(codes))
    return Exceptions(
        len(codes), other_name=codes, day=np.tile(days, names.height), finding=finding
    )


def stray_decisions(data: MarketData) -> Exceptions:
    """Warn of each decision in force that names neither an instrument nor an issuer of the book."""
    book, days, subject = data.book, data.days, ["instrument", "issuer"]
    if book.loaded.decisions.is_empty():
        return Exceptions(0)
    stands = pl.col("decision") != Decision.REVOKE
    rows = (
        book.loaded.decisions.sort("date", stands)
        .with_columns(next=pl.col("date").shift(-1).over(subject))
        .filter(stands)
    )
    terms, issuer = book.terms, Labels.of(rows["issuer"])
    debtors = set(terms.issuer[terms.product.is_in(_OF_AN_ISSUER)].compacted().names[1:])
    known_since = np.append(book.known_since(), NEVER)[book.ids_of(rows["instrument"])]
    ends = np.minimum.reduce(
        [
            known_since * ~issuer.is_in(debtors),
            to_days(rows["next"], NEVER),
            to_days(rows["until"], NEVER) + 1,
        ]
    )
    decided_on = to_days(rows["date"])
    first = np.searchsorted(days, decided_on)
    row, slot = ranges(first, (np.searchsorted(days, ends) - first).clip(0))
    name = book.texts.codes(Labels.of(rows["instrument"]).otherwise(issuer)[row])
    finding = data.findings.add(Message.DECISION_NAMES_NOTHING, len(row), day=decided_on[row])
    return Exceptions(len(row), other_name=name, day=days[slot], finding=finding)
