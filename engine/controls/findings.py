"""What a control finds wrong with rows of the grid, and what that does to their prices."""

import numpy as np
import polars as pl

from lastro.frames import collected, replaced, schema
from lastro.pricers.book import Book
from lastro.pricers.columns import withheld
from lastro.schemas.codes import CODE, Code
from lastro.schemas.vocabulary import PriceRule

FINDINGS = schema({"row": pl.UInt32, "code": CODE, "message": pl.String})

_code = pl.col("code")


def found(rows: pl.LazyFrame, where: pl.Expr, code: Code, message: pl.Expr) -> pl.DataFrame:
    """The `FINDINGS` of the rows that meet a condition. Only they pay for their text."""
    hits = rows.filter(where).with_columns(code=code.literal, message=message)
    return collected(hits.select(FINDINGS.names()))


def over(amount: pl.Expr, limit: float | pl.Expr) -> pl.Expr:
    """Whether an amount is past a limit, of which 0 is none. A hair of rounding does not count."""
    limit = limit if isinstance(limit, pl.Expr) else pl.lit(limit)
    return (limit > 0) & (amount.abs().round(9) > limit)


def applied(
    grid: pl.DataFrame, findings: pl.DataFrame, book: Book
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The grid, in which a row with no `reason` has its first finding's; and all the findings.

    A price that is worked out from another inherits that one's. A blocking code withholds it.
    """
    blocking = pl.Series(book.policy.controls.blocking, dtype=pl.String).cast(CODE).implode()
    if book.policy.controls.blocking:
        own = grid.lazy().filter(pl.col("reason").is_in(blocking), pl.col("units").is_not_null())
        findings = pl.concat(
            [findings, collected(own.select("row", code="reason", message="message"))]
        )
    findings = _with_inherited(grid, findings.with_columns(blocks=_code.is_in(blocking)), book)
    first = _first_of_each_row(findings)
    warned = first.filter(~pl.col("blocks"), grid["reason"].is_null().gather(first["row"]))
    message = grid["message"].gather(warned["row"]).fill_null(warned["message"])
    grid = replaced(grid, warned.with_columns(message, reason="code"), ["reason", "message"])
    if (first := first.filter("blocks")).height:
        rows = grid[first["row"]].with_columns(first.select("blocks", "code", why="message"))
        why = pl.format(
            "its price is withheld, as the policy blocks on {}: {}",
            _code.cast(pl.String),
            pl.col("why").str.replace("was applied", "was found"),
        )
        why = pl.when(_code == Code.MISSING_UNDERLYING.literal).then("why").otherwise(why)
        grid = replaced(grid, withheld(rows, pl.col("blocks"), _code, why), grid.columns[1:])
    # One that has become its row's reason is reported as that.
    told = warned.filter(message == warned["message"])["finding"]
    untold = np.bincount(told.to_numpy(), minlength=findings.height) == 0
    return grid, findings.filter(untold & ~findings["blocks"].to_numpy()).drop("blocks")


def _first_of_each_row(findings: pl.DataFrame) -> pl.DataFrame:
    """In the order of the rows, each with its number as a `finding`. Few rows have several."""
    rows = findings["row"].to_numpy()
    findings, alone = findings.with_row_index("finding"), np.bincount(rows)[rows] == 1
    several = findings.filter(~alone).sort(~pl.col("blocks"), "code", "message")
    return pl.concat([findings.filter(alone), several.unique("row", keep="first")]).sort("row")


def _with_inherited(grid: pl.DataFrame, findings: pl.DataFrame, book: Book) -> pl.DataFrame:
    days, is_modelled = (
        len(book.dates),
        (grid["rule"] == PriceRule.MODEL) & grid["units"].is_not_null(),
    )
    links = book.links.select(
        id=book.id_of(pl.col("to")), heir=book.id_of(pl.col("instrument")), name="to"
    )
    new = findings
    while new.height:
        sources = _first_of_each_row(
            new.filter((pl.col("row") // days).is_in(links["id"].implode()))
        )
        new = (
            sources.with_columns(id=pl.col("row") // days)
            .join(links, on="id")
            .select(
                "blocks",
                row=pl.col("heir") * days + pl.col("row") % days,
                code=pl.coalesce(
                    Code.MISSING_UNDERLYING.where(pl.col("blocks")), Code.INHERITED_WARNING.literal
                ),
                message=pl.format("it depends on {}: {}", "name", "message"),
            )
            .filter(pl.lit(is_modelled).gather("row"))
            .sort("message")
            .unique(["row", "code"], keep="first")
            .join(findings, on=["row", "code"], how="anti")
            .select(findings.columns)
        )
        findings = pl.concat([findings, new])
    return findings
