"""Prices at the opening, which take nothing from the day's own market."""

import numpy as np
import polars as pl

from lastro.dates.calendar import to_days
from lastro.exact.scaled import divide_toward_zero, from_units
from lastro.frames import blanked, replaced
from lastro.kernels.accrual import DAILY_UNITS
from lastro.kernels.sums import UNITS
from lastro.market.daily import daily_rates
from lastro.market.decisions import AS_DECIDED, less_provision
from lastro.market.fixings import series
from lastro.pricers.book import Book
from lastro.pricers.columns import withheld
from lastro.pricers.desk.deflators import carried
from lastro.pricers.desk.rows import rounded_units
from lastro.pricers.desk.sums import MARGINED
from lastro.pricers.fixed_income import FixedIncome
from lastro.pricers.marks import at_their_rates
from lastro.products.groups import GROUPS
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import BASIS

NO_CDI = "the CDI fixing of the business day before is missing: load it in fixings"

_gross, _priced = pl.col("gross"), pl.col("gross").is_not_null()
_OF_THE_CLOSE = (
    "model_price",
    "published_price",
    "previous_price",
    "clean_price",
    "accrued_interest",
    "par",
    "vna",
)


def with_components(book: Book, names: pl.Series) -> pl.Series:
    """Some names, and all that they are sums of."""
    while True:
        parts = book.tables.components.filter(pl.col("instrument").is_in(names.implode()))[
            "component"
        ]
        new = parts.filter(
            ~parts.is_in(names.implode()) & parts.is_in(book.instruments["instrument"].implode())
        )
        if new.is_empty():
            return names
        names = pl.concat([names, new.unique().alias(names.name)])


def opening_grid(
    book: Book, closing: pl.DataFrame, names: pl.Series, paid: pl.DataFrame
) -> pl.DataFrame:
    """Some names on every date but the first, each with the `row` of that date's close.

    `closing` has been through the controls. `paid` has the names' payments.
    """
    today = closing.filter(pl.col("day") > 0, pl.col("instrument").is_in(names.implode()))
    if today.is_empty():
        return today.with_columns(basis=pl.lit("opening", BASIS))
    before = closing[today["row"] - 1]
    rows = _from_the_close(
        book, before.with_columns(today.select("row", "day", "date"), closed_on=before["date"])
    )

    # What the committee decides on a date counts at once, and what is issued on it has no close.
    as_it_is = (
        today["method"].is_in(["decided", "cash"])
        | today["reason"].is_in(
            [Code.MATURED, Code.NOT_ISSUED, Code.IN_DEFAULT, Code.UNKNOWN_INSTRUMENT]
        )
        | (before["reason"] == Code.NOT_ISSUED)
    ).fill_null(False)
    fixed_income = ~book.term("of_desk") & _priced & ~as_it_is
    if book.policy.funds.opening == "cdi":
        quotas = book.term("product").is_in(GROUPS["funds"]) & _priced
        by_cdi = (fixed_income & (pl.col("method") != "accrual")) | quotas
        fixed_income &= pl.col("method") == "accrual"
        rows = _by_cdi(book, rows, rows.select(by_cdi).to_series(), paid)
    rows = _at_same_rates(book, rows, rows.select(fixed_income).to_series())
    rows = _of_the_desk(book, rows).with_columns(today.select("provision_pct", "minutes"))
    provisioned = _priced & pl.col("provision_pct").is_not_null() & pl.col("reason").is_null()
    rows = rows.drop("closed_on").with_columns(
        units=less_provision(_gross),
        reason=pl.coalesce(Code.COMMITTEE_DECISION.where(provisioned), "reason"),
        message=pl.when(provisioned).then(AS_DECIDED).otherwise("message"),
    )
    rows = replaced(
        rows, today.with_columns(row=pl.int_range(pl.len())).filter(as_it_is), today.columns[1:]
    )
    rows = _summed(book, rows, ~as_it_is)
    margined = book.term("family").is_in(MARGINED)
    return rows.with_columns(
        basis=pl.lit("opening", BASIS),
        price=from_units(pl.col("units"), 8),
        worth=pl.when(margined).then(pl.col("units") * 0).otherwise("units"),
        clean_price=pl.when(~book.term("of_desk")).then(
            from_units(pl.col("units"), 8) - pl.col("accrued_interest")
        ),
        method=pl.when(pl.col("units").is_not_null()).then("method"),
    )


def overnight_growth(book: Book, dates: pl.Series) -> pl.Series:
    """One plus R8 of the CDI of the business day before each date, in 1e-8."""
    day = to_days(dates)
    cdi = series(book.tables.fixings, "CDI").on(book.calendar.day_before(day), day)
    growth = pl.Series(DAILY_UNITS + daily_rates(np.nan_to_num(cdi)))
    return growth.scatter(np.flatnonzero(np.isnan(cdi)), None)


def _from_the_close(book: Book, rows: pl.DataFrame) -> pl.DataFrame:
    """The last close, with what was wrong with it. A future's margin of that day does not count."""
    of_the_margin = _priced & pl.col("worth").is_null()
    rows = blanked(rows, of_the_margin, ["reason", "message"])
    return rows.with_columns(
        *(rows[name].clear(rows.height) for name in _OF_THE_CLOSE),
        message=pl.format(
            "it opens from its close of {}{}: {}",
            "closed_on",
            pl.when(_priced).then(pl.lit("")).otherwise(pl.lit(", which is missing")),
            "message",
        ),
        reason=pl.when(_priced & pl.col("reason").is_not_null())
        .then(Code.INHERITED_WARNING.literal)
        .otherwise("reason"),
        method=pl.when(pl.col("method").is_in(["accrual", "sum"]))
        .then("method")
        .otherwise(pl.lit("carried")),
    )


def at_the_opening(book: Book, names: pl.Series) -> FixedIncome:
    """The pricer of some bonds and papers on every date but the first, on the curves before."""
    return FixedIncome(
        names, book.dates[1:], book.tables, book.calendar, book.policy, book.bonds.curves
    )


def _at_same_rates(book: Book, rows: pl.DataFrame, chosen: pl.Series) -> pl.DataFrame:
    """At the closing rate, a day nearer to each flow, on the closing curves and the day's VNA."""
    some = rows.with_columns(row=pl.int_range(pl.len())).filter(chosen)
    if some.is_empty():
        return rows
    bonds = at_the_opening(book, some["instrument"].unique())
    at_par = some["method"] == "accrual"
    offers = blanked(at_their_rates(some), pl.lit(at_par), ["rate_pct", "rate_kind", "index_pct"])
    found = bonds.price(offers.with_columns(id=bonds.id_of(pl.lit(some["instrument"]))))
    unrated = pl.lit(some["rate_pct"].is_null() & some["curve"].is_null() & ~at_par)
    why = pl.lit("its last close has no rate to move it on at: load what it lacked, or decide one")
    found = withheld(found, unrated, Code.NO_IMPLIED_RATE, why).with_columns(
        some["row"], gross="units"
    )
    found = found.with_columns(pl.col(name).fill_null(some[name]) for name in ("reason", "message"))
    return replaced(rows, found, [name for name in found.columns if name != "row"])


def _by_cdi(book: Book, rows: pl.DataFrame, chosen: pl.Series, paid: pl.DataFrame) -> pl.DataFrame:
    """The close, times a day of CDI, less what it pays on the date. T6, and T8 for a quota."""
    totals = paid.group_by("date", "instrument").agg(
        paid=pl.sum("units"), unknown=pl.col("message").filter(pl.col("units").is_null()).min()
    )
    some = rows.with_columns(row=pl.int_range(pl.len())).filter(chosen)
    some = some.join(totals, on=["date", "instrument"], how="left", maintain_order="left")
    step = pl.when(book.term("of_desk") | book.term("is_leg")).then(1).otherwise(100)
    grown = _gross.cast(pl.Int128) * overnight_growth(book, some["date"]) // DAILY_UNITS
    some = some.with_columns(
        gross=(grown // step * step).cast(pl.Int64) - pl.col("paid").fill_null(0)
    )
    some = withheld(some, ~_priced, Code.MISSING_FIXING, pl.lit(NO_CDI))
    why = pl.format("what it pays on the date is not known: {}", "unknown")
    some = withheld(some, pl.col("unknown").is_not_null(), Code.UNKNOWN_PAYMENT, why)
    spent = pl.lit("it pays more on the date than its last close: give the committee's price")
    some = withheld(some, _gross < 0, Code.OUT_OF_RANGE, spent)
    return replaced(rows, some, ["gross", "reason", "message"])


def _of_the_desk(book: Book, rows: pl.DataFrame) -> pl.DataFrame:
    """A share is adjusted for the date's corporate actions, and a PU may be carried."""
    if not rows.select(book.term("of_desk").any()).item():
        return rows
    desk = book.desk
    paid, shares = desk.actions.since(rows, "instrument", "closed_on")
    adjusted = rounded_units((_gross / 1e8 - pl.col("fx_rate").fill_null(1) * paid) / shares)
    rows = rows.with_columns(
        gross=pl.when((paid != 0) | (shares != 1)).then(adjusted).otherwise(_gross)
    )
    if book.policy.funds.opening_futures == "previous":
        return rows
    some = rows.with_columns(row=pl.int_range(pl.len())).filter(
        book.term("overnight").is_not_null(), _priced
    )
    if some.is_empty():
        return rows
    found = carried(
        desk.rows(some).with_columns(session=some["closed_on"], level=some["gross"] / 1e8),
        desk,
        "level",
    )
    some = some.with_columns(gross=rounded_units(pl.lit(found["level"])))
    failed = pl.lit(found["reason"].is_not_null())
    some = withheld(some, failed, pl.lit(found["reason"]), pl.lit(found["message"]))
    return replaced(rows, some, ["gross", "reason", "message"])


def _summed(book: Book, rows: pl.DataFrame, chosen: pl.Series) -> pl.DataFrame:
    """Sums of their components' opening prices, the innermost first."""
    pending = rows.with_columns(row=pl.int_range(pl.len())).filter(chosen, _priced, method="sum")
    parts = pending.select("row", "date", "instrument").join(
        book.tables.components, on="instrument"
    )
    places = rows.select("date", component="instrument", part=pl.int_range(pl.len()))
    parts = parts.filter(pl.col("quantity") != 0).join(places, on=["date", "component"])
    while parts.height:
        waits = pl.col("part").is_in(parts["row"].implode()).any().over("row")
        ready, parts = parts.filter(~waits), parts.filter(waits)
        found = rows[ready["part"]]
        worth = pl.col("quantity").to_physical() * found["units"].cast(pl.Int128)
        why = pl.format("its component {} has no opening price: {}", "component", found["message"])
        totals = (
            ready.with_columns(worth=worth, why=pl.when(worth.is_null()).then(why.fill_null("")))
            .group_by("row")
            .agg(pl.min("why"), gross=divide_toward_zero(pl.sum("worth"), UNITS).cast(pl.Int64))
        )
        some = rows[totals["row"]].with_columns(totals).with_columns(units=less_provision(_gross))
        some = withheld(some, pl.col("why").is_not_null(), Code.MISSING_UNDERLYING, pl.col("why"))
        rows = replaced(rows, some, ["gross", "units", "reason", "message"])
    return rows
