"""The cash that is due to and from each fund. None of it is added to NAV by this table."""

import numpy as np
import polars as pl

from lastro.dates.calendar import calendar_of, to_dates, to_days
from lastro.exact.scaled import from_units
from lastro.frames import conformed, schema
from lastro.funds.holdings import times_quantity
from lastro.funds.ledger import OPENING, Ledger, open_items
from lastro.pricers.book import Book
from lastro.pricers.desk.sums import MARGINED
from lastro.schemas.columns import dtypes
from lastro.schemas.inputs import TRADED_AT
from lastro.schemas.outputs import CashDue

_COLUMNS = schema({**dtypes(CashDue), "message": pl.String})
_ITEM = ["date", "fund", "instrument", "kind"]


def cash_due(
    book: Book, ledger: Ledger, closing: pl.DataFrame, openings: pl.DataFrame, paid: pl.DataFrame
) -> pl.DataFrame:
    """The `cash_due` table, with a `message` where a payment's amount is not known."""
    parts = [
        _payments(book, ledger, paid),
        _margins(book, ledger, closing, openings),
        _accounts(book),
    ]
    return pl.concat(conformed(part, _COLUMNS) for part in parts)


def _payments(book: Book, ledger: Ledger, paid: pl.DataFrame) -> pl.DataFrame:
    """They go to who held at the close before. A fund's first positions stand for those."""
    same_fund = pl.col("fund").shift() == pl.col("fund")
    rows = ledger.rows.select(
        "date",
        "fund",
        portfolio=pl.when(same_fund).then(pl.col("portfolio").shift()).otherwise("portfolio"),
    )
    paid = paid.with_columns(id=book.id_of(pl.col("instrument")))
    pays = np.bincount(paid["id"].to_numpy(), minlength=len(ledger.names)) > 0
    held = _totals(ledger.lots_of(pl.Series(pays)), ["portfolio", "id"])
    spans = rows.group_by("portfolio").agg(since=pl.min("date"), until=pl.max("date"))
    due = (
        held.join(spans, on="portfolio")
        .join(paid, on="id")
        .filter(pl.col("date").is_between("since", "until"))
    )
    return (
        due.join(rows, on=["portfolio", "date"])
        .with_columns(unit_amount=from_units(pl.col("units"), 8), settles_on="date")
        .with_columns(amount=times_quantity(pl.col("unit_amount"), book.policy))
    )


def _totals(lots: pl.DataFrame, by: list[str]) -> pl.DataFrame:
    return lots.group_by(by).agg(pl.sum("quantity")).filter(pl.col("quantity") != 0)


def _margins(
    book: Book, ledger: Ledger, closing: pl.DataFrame, openings: pl.DataFrame
) -> pl.DataFrame:
    """The day's, whatever the fund's basis. It is settled on B3's next session."""
    margined = book.instruments["family"].is_in(MARGINED)
    lots = ledger.lots_of(margined, "instrument", "date", *TRADED_AT)
    rows = lots.rename({"date": "traded_on"}).join(
        ledger.rows.select("portfolio", "fund", "date", "day"), on="portfolio"
    )
    close = closing.select("worth")[rows["id"] * len(book.dates) + rows["day"]]
    opened = openings.select(*OPENING, "margin", traded_on="date", opens=True)
    each = from_units(pl.when("opens").then("margin").otherwise("worth"), 8)
    is_known = pl.col("known") == pl.col("lots")
    rows = (
        rows.hstack(close)
        .join(opened, on=[*OPENING, "traded_on"], how="left", nulls_equal=True)
        .with_columns(each=each, kind=pl.lit("margin"))
        .with_columns(amount=times_quantity(pl.col("each"), book.policy))
        .group_by(_ITEM)
        .agg(
            pl.sum("quantity", "amount"),
            low=pl.min("each"),
            high=pl.max("each"),
            known=pl.count("each"),
            lots=pl.len(),
        )
        .with_columns(
            unit_amount=pl.when(is_known & (pl.col("low") == pl.col("high"))).then("low"),
            amount=pl.when(is_known).then("amount"),
        )
    )
    sessions = calendar_of(book.tables.holidays, "B3")
    return rows.with_columns(settles_on=to_dates(sessions.first_open(to_days(rows["date"]) + 1)))


def _accounts(book: Book) -> pl.DataFrame:
    """The items that fall due with no later row to replace them first."""
    items = open_items(book.tables.accounts).filter(
        pl.col("due").is_not_null(),
        (pl.col("next") >= pl.col("due")).fill_null(True),
        pl.col("amount") != 0,
    )
    day = to_dates(book.calendar.first_open(to_days(items["due"])))
    kind = pl.when(pl.col("amount") > 0).then(pl.lit("receivable")).otherwise(pl.lit("payable"))
    return items.with_columns(date=day, settles_on=day, instrument="item", kind=kind)
