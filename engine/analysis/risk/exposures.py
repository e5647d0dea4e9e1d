"""Each fund's exposure by indexer, currency and issuer.

A derivative counts for what it is long and what it is short, so each of the three adds up to NAV.
"""

import numpy as np
import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.look_through import LookThrough, Matrix, labelled
from lastro.analysis.risk.sensitivities import deltas
from lastro.exact.scaled import ordered_sum
from lastro.products.catalogue import Family
from lastro.products.federal.catalogue import CASH
from lastro.schemas.vocabulary import CURRENCIES

OTHERS, _FINANCING = "OTHERS", "CDI"
_NOISE = 1e-9
"""Of an exposure: what is left of it by rounding alone."""

_family, _exposure, _name = pl.col("family"), pl.col("exposure"), pl.col("name")
_abroad = pl.coalesce("fx", pl.when(pl.col("currency") != CASH).then("currency"))
_of_an_asset = pl.col("factor").replace_strict(
    {"shares": "SHARES", "funds": "FUNDS"}, default=OTHERS
)
_OWN = {
    "indexer": pl.when(product="CASH")
    .then(pl.lit("CASH"))
    .when(pl.col("is_fixed_income") | (_family == Family.CURRENCY))
    .then(pl.coalesce(_abroad, "index", pl.lit(OTHERS)))
    .when(_family == Family.QUOTED)
    .then(_of_an_asset)
    .otherwise(pl.lit(OTHERS)),
    "currency": _abroad.fill_null(CASH),
    "issuer": pl.coalesce("issuer", pl.when(_family == Family.QUOTED).then("instrument")),
}
"""Where an instrument's whole value goes, unless it is a derivative with a model."""


def exposures(close: Close, holders: LookThrough, opaque: pl.Series) -> pl.DataFrame:
    """Give the `exposure` of the fund in each `row` to each `name`, `by` each kind of grouping."""
    terms = close.terms.with_columns(
        *close.amounts.select("id", "unit_value", "point_value", "level"), factor="asset"
    )
    outright = pl.col("is_fixed_income") | _family.is_in([Family.QUOTED, Family.CURRENCY]) | opaque
    derivatives = terms.filter(
        ~outright, pl.col("unit_value").is_not_null() | pl.col("level").is_not_null()
    )
    found = deltas(close, derivatives["id"])
    split = {
        "indexer": _by_indexer(close, terms, derivatives, found),
        "currency": _completed(
            found.filter(pl.col("factor").is_in(CURRENCIES)).rename({"factor": "name"}),
            derivatives,
            CASH,
        ),
        "issuer": found.clear().rename({"factor": "name"}),
    }
    tables = []
    for by, own in _OWN.items():
        whole = terms.select("id", name=own, exposure=pl.col("unit_value").fill_null(0))
        each = pl.concat([whole.join(split[by], on="id", how="anti"), split[by]])
        parts = [
            (holders.quantities, each),
            (holders.to_maturity + holders.unpriced, whole.with_columns(exposure=1.0)),
        ]
        totals = pl.concat(_totals(held, rows, terms.height) for held, rows in parts)
        tables.append(
            totals.group_by("row", "name").agg(_exposure.sum()).with_columns(by=pl.lit(by))
        )
    return pl.concat(tables)


def _by_indexer(
    close: Close, terms: pl.DataFrame, derivatives: pl.DataFrame, found: pl.DataFrame
) -> pl.DataFrame:
    """Split each instrument's value among the indexers that it follows.

    A derivative follows its underlying's price, or else a currency or an index, and is financed
    at CDI. A sum is its components.
    """
    simple = derivatives.filter(_family != Family.SUM)
    is_currency = pl.col("factor").is_in(CURRENCIES)
    of_prices = (
        found.join(simple, on="id", how="semi")
        .filter(~is_currency | is_currency.all().over("id"))
        .select(
            "id",
            name=pl.when(is_currency).then("factor").otherwise(_of_an_asset),
            exposure=_exposure,
        )
    )
    of_indices = simple.filter(pl.col("index").is_not_null(), pl.col("fx").is_null()).select(
        "id", name="index", exposure=pl.col("level") * pl.col("point_value")
    )
    known = _completed(pl.concat([of_prices, of_indices]), simple, _FINANCING)

    sums = derivatives.filter(_family == Family.SUM)
    links = close.components().rename({"component": "part"})
    parts = links.join(sums, on="id", how="semi")
    inner = pl.col("part").is_in(sums["id"].implode())
    while (nested := parts.filter(inner)).height:
        deeper = nested.join(links, left_on="part", right_on="id").select(
            "id", part="part_right", quantity=pl.col("quantity") * pl.col("quantity_right")
        )
        parts = pl.concat([parts.filter(~inner), deeper])
    whole = terms.select("id", name=_OWN["indexer"], exposure="unit_value").join(
        known, on="id", how="anti"
    )
    of_sums = parts.join(pl.concat([known, whole]), left_on="part", right_on="id").select(
        "id", "name", exposure=_exposure * pl.col("quantity")
    )
    return pl.concat([known, _completed(of_sums, sums, OTHERS)])


def _completed(rows: pl.DataFrame, instruments: pl.DataFrame, name: str) -> pl.DataFrame:
    """Add to some exposures, under a `name`, what they leave of each instrument's value."""
    rows = rows.drop_nulls("exposure")
    totals = rows.group_by("id").agg(total=ordered_sum(_exposure), size=_exposure.abs().max())
    left = instruments.join(totals, on="id", how="left").select(
        "id",
        "size",
        name=pl.lit(name),
        exposure=pl.col("unit_value").fill_null(0) - pl.col("total").fill_null(0),
    )
    left = left.filter(_exposure.abs() > pl.col("size").fill_null(-1) * _NOISE)
    return pl.concat([rows, left.drop("size")])


def _totals(held: Matrix, rows: pl.DataFrame, height: int) -> pl.DataFrame:
    each, names = labelled(rows["id"], rows["name"], rows["exposure"], height)
    cells = (held @ each).tocoo()
    return pl.DataFrame(
        {"row": cells.row.astype(np.int64), "name": names.gather(cells.col), "exposure": cells.data}
    )
