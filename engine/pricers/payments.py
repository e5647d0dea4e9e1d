"""What one unit of each bond, paper and contract pays on each date."""

from dataclasses import replace

import polars as pl

from lastro.dates.calendar import to_dates, to_days
from lastro.exact.scaled import MILLION
from lastro.frames import collected, conformed, sum_if_known
from lastro.pricers.book import Book
from lastro.pricers.federal import interest, pricing
from lastro.pricers.federal.context import Context
from lastro.pricers.papers.context import Papers
from lastro.pricers.papers.flows import paid_flows
from lastro.products.desk.legs import WITH_LEGS
from lastro.products.federal.catalogue import FACE
from lastro.products.papers.terms import paper_terms
from lastro.schemas.columns import LAST_DATE
from lastro.schemas.vocabulary import Event

PAYMENTS = pl.Schema(
    {
        "date": pl.Date,
        "instrument": pl.String,
        "kind": pl.String,
        "units": pl.Int64,
        "message": pl.String,
        "updated_by": pl.Float64,
    }
)
"""`units` are 1e-8 of a real. Where they are not known, `message` says why.

A bond's or paper's are `updated_by` its index factor and exchange rate.
"""

_name = pl.col("instrument")


def payments(book: Book, names: pl.Series) -> pl.DataFrame:
    """Each `coupon`, `amortization`, `redemption` and contract's `settlement` of some names."""
    contracts = book.instruments.filter(
        _name.is_in(names.implode()), pl.col("product").is_in(WITH_LEGS)
    )
    legs = book.tables.components.join(contracts.select("instrument", "maturity"), on="instrument")
    wanted = pl.concat([names, legs["component"].alias(names.name)])
    paid = pl.concat([_of_bonds(book, wanted), _of_papers(book, wanted)])
    return pl.concat([paid, _of_contracts(book, legs, paid)])


def _of_bonds(book: Book, names: pl.Series) -> pl.DataFrame:
    """A flow is indexed to its own date, even if that is not a business day."""
    calendar, terms = book.calendar, book.bonds.federal.terms
    before = to_dates(calendar.day_before(to_days(book.dates.head(1))))[0]
    ours = terms.filter(_name.is_in(names.implode()), pl.col("fault").is_null())["instrument"]
    context = Context(ours, before, book.dates[-1], book.tables, book.policy)
    today = pl.col("date")
    due = context.flows.filter(
        today.is_between(before, book.dates[-1], "right"),
        (today > context.term("issue_date")).fill_null(True),
    )
    rows = pricing.with_vna(context.locate(due.lazy()), context).pipe(collected)
    return _by_kind(
        rows.select(
            date=to_dates(calendar.first_open(to_days(rows["date"]))),
            instrument=context.term("instrument"),
            interest=pl.when(context.term("coupon") > 0)
            .then(interest.coupon(context) * 100)
            .otherwise(0),
            principal=pl.when(today == context.term("maturity"))
            .then(pl.col("vna") * 100)
            .otherwise(0),
            is_last=True,
            updated_by=pl.col("vna") / (FACE * MILLION),
            message=context.vna("message"),
        )
    )


def _of_papers(book: Book, names: pl.Series) -> pl.DataFrame:
    """By the contract: a call or a repricing, which the price may count on, pays nothing."""
    if not (papers := book.bonds.papers):
        return PAYMENTS.to_frame()
    days, offsets = to_days(book.dates), papers.model.legs.offsets[: papers.terms.height + 1]
    day = papers.model.flows.day[: offsets[-1]]
    in_span = (day > book.calendar.day_before(days[:1])) & (day <= days[-1])
    paying = papers.terms["instrument"].gather(
        offsets.searchsorted(in_span.nonzero()[0], "right") - 1
    )
    listed = book.tables.instruments.filter(
        _name.is_in(paying.implode()), _name.is_in(names.implode())
    )
    if listed.is_empty():
        return PAYMENTS.to_frame()

    terms, events = paper_terms(listed.sort("instrument")), book.tables.events
    endless = terms.filter(pl.col("maturity").is_null()).select(
        "instrument", date=LAST_DATE, event=pl.lit(Event.CALL.value), pct=100.0
    )
    sure = events.filter(~pl.col("event").is_in([Event.CALL, Event.REPRICING]))
    tables = replace(book.tables, events=pl.concat([sure, endless], how="diagonal"))
    dates = pl.concat([to_dates(book.calendar.day_before(days[:1])), book.dates])
    own = Papers(terms, dates, tables, book.calendar, book.bonds.curves, book.policy)
    places = pl.when(own.term("is_leg")).then(10**8).otherwise(MILLION)
    cut = (pl.col("interest", "principal") * places * (1 + 1e-14)).cast(pl.Int64, strict=False) * (
        10**8 // places
    )
    return _by_kind(
        paid_flows(own, book.dates).with_columns(cut, instrument=own.term("instrument"))
    )


def _by_kind(flows: pl.DataFrame) -> pl.DataFrame:
    """From `interest` and `principal`. Flows of a weekend and of its Monday are one payment."""
    repaid = pl.when("is_last").then(pl.lit("redemption")).otherwise(pl.lit("amortization"))
    both = pl.concat(
        conformed(flows.with_columns(kind=kind, units=column), PAYMENTS)
        for kind, column in ((pl.lit("coupon"), "interest"), (repaid, "principal"))
    )
    return _summed(both).filter(pl.col("units").ne_missing(0))


def _of_contracts(book: Book, legs: pl.DataFrame, paid: pl.DataFrame) -> pl.DataFrame:
    """The net of its legs. One that follows a price settles at whatever its contract says."""
    of_papers = legs.join(paid, left_on="component", right_on="instrument").with_columns(
        pl.col("units") * pl.col("quantity").cast(pl.Int64)
    )
    by_price = legs.filter(book.bonds.id_of(pl.col("component")).is_null())
    by_price = by_price.with_columns(
        date=to_dates(book.calendar.first_open(to_days(by_price["maturity"]))),
        message=pl.lit("it follows a price, whose fixing for settlement is not known"),
    ).filter(pl.col("date").is_in(book.dates.implode()))
    both = pl.concat(conformed(rows, PAYMENTS) for rows in (of_papers, by_price))
    return _summed(both.with_columns(kind=pl.lit("settlement")))


def _summed(paid: pl.DataFrame) -> pl.DataFrame:
    units = sum_if_known("units")
    return paid.group_by("date", "instrument", "kind").agg(
        units=units,
        message=pl.when(units.is_null()).then(pl.min("message")),
        updated_by=pl.max("updated_by"),
    )
