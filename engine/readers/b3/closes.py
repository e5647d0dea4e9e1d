"""Quotes from a day's figures by ticker, as the price report and consolidated trades give them."""

import polars as pl

from lastro.products import tickers
from lastro.readers.b3.records import SOURCE
from lastro.readers.raw import Fault, Found, RawTable, tables

FIGURES = {
    "settlement": "AdjstdQt",
    "rate_pct": "AdjstdQtTax",
    "previous": "PrvsAdjstdQt",
    "last": "LastPric",
    "average": "TradAvrgPric",
    "reference": "RefPric",
    "trades": "TradQty",
    "units": "FinInstrmQty",
    "volume": "NtlFinVol",
}
"""Our name for each, and B3's."""

_NUMBER = r"^-?[0-9]+(\.[0-9]+)?$"
_name = pl.col("instrument")


def _number(column: str) -> pl.Expr:
    return pl.col(column).cast(pl.Float64)


def closing_quotes(file: str, rows: pl.DataFrame) -> Found:
    """`rows` has the `line`, `date`, `instrument` and `FIGURES`, as text with decimal points.

    A future gives its settlement, and never its last trade. Odd lots, termos and strategies are
    passed over.
    """
    raw = RawTable(file, rows, rows["line"], labels=FIGURES)
    raw.refuse(
        Fault(name, "is not a number", ~rows[name].str.contains(_NUMBER)) for name in FIGURES
    )

    settled = pl.col("settlement").is_not_null() | pl.col("rate_pct").is_not_null()
    future = settled & _name.str.contains(tickers.ANY_FUTURE)
    of_equity = ~settled & _name.str.contains(tickers.EQUITY_OPTION)
    option = of_equity | (~settled & _name.str.contains(tickers.OPTION_ON_A_CONTRACT))
    cash = ~settled & tickers.is_cash_ticker(_name)

    # These files do not state the quotation factor, but their volumes show it. An option that did
    # not trade has that of its issuer's others; if they differ, its premium cannot be read.
    factor = (_number("average") * _number("units") / _number("volume")).log10().round()
    shown = pl.when((cash | of_equity) & factor.is_between(0, 6)).then(factor)
    of_issuer, issuer = pl.when(of_equity).then(shown), _name.str.head(4)
    lowest, highest = of_issuer.min().over(issuer), of_issuer.max().over(issuer)
    usual = (
        pl.when(lowest == highest).then(lowest).when(lowest.is_null() & (issuer != "IBOV")).then(0)
    )
    places = pl.coalesce(shown, pl.when(of_equity).then(usual).otherwise(0))

    def per_unit(column: str) -> pl.Expr:
        return pl.format("{}e-{}", column, places.cast(pl.Int32))

    def above_zero(column: str) -> pl.Expr:
        return pl.when(_number(column) > 0).then(column)

    traded = (cash | option) & (_number("last") > 0)
    quotes = rows.select(
        "line",
        "date",
        "instrument",
        source=SOURCE,
        price=pl.when(future).then(above_zero("settlement")).when(traded).then(per_unit("last")),
        rate_pct=pl.when(future).then("rate_pct"),
        previous_price=pl.when(future).then(above_zero("previous")),
        reference_price=pl.when(option).then(per_unit("reference")),
        trades=pl.when(option & traded)
        .then("trades")
        .when(future)
        .then(pl.col("trades").fill_null("0")),
    )
    figures = pl.col("price", "rate_pct", "reference_price")
    return tables(file, {"quotes": quotes.filter(pl.any_horizontal(figures.is_not_null()))})
