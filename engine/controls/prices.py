"""Runs every control on a grid, and applies what they find to its prices."""

from typing import NamedTuple

import numpy as np

from lastro.arrays import NULL, Ints, Mask, marked, ranges
from lastro.arrays.conversions import as_labels
from lastro.arrays.groups import Groups, order_by
from lastro.arrays.labels import Labels
from lastro.controls import levels, rates, sources
from lastro.controls.curves import CurveFindings, on_wrong_curve
from lastro.controls.facts import Facts
from lastro.controls.quotes import doubtful_quotes
from lastro.dates.calendar import SPAN
from lastro.findings import code_of, has_code, recoded
from lastro.kernels.threads import on_threads
from lastro.market.data import MarketData
from lastro.market.prices import is_by
from lastro.marking.grid import Grid, Part
from lastro.messages import Message
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import MARKET_RULES, PriceRule

CONTROLS = (
    levels.published_price,
    levels.far_from_par,
    levels.zero_price,
    levels.daily_move,
    rates.implausible_rate,
    sources.repeated_rate,
    sources.fallback_source,
    sources.stale_quote,
    sources.committee_decision,
)
_WITHHELD = ("price_e8", "price_before_provision_e8", "unit_value_e8", "notional_e8", "method")


class Flags(NamedTuple):
    """Findings on some rows of one part of the grid. A row may have several."""

    row: Ints
    finding: Ints


def check_prices(data: MarketData, grid: Grid, wrong_curves: list[CurveFindings]) -> list[Flags]:
    """Give each price that has no finding its first flag, and withhold those that are blocked.

    A price that is worked out from another inherits its flags. The result has each part's others.
    """
    blocking = data.book.policy.controls.blocking

    def check(part: Part) -> list[tuple[Ints, Ints]]:
        facts = Facts(data, grid, part)
        for control in CONTROLS:
            control(facts)
        on_wrong_curve(facts, wrong_curves)
        if blocking:
            rows = np.flatnonzero(facts.is_priced & has_code(facts.prices.finding, *blocking))
            facts.flags.append((rows, facts.prices.finding[rows]))
        return facts.flags

    found = on_threads(check, grid.parts)
    for ids, day, source, finding in doubtful_quotes(data):
        for number, own, rows in grid.locate(ids, day):
            prices = grid.parts[number].prices
            counts = is_by(prices.rule[rows], *MARKET_RULES) & (prices.price_e8[rows] != NULL)
            counts &= (source[own] == 0) | (source[own] == prices.source[rows])
            found[number].append((rows[counts], finding[own[counts]]))
    _inherit(data, grid, found)
    return [_apply(data, grid, number, _together(flags)) for number, flags in enumerate(found)]


def _together(flags: list[tuple[Ints, Ints]]) -> Flags:
    none = np.zeros(0, np.int64)
    return Flags._make(map(np.concatenate, zip((none, none), *flags, strict=True)))


def _blocks(data: MarketData, finding: Ints) -> Mask:
    return has_code(finding, Code.MISSING_UNDERLYING, *data.book.policy.controls.blocking)


def _priority(data: MarketData, finding: Ints) -> Ints:
    """Rank flags: one that blocks comes first, and then the order is that of the codes."""
    return np.add(code_of(finding), ~_blocks(data, finding) * 128).astype(np.uint8)


def _apply(data: MarketData, grid: Grid, number: int, flags: Flags) -> Flags:
    prices, (row, finding) = grid.parts[number].prices, flags
    if not len(row):
        return flags
    last_first = np.argsort(_priority(data, finding), kind="stable")[::-1]
    first = np.zeros(len(prices), np.int64)
    first[row[last_first]] = finding[last_first]
    prices.set(prices.finding == 0, finding=first)
    if (blocks := _blocks(data, finding)).any():
        rows = np.flatnonzero(
            marked(row[blocks], len(prices)) & ~has_code(first, Code.MISSING_UNDERLYING)
        )
        said = data.findings.sentences(first[rows]).map(
            lambda text: text.replace("was applied", "was found")
        )
        code = as_labels(code_of(first[rows]), Code)
        first[rows] = data.findings.add(Message.WITHHELD, len(rows), code=code, why=said) | code_of(
            first[rows]
        )
        prices.set(marked(row[blocks], len(prices)), finding=first)
        prices.clear(marked(row[blocks], len(prices)), _WITHHELD)
    is_other = ~blocks & (finding != prices.finding[row])
    return Flags(row[is_other], finding[is_other])


def _inherit(data: MarketData, grid: Grid, found: list[list[tuple[Ints, Ints]]]) -> None:
    """Flag each modelled price with the first flag of each instrument that it refers to."""
    book, days = data.book, len(grid.days)
    order = np.argsort(book.links.to, kind="stable")
    heirs, referred = book.links.instrument[order], book.links.to[order]
    is_referred, new = marked(referred, book.size), []
    for part, flags in zip(grid.parts, found, strict=True):
        if is_referred[part.ids].any():
            row, finding = _together(flags)
            new.append((part.ids[row // days] * SPAN + grid.days[row % days], finding))
    cell, finding = _together(new)
    inherited = np.zeros(0, np.int64)
    while len(rows := np.flatnonzero(is_referred[cell // SPAN])):
        rows = rows[order_by(cell[rows], _priority(data, finding[rows]))]
        rows = rows[Groups(cell[rows]).first]
        source, day = np.divmod(cell[rows], SPAN)
        first = np.searchsorted(referred, source)
        stop = np.searchsorted(referred, source, "right")
        each, link = ranges(first, stop - first)
        heir, day, cause = heirs[link], day[each], finding[rows][each]
        prices, blocks = grid.take(heir, day, "rule", "price_e8"), _blocks(data, cause)
        key = (heir * SPAN + day) * 2 + blocks
        rows = np.flatnonzero((prices.rule == PriceRule.MODEL.number) & (prices.price_e8 != NULL))
        name = Labels.of(book.terms.of(referred[link[rows]]).name.to_list())
        order = order_by(key[rows], name.codes)
        order = order[Groups(key[rows[order]]).first]
        order = order[~np.isin(key[rows[order]], inherited)]
        rows, inherited = rows[order], np.append(inherited, key[rows[order]])
        finding = data.findings.add(
            Message.DEPENDS_ON, len(rows), name=name[order], cause=cause[rows]
        )
        finding = np.where(
            blocks[rows],
            recoded(finding, Code.MISSING_UNDERLYING),
            recoded(finding, Code.INHERITED_WARNING),
        )
        cell = key[rows] // 2
        for number, own, at in grid.locate(heir[rows], day[rows]):
            found[number].append((at, finding[own]))
