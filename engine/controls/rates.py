"""Controls on rates that a slip of the decimal point would give."""

from typing import Any, TypeAlias

import numpy as np

from lastro.arrays import NULL, Floats, Ints, Mask, coalesce, is_known, only
from lastro.arrays.groups import Groups
from lastro.controls.facts import Facts, over
from lastro.market.cells import Cells
from lastro.market.prices import Prices, is_by
from lastro.messages import Message
from lastro.products.catalogue import Family
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import MARKET_RULES, Method, PriceRule, RateKind

_FEWEST_PEERS = 3
_SHORT_DAYS = 126
_NOMINAL_FUTURES = ("DI1", "OC1", "DIL")
_Slip: TypeAlias = tuple[Mask, Message, dict[str, Any]]


def implausible_rate(facts: Facts) -> None:
    """Hold each rate against its bounds, a federal bond's peers, and a paper's contract."""
    prices, terms, controls = facts.prices, facts.terms, facts.policy.controls
    if "rate_pct" not in prices.filled:
        return
    rate, kind, gap = prices.rate_pct, prices.rate_kind, controls.largest_peer_gap_pct
    counts = facts.is_priced & is_known(rate) & (prices.method != Method.DECIDED.number)
    counts &= ~facts.data.book.is_part_of_a_contract()[terms.id] & ~(
        (prices.method == Method.ACCRUAL.number) & (rate == 0)
    )
    is_long = prices.duration_days > _SHORT_DAYS
    usual = only(kind == terms.own_kind, terms.contract_pct)

    slips = _bounds(facts.cells, prices)
    if terms[:1].is_of(Family.FEDERAL)[0]:
        median = _median_of_peers(facts, counts & is_long)
        slips.append(
            (is_long & over(rate - median, gap), Message.FAR_FROM_PEERS, {"pct": median.round(4)})
        )
    if (
        is_wide := over(rate.clip(None, 0), gap) | over(rate.clip(0), controls.highest_rate_pct)
    ).any():
        # Such a spread comes of a rate that was typed, and not of a price near maturity.
        is_wide &= (kind == RateKind.SPREAD.number) | (kind == RateKind.ADDED_SPREAD.number)
        is_wide &= is_long | ~is_by(prices.rule, *MARKET_RULES)
        slips.append((is_wide, Message.FAR_FROM_CURVE, {}))
    slips.append(
        (is_known(prices.outlier_pct), Message.AVERAGES_AN_OUTLIER, {"pct": prices.outlier_pct})
    )
    is_a_fraction, is_tenfold = _slips_from(facts.cells, rate, usual)
    if is_tenfold.any():  # A paper in distress is far from its contract day after day.
        just_decided = ~facts.is_undecided & (
            facts.before(prices.rule, 0) != PriceRule.COMMITTEE.number
        )
        is_tenfold &= np.isnan(facts.before(rate, np.nan)) | just_decided
    slips.append((is_a_fraction | is_tenfold, Message.FAR_FROM_CONTRACT, {"pct": usual}))
    cause = _first(facts.cells, slips, counts)
    facts.flag(cause != 0, Message.IMPLAUSIBLE_RATE, name="rate", pct=rate, cause=cause)


def check_purchase_rates(cells: Cells, held: Prices, close: Prices) -> None:
    """Hold the rates of lots held to maturity against the market's, or else the contract's."""
    market_pct = only(close.rate_kind == cells.terms.own_kind, close.rate_pct)
    usual = coalesce(market_pct, cells.terms.contract_pct)
    usual = only(usual >= 1, usual)
    is_far = np.logical_or(*_slips_from(cells, held.rate_pct, usual))
    slips = [*_bounds(cells, held), (is_far, Message.FAR_FROM_MARKET, {"pct": usual})]
    cause = _first(cells, slips, held.price_e8 != NULL)
    why = cells.findings(
        cause != 0, Message.IMPLAUSIBLE_RATE, name="htm_rate_pct", pct=held.rate_pct, cause=cause
    )
    held.set(cause != 0, finding=why)
    if Code.IMPLAUSIBLE_RATE in cells.policy.controls.blocking:
        held.clear(cause != 0, ["price_e8", "unit_value_e8"])


def _first(cells: Cells, slips: list[_Slip], counts: Mask) -> Ints:
    cause = np.zeros(len(cells), np.int64)
    for where, message, arguments in slips:
        if where.any():
            cause += cells.findings(where & counts & (cause == 0), message, **arguments)
    return cause


def _bounds(cells: Cells, prices: Prices) -> list[_Slip]:
    terms = cells.terms
    controls = cells.policy.controls
    rate = prices.rate_pct
    kind = prices.rate_kind
    lowest, highest = controls.lowest_nominal_rate_pct, controls.highest_rate_pct
    is_nominal = (kind == RateKind.YIELD.number) & (terms.index == "PRE") & ~terms.is_foreign
    if terms[:1].is_margined.any():
        is_nominal = terms.contract.is_in(_NOMINAL_FUTURES) & (cells.day < terms.maturity)
    is_bounded = is_nominal | (
        (prices.duration_days > _SHORT_DAYS) & (kind != RateKind.CDI_PCT.number)
    )
    return [
        (
            is_nominal & (rate < lowest) & (lowest > 0),
            Message.UNDER_THE_LOWEST,
            {"limit": f"{lowest:g}"},
        ),
        (
            over(rate * (is_bounded & (rate > 0)), highest),
            Message.OVER_THE_HIGHEST,
            {"limit": f"{highest:g}"},
        ),
    ]


def _slips_from(cells: Cells, rate: Floats, usual: Floats) -> tuple[Mask, Mask]:
    """Whether each rate looks like the usual one written as a fraction; and ten times over."""
    controls, ratio = cells.policy.controls, rate / usual
    is_a_fraction = (
        (ratio * 100 >= 0.5) & (ratio * 100 <= 2) & (controls.lowest_nominal_rate_pct > 0)
    )
    is_tenfold = (ratio >= 7) & (ratio <= 14)
    return is_a_fraction, is_tenfold & over(
        rate - usual, controls.largest_peer_gap_pct
    ) if is_tenfold.any() else is_tenfold


def _median_of_peers(facts: Facts, counts: Mask) -> Floats:
    rows, median = np.flatnonzero(counts), np.full(len(counts), np.nan)
    key = facts.day.astype(np.int64) * len(facts.terms.product.names) + facts.terms.product.codes
    rows = rows[np.argsort(key[rows])]
    peers = Groups(key[rows])
    median[rows] = only(peers.count >= _FEWEST_PEERS, peers.median(facts.prices.rate_pct[rows]))[
        peers.of_row
    ]
    return median
