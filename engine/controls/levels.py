"""Checks on what prices and rates are: against par, their peers, and the day before."""

from collections.abc import Iterator

import polars as pl

from lastro.controls.findings import found, over
from lastro.exact.rounding import as_written, units
from lastro.exact.scaled import to_units
from lastro.pricers.book import Book
from lastro.products.desk.catalogue import Family
from lastro.products.groups import GROUPS
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import DAYS_A_YEAR, PriceRule, RateKind

_FEWEST_PEERS = 3
_SHORT_DAYS = 126
_NEGLIGIBLE_PCT = 0.1
"""Of a price. Near maturity, a rate swings by whole points without moving it this much."""
_NOMINAL_FUTURES = ("DI1", "OC1", "DIL")

_rate, _gross, _kind = pl.col("rate_pct"), pl.col("gross"), pl.col("rate_kind")
_undecided = pl.col("rule") != PriceRule.COMMITTEE


def of_prices(facts: pl.DataFrame, book: Book) -> Iterator[pl.DataFrame]:
    """Against the published one, against par, and against zero."""
    controls = book.policy.controls
    tolerance = units(as_written(min(controls.model_price_tolerance, 1e10)), 8)
    gap = (to_units(pl.col("published_price")) - to_units(pl.col("model_price"))).abs()
    verb = (
        pl.when(pl.col("method") == "published")
        .then(pl.lit("applied"))
        .otherwise(pl.lit("passed over"))
    )
    why = pl.format(
        "the published PU {} was {}, but its rate of {}% gives {}",
        "published_price",
        verb,
        _rate,
        "model_price",
    )
    yield found(facts, (gap > tolerance) & _undecided, Code.PRICE_MISMATCH, why)

    low = _gross / to_units(pl.col("par")) * 100 < controls.lowest_pct_of_par
    why = pl.format(
        "its price of {} was applied, but its par is {}: check the quote's units", "price", "par"
    )
    yield found(facts, low & book.term("is_paper") & _undecided, Code.FAR_FROM_PAR, why)

    may_be_zero = book.term("product").is_in(GROUPS["contracts"] + GROUPS["futures"])
    expires = (book.term("family") == Family.OPTION) & (pl.col("method") == "model")
    is_zero = (_gross == 0) & ~may_be_zero & ~expires.fill_null(False) & _undecided
    yield found(
        facts, is_zero, Code.ZERO_PRICE, pl.lit("its price is zero: check that it is worth nothing")
    )


def of_rates(facts: pl.DataFrame, book: Book) -> Iterator[pl.DataFrame]:
    """Rates that a slip of the decimal point would give. These need no day before."""
    controls, term = book.policy.controls, book.term
    rated = facts.filter(_rate.is_not_null(), _undecided, ~term("is_leg"))
    is_yield = (_kind == RateKind.YIELD) & ~((pl.col("method") == "accrual") & (_rate == 0))
    of_future = term("contract").is_in(_NOMINAL_FUTURES) & (pl.col("date") < term("maturity"))
    nominal = (is_yield & (term("index") == "PRE") & ~term("foreign")) | of_future
    too_low = (
        nominal
        & (_rate < controls.lowest_nominal_rate_pct)
        & (controls.lowest_nominal_rate_pct > 0)
    )
    is_long = pl.col("duration_days") > _SHORT_DAYS
    bounded = nominal | (is_long & (_kind != RateKind.CDI_PCT))
    too_high = bounded & (_rate > 0) & over(_rate, controls.highest_rate_pct)

    times = pl.when(_kind == term("own_kind")).then(_rate / term("contract_pct"))
    as_a_fraction = (times * 100).is_between(0.5, 2) & (controls.lowest_nominal_rate_pct > 0)
    tenfold = (
        times.is_between(7, 14)
        & pl.col("rate_pct_before").is_null()
        & over(_rate - term("contract_pct"), controls.largest_peer_gap_pct)
    )
    peers = [pl.col("day"), term("product")]
    of_bond = pl.when(~term("of_desk") & ~term("is_paper") & is_long).then(_rate)
    rated = rated.with_columns(
        median=pl.when(of_bond.count().over(peers) >= _FEWEST_PEERS).then(
            of_bond.median().over(peers)
        )
    )
    apart = is_long & over(_rate - pl.col("median"), controls.largest_peer_gap_pct)
    why = pl.coalesce(
        pl.when(too_low).then(pl.lit(f"is under {controls.lowest_nominal_rate_pct:g}%")),
        pl.when(too_high).then(pl.lit(f"is over {controls.highest_rate_pct:g}%")),
        pl.when(apart).then(
            pl.format("is far from the {}% of its peers", pl.col("median").round(4))
        ),
        pl.format("is far from its contract's {}%", term("contract_pct")),
    )
    message = pl.format(
        "its rate of {}% {}: check the decimal point, as rates are in percent", _rate, why
    )
    yield found(
        rated, too_low | too_high | apart | as_a_fraction | tenfold, Code.IMPLAUSIBLE_RATE, message
    )


def of_moves(facts: pl.DataFrame, book: Book) -> Iterator[pl.DataFrame]:
    """Since the day before. A price may fall with its par, which does so when it pays."""
    controls, before = book.policy.controls, pl.col("gross_before")
    rows = facts.filter(
        before > 0, _undecided, pl.col("reason").ne_missing(Code.IMPLAUSIBLE_INPUT.literal)
    )
    rows = rows.with_columns(paid=0.0, shares=1.0)
    if book.tables.corporate_actions.height and book.instruments["of_desk"].any():
        asked = rows.select(
            "date", "instrument", before=pl.lit(book.dates).gather(pl.col("day") - 1)
        )
        paid, shares = book.desk.actions.since(asked, "instrument", "before")
        rows = rows.with_columns(paid=paid * pl.col("fx_rate").fill_null(1) * 1e8, shares=shares)
    of_par = (to_units(pl.col("par")) / to_units(pl.col("par_before"))).clip(None, 1).fill_null(1)
    carried = pl.coalesce(
        to_units(pl.col("previous_price")), (before - pl.col("paid")) / pl.col("shares") * of_par
    )
    limits = book.instruments.select(controls.largest_move_pct.of(pl.col("product"))).to_series()
    rows = rows.with_columns(move=(_gross / carried - 1) * 100, limit=pl.lit(limits).gather("id"))

    points = (_rate - pl.col("rate_pct_before")) / pl.when(_kind == RateKind.CDI_PCT).then(
        10
    ).otherwise(1)
    felt = (points * pl.col("duration_days") / DAYS_A_YEAR).abs() > _NEGLIGIBLE_PCT
    rate_moved = (
        (_kind == pl.col("rate_kind_before")) & over(points, controls.largest_rate_move_pct) & felt
    )
    moved = over(pl.col("move"), pl.col("limit"))
    why = pl.concat_str(
        pl.when(moved).then(
            pl.format(
                "its price moved by {}% in a day, to {}, past the limit of {}%",
                pl.col("move").round(2),
                (_gross / 1e8).round(8),
                "limit",
            )
        ),
        pl.when(rate_moved).then(
            pl.format("its rate went from {}% to {}% in a day", "rate_pct_before", _rate)
        ),
        separator="; ",
        ignore_nulls=True,
    )
    yield found(rows, moved | rate_moved, Code.PRICE_MOVE, why)
