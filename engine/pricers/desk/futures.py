"""Futures, and the trades that become futures.

margin = (settlement - previous settlement, carried to the date) * value of a point
"""

from functools import partial

import polars as pl

from lastro.dates.calendar import to_dates
from lastro.pricers.desk.context import Desk, Pricer
from lastro.pricers.desk.deflators import carried, with_deflator
from lastro.pricers.desk.rows import Harm, alive, days, flag, only
from lastro.pricers.desk.settlements import settlements
from lastro.products.futures import DOLLARS_A_QUOTE
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import PriceRule

_today, _session = pl.col("date"), pl.col("session")


def price_futures(rows: pl.DataFrame, desk: Desk, *, carry: bool = True) -> pl.DataFrame:
    """Set the price, the `point_value` and, unless the day's trade is what counts, `previous`."""
    rows = future_levels(rows, desk, with_model=True)
    rows = only(rows, pl.lit(True), lambda some: _margin_only(_with_point_value(some, desk)))
    lacking = pl.col("previous").is_null() & pl.col("point_value").is_not_null() & carry
    rows = only(rows, lacking, lambda some: _margin_only(_with_previous(some, desk)))
    return far_from_settlement(rows, desk, "previous", "its previous price") if carry else rows


def far_from_settlement(rows: pl.DataFrame, desk: Desk, start: str, what: str) -> pl.DataFrame:
    """Warn of a margin that starts from a price in other units, or from a rate."""
    far = (
        pl.col(start) / pl.col("value") - 1
    ).abs() * 100 > desk.policy.controls.largest_margin_pct
    prices = (pl.col(name).round(8) for name in (start, "value"))
    why = pl.format(f"{what}, {{}}, is far from the settlement of {{}}: check its units", *prices)
    return flag(rows, far, Code.IMPLAUSIBLE_INPUT, why, Harm.WARNING)


def future_levels(rows: pl.DataFrame, desk: Desk, *, with_model: bool = False) -> pl.DataFrame:
    """On a day when its exchange is shut, a future keeps its last settlement, carried if a PU."""
    rows = _at_last_session(rows, desk, rows["date"], with_model=with_model)
    shut = _session < _today
    rows = only(
        rows,
        shut & desk.term("overnight").is_not_null() & (desk.policy.holidays.futures == "carry"),
        partial(carried, desk=desk, price="level"),
    )
    return rows.with_columns(
        *(
            pl.when(~shut).then(name).name.keep()
            for name in ("units", "model", "previous", "checked")
        ),
        value="level",
        method=pl.when(shut).then(pl.lit("repeated")).otherwise("method"),
        rule=pl.when(shut & (pl.col("rule") != PriceRule.COMMITTEE))
        .then(PriceRule.LAST.literal)
        .otherwise("rule"),
    )


def _at_last_session(
    rows: pl.DataFrame, desk: Desk, by: pl.Series, *, with_model: bool
) -> pl.DataFrame:
    """A day that has a quote is a session, whatever the calendar says."""
    asked = rows.with_columns(date=by)
    day = days(asked, "date")
    last = to_dates(desk.by_calendar(rows, lambda calendar: calendar.latest_open(day)))
    asked = asked.with_columns(date=pl.when(desk.is_quoted(asked)).then(_today).otherwise(last))
    found = settlements(asked, desk, with_model=with_model)
    return found.select(*rows.columns, session=_today).with_columns(rows["date"])


def _margin_only(rows: pl.DataFrame) -> pl.DataFrame:
    """A row that a step of the margin has failed keeps its price."""
    return rows.with_columns(pl.col("harm").clip(None, int(Harm.NO_MARGIN)))


def _with_point_value(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    why = pl.format(
        "the value of a point of {} is not known: load it in contracts", desk.term("contract")
    )
    rows = flag(rows, desk.term("multiplier").is_null(), Code.INCOMPLETE_TERMS, why)
    rows = with_deflator(rows, desk, "deflator", desk.term("deflator"))
    rows = desk.with_fx_rate(rows, desk.term("currency"), desk.term("fx_index"))
    in_reais = (
        desk.term("multiplier") * pl.col("deflator").fill_null(1) * pl.col("fx_rate").fill_null(1)
    )
    return rows.with_columns(point_value=pl.when(alive).then(in_reais))


def _with_previous(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    before = _at_last_session(desk.rows(rows), desk, desk.day_before(rows), with_model=False)
    rows = rows.with_columns(before["session"], previous=before["level"], cause=before["message"])
    missing = pl.format(
        "its margin needs the settlement of {}, or the trade_price of a lot opened today: {}",
        _session,
        "cause",
    )
    rows = flag(rows, before["harm"] == Harm.NO_PRICE, Code.NO_PREVIOUS_PRICE, missing)
    estimated = pl.format("its previous settlement is an estimate: {}", "cause")
    rows = flag(
        rows, before["harm"] == Harm.WARNING, Code.THEORETICAL_PRICE, estimated, Harm.WARNING
    )
    stands_still = (pl.col("method") == "repeated") & (desk.policy.holidays.futures == "repeat")
    grows = desk.term("overnight").is_not_null() & ~stands_still
    rows = only(rows, grows, partial(carried, desk=desk, price="previous"))
    shares = rows.select("date", "session", share=desk.term("underlying"))
    paid, became = desk.actions.since(shares, "share", "session")
    adjusted = "its previous settlement was adjusted for a corporate action: check it against B3's"
    rows = flag(rows, (paid != 0) | (became != 1), Code.CORPORATE_ACTION, adjusted, Harm.WARNING)
    return rows.with_columns(previous=pl.when(alive).then((pl.col("previous") - paid) / became))


def price_future_trades(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """FRC and FRM: the long future, less the short one over the growth of the traded rate.

    On the day of the trade the two cancel. An FRP is a dollar future, opened at PTAX plus points.
    """
    opened = _today == desk.term("issue_date")
    rows = only(
        rows, opened, lambda some: _opening(combined(some, desk, of_futures(carry=False)), desk)
    )
    return only(rows, ~opened, partial(combined, desk=desk, pricer=of_futures(carry=True)))


def of_futures(*, carry: bool) -> Pricer:
    """The pricer of a trade's futures."""
    return lambda rows, desk: only(
        rows, pl.lit(True), partial(price_futures, desk=desk, carry=carry)
    )


def combined(rows: pl.DataFrame, desk: Desk, pricer: Pricer) -> pl.DataFrame:
    """A trade's `value` and `previous` from its futures', and the `growth` of its traded rate."""
    rows, long = desk.refer(rows, desk.term("underlying"), pricer)
    rows, short = desk.refer(rows, desk.term("pay_underlying"), pricer)
    rows = rows.with_columns(long=long["id"], short=short["id"])
    end, start = desk.term("maturity", "long"), desk.term("maturity", "short")
    rows = flag(
        rows,
        start >= end,
        Code.CONFLICTING_TERMS,
        "its pay_underlying must expire before its underlying",
    )
    rate, traded = desk.term("rate_pct") / 100, rows.with_columns(date=desk.term("issue_date"))
    growth = (
        pl.when(desk.term("compounding", "long") == "simple")
        .then(1 + rate * (end - start).dt.total_days() / 360)
        .otherwise((1 + rate) ** desk.years(traded, start, end))
    )
    has_short = pl.col("short").is_not_null()
    return rows.with_columns(
        *(
            (
                pl.lit(long[name])
                - pl.when(has_short).then(pl.lit(short[name]) / growth).otherwise(0)
            ).alias(name)
            for name in ("value", "previous")
        ),
        long["point_value"],
        growth=growth,
        method=pl.lit("sum"),
    )


def _opening(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    points = desk.term("strike")
    rows = desk.with_fixing(rows, "ptax", pl.when(points.is_not_null()).then(pl.lit("USD")), _today)
    return rows.with_columns(previous=(pl.col("ptax") * DOLLARS_A_QUOTE + points).fill_null(0))
