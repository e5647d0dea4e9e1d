"""Every source's quotes, and the choice of one for each instrument and day."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING

import numpy as np

from lastro.arrays import Days, Ints, marked, ranges
from lastro.arrays.columns import Column, Columns, amounts, days, findings, floats, texts, words
from lastro.arrays.conversions import to_amounts, to_days, to_floats, to_words
from lastro.arrays.groups import Groups, SortedIndex, order_by
from lastro.arrays.labels import Labels
from lastro.market.brokers import consensus
from lastro.memo import remembered
from lastro.messages import Message
from lastro.policy import Policy
from lastro.products.catalogue import FIXED_INCOME
from lastro.products.groups import products_of
from lastro.schemas.vocabulary import PriceRule, RateKind

if TYPE_CHECKING:
    from lastro.market.data import MarketData


class Quotes(Columns):
    """Rows of the `quotes` table, in order of `id` and `day`, and then of their sources' names."""

    id, day, source = Column(np.int64, -1), days(), texts()
    rate_pct = floats()
    rate_kind = words()
    index_pct = floats()
    volatility_pct = floats()
    price_e8, previous_price_e8, reference_price_e8 = amounts(), amounts(), amounts()
    trades = floats()
    rule = words()
    """The rule that its source comes under: primary, secondary or brokers."""
    rank, rank_for_credit = Column(np.int32, 0), Column(np.int32, 0)
    """Its source's position in the policy's lists. Sources that it does not name share the last."""
    conflict = findings()
    """Of a chosen quote: set where the best sources disagree. The figures are then null."""
    conflicting_sources = texts()
    _index: SortedIndex | None = None

    def of(self, ids: Ints) -> "Quotes":
        """Take the rows of some instruments, which are given in order."""
        first = np.searchsorted(self.id, ids)
        stop = np.searchsorted(self.id, ids, "right")
        return self[ranges(first, stop - first)[1]]

    def in_order(self, sources: Labels) -> "Quotes":
        """Sort the rows. `sources` are theirs, with codes in alphabetical order."""
        return self[order_by(self.id, self.day, sources.codes)]

    @property
    def index(self) -> SortedIndex:
        """Finds rows by instrument and day."""
        if self._index is None:
            self._index = SortedIndex(self.id, self.day)
        return self._index

    def dispute(
        self, data: "MarketData", rows: Ints, sources: Labels, figures: Sequence[str]
    ) -> None:
        """Drop the figures of some rows, as their `sources` disagree."""
        conflict = data.findings.add(Message.SOURCES_CONFLICT, len(rows), sources=sources)
        disputed = Quotes(
            len(rows), conflict=conflict, conflicting_sources=data.book.texts.codes(sources)
        )
        self.put(rows, disputed, ["conflict", "conflicting_sources", "source", *figures])

    def on(self, ids: Ints, day: Days) -> "Quotes":
        """Take each instrument's last row of each day, or nulls."""
        return self.at(self.index.at(ids, day))


@remembered
def all_quotes(data: "MarketData") -> Quotes:
    """Give the quotes of the book's instruments, up to the last day.

    A rate that is quoted for a swap or a forward is also a quote of its legs, unless a leg has one
    of its own on that day.
    """
    book, table = data.book, data.tables.quotes
    sources = Labels.of(table["source"])
    quotes = Quotes(table.height, id=book.ids_of(table["instrument"]), day=to_days(table["date"]))
    for name in (column.name for column in table if column.null_count() < table.height):
        if name in ("rate_pct", "index_pct", "volatility_pct", "trades"):
            quotes.assign(**{name: to_floats(table[name])})
        elif name.endswith("price"):
            quotes.assign(**{f"{name}_e8": to_amounts(table[name])})
        elif name == "rate_kind":
            quotes.rate_kind = to_words(table[name], RateKind)
    quotes.source = sources.codes
    kept = (quotes.id >= 0) & (quotes.day <= data.days[-1:].sum())
    quotes = _handed_to_legs(quotes if kept.all() else quotes[kept], *book.legs(), book.size)
    quotes = quotes.in_order(Labels(quotes.source, sources.names))
    ranks = np.array([(0, 0, 0), *(ranked(name, book.policy) for name in sources.names[1:])])
    rule, rank, for_credit = (column.astype(np.int32).take(quotes.source) for column in ranks.T)
    named = book.texts.codes(Labels(quotes.source, sources.names))
    return quotes.copy(source=named, rule=rule, rank=rank, rank_for_credit=for_credit)


@remembered
def bond_quotes(data: "MarketData") -> Quotes:
    """Give the chosen quotes of bonds and papers, under the ids of `Book.quote_ids`."""
    book, quotes = data.book, all_quotes(data)
    quotes = quotes[: np.searchsorted(quotes.id, len(book.ids_in(*FIXED_INCOME)))]
    if (book.quote_ids()[:-1] != book.terms.id).any():
        sources = Labels.of(book.texts.labels(quotes.source).to_list())
        quotes = quotes.copy(id=book.quote_ids()[quotes.id]).in_order(sources)
    return chosen(data, quotes, ("rate_pct", "price_e8", "rate_kind", "index_pct"))


def chosen(
    data: "MarketData", quotes: Quotes, figures: Sequence[str], product: str | None = None
) -> Quotes:
    """Choose one row for each instrument and day: the `figures` of the best source that has any.

    Sources are ranked as the policy lists them for the instrument's product, or for `product`.
    """
    book, terms = data.book, data.book.terms
    if product is None:
        place = book.places()[terms.product.codes[quotes.id], quotes.rule]
    else:
        rules = book.policy.sources.resolved()[product]
        place = np.array([-1, *(rules.index(r) if r in rules else -1 for r in PriceRule)])[
            quotes.rule
        ]
    rank = quotes.rank
    if book.policy.quotes.first_for_credit and product is None:
        is_credit = terms.product.is_in(products_of(("bank", "corporate")))[quotes.id]
        rank = np.where(is_credit, quotes.rank_for_credit, rank)
    usable = (place >= 0) & np.logical_or.reduce([quotes.has(name) for name in figures])
    quotes = quotes.select("id", "day", "source", "rule", *figures)
    quotes = quotes.copy(rank=place.astype(np.int32) * 2**16 + rank)[usable]
    if len(brokers := np.flatnonzero(quotes.rule == PriceRule.BROKERS.number)):
        kept, agreed = consensus(data, quotes[brokers], figures)
        quotes.put(brokers[kept], agreed)
        quotes = quotes[~marked(brokers, len(quotes)) | marked(brokers[kept], len(quotes))]
    cells = Groups(quotes.id, quotes.day)
    if len(cells) == len(quotes):
        return quotes
    quotes = quotes[quotes.rank == cells.min(quotes.rank)[cells.of_row]]
    cells = Groups(quotes.id, quotes.day)
    agree = np.logical_and.reduce([cells.agree(getattr(quotes, name)) for name in figures])
    best = quotes[cells.first]
    if len(rows := np.flatnonzero(~agree)):
        sources = cells.joined(book.texts.labels(quotes.source), ", ")[rows]
        best.dispute(data, rows, sources, figures)
    return best


def ranked(source: str, policy: Policy) -> tuple[int, int, int]:
    """Give a source's rule and its two ranks. A name matches as it is spelt, or in any case."""
    named, upper = [*policy.quotes.sources, *policy.quotes.secondary], source.upper()
    in_upper_case = [name.upper() for name in named]
    if upper in in_upper_case:
        rank = named.index(source) if source in named else in_upper_case.index(upper)
        rule = PriceRule.PRIMARY if rank < len(policy.quotes.sources) else PriceRule.SECONDARY
    else:
        is_broker = any(fnmatchcase(upper, pattern.upper()) for pattern in policy.brokers.names)
        rule, rank = PriceRule.BROKERS if is_broker else PriceRule.SECONDARY, len(named)
    first = [name.upper() for name in policy.quotes.first_for_credit]
    return rule.number, rank, first.index(upper) - len(first) if upper in first else rank


def _handed_to_legs(quotes: Quotes, contract: Ints, leg: Ints, size: int) -> Quotes:
    rated = quotes[marked(contract, size)[quotes.id] & quotes.has("rate_pct")]
    if not len(rated):
        return quotes
    order = np.argsort(contract, kind="stable")
    first, stop = (np.searchsorted(contract[order], rated.id, side) for side in ("left", "right"))
    row, link = ranges(first, stop - first)
    handed = rated[row].copy(id=leg[order][link])
    handed.set(handed.rate_kind == 0, rate_kind=RateKind.SPREAD.number)
    handed.filled.pop("price_e8", None)
    return Quotes.concat([quotes, handed[quotes.index.at(handed.id, handed.day) < 0]])
