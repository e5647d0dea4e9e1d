"""The prices that are quotas of the book's own funds: which they may be, and their rows."""

import polars as pl

from lastro.exact.scaled import from_units
from lastro.frames import replaced
from lastro.funds.ledger import Grade, Ledger
from lastro.funds.nav import FundValues
from lastro.kernels.accrual import DAILY_UNITS
from lastro.market.decisions import AS_DECIDED
from lastro.pricers.book import GRID, Book
from lastro.pricers.opening import NO_CDI, overnight_growth
from lastro.products.groups import GROUPS
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import MARKET_RULES, PriceRule

_KEPT = ("id", "date", "instrument", "basis", "quoted", "live", "provision_pct", "minutes")


def candidates(book: Book, ledger: Ledger, closing: pl.DataFrame) -> pl.DataFrame:
    """The `quotas` of `FundValues`: names of funds that are a FUND, a FIDC, or have no terms.

    A listed fund with a row of its own, such as an FII, stays at its market price.
    """
    name, product = pl.col("instrument"), pl.col("product")
    unlisted = ~name.is_in(book.tables.instruments["instrument"].implode())
    ours = book.instruments.with_row_index("id").filter(
        name.is_in(ledger.rows["fund"].unique().implode()),
        product.is_in(GROUPS["funds"])
        | (unlisted & product.is_in(["SHARE", "OPTION"]).fill_null(True)),
    )
    decided = (pl.col("method") == "decided") | (pl.col("reason") == Code.IN_DEFAULT.literal)
    rows = closing.filter(pl.col("id").is_in(ours["id"].implode()), ~decided.fill_null(False))
    # A fund with no shares has no quota of its own to beat a published one.
    shareless = ledger.rows.filter(~(pl.col("shares") > 0).fill_null(False))
    rows = rows.join(
        shareless.select("date", instrument="fund", shareless=True),
        on=["date", "instrument"],
        how="left",
        maintain_order="left",
    ).filter(pl.col("shareless").is_null() | pl.col("units").is_null())
    by_cdi = book.policy.funds.opening == "cdi"
    return rows.select(
        "id",
        "provision_pct",
        decided=pl.col("minutes").is_not_null(),
        day=pl.col("day").cast(pl.Int64),
        published=pl.when(pl.col("rule").is_in(MARKET_RULES)).then("gross"),
        growth=overnight_growth(book, rows["date"]) if by_cdi else pl.lit(DAILY_UNITS),
    )


def with_quotas(grid: pl.DataFrame, values: FundValues, plane: int, days: int) -> pl.DataFrame:
    """A plane's grid, in which the rows of the book's funds have their quotas."""
    quotas = values.quotas().filter(plane=plane).join(values.cycles, on="master", how="left")
    quotas = quotas.with_columns(cell=(pl.col("id") * days + pl.col("day")).cast(pl.UInt32))
    rows = grid.select("date", "minutes", cell="row", row=pl.int_range(pl.len())).join(
        quotas, on="cell"
    )
    unpriced, grade = pl.col("units").is_null(), pl.col("grade")
    faults = [
        (
            pl.col("cycle").is_not_null(),
            Code.FUND_CYCLE,
            pl.format("funds hold each other in a cycle: {}", "cycle"),
        ),
        (
            unpriced & (grade == Grade.BLOCKED),
            Code.MISSING_UNDERLYING,
            pl.format("that fund is blocked on {}: see its exception", "quote_date"),
        ),
        (
            unpriced & ~(pl.col("shares") > 0).fill_null(False),
            Code.NO_QUOTE,
            pl.format(
                "that fund has no shares on {}, and so no quota: load them in funds", "quote_date"
            ),
        ),
        (unpriced & pl.col("growth").is_null() & (plane > 0), Code.MISSING_FIXING, pl.lit(NO_CDI)),
        (
            unpriced,
            Code.OUT_OF_RANGE,
            pl.lit("that fund's quota is negative, or 9 billion or more"),
        ),
        (
            pl.col("differs"),
            Code.PRICE_MISMATCH,
            pl.format(
                "the quota of {} from this book was applied, but {} was published",
                from_units(pl.col("gross"), 8),
                from_units(pl.col("published"), 8),
            ),
        ),
        (pl.col("provision_pct").is_not_null(), Code.COMMITTEE_DECISION, AS_DECIDED),
        (
            pl.col("decided"),
            Code.UNUSED_DECISION,
            pl.lit("the committee decided a rate or premium, which a quota cannot take: revoke it"),
        ),
        (
            pl.col("units") == 0,
            Code.ZERO_PRICE,
            pl.lit("that fund's quota is zero: check its positions"),
        ),
        (
            grade == Grade.WARNING,
            Code.INHERITED_WARNING,
            pl.format(
                "that fund has a warning on {}: see its holdings' exceptions, and its own",
                "quote_date",
            ),
        ),
    ]
    rows = rows.with_columns(
        reason=pl.coalesce(code.where(where) for where, code, _ in faults),
        message=pl.coalesce(pl.when(where).then(message) for where, _, message in faults),
        price=from_units(pl.col("units"), 8),
        worth="units",
        method=pl.when(~unpriced).then(pl.lit("quota")),
        rule=PriceRule.FUND.literal,
    )
    return replaced(grid, rows, [name for name in GRID if name not in _KEPT])
