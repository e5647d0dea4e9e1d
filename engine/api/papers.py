"""Papers of the cash-flow model with no store: a frame in, and out with columns added.

Each function takes `date` and `instrument` columns, and finds the papers' terms and the market's
data in `market`. A row that cannot be worked out gets a `reason` and a `message`.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from lastro.api.cells import cells_of, reasons
from lastro.api.frames import frame_argument
from lastro.api.inputs import inputs_or_empty
from lastro.arrays import NULL
from lastro.arrays.conversions import as_labels, to_amounts, to_floats, to_frame, to_words
from lastro.errors import LastroError
from lastro.kernels.runtime import with_nan_as_null
from lastro.market.lookups import Market
from lastro.market.prices import Marks
from lastro.outputs.results import with_derived_columns
from lastro.policy import PolicyLike
from lastro.pricers.families import lay_out, price_at
from lastro.pricers.papers.payments import expected_flows
from lastro.pricers.papers.pricing import in_parts
from lastro.products.catalogue import Family
from lastro.products.federal.catalogue import CATALOGUE
from lastro.products.papers.terms import is_paper
from lastro.readers.columnar import Frame
from lastro.schemas import arguments
from lastro.schemas.columns import dtypes
from lastro.schemas.inputs import Inputs
from lastro.schemas.outputs import Prices
from lastro.schemas.vocabulary import Method, RateKind

_ADDED = (
    *("price", "model_price", "rate_pct", "rate_kind", "index_pct", "par", "vna"),
    *("accrued_interest", "clean_price", "duration_days", "method", "curve"),
)
_PRICES = {name: dtypes(Prices)[name] for name in _ADDED}
_feeds_curves = pl.col("product").is_in([*CATALOGUE, "FUTURE"])
_FLOWS = {
    "due": pl.Date(),
    "business_days": pl.Int32(),
    "interest": pl.Float64(),
    "principal": pl.Float64(),
}


@with_nan_as_null
def price_papers(frame: Frame, market: Inputs, *, policy: PolicyLike = "standard") -> pl.DataFrame:
    """Take each row as a quote, and add the columns of its row of `prices`.

    A `rate_pct` gives the price, a `price` alone gives the rate, and with neither the paper is
    marked as its product is when nobody quotes it.
    """
    original, rows = frame_argument("price_papers", frame, arguments.PaperQuotes)
    if original.is_empty():
        return _with_no_rows(original, _PRICES)
    cells = paper_cells(rows, market, policy)
    prices = price_at(cells, marks_of(rows))
    prices.clear(prices.price_e8 == NULL, ["method"])
    table = {
        **{name: getattr(prices, f"{name}_e8") for name in ("price", "model_price", "par", "vna")},
        **{name: getattr(prices, name) for name in ("rate_pct", "index_pct", "duration_days")},
        "rate_kind": as_labels(prices.rate_kind, RateKind),
        "method": as_labels(prices.method, Method),
        "curve": cells.book.texts.labels(prices.curve),
    }
    found = with_derived_columns(to_frame(table, _PRICES))
    return original.with_columns(*found, *reasons(cells.data, prices.finding))


@with_nan_as_null
def cash_flows(frame: Frame, market: Inputs, *, policy: PolicyLike = "standard") -> pl.DataFrame:
    """Repeat each row for each payment left: add `due`, `business_days`, `interest`, `principal`.

    Amounts are in the paper's currency, at the date's VNA. Floating rates are projected on the
    date's curve, and calls are weighted by their probabilities.
    """
    original, rows = frame_argument("cash_flows", frame, arguments.Papers)
    if original.is_empty():
        return _with_no_rows(original, _FLOWS)
    cells, parts = paper_cells(rows, market, policy), []
    for own, part in in_parts(cells, marks_of(rows)):
        row, *columns = expected_flows(*part)
        flows = to_frame(dict(zip(_FLOWS, columns, strict=True)), _FLOWS)
        parts.append(flows.with_columns(row=pl.Series(own[row], dtype=pl.Int64)))
    failed = pl.DataFrame({"row": np.flatnonzero(~cells.is_priceable)})
    found = pl.concat([*parts, failed], how="diagonal").sort("row", maintain_order=True)
    why = reasons(cells.data, cells.finding[found["row"].to_numpy()])
    return original[found["row"]].with_columns(*found.drop("row"), *why)


def paper_cells(rows: pl.DataFrame, market: Inputs, policy: PolicyLike) -> Market:
    """Make a cell of each row, which must name a paper. Only the terms that they need are used."""
    tables = inputs_or_empty(market)
    is_named = pl.col("instrument").is_in(rows["instrument"].unique().implode())
    needed = tables.instruments.filter(pl.when(is_paper).then(is_named).otherwise(_feeds_curves))
    cells = cells_of(rows, replace(tables, instruments=needed), policy)
    if (is_other := ~cells.terms.is_of(Family.PAPER)).any():
        raise LastroError(
            f"{rows['instrument'][int(is_other.argmax())]} is not a paper in the market's "
            "instruments: load its terms, or use price_bonds for an LTN, NTN-F, LFT, NTN-B or NTN-C"
        )
    lay_out(cells.book)
    return cells


def marks_of(rows: pl.DataFrame) -> Marks:
    """Give the figures that a frame has as marks."""
    marks = Marks(rows.height)
    filled = {column.name: column for column in rows if column.null_count() < rows.height}
    marks.assign(
        **{
            n: to_floats(filled[n])
            for n in filled.keys() & {"rate_pct", "index_pct", "index_factor"}
        }
    )
    if "price" in filled:
        marks.price_e8 = to_amounts(filled["price"])
    if "rate_kind" in filled:
        marks.rate_kind = to_words(filled["rate_kind"], RateKind)
    return marks


def _with_no_rows(original: pl.DataFrame, columns: dict[str, pl.DataType]) -> pl.DataFrame:
    added = pl.Schema({**columns, "reason": pl.String(), "message": pl.String()})
    return original.with_columns(added.to_frame())
