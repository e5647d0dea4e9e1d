"""Every check on prices, and the exceptions that they come to."""

import polars as pl

from lastro.controls import levels, rates, sources
from lastro.controls.curves import on_wrong_curves
from lastro.controls.findings import applied
from lastro.frames import blanked, collected, replaced
from lastro.market.quotes import disagreement
from lastro.pricers.book import Book
from lastro.products.federal.catalogue import NAME_PATTERN
from lastro.products.groups import products_of
from lastro.products.papers.catalogue import PAPER_GROUPS
from lastro.products.papers.events import is_cancelled
from lastro.schemas.codes import Code
from lastro.schemas.inputs import Inputs
from lastro.schemas.vocabulary import Decision, PriceRule

_FIGURES = ("gross", "published_price", "rate_pct", "curve", "rule", "minutes")
_LOOKED_AT = (
    *("row", "id", "day", "date", "instrument", "price", "model_price", "par", "previous_price"),
    *("fx_rate", "rate_kind", "duration_days", "method", "source", "quote_date", "over_holiday"),
    *("reason", "outlier_pct", *_FIGURES),
)
_COMPARED = ("gross", "par", "rate_pct", "rate_kind", "rule")
_OF_AN_ISSUER = [*products_of(tuple(PAPER_GROUPS)), "COE"]
_reason = pl.col("reason")


def controlled(
    grid: pl.DataFrame, of_curves: pl.DataFrame, book: Book
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The grid after the controls, and their findings. A price may have several."""
    priced = pl.col("units").is_not_null()
    unchecked = priced & ~book.term("of_desk") & pl.col("message").is_not_null()
    told = (
        grid.lazy()
        .filter(_reason.is_not_null() | unchecked)
        .select(
            "row",
            message=pl.when(_reason == Code.AMBIGUOUS_QUOTE.literal)
            .then(pl.coalesce(disagreement, "message"))
            .when(unchecked)
            .then("the published PU was applied unchecked: " + pl.col("message"))
            .otherwise("message"),
        )
    )
    grid = replaced(grid, collected(told), ["message"])
    has_before = grid.select((pl.col("day") > 0) & priced.shift()).to_series()
    compared = grid.select(
        *_LOOKED_AT,
        *(
            pl.when(has_before).then(pl.col(name).shift()).alias(f"{name}_before")
            for name in _COMPARED
        ),
    )
    # A row with no price is blank, which no check finds fault with. That spares a copy of the rest.
    facts = blanked(compared, pl.lit(grid["units"].is_null()), _FIGURES).lazy()
    checks = (
        levels.of_prices,
        rates.of_rates,
        levels.of_moves,
        sources.of_rules,
        sources.of_quotes,
    )
    findings = [each for check in checks for each in check(facts, book)]
    return applied(grid, pl.concat([*findings, on_wrong_curves(facts, of_curves)]), book)


def price_exceptions(prices: pl.LazyFrame, findings: pl.DataFrame, book: Book) -> pl.DataFrame:
    """One for each `reason` and each finding: an error if the price is missing and `held`."""
    maturity = book.term("end")
    matured = (
        pl.when("held")
        .then(pl.format("it matured on {}: load positions that no longer hold it", maturity))
        .otherwise(pl.format("it is quoted, but matured on {}", maturity))
    )
    # B3's files bring thousands of stale shares, and a swap reports for its legs.
    of_the_market = (book.term("of_desk") & pl.col("units").is_not_null()) | book.term("is_leg")
    reported = pl.col("held") | ~of_the_market | (_reason == Code.PRICE_MISMATCH.literal)
    told = prices.filter(_reason.is_not_null(), reported).with_columns(
        message=pl.coalesce(pl.when(_reason == Code.MATURED.literal).then(matured), "message")
    )
    as_filed = pl.col("as_filed") & ~pl.col("held")
    why = pl.when(_reason == Code.UNKNOWN_INSTRUMENT.literal).then(pl.lit("it has no terms"))
    told = told.with_columns(
        reason=pl.coalesce(Code.FILED_VALUE.where(as_filed), _reason),
        message=pl.when(as_filed)
        .then("it is carried at its filed value: " + why.otherwise("message"))
        .otherwise("message"),
    )
    stands = (pl.col("basis") == "closing") & pl.col("units").is_not_null()
    rows = collected(
        told.select(
            *("row", "date", "instrument", "reason", "message"),
            stands=stands & (pl.col("rule") != PriceRule.FUND),
            blocks=pl.col("worth").is_null() & pl.col("held"),
        )
    )
    others = (
        rows.select("row", "date", "instrument", "stands").join(findings, on="row").filter("stands")
    )
    return pl.concat(
        [
            exceptions(rows, pl.col("blocks"), _reason),
            exceptions(others, pl.lit(False), pl.col("code")),
        ]
    )


def stray_rows(tables: Inputs, known: pl.DataFrame, dates: pl.Series) -> pl.DataFrame:
    """A warning for each name that has events or a decision, but that the book does not know.

    Some instrument is likely to be missing them. `known` has each `instrument`, and `since` when.
    """
    name, every_date = pl.col("instrument"), dates.to_frame()
    stray = tables.events.filter(
        ~is_cancelled,
        ~name.is_in(tables.instruments["instrument"].implode()),
        ~name.str.contains(NAME_PATTERN),
    )
    of_events = every_date.join(stray.select(name.unique()), how="cross").with_columns(
        code=Code.UNKNOWN_INSTRUMENT.literal,
        message=pl.lit(
            "it has events but no terms: load them, or cancel the events of a wrong name"
        ),
    )
    debts = tables.instruments.filter(pl.col("product").is_in(_OF_AN_ISSUER))
    subject = ["instrument", "issuer"]
    unknown = (
        pl.when(name.is_null())
        .then(~pl.col("issuer").is_in(debts["issuer"].drop_nulls().implode()))
        .otherwise((pl.col("since") > pl.col("date")).fill_null(True))
    )
    decided = (
        tables.decisions.sort("date", pl.col("decision") != Decision.REVOKE)
        .with_columns(decided_on="date", next=pl.col("date").shift(-1).over(subject))
        .filter(pl.col("decision") != Decision.REVOKE)
        .drop("date")
        .join(known, on="instrument", how="left")
        .with_columns(date=dates[0])
        .filter(unknown)
        .drop("date")
        .join(every_date, how="cross")
        .filter(
            unknown,
            pl.col("date").is_between("decided_on", pl.col("until").fill_null(pl.col("date"))),
            (pl.col("date") < pl.col("next")).fill_null(True),
        )
        .with_columns(
            instrument=pl.coalesce(subject),
            code=Code.UNUSED_DECISION.literal,
            message=pl.format(
                "the decision of {} names no instrument in the book, nor an issuer of its paper: "
                "load it under the right name, and revoke this one",
                "decided_on",
            ),
        )
    )
    return pl.concat(
        exceptions(rows, pl.lit(False), pl.col("code")) for rows in (of_events, decided)
    )


def exceptions(rows: pl.DataFrame, blocks: pl.Expr, code: pl.Expr) -> pl.DataFrame:
    """Rows of `date` and `message`, with an `instrument`, a `fund` or both, as exceptions."""
    names = (
        pl.lit(None, pl.String).alias(name) for name in {"instrument", "fund"} - {*rows.columns}
    )
    return rows.with_columns(
        *names,
        severity=pl.when(blocks).then(pl.lit("error")).otherwise(pl.lit("warning")),
        code=code.cast(pl.String),
    ).select("date", "severity", "code", "instrument", "fund", "message")
