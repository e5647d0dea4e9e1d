"""Where an option with no premium gets its volatility. Each source gives it where it has one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lastro.arrays import NO_DAY, Floats, Ints, gather, is_among, is_known, only
from lastro.arrays.conversions import to_days, to_floats
from lastro.arrays.groups import Groups, SortedIndex, order_by
from lastro.arrays.labels import Labels
from lastro.dates.calendar import SPAN
from lastro.kernels.runtime import frozen
from lastro.kernels.surfaces import Smiles, volatilities
from lastro.market.curves.loaded import maturities
from lastro.market.data import MarketData
from lastro.market.lookups import Market
from lastro.market.prices import Marks
from lastro.market.quotes import Quotes, all_quotes, ranked
from lastro.marking.quoted_options import implied, premiums, quoted_options
from lastro.memo import remembered
from lastro.messages import Message
from lastro.pricers.options.contract import Contracts, OptionInputs
from lastro.products.catalogue import Family
from lastro.schemas.vocabulary import DAYS_A_YEAR


def find_volatilities(market: Market, contract: Contracts, inputs: OptionInputs) -> Marks:
    """Try the policy's sources in turn, and fail the cells for which none has a volatility."""
    marks, order = Marks(len(market)), market.policy.options.volatility
    for name in order:
        if len(rows := np.flatnonzero(np.isnan(marks.volatility_pct) & market.is_priceable)):
            found = _SOURCES[name](market[rows], contract[rows], inputs.at(rows))
            found.volatility_source = market.book.texts.code(name) * is_known(found.volatility_pct)
            marks.put(rows, found)
    underlying, found_pct = market.terms.of(contract.underlying), marks.volatility_pct
    is_typed = is_among(
        marks.volatility_source, [market.book.texts.code(name) for name in ("surface", "broker")]
    )
    is_a_fraction = is_typed & (found_pct > 0) & (found_pct < 1) & (underlying.product != "IDI")
    market.warn(is_a_fraction, Message.VOLATILITY_IS_A_FRACTION, pct=found_pct.round(4))
    market.fail(
        np.isnan(found_pct), Message.NO_VOLATILITY, sources=", ".join(order), name=underlying.name
    )
    return marks


def _from_smile(market: Market, contract: Contracts, inputs: OptionInputs) -> Marks:
    """Interpolate linearly between two or more strikes of its own expiry; flat beyond them."""
    index, strikes, volatility_pct = _smiles(market.data, market=market)
    chain = _chain(market.day, contract.underlying, contract.maturity)
    low, high = index.neighbours(chain, inputs.terms.strike)
    (near, far), (below, above) = (
        [gather(each, end, np.nan) for end in (low, high)] for each in (strikes, volatility_pct)
    )
    weight = np.nan_to_num((inputs.terms.strike - near) / (far - near)).clip(0, 1)
    if market.trace and low[0] >= 0:
        quoted = quoted_options(market.data, market=market)
        peers = quoted.id[_chain(quoted.day, quoted.underlying, quoted.maturity) == chain]
        market.reads(
            "smile", "quotes", market.day, instrument=market.terms.of(peers).name.to_list()
        )
    return Marks(len(market), volatility_pct=below + (above - below) * weight)


@remembered
def _smiles(data: MarketData, *, market: Market) -> tuple[SortedIndex, Floats, Floats]:
    """List the volatilities that the quoted options imply, by strike.

    At a strike with both a call and a put, the one that is out of the money speaks for it.
    """
    peers = quoted_options(data, market=market)
    peers = peers[peers.volatility_pct > 0]
    chain = _chain(peers.day, peers.underlying, peers.maturity)
    order = order_by(chain, peers.strike)
    peers, chain = peers[order], chain[order]
    strikes = Groups(chain, peers.strike)
    is_out = (peers.moneyness < 0) == peers.is_call
    speaks = is_out | strikes.all(~is_out)[strikes.of_row]
    peers, chain = peers[speaks], chain[speaks]
    strikes = Groups(chain, peers.strike)
    chains = Groups(chain[strikes.first])
    has_two = (chains.count > 1)[chains.of_row]
    rows = strikes.first[has_two]
    return (
        SortedIndex(chain[rows], peers.strike[rows]),
        peers.strike[rows],
        strikes.mean(peers.volatility_pct)[has_two],
    )


def _chain(day: Ints, underlying: Ints, maturity: Ints) -> Ints:
    return np.add((underlying * SPAN + maturity.clip(0, SPAN - 1)) * SPAN, day)


class _Surfaces(NamedTuple):
    """The best-ranked source's smiles, indexed by surface and day, and then by their terms."""

    name: Labels
    by_term: SortedIndex
    smiles: Smiles
    conflict: Ints


def _from_surface(market: Market, contract: Contracts, inputs: OptionInputs) -> Marks:
    """Read the surface of the underlying, or else of its currency, contract or own underlying."""
    table = _surfaces(market.data)
    underlying = market.terms.of(contract.underlying)
    years = inputs.terms.years
    is_future = underlying.is_of(Family.FUTURE)
    surface = np.zeros(len(market), np.int64)
    names = (
        underlying.name.compacted(),
        underlying.currency.only(underlying.is_of(Family.CURRENCY)),
        underlying.contract.only(is_future),
        underlying.of(underlying.underlying).name.only(is_future).compacted(),
    )
    for name in reversed(names):
        code = name.codes_among(table.name)
        surface = np.where(
            table.by_term.at_or_after(code * SPAN + market.day, years * 0 - 1) >= 0, code, surface
        )
    rows, found = np.flatnonzero(surface), np.full(len(market), np.nan)
    if len(rows):
        some, name = market[rows], Labels(surface[rows], table.name.names)
        near, far = table.by_term.neighbours(surface[rows] * SPAN + some.day, years[rows])
        found[rows] = (
            volatilities(table.smiles, near, far, years[rows], inputs.moneyness[rows]) * 100
        )
        some.reads("surface", "volatilities", some.day, underlying=name)
        some.adopt(table.conflict[near])
        some.fail(np.isnan(found[rows]), Message.SURFACE_DIPS, name=name)
    return Marks(len(market), volatility_pct=found)


@remembered
def _surfaces(data: MarketData) -> _Surfaces:
    rows, calendar = data.tables.volatilities, data.book.calendar
    name = Labels.of(rows["underlying"])
    source = Labels.of(rows["source"])
    day = to_days(rows["date"])
    years = (
        calendar.business_days(day, maturities(rows, calendar).clip(0, SPAN - 1), day) / DAYS_A_YEAR
    )
    delta = to_floats(rows["delta_pct"]) / 100
    volatility = to_floats(rows["volatility_pct"]) / 100
    surface = name.codes.astype(np.int64) * SPAN + day
    rank = source.look_up({each: ranked(each, data.book.policy)[1] for each in source.names[1:]}, 0)

    kept = order_by(surface, source.codes)
    each = Groups(surface[kept])
    kept = kept[rank[kept] == each.min(rank[kept])[each.of_row]]
    firsts = kept[Groups(surface[kept], source.codes[kept]).first]
    each = Groups(surface[firsts])
    conflict, several = np.zeros(len(each), np.int64), np.flatnonzero(each.count > 1)
    if len(several):
        sources = each.joined(source[firsts], ", ")[several]
        conflict[several] = data.findings.add(
            Message.SOURCES_CONFLICT, len(several), sources=sources
        )

    kept = kept[order_by(surface[kept], years[kept], delta[kept], volatility[kept])]
    kept = kept[Groups(surface[kept], years[kept], delta[kept]).last]
    first = Groups(surface[kept], years[kept]).first
    smiles = Smiles(
        frozen(years[kept[first]], np.float64),
        frozen(np.append(first, len(kept)), np.int64),
        frozen(delta[kept], np.float64),
        frozen(volatility[kept], np.float64),
    )
    of_smile = surface[kept[first]]
    return _Surfaces(
        name, SortedIndex(of_smile, smiles.years), smiles, conflict[Groups(of_smile).of_row]
    )


def _from_brokers(market: Market, contract: Contracts, inputs: OptionInputs) -> Marks:
    """Take the mean of the day's quotes of the option's own volatility."""
    return Marks(
        len(market), volatility_pct=_quoted(market.data).on(market.id, market.day).volatility_pct
    )


@remembered
def _quoted(data: MarketData) -> Quotes:
    quotes = all_quotes(data)[all_quotes(data).has("volatility_pct")]
    each = Groups(quotes.id, quotes.day)
    return quotes[each.first].copy(volatility_pct=each.sum(quotes.volatility_pct) / each.count)


def _last_implied(market: Market, contract: Contracts, inputs: OptionInputs) -> Marks:
    """Take the volatility of its last premium, in the market of that day."""
    table = premiums(market.data)
    row = table.index.at_or_before(market.id, market.day)
    day = gather(table.day, row, NO_DAY)
    rows = np.flatnonzero(market.day - day <= market.policy.options.max_volatility_age_days)
    found = np.full(len(market), np.nan)
    if len(rows):
        each, same_as = np.unique(row[rows], return_inverse=True)
        then = implied(market, table.id[each], table.day[each])[same_as]
        found[rows] = only(then.maturity == contract.maturity[rows], then.volatility_pct)
    market.reads("last quote", "quotes", day, where=is_known(found), instrument=market.terms.name)
    market.warn(is_known(found), Message.VOLATILITY_REPEATED, day=day)
    return Marks(
        len(market), volatility_pct=found, quote_day=np.where(is_known(found), day, NO_DAY)
    )


_SOURCES: dict[str, Callable[[Market, Contracts, OptionInputs], Marks]] = {
    "smile": _from_smile,
    "surface": _from_surface,
    "broker": _from_brokers,
    "last": _last_implied,
}
