"""The pricing committee: which decisions are in force, and what they do to marks and prices.

A decided rate or price replaces the mark, before pricing. A decided price, a provision and a
default act on the price, after it.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from lastro.arrays import (
    NEVER,
    NO_DAY,
    NULL,
    Floats,
    Ints,
    Mask,
    coalesce,
    gather,
    is_known,
    marked,
    only,
)
from lastro.arrays.columns import Columns, amounts, days, flags, floats, texts, words
from lastro.arrays.conversions import to_amounts, to_days, to_floats, to_words
from lastro.arrays.groups import SortedIndex
from lastro.arrays.labels import Labels
from lastro.exact.amounts import E8, first_known, in_reais, times_ratio, whole
from lastro.exact.rounding import CONTEXT
from lastro.instruments.book import Book
from lastro.market.lookups import Market
from lastro.market.prices import Marks, Prices
from lastro.market.trace import exactly
from lastro.memo import remembered
from lastro.messages import Message
from lastro.products.catalogue import Family
from lastro.products.groups import GROUPS
from lastro.products.legs import WITH_LEGS
from lastro.schemas.vocabulary import Decision, Method, PriceRule, RateKind

_KINDS = {
    "mark": (Decision.PRICE, Decision.RATE),
    "premium": (Decision.PREMIUM,),
    "provision": (Decision.PROVISION,),
    "default": (Decision.DEFAULT,),
}
"""A decision replaces the earlier one of its kind."""
_ON_RATES = (Decision.RATE, Decision.PREMIUM, Decision.REVOKE)
"""The decisions on a swap or a forward that pass to its legs."""


class Decided(Columns):
    """What is in force on each cell. `day` is that of its price or rate."""

    price_e8, rate_pct, rate_kind, day = amounts(), floats(), words(), days()
    premium_pct, provision_pct, in_default = floats(), floats(), flags()
    note = texts()
    """Who decided what, and why."""


class _Decisions(NamedTuple):
    """A subject is an instrument's id or, after those, an issuer's code."""

    rows: Decided
    notes: list[str]
    until: Ints
    is_revocation: Mask
    by_kind: dict[str, tuple[SortedIndex, Ints]]
    issuer_of: Ints
    """By id: the subject whose decisions it takes if it has none of its own, or -1."""
    is_concerned: Mask


def in_force(market: Market) -> Decided:
    """Find the decisions in force on each cell.

    An instrument's own decision comes before its issuer's of the same kind. A default sets aside
    the prices, rates and provisions that were decided before it.
    """
    if market.book.loaded.decisions.is_empty():
        return Decided(len(market))
    table = _decisions(market.book)
    if not len(at := np.flatnonzero(table.is_concerned[market.id])):
        return Decided(len(market))
    some = market[at]
    row = {kind: _latest(table, some, kind) for kind in _KINDS}
    since = gather(table.rows.day, row["default"], NO_DAY)
    for kind in ("mark", "provision"):
        row[kind] = np.where(gather(table.rows.day, row[kind], NO_DAY) >= since, row[kind], -1)
    found = table.rows.select("price_e8", "rate_pct", "rate_kind", "day").at(row["mark"])
    found.assign(
        premium_pct=gather(table.rows.premium_pct, row["premium"], np.nan),
        provision_pct=gather(table.rows.provision_pct, row["provision"], np.nan),
        in_default=row["default"] >= 0,
    )
    found.set(found.in_default & (market.policy.credit.default == "zero"), provision_pct=100.0)
    sets, same_as = np.unique(np.column_stack(list(row.values())), axis=0, return_inverse=True)
    notes = ["; ".join(table.notes[n] for n in each if n >= 0) or None for each in sets.tolist()]
    found.note = np.array([market.book.texts.code(note) for note in notes])[same_as]
    for subject in ({"instrument": market.terms.name}, {"issuer": market.terms.issuer}):
        market.reads("decision", "decisions", 0, market.day, where=found.note, **subject)
    return Decided.placed(len(market), [(at, found)])


def replace_marks(marks: Marks, decided: Decided) -> None:
    """Put the committee's price or rate in the place of each cell's quote."""
    if not (is_decided := decided.day != NO_DAY).any():
        return
    marks.clear(
        is_decided, ["index_pct", "source", "outlier_pct", "by_rating", "conflict", "fault"]
    )
    marks.set(
        is_decided,
        price_e8=decided.price_e8,
        rate_pct=decided.rate_pct,
        rate_kind=decided.rate_kind,
        rule=PriceRule.COMMITTEE.number,
    )


def apply(market: Market, prices: Prices) -> Prices:
    """Replace prices with the committee's, then deduct its provisions.

    A provision of 25% takes a PU of 1,000 to 750. A decided price stands whatever else is missing,
    even past maturity, and so does a write-off. An instrument in default with neither has no price.
    A future's decided price has been taken as its settlement already.
    """
    decided, terms = in_force(market), market.terms
    if not decided.note.any():
        return prices.copy(price_before_provision_e8=prices.price_e8)
    has_price, has_provision = decided.price_e8 != NULL, is_known(decided.provision_pct)
    settled = (has_price | (decided.provision_pct == 100)) & ~terms.is_margined
    market.overrule(settled)
    prices.clear(settled, ["source", "published_price_e8"])
    prices.set(settled, method=Method.DECIDED.number, rule=PriceRule.COMMITTEE.number)
    prices.set(decided.day != NO_DAY, quote_day=decided.day)
    before_provision_e8 = np.where(has_price & settled, decided.price_e8, prices.price_e8)
    market.step_e8("The committee's price is applied", before_provision_e8, settled)

    _refuse_what_cannot_apply(market, decided)
    may_be_negative = terms.product.is_in(GROUPS["contracts"]) & ~terms.is_fixed_income
    market.fail(
        has_price & (decided.price_e8 < 0) & ~may_be_negative, Message.DECIDED_PRICE_NEGATIVE
    )
    awaits = decided.in_default & ~has_price & ~has_provision
    market.overrule(awaits & terms.is_fixed_income)  # Its default matters more than what it lacks.
    market.fail(awaits, Message.IN_DEFAULT)

    price_e8 = less_provision(market, before_provision_e8, decided.provision_pct)
    prices.assign(
        price_before_provision_e8=before_provision_e8,
        provision_pct=decided.provision_pct,
        decision_note=decided.note,
    )
    if "value" in prices.filled:
        _revalue(
            market, prices, (settled | has_provision) & market.is_priceable, in_reais(price_e8)
        )
    return prices.copy(price_e8=np.where(market.is_priceable, price_e8, NULL))


def less_provision(market: Market | None, price_e8: Ints, provision_pct: Floats) -> Ints:
    """Deduct provisions from prices, and truncate. A full provision needs no price."""
    if not is_known(provision_pct).any():
        return price_e8
    kept = whole(np.rint((100 - provision_pct) * E8))
    net_e8 = np.where(kept == 0, 0, first_known(times_ratio(price_e8, kept, 100 * E8), price_e8))
    if market and market.trace and net_e8[0] != NULL:
        unrounded = CONTEXT.multiply(market.trace.total, 1 - exactly(float(provision_pct[0])) / 100)
        market.step("Less the committee's provision of {pct}%", unrounded, pct=provision_pct)
        market.step_e8("Truncated at 8 decimals", net_e8)
    return net_e8


def _refuse_what_cannot_apply(market: Market, decided: Decided) -> None:
    terms = market.terms
    takes_a_premium = terms.is_fixed_income | terms.product.is_in(WITH_LEGS)
    by_rate = terms.is_of(Family.FUTURE) & terms.compounding.is_known
    unusable = {
        "rate": is_known(decided.rate_pct)
        & ~(takes_a_premium | by_rate | terms.is_of(Family.PRICE_LEG)),
        "premium": is_known(decided.premium_pct) & ~takes_a_premium,
        "provision": is_known(decided.provision_pct) & terms.is_margined,
        "price": (decided.price_e8 != NULL) & terms.is_of(Family.FUTURE_TRADE),
    }
    for decision, where in unusable.items():
        market.fail(where, Message.DECISION_CANNOT_APPLY, decision=decision)


def _revalue(market: Market, prices: Prices, is_changed: Mask, value: Floats) -> None:
    """Put the committee's prices in the columns that other pricers read.

    What the committee decides is in reais, but a derivative reads its underlying as quoted.
    """
    abroad = is_changed & market.terms.is_foreign & market.terms.is_of(Family.QUOTED)
    fx_rate = market.exchange_rate(market.terms.currency.only(abroad))
    level = value / coalesce(fx_rate, 1.0)
    prices.set(is_changed, value=value, level=level, foreign_price=only(abroad, level))
    prices.set(abroad, fx_rate=fx_rate)


def _latest(table: _Decisions, market: Market, kind: str) -> Ints:
    """Find each cell's decision of a kind. A revocation lifts those before its day, not on it."""
    index, rows = table.by_kind[kind]

    def standing(subject: Ints) -> Ints:
        row = gather(rows, index.at_or_before(subject, market.day), -1)
        return np.where(~table.is_revocation[row] & (table.until[row] >= market.day), row, -1)

    own, issuer = standing(market.book.quote_ids()[market.id]), table.issuer_of[market.id]
    if kind in ("mark", "premium"):  # A COE takes only its issuer's provisions and defaults.
        issuer = np.where(market.terms.is_fixed_income, issuer, -1)
    return np.where(own >= 0, own, standing(issuer))


@remembered
def _decisions(book: Book) -> _Decisions:
    table, terms = _with_those_of_legs(book), book.terms
    decision, value = Labels.of(table["decision"]), to_floats(table["value"])
    expected_loss = (
        to_floats(table["default_probability_pct"]) * (100 - to_floats(table["recovery_pct"])) / 100
    )
    rows = Decided(
        table.height,
        day=to_days(table["date"]),
        price_e8=np.where(decision == Decision.PRICE, to_amounts(table["value"]), NULL),
        rate_pct=only(decision == Decision.RATE, value),
        rate_kind=to_words(table["rate_kind"], RateKind) * (decision == Decision.RATE),
        premium_pct=value,
        provision_pct=coalesce(value, expected_loss).round(8),
    )
    figure = np.where(decision == Decision.PROVISION, rows.provision_pct, value).tolist()
    said = zip(
        decision.to_list(), figure, table.select("approver", "date", "reason").rows(), strict=True
    )
    notes = [_note(kind, number, *approval) for kind, number, approval in said]

    bonds = terms[: book.first_paper]
    by_market_name = Labels.of(table["instrument"]).look_up(
        dict(zip(bonds.market_name.to_list(), bonds.id.tolist(), strict=True)), -1
    )
    ids = book.ids_of(table["instrument"])
    issuer = Labels.of(table["issuer"]).codes_among(terms.issuer)
    subject = np.where(
        issuer > 0, book.size + issuer, book.quote_ids()[np.where(ids < 0, by_market_name, ids)]
    )
    owes = (terms.is_fixed_income | (terms.product == "COE")) & terms.issuer.is_known
    issuer_of = np.where(owes, book.size + terms.issuer.codes, -1)
    is_named = marked(subject[subject >= 0], book.size + len(terms.issuer.names) + 1)

    is_revocation, by_kind = decision == Decision.REVOKE, {}
    for (
        kind,
        listed,
    ) in _KINDS.items():  # Of a revocation and a decision of one day, the decision is last.
        own = np.concatenate(
            [
                np.flatnonzero(each & (subject >= 0))
                for each in (is_revocation, decision.is_in(listed))
            ]
        )
        by_kind[kind] = SortedIndex(subject[own], rows.day[own]), own
    is_concerned = is_named[book.quote_ids()[:-1]] | is_named[issuer_of]
    return _Decisions(
        rows, notes, to_days(table["until"], NEVER), is_revocation, by_kind, issuer_of, is_concerned
    )


def _note(decision: str, figure: float, approver: str, day: object, reason: str) -> str:
    in_pct = "" if decision in (Decision.PRICE, Decision.DEFAULT) else "%"
    what = (
        f"{decision} of {np.format_float_positional(figure, trim='0')}{in_pct}"
        if figure == figure
        else decision
    )
    return Message.DECISION.text.format(what=what, approver=approver, day=day, reason=reason)


def _with_those_of_legs(book: Book) -> pl.DataFrame:
    """Give the decisions, with a contract's rate or premium repeated as its legs' spread."""
    table, (contract, leg) = book.loaded.decisions, book.legs()
    if not np.isin(book.ids_of(table["instrument"]), contract).any():
        return table
    legs = pl.DataFrame({"instrument": book.names.gather(contract), "leg": book.names.gather(leg)})
    handed_down = (
        table.filter(pl.col("decision").is_in(_ON_RATES))
        .join(legs, on="instrument")
        .with_columns(pl.col("rate_kind").fill_null(RateKind.SPREAD.value), instrument="leg")
        .join(table, on=["date", "instrument", "decision"], how="anti")
    )
    return pl.concat([table, handed_down.select(table.columns)])
