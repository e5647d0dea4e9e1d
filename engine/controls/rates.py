"""Rates that a slip of the decimal point would give. These checks need no day before."""

from collections.abc import Iterator

import polars as pl

from lastro.controls.findings import found, over
from lastro.frames import collected
from lastro.pricers.book import Book
from lastro.pricers.columns import withheld
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import MARKET_RULES, PriceRule, RateKind

_FEWEST_PEERS = 3
_SHORT_DAYS = 126
_SPREADS = (RateKind.SPREAD, RateKind.ADDED_SPREAD)
_NOMINAL_FUTURES = ("DI1", "OC1", "DIL")

_rate, _kind, _usual = pl.col("rate_pct"), pl.col("rate_kind"), pl.col("usual_pct")
_is_long = pl.col("duration_days") > _SHORT_DAYS


def of_rates(facts: pl.LazyFrame, book: Book) -> Iterator[pl.DataFrame]:
    """The market's. A federal bond's is held against its peers', and a paper's its contract's."""
    term, no_interest = book.term, (pl.col("method") == "accrual") & (_rate == 0)
    counts = _rate.is_not_null() & (pl.col("method") != "decided") & ~term("is_leg") & ~no_interest
    # The federal bonds come first in the grid.
    of_bond, peers = pl.when(counts & _is_long).then(_rate), [pl.col("day"), term("product")]
    median = pl.when(of_bond.count().over(peers) >= _FEWEST_PEERS).then(
        of_bond.median().over(peers)
    )
    bonds = facts.head(book.bonds.federal.terms.height * len(book.dates))
    medians = collected(bonds.select(median=median)).to_series()
    rated = facts.with_columns(
        usual_pct=pl.when(_kind == term("own_kind")).then(term("contract_pct")),
        median=medians.extend_constant(
            None, book.instruments.height * len(book.dates) - len(medians)
        ),
    )
    apart = _is_long & over(_rate - pl.col("median"), book.policy.controls.largest_peer_gap_pct)
    from_peers = pl.format("is far from the {}% of its peers", pl.col("median").round(4))
    # A paper in distress is far from its contract day after day.
    rule, limit = pl.col("rule"), book.policy.controls.largest_peer_gap_pct
    just_decided = (rule == PriceRule.COMMITTEE) & (pl.col("rule_before") != PriceRule.COMMITTEE)
    is_new = pl.col("rate_pct_before").is_null() | just_decided
    # Such a spread comes of a rate that was typed, and not of a price near maturity.
    of_a_rate = _kind.is_in(_SPREADS) & (_is_long | ~rule.is_in(MARKET_RULES))
    wide = over(_rate.clip(None, 0), limit) | over(
        _rate.clip(0), book.policy.controls.highest_rate_pct
    )
    slips = [
        *_bounds(book),
        (apart, from_peers),
        (of_a_rate & wide, pl.lit("is a spread that puts it far from its curve")),
        (
            pl.col("outlier_pct").is_not_null(),
            pl.format("averages rates that are far apart, such as {}%", "outlier_pct"),
        ),
        (
            _is_a_fraction(book) | (_is_tenfold(book) & is_new),
            pl.format("is far from its contract's {}%", _usual),
        ),
    ]
    slipped = rated.filter(counts & pl.any_horizontal(where for where, _ in slips))
    slipped = slipped.with_columns(slip=_first(slips))
    yield found(slipped, pl.lit(True), Code.IMPLAUSIBLE_RATE, _message("rate"))


def with_purchase_rates_checked(htm: pl.DataFrame, book: Book) -> pl.DataFrame:
    """Those of lots held to maturity, against the market's or else the contract's."""
    usual = pl.coalesce("market_pct", book.term("contract_pct"))
    rows = htm.with_columns(rate_pct="htm_rate_pct", usual_pct=pl.when(usual >= 1).then(usual))
    far = pl.when(_is_a_fraction(book) | _is_tenfold(book)).then(
        pl.format("is far from the {}% of its market or contract", _usual)
    )
    slip = pl.when(pl.col("units").is_not_null()).then(pl.coalesce(_first(_bounds(book)), far))
    rows, slipped = rows.with_columns(slip=slip), pl.col("slip").is_not_null()
    code, why = Code.IMPLAUSIBLE_RATE, _message("htm_rate_pct")
    if code in book.policy.controls.blocking:
        return withheld(rows, slipped, code, why)
    return rows.with_columns(
        reason=pl.coalesce(code.where(slipped), "reason"), message=pl.coalesce(why, "message")
    )


def _first(slips: list[tuple[pl.Expr, pl.Expr]]) -> pl.Expr:
    return pl.coalesce(pl.when(where).then(text) for where, text in slips)


def _bounds(book: Book) -> list[tuple[pl.Expr, pl.Expr]]:
    controls, term = book.policy.controls, book.term
    lowest, highest = controls.lowest_nominal_rate_pct, controls.highest_rate_pct
    of_future = term(pl.col("contract").is_in(_NOMINAL_FUTURES)) & (
        pl.col("date") < term("maturity")
    )
    in_reais = term((pl.col("index") == "PRE") & ~pl.col("foreign"))
    nominal = ((_kind == RateKind.YIELD) & in_reais) | of_future
    bounded = nominal | (_is_long & (_kind != RateKind.CDI_PCT))
    return [
        (nominal & (_rate < lowest) & (lowest > 0), pl.lit(f"is under {lowest:g}%")),
        (bounded & (_rate > 0) & over(_rate, highest), pl.lit(f"is over {highest:g}%")),
    ]


def _is_a_fraction(book: Book) -> pl.Expr:
    is_checked = book.policy.controls.lowest_nominal_rate_pct > 0
    return (_rate / _usual * 100).is_between(0.5, 2) & is_checked


def _is_tenfold(book: Book) -> pl.Expr:
    gap = book.policy.controls.largest_peer_gap_pct
    return (_rate / _usual).is_between(7, 14) & over(_rate - _usual, gap)


def _message(name: str) -> pl.Expr:
    text = f"its {name} of {{}}% {{}}: check the decimal point, as rates are in percent"
    return pl.format(text, _rate, "slip")
