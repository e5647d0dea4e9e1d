"""Papers of the cash-flow model with no store: a frame in, and out with columns added.

Each function takes `date` and `instrument` columns, and finds the papers' terms and the market's
data in `market`. A row that cannot be worked out gets a `reason` and a `message`.
"""

from collections.abc import Callable

import polars as pl

from lastro.api.given import frame_argument
from lastro.api.inputs import given_or_empty
from lastro.dates.calendar import calendar_of
from lastro.errors import LastroError
from lastro.market.failures import sentence
from lastro.policy import PolicyLike, load_policy
from lastro.pricers.columns import PRICE_COLUMNS
from lastro.pricers.market import curves_on, trade_dates
from lastro.pricers.papers import pricing
from lastro.pricers.papers.context import Papers
from lastro.pricers.papers.flows import expected_flows
from lastro.products.papers.terms import is_paper, paper_terms
from lastro.readers.columnar import Frame
from lastro.schemas import arguments
from lastro.schemas.columns import dtypes
from lastro.schemas.inputs import Inputs
from lastro.schemas.outputs import Prices

_ADDED = (
    *("price", "model_price", "rate_pct", "rate_kind", "index_pct", "par", "vna"),
    *("accrued_interest", "clean_price", "duration_days", "method", "curve", "reason"),
)
_PRICES = {name: dtypes(Prices)[name] for name in _ADDED}
_FLOWS = pl.Schema(
    {
        "due": pl.Date,
        "business_days": pl.Int32,
        "interest": pl.Float64,
        "principal": pl.Float64,
        "reason": pl.String,
    }
)


def price_papers(frame: Frame, market: Inputs, *, policy: PolicyLike = "standard") -> pl.DataFrame:
    """Take each row as a quote, and add the columns of its row of `prices`.

    A `rate_pct` gives the price, a `price` alone gives the rate, and with neither the paper is
    marked as its product is when nobody quotes it.
    """
    given, rows = frame_argument("price_papers", frame, arguments.PaperQuotes)
    if given.is_empty():
        return _with_no_rows(given, _PRICES)
    priced = _through(pricing.price_papers, rows, market, policy)
    found = priced.with_columns(rows["date"], **PRICE_COLUMNS).select(*_PRICES, message=sentence)
    return given.with_columns(found.cast(pl.Schema(_PRICES)))


def cash_flows(frame: Frame, market: Inputs, *, policy: PolicyLike = "standard") -> pl.DataFrame:
    """Repeat each row for each payment left: add `due`, `business_days`, `interest`, `principal`.

    Amounts are in the paper's currency, at the date's VNA. Floating rates are projected on the
    date's curve, and calls are weighted by their probabilities.
    """
    given, rows = frame_argument("cash_flows", frame, arguments.Papers)
    if given.is_empty():
        return _with_no_rows(given, _FLOWS)
    flows = _through(expected_flows, rows, market, policy)
    found = flows.with_columns(rows["date"].gather(flows["row"])).select(*_FLOWS, message=sentence)
    return given[flows["row"]].with_columns(found.cast(_FLOWS))


def prepared(names: pl.Series, dates: pl.Series, market: Inputs, policy: PolicyLike) -> Papers:
    """The look-up tables for distinct names on some dates. A name's position is its `id`."""
    tables, rules = given_or_empty(market), load_policy(policy)
    wanted = names.alias("instrument").to_frame()
    listed = wanted.join(
        tables.instruments.filter(is_paper), on="instrument", maintain_order="left"
    )
    if listed.height < wanted.height:
        unknown = wanted.join(listed, on="instrument", how="anti", maintain_order="left")[0, 0]
        raise LastroError(
            f"{unknown} is not a paper in the market's instruments: load its terms, or use "
            "price_bonds for an LTN, NTN-F, LFT, NTN-B or NTN-C"
        )
    terms, calendar, dates = (
        paper_terms(listed),
        calendar_of(tables.holidays),
        dates.unique().sort(),
    )
    curves = curves_on(pl.concat([dates, trade_dates(terms, dates)]), tables, calendar, rules)
    return Papers(terms, dates, tables, calendar, curves, rules)


def _through(
    pricer: Callable[[pl.DataFrame, Papers], pl.DataFrame],
    rows: pl.DataFrame,
    market: Inputs,
    policy: PolicyLike,
) -> pl.DataFrame:
    names = rows["instrument"].unique(maintain_order=True)
    papers = prepared(names, rows["date"], market, policy)
    ids = pl.col("instrument").cast(pl.Enum(names)).to_physical().cast(pl.UInt32)
    return pricer(rows.with_columns(id=ids), papers)


def _with_no_rows(given: pl.DataFrame, columns: dict[str, pl.DataType]) -> pl.DataFrame:
    return given.with_columns(pl.Schema({**columns, "message": pl.String()}).to_frame())
