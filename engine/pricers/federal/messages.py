"""For each reason, a sentence that says what is missing and what to load."""

import polars as pl

from lastro.exact.scaled import MILLION
from lastro.kernels.streams import MAX_RATE, MIN_RATE
from lastro.pricers.federal.context import Context
from lastro.pricers.federal.pricing import MAX_TIMES_VNA, MAX_VNA
from lastro.products.desk.tickers import is_derivative_ticker
from lastro.products.federal.catalogue import CASH, CATALOGUE
from lastro.products.futures import feeds_a_curve
from lastro.schemas.codes import Code

_RATES = f"from {MIN_RATE // MILLION}% to {MAX_RATE // MILLION:,}%"


def with_message(rows: pl.DataFrame, context: Context, own: dict[Code, pl.Expr]) -> pl.DataFrame:
    """Add the `message` for each row's `reason`. `own` adds or replaces sentences.

    Text is built only for the rows that have a reason, which are few.
    """
    failing = rows["reason"].is_not_null()
    if not failing.any():
        return rows.with_columns(message=pl.lit(None, pl.String))
    sentences = _sentences(context) | own
    sentence = pl.coalesce(
        *(pl.when(pl.col("reason") == code.literal).then(text) for code, text in sentences.items()),
        context.vna("message"),
    )
    messages = rows.filter(failing).select(sentence).to_series()
    position = pl.when(failing).then(pl.lit(failing).cum_sum() - 1)
    return rows.with_columns(message=pl.lit(messages).gather(position))


def _sentences(context: Context) -> dict[Code, pl.Expr]:
    unknown = (
        f"the name is not a federal bond ({', '.join(CATALOGUE)}, written as NTN-B-2050-08-15), "
        f"cash ({CASH}, USD) or a B3 ticker (PETR4, DI1F27): correct it, or load its terms in "
        "instruments"
    )
    no_terms = (
        "its terms are not built in: load them in contracts if it is a future, or instruments"
    )
    issue_date = context.term("issue_date")
    return {
        Code.UNKNOWN_INSTRUMENT: pl.when(feeds_a_curve(context.term("instrument")))
        .then(pl.lit("this quote only feeds a curve: hold the DDIs, or an FRC or NDF with terms"))
        .when(is_derivative_ticker(context.term("instrument")))
        .then(pl.lit(no_terms))
        .otherwise(pl.lit(unknown)),
        Code.AMBIGUOUS_RATE: pl.lit("it is quoted at a yield only: remove rate_kind and index_pct"),
        Code.CONFLICTING_TERMS: pl.lit(
            "events lists payments for it, but a federal bond's are fixed by its product"
        ),
        Code.NOT_ISSUED: pl.when(pl.col("date") < issue_date).then(
            pl.format("it is issued only on {}", issue_date)
        ),
        Code.NO_QUOTE: pl.format("no quote on {}: load its rate or PU in quotes", "date"),
        Code.MATURED: pl.format("it matured on {}", context.term("maturity")),
        Code.NOT_BUSINESS_DAY: pl.format("{} is not a business day", "date"),
        Code.OUT_OF_RANGE: pl.lit(
            f"the rate must be {_RATES}, the VNA under {MAX_VNA // MILLION:,}, and the price above "
            f"zero and at most {MAX_TIMES_VNA} times the VNA: check the rate and the fixings"
        ),
        Code.NO_IMPLIED_RATE: pl.lit(f"no rate {_RATES} gives this price: check it"),
    }
