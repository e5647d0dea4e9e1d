"""What moves each instrument: a curve, a currency, a credit spread or a price."""

import polars as pl

from lastro.arrays.conversions import as_labels, to_dates
from lastro.instruments.book import Book
from lastro.pricers.underlying import quoted_in
from lastro.products.catalogue import Family
from lastro.products.curves import CURVE_OF_INDEX, FLAT_CDI, rates_curve
from lastro.products.groups import GROUP_OF
from lastro.schemas.vocabulary import CURRENCIES

CREDIT_GROUPS = ("bank", "corporate", "offshore")
_RISKLESS_ABROAD = ("T-BILL", "T-NOTE")
_ON_SHARES_ABROAD = ("ISP", "WSP")
TREASURY = "TESOURO NACIONAL"

_TEXTS = (
    *("product", "issuer", "sector", "rating", "index", "currency", "contract", "compounding"),
    *("curve", "deflator"),
)
_SHARED = (
    *("instrument", "product", "family", "issuer", "currency", "foreign", "maturity"),
    *("is_fixed_income", "is_margined", "rates_curve"),
)
_product, _index, _currency = pl.col("product"), pl.col("index"), pl.col("currency")
_group = _product.replace_strict(GROUP_OF, default=None)


def curve_family(name: str) -> str:
    """Name the curve that another moves with: GOV-PRE with PRE, and USD-CLEAN with USD."""
    return "PRE" if name == FLAT_CDI else name.removeprefix("GOV-").removesuffix("-CLEAN")


def risk_factors(book: Book) -> pl.DataFrame:
    """Describe each instrument, in a row for each `id`.

    `curve` moves a bond's or paper's yield, or a future's price, less its `carry_curve`. Such a
    price is in proportion to the currency `fx`. `asset` is the kind of price that it follows.
    """
    terms = _terms(book)
    is_fixed_income = terms["is_fixed_income"]
    parts = (
        _of_fixed_income(terms.filter(is_fixed_income)),
        _of_derivatives(terms).filter(~is_fixed_income),
    )
    is_credit = _group.is_in(CREDIT_GROUPS) & ~_product.is_in(_RISKLESS_ABROAD)
    return pl.concat(parts, how="diagonal_relaxed").with_columns(
        group=_group,
        is_credit=(is_credit & pl.col("is_fixed_income")).fill_null(False),
        issuer=pl.coalesce("issuer", pl.when(_group == "federal").then(pl.lit(TREASURY))),
    )


def _terms(book: Book) -> pl.DataFrame:
    terms = book.terms
    texts = {
        **{name: getattr(terms, name) for name in _TEXTS},
        "family": as_labels(terms.family, Family),
        "underlying": terms.of(terms.underlying).name,
        "government_curve": terms.index.only(terms.is_of(Family.FEDERAL)).map(CURVE_OF_INDEX.get),
        "rates_curve": quoted_in(terms).map(rates_curve),
    }
    return pl.DataFrame(labels.to_series(name) for name, labels in texts.items()).with_columns(
        instrument=book.names,
        maturity=to_dates(terms.maturity),
        foreign=terms.is_foreign,
        is_fixed_income=terms.is_fixed_income,
        is_margined=terms.is_margined,
    )


def _of_fixed_income(terms: pl.DataFrame) -> pl.DataFrame:
    fx = pl.when("foreign").then(_currency).when(_index.is_in(CURRENCIES)).then(_index)
    curve = pl.coalesce("government_curve", "curve")
    return terms.select(*_SHARED, "sector", "rating", "index", fx=fx, curve=curve)


def _of_derivatives(terms: pl.DataFrame) -> pl.DataFrame:
    """Describe the quoted assets too."""
    family = pl.col("family")
    asset = (
        pl.when(_product == "INDEX")
        .then(pl.lit("shares"))
        .when((family == Family.QUOTED) & (_product != "IDI"))
        .then(_group)
    )
    underlyings = terms.select(
        underlying="instrument",
        underlying_asset=asset,
        underlying_sector="sector",
        underlying_currency=pl.when(family == Family.CURRENCY).then(_currency),
        underlying_rates="rates_curve",
    )
    future, by_rate = family == Family.FUTURE, pl.col("compounding").is_not_null()
    deflator, of_an_index = pl.col("deflator"), pl.col("curve")
    of_a_future = pl.when(
        future & ~by_rate & of_an_index.is_null() & pl.col("underlying_currency").is_null()
    )
    on_shares = pl.when(pl.col("contract").is_in(_ON_SHARES_ABROAD)).then(pl.lit("shares"))
    return terms.join(underlyings, on="underlying", how="left", maintain_order="left").select(
        *_SHARED,
        "contract",
        "underlying",
        sector=pl.coalesce("sector", pl.when(future).then("underlying_sector")),
        compounding=pl.when(future).then("compounding"),
        index=pl.when(future & by_rate).then(deflator.fill_null("PRE")).when(future).then("curve"),
        curve=pl.when(future & by_rate)
        .then(deflator.fill_null("PRE"))
        .when(future)
        .then(
            pl.coalesce("underlying_rates", pl.when(of_an_index.is_not_null()).then(pl.lit("PRE")))
        ),
        carry_curve=pl.when(future & ~by_rate).then(
            pl.coalesce("underlying_currency", of_an_index)
        ),
        fx=pl.when(future).then(
            pl.coalesce("underlying_currency", pl.when(deflator.is_in(CURRENCIES)).then(deflator))
        ),
        asset=pl.coalesce(
            asset, of_a_future.then(pl.coalesce("underlying_asset", on_shares, pl.lit("others")))
        ),
    )
