"""What moves each instrument: a curve, a currency, a credit spread or a price."""

import polars as pl

from lastro.frames import conformed, schema
from lastro.market.curves.conventions import FLAT_CDI
from lastro.market.curves.government import CURVE_OF_INDEX
from lastro.pricers.book import Book
from lastro.pricers.desk.underlying import rates_curve
from lastro.products.desk.catalogue import Family
from lastro.products.groups import GROUP_OF
from lastro.schemas.vocabulary import CURRENCIES

CREDIT_GROUPS = ("bank", "corporate", "offshore")
_RISKLESS_ABROAD = ("T-BILL", "T-NOTE")
_ON_SHARES_ABROAD = ("ISP", "WSP")
TREASURY = "TESOURO NACIONAL"

_SHARED = ("instrument", "product", "issuer", "sector", "currency", "foreign", "maturity")
_COLUMNS = schema(
    dict.fromkeys(("instrument", "product", "family", "issuer", "sector", "rating"), pl.String)
    | dict.fromkeys(("contract", "underlying", "index", "currency", "compounding"), pl.String)
    | dict.fromkeys(("curve", "carry_curve", "fx", "asset"), pl.String)
    | {"foreign": pl.Boolean, "maturity": pl.Date}
)
_product, _index, _currency = pl.col("product"), pl.col("index"), pl.col("currency")
_group = _product.replace_strict(GROUP_OF, default=None)


def curve_family(name: str) -> str:
    """The curve that another moves with: GOV-PRE with PRE, and USD-CLEAN with USD."""
    return "PRE" if name == FLAT_CDI else name.removeprefix("GOV-").removesuffix("-CLEAN")


def risk_factors(book: Book) -> pl.DataFrame:
    """One row for each `id`.

    `curve` moves a bond's or paper's yield, or a future's price, less its `carry_curve`. Such a
    price is in proportion to the currency `fx`. `asset` is the kind of price that it follows.
    """
    parts = (conformed(part, _COLUMNS) for part in (_of_fixed_income(book), _of_the_desk(book)))
    is_credit = _group.is_in(CREDIT_GROUPS) & ~_product.is_in(_RISKLESS_ABROAD)
    return pl.concat(parts).with_columns(
        group=_group,
        is_credit=(is_credit & pl.col("family").is_null()).fill_null(False),
        issuer=pl.coalesce("issuer", pl.when(_group == "federal").then(pl.lit(TREASURY))),
    )


def _of_fixed_income(book: Book) -> pl.DataFrame:
    bonds, papers = book.bonds.federal.terms, book.bonds.papers
    curves = [bonds["index"].replace_strict(CURVE_OF_INDEX, default=None, return_dtype=pl.String)]
    if papers:
        names = pl.Series([name for name, _ in papers.lines.readings])
        curves.append(names.gather(papers.terms["curve"]))
    fx = pl.when("foreign").then(_currency).when(_index.is_in(CURRENCIES)).then(_index)
    return book.bonds.terms.select(*_SHARED, "rating", "index", fx=fx).with_columns(
        curve=pl.concat(curves)
    )


def _of_the_desk(book: Book) -> pl.DataFrame:
    terms, family = book.desk_terms, pl.col("family")
    asset = (
        pl.when(_product == "INDEX")
        .then(pl.lit("shares"))
        .when((family == Family.QUOTED) & (_product != "IDI"))
        .then(_group)
    )
    its = terms.select(
        underlying="instrument",
        its_asset=asset,
        its_sector="sector",
        its_currency=pl.when(family == Family.CURRENCY).then(_currency),
        its_rates=rates_curve(pl.when("foreign").then(_currency).otherwise(pl.lit("BRL"))),
    )
    future, by_rate = family == Family.FUTURE, pl.col("compounding").is_not_null()
    deflator, of_an_index = pl.col("deflator"), pl.col("curve")
    of_a_future = pl.when(
        future & ~by_rate & of_an_index.is_null() & pl.col("its_currency").is_null()
    )
    on_shares = pl.when(pl.col("contract").is_in(_ON_SHARES_ABROAD)).then(pl.lit("shares"))
    return terms.join(its, on="underlying", how="left", maintain_order="left").select(
        *(name for name in _SHARED if name != "sector"),
        "family",
        "contract",
        "underlying",
        sector=pl.coalesce("sector", pl.when(future).then("its_sector")),
        compounding=pl.when(future).then("compounding"),
        index=pl.when(future & by_rate).then(deflator.fill_null("PRE")).when(future).then("curve"),
        curve=pl.when(future & by_rate)
        .then(deflator.fill_null("PRE"))
        .when(future)
        .then(pl.coalesce("its_rates", pl.when(of_an_index.is_not_null()).then(pl.lit("PRE")))),
        carry_curve=pl.when(future & ~by_rate).then(pl.coalesce("its_currency", of_an_index)),
        fx=pl.when(future).then(
            pl.coalesce("its_currency", pl.when(deflator.is_in(CURRENCIES)).then(deflator))
        ),
        asset=pl.coalesce(
            asset, of_a_future.then(pl.coalesce("its_asset", on_shares, pl.lit("others")))
        ),
    )
