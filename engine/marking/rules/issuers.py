"""Rules that go by a paper's issuer or rating: sheets, peers, bands and credit curves."""

from typing import NamedTuple

import numpy as np
import polars as pl

from lastro.arrays import NO_DAY, Days, Floats, Ints, coalesce, gather, is_known, ranges
from lastro.arrays.conversions import to_days, to_floats, to_words
from lastro.arrays.groups import Groups, SortedIndex, order_by
from lastro.arrays.labels import Labels
from lastro.dates.calendar import SPAN
from lastro.instruments.terms import Terms
from lastro.market.data import MarketData
from lastro.market.lookups import Market
from lastro.market.prices import Marks
from lastro.marking.rules.conversions import kind_by_size, outliers
from lastro.marking.rules.quoted import require_terms
from lastro.memo import remembered
from lastro.messages import Message
from lastro.policy import Policy
from lastro.pricers.interface import Needs
from lastro.schemas.vocabulary import PriceRule, RateKind

_KINDS = len(RateKind) + 1
_BY_NAME = [kind.number for kind in sorted(RateKind)]
"""The order in which kinds of rate are taken where a paper's own is not offered."""


def sheet_needs(_: Terms, policy: Policy) -> Needs:
    """Ask for the sheets that are recent enough to serve."""
    return Needs(tables={"sheets": policy.credit.sheet_max_age_days})


def peers_needs(_: Terms, policy: Policy) -> Needs:
    """Ask for the sheets of the rule's window."""
    return Needs(tables={"sheets": policy.credit.peer_window_days})


def band_needs(_: Terms, policy: Policy) -> Needs:
    """Ask for the bands that are recent enough to serve."""
    return Needs(tables={"bands": policy.credit.band_max_age_days})


class _Sheets:
    """Issuers' rate sheets. A ladder is one sheet's rates of one index and kind, by tenor."""

    def __init__(self, rows: pl.DataFrame) -> None:
        issuer = Labels.of(rows["issuer"])
        day = to_days(rows["date"])
        self.index = Labels.of(rows["index"])
        self.rate_pct = to_floats(rows["rate_pct"])
        self.tenor = rows["calendar_days"].to_numpy()
        _, first, self.sheet_of_row = np.unique(
            issuer.codes.astype(np.int64) * SPAN + day, return_index=True, return_inverse=True
        )
        self.issuer, self.day = issuer[first], day[first]
        """By sheet."""
        self.latest = SortedIndex(self.issuer.codes, self.day)
        kind = kind_by_size(to_words(rows["rate_kind"], RateKind), self.index, self.rate_pct)
        ladder = self.ladders(self.sheet_of_row, self.index.codes) + kind
        order = order_by(ladder, self.tenor, self.rate_pct)
        self.rate_pct = self.rate_pct[order]
        self.tenor = self.tenor[order]
        self.ladder = ladder[order]
        self.rungs = SortedIndex(self.ladder, self.tenor)
        # The last sheet is an empty one, which stands for sheet -1.
        self.size = np.bincount(ladder, minlength=(len(first) + 1) * len(self.index.names) * _KINDS)

    def ladders(self, sheet: Ints, index: Ints) -> Ints:
        """Give the number to which a kind of rate is added for each sheet's ladder of an index."""
        return np.multiply(sheet * len(self.index.names) + index, _KINDS)

    def at_nearest_tenor(self, ladder: Ints, days: Ints) -> Floats:
        """Give each ladder's rate at the tenor nearest to a term. Of two as near, the longer."""
        shorter, longer = self.rungs.neighbours(ladder, days)
        is_longer = np.abs(self.tenor[longer] - days) <= np.abs(days - self.tenor[shorter])
        return self.rate_pct[np.where(is_longer, longer, shorter)]


def sheet(market: Market) -> Marks:
    """Take the rate of its issuer's latest sheet, at the nearest tenor."""
    paper, limit = market.terms, market.policy.credit.sheet_max_age_days
    require_terms(market, PriceRule.SHEET, issuer=paper.issuer.is_known)
    sheets = _sheets(market.data, False)
    number = sheets.latest.at_or_before(paper.issuer.codes_among(sheets.issuer), market.day)
    day = gather(sheets.day, number, NO_DAY)
    is_recent, about = market.day - day <= limit, {"issuer": paper.issuer, "index": paper.index}
    market.passes_over(PriceRule.SHEET, ~is_recent, Message.NO_RECENT_SHEET, days=limit, **about)
    ladders = sheets.ladders(np.where(is_recent, number, -1), paper.index.codes_among(sheets.index))
    kind = _kind_listed(sheets.size, ladders, paper.own_kind)
    market.passes_over(PriceRule.SHEET, kind == 0, Message.SHEET_LACKS_INDEX, day=day, **about)
    market.reads("sheet", "sheets", day, where=kind, **about)

    rows, rate_pct = np.flatnonzero(kind), np.full(len(market), np.nan)
    rate_pct[rows] = sheets.at_nearest_tenor((ladders + kind)[rows], _days_left(market[rows]))
    source = market.book.texts.codes(paper.issuer)
    return Marks(
        len(market),
        is_found=kind > 0,
        rate_pct=rate_pct,
        rate_kind=kind,
        source=source,
        quote_day=day,
    )


class _PeerRates(NamedTuple):
    """What the sheets of a rating give on a day, in steps of the calendar days left to maturity."""

    rating: Labels
    size: Ints
    """By the number that `_peer_group` gives, plus the kind of rate: how many issuers offer it."""
    steps: SortedIndex
    marks: Marks


def peers(market: Market) -> Marks:
    """Take the latest sheet of each issuer of its rating: their mean, or of a few their median."""
    paper, data = market.terms, market.data
    require_terms(market, PriceRule.PEERS, rating=paper.rating.is_known)
    sheets, table = _sheets(data, True), _peer_rates(data)
    rating = paper.rating.codes_among(table.rating)
    index = paper.index.codes_among(sheets.index)
    group = _peer_group(sheets, data, rating, market.day, index)
    kind = _kind_listed(table.size, group, paper.own_kind)
    about = {
        "rating": paper.rating,
        "index": paper.index,
        "days": market.policy.credit.peer_window_days,
    }
    market.passes_over(PriceRule.PEERS, kind == 0, Message.NO_PEER_SHEETS, **about)
    rows = np.flatnonzero(kind)
    found = table.marks[table.steps.at_or_before((group + kind)[rows], _days_left(market[rows]))]
    if market.trace and len(rows):
        issuers = market.book.texts.labels(found.source).name_at(0).split("+")
        market.reads(
            "peer's sheet", "sheets", found.quote_day, market.day, issuer=issuers, index=paper.index
        )
    return Marks.placed(len(market), [(rows, found.copy(is_found=True, rate_kind=kind[rows]))])


def band(market: Market) -> Marks:
    """Take its own rate if inside the band of its rating and term, or else the nearest edge."""
    paper, bands, limit = market.terms, _bands(market.data), market.policy.credit.band_max_age_days
    require_terms(market, PriceRule.BAND, rating=paper.rating.is_known)
    market.passes_over(
        PriceRule.BAND, np.isnan(paper.contract_pct), Message.CONTRACT_IS_TWO_NUMBERS
    )
    rating = paper.rating.codes_among(bands.rating)
    day = gather(bands.day, bands.latest.at_or_before(rating, market.day), NO_DAY)
    rows = np.flatnonzero((market.day - day <= limit) & is_known(paper.contract_pct))
    some = paper[rows]
    key = _band_key(
        bands.indices, rating[rows], day[rows], some.index.codes_among(bands.indices), some.own_kind
    )
    row = bands.by_term.at_or_after(key, some.maturity - market.day[rows])
    rows, row = rows[row >= 0], row[row >= 0]
    about = {"rating": paper.rating, "index": paper.index}
    market.passes_over(
        PriceRule.BAND, market.day - day > limit, Message.NO_BAND, days=limit, **about
    )
    market.passes_over(
        PriceRule.BAND, not len(rows), Message.LATEST_BANDS_LACK_IT, day=day, **about
    )
    market.reads("band", "bands", day, where=len(rows), **about)
    own_pct = coalesce(paper.purchase_rate_pct, paper.contract_pct)[rows]
    found = Marks(
        len(rows),
        is_found=True,
        rate_pct=own_pct.clip(bands.low_pct[row], bands.high_pct[row]),
        rate_kind=paper.own_kind[rows],
        source=market.book.texts.codes(paper.rating[rows].map("BAND-{}".format)),
        quote_day=day[rows],
    )
    return Marks.placed(len(market), [(rows, found)])


def credit_curve(market: Market) -> Marks:
    """Discount it on its own curve and that of its rating, on the days that have one."""
    name, exists = market.terms.credit_curve, np.zeros(len(market), bool)
    require_terms(market, PriceRule.CREDIT_CURVE, rating=name.is_known)
    for each, rows in name.groups():
        curves = market.data.curves_for(market.day[rows])
        curve, slot = curves.get(each), curves.slots_of(market.day[rows], None)
        exists[rows] = curve.exists[slot]
        market.passes_over(
            PriceRule.CREDIT_CURVE,
            ~exists,
            Message.NO_CREDIT_CURVE,
            curve=each,
            cause=curve.gap[slot[:1]],
        )
    return Marks(
        len(market),
        is_found=exists,
        by_rating=True,
        source=market.book.texts.codes(name),
        quote_day=market.day,
    )


def _days_left(market: Market) -> Ints:
    days = market.terms.maturity - market.day
    market.note("Calendar days to maturity, which choose its tenor", days)
    return days


def _kind_listed(size: Ints, first: Ints, own_kind: Ints) -> Ints:
    """Choose the paper's own kind of rate if that is offered, or else another; 0 if none is."""
    kind = own_kind * (size[first + own_kind] > 0)
    lacking = np.flatnonzero(kind == 0)
    for other in reversed(_BY_NAME):
        kind[lacking[size[first[lacking] + other] > 0]] = other
    return kind


@remembered
def _sheets(data: MarketData, only_rated: bool) -> _Sheets:
    rows = data.tables.sheets
    if only_rated:
        return (
            _Sheets(rows.drop_nulls("rating"))
            if rows["rating"].has_nulls()
            else _sheets(data, False)
        )
    return _Sheets(rows)


def _peer_group(sheets: _Sheets, data: MarketData, rating: Ints, day: Days, index: Ints) -> Ints:
    return sheets.ladders(rating * len(data.days) + np.searchsorted(data.days, day), index)


@remembered
def _peer_rates(data: MarketData) -> _PeerRates:
    """Work out the peers' rate of each rating, day, index and kind of rate, at every term.

    The peers' rate changes only where some issuer's nearest tenor does, so it is a few steps.
    """
    sheets, rules, texts = _sheets(data, True), data.book.policy.credit, data.book.texts
    ratings = Labels.of(data.tables.sheets["rating"].drop_nulls())
    per_sheet = len(sheets.index.names) * _KINDS
    rated = np.zeros((len(sheets.day) + 1, len(ratings.names)), bool)
    rated[sheets.sheet_of_row, ratings.codes] = True

    issuer, day = (
        each.ravel() for each in np.meshgrid(np.arange(1, len(sheets.issuer.names)), data.days)
    )
    number = sheets.latest.at_or_before(issuer, day)
    number = np.where(
        day - gather(sheets.day, number, NO_DAY) <= rules.peer_window_days, number, -1
    )
    member, rating = np.nonzero(rated[number])
    each, of_sheet = np.nonzero(sheets.size.reshape(-1, per_sheet)[number[member]])
    number, day = number[member[each]], day[member[each]]
    group = _peer_group(sheets, data, rating[each], day, np.zeros_like(day)) + of_sheet
    order = np.argsort(group, kind="stable")
    group, number, ladder = group[order], number[order], (number * per_sheet + of_sheet)[order]
    issuers = Groups(group)

    owner, rung = ranges(np.searchsorted(sheets.ladder, ladder), sheets.size[ladder])
    tenor, before = sheets.tenor[rung], sheets.tenor[rung - 1]
    starts = np.where(
        np.diff(owner, prepend=-1) > 0, 0, (before + tenor + 1) // 2 + (before == tenor)
    )
    keys = np.sort(issuers.of_row[owner] * SPAN + starts)
    of_group, starts = np.divmod(keys[Groups(keys).first], SPAN)
    step, member = ranges(issuers.first[of_group], issuers.count[of_group])
    steps, rate_pct = Groups(step), sheets.at_nearest_tenor(ladder[member], starts[step])
    agreed = np.where(
        steps.count >= rules.peer_mean_from,
        steps.sum(rate_pct) / steps.count,
        steps.median(rate_pct),
    )
    group_of_step = group[issuers.first[of_group]]
    marks = Marks(
        len(steps),
        rate_pct=agreed.round(6),
        outlier_pct=outliers(steps, rate_pct, group_of_step % _KINDS, data.book.policy),
        source=texts.codes(issuers.joined(sheets.issuer[number], "+"))[of_group],
        quote_day=issuers.min(sheets.day[number])[of_group],
    )
    size = np.bincount(group, minlength=len(ratings.names) * len(data.days) * per_sheet)
    return _PeerRates(ratings, size, SortedIndex(group_of_step, starts), marks)


class _Bands(NamedTuple):
    rating: Labels
    indices: Labels
    day: Days
    low_pct: Floats
    high_pct: Floats
    latest: SortedIndex
    by_term: SortedIndex


def _band_key(indices: Labels, rating: Ints, day: Days, index: Ints, kind: Ints) -> Ints:
    return np.add(
        ((rating.astype(np.int64) * SPAN + day) * len(indices.names) + index) * _KINDS, kind
    )


@remembered
def _bands(data: MarketData) -> _Bands:
    rows = data.tables.bands
    rating = Labels.of(rows["rating"])
    index = Labels.of(rows["index"])
    day = to_days(rows["date"])
    low_pct, high_pct = to_floats(rows["low_pct"]), to_floats(rows["high_pct"])
    kind = kind_by_size(to_words(rows["rate_kind"], RateKind), index, high_pct)
    by_term = SortedIndex(
        _band_key(index, rating.codes, day, index.codes, kind), rows["max_days"].to_numpy()
    )
    return _Bands(rating, index, day, low_pct, high_pct, SortedIndex(rating.codes, day), by_term)
