"""What a control finds wrong with rows of the grid, and what that does to their prices."""

import polars as pl

from lastro.frames import replaced, schema
from lastro.pricers.book import Book
from lastro.pricers.columns import withheld
from lastro.schemas.codes import CODE, Code
from lastro.schemas.vocabulary import PriceRule

FINDINGS = schema({"row": pl.UInt32, "code": CODE, "message": pl.String})

_code = pl.col("code")


def found(rows: pl.DataFrame, where: pl.Expr, code: Code, message: pl.Expr) -> pl.DataFrame:
    """The `FINDINGS` of the rows that meet a condition. Only they pay for their text."""
    return (
        rows.filter(where).with_columns(code=code.literal, message=message).select(FINDINGS.names())
    )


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
    own = grid.filter(pl.col("reason").is_in(blocking), pl.col("units").is_not_null())
    own = own.select("row", "message", code="reason").select(FINDINGS.names())
    findings = _with_inherited(
        grid, pl.concat([findings, own]).with_columns(blocks=_code.is_in(blocking)), book
    )

    first = findings.sort(~pl.col("blocks"), "code", "message").unique("row", keep="first")
    rows = grid[first["row"]].with_columns(first.select("blocks", "code", why="message"))
    why = pl.format(
        "its price is withheld, as the policy blocks on {}: {}",
        _code.cast(pl.String),
        pl.col("why").str.replace("was applied", "was found"),
    )
    why = pl.when(_code == Code.MISSING_UNDERLYING.literal).then("why").otherwise(why)
    rows = withheld(rows, pl.col("blocks"), _code, why).with_columns(
        reason=pl.coalesce("reason", _code), message=pl.coalesce("message", "why")
    )
    changed = (
        ["reason", "message"]
        if not first["blocks"].any()
        else [n for n in grid.columns if n != "row"]
    )
    return replaced(grid, rows, changed), findings.filter(~pl.col("blocks")).drop("blocks")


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
        sources = new.sort(~pl.col("blocks"), "code", "message").unique("row", keep="first")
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
