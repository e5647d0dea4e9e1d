"""The sensitivities of a unit's value, by central differences on untruncated prices."""

import numpy as np
import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.factors import curve_family
from lastro.analysis.scenarios.markets import in_each
from lastro.analysis.scenarios.revaluation import revalued
from lastro.analysis.scenarios.shocks import Shocked, Shocks
from lastro.arrays.conversions import nullable
from lastro.kernels.runtime import Floats
from lastro.products.catalogue import Family
from lastro.products.curves import CURVE_OF_INDEX
from lastro.schemas.vocabulary import CURRENCIES, DAYS_A_YEAR

VERTICES = (21, 42, 63, 126, 252, 504, 756, 1008, 1260, 2520, 5040, 7560)
"""In business days. A flow between two is shared between them by its distance from each."""

_BASIS_POINT = 1e-4
_OVER_SELIC = CURVE_OF_INDEX["SELIC"]
_PRICE_BUMP = 0.01
_SLACK_DAYS = 15
"""By which a short term may have more business days than its share of a year."""
_NOISE = 1e-12
"""Of a price: what rounding alone may make of a difference."""


def rate_ladder(close: Close, ids: pl.Series) -> pl.DataFrame:
    """Give each `id`'s `dv01` by `curve` and `vertex`: its loss if that rises by a basis point."""
    curves, size = _curve_families(close), len(VERTICES)
    # A scenario for each curve as a whole says which ones an instrument depends on.
    whole = np.vstack([np.zeros(len(curves)), np.eye(len(curves))]) * _BASIS_POINT
    probe = Shocks(len(whole), curves={name: whole[:, [n]] for n, name in enumerate(curves)})
    asked = in_each(ids.to_numpy(), range(probe.count))
    value = revalued(Shocked(close, probe), *asked, unrounded=True).reshape(probe.count, -1)
    curve, row = np.nonzero(np.abs(value[1:] - value[0]) > _NOISE * np.abs(value[0]))

    bumps = _both_ways(np.eye(len(curves) * size) * _BASIS_POINT).reshape(-1, len(curves), size)
    shocks = Shocks(
        len(bumps),
        np.array(VERTICES) / DAYS_A_YEAR,
        {name: bumps[:, n] for n, name in enumerate(curves)},
    )
    rows = (
        pl.DataFrame({"id": ids.gather(row), "curve": curve})
        .with_columns(vertex=pl.int_ranges(pl.lit(_vertices_used(close)).gather("id")))
        .explode("vertex")
        .with_columns(bump=pl.col("curve") * size + pl.col("vertex"))
    )
    return rows.select(
        "id",
        curve=pl.lit(pl.Series(curves, dtype=pl.String)).gather("curve"),
        vertex=pl.lit(pl.Series(VERTICES, dtype=pl.Int32)).gather("vertex"),
        dv01=-_differences(close, shocks, rows),
    ).filter(pl.col("dv01").round(12) != 0)


def spread_dv01(close: Close, ids: pl.Series) -> pl.Series:
    """Give what each loses if every spread widens by a basis point. An LFT's yield is a spread."""
    spreads = _both_ways(close.terms["is_credit"].to_numpy()[np.newaxis] * _BASIS_POINT)
    shocks = Shocks(
        len(spreads),
        curves={_OVER_SELIC: _both_ways(np.full((1, 1), _BASIS_POINT))},
        spreads=spreads,
    )
    return -_differences(close, shocks, ids.to_frame("id").with_columns(bump=0))


def deltas(close: Close, ids: pl.Series) -> pl.DataFrame:
    """Give each `id`'s `exposure` in reais to each `factor`: a currency, or a kind of `asset`."""
    terms = close.terms
    codes = sorted({*terms["fx"].unique(), *terms["currency"].unique()} & set(CURRENCIES))
    assets = terms["asset"].drop_nulls().unique().sort().to_list()
    bumps = _both_ways(np.eye(len(codes) + len(assets)) * _PRICE_BUMP)
    of_asset = np.array([terms["asset"].eq_missing(name) for name in assets]).reshape(
        -1, terms.height
    )
    shocks = Shocks(
        len(bumps),
        currencies={code: bumps[:, n] for n, code in enumerate(codes)},
        prices=bumps[:, len(codes) :] @ of_asset,
    )
    factors = pl.DataFrame({"factor": codes + assets}, {"factor": pl.String}).with_row_index("bump")
    rows = ids.to_frame("id").join(factors, how="cross")
    exposure = _differences(close, shocks, rows) / _PRICE_BUMP
    return rows.select("id", "factor", exposure=exposure).filter(pl.col("exposure") != 0)


def _both_ways(bumps: Floats) -> Floats:
    """List the scenario with no move, and then each bump up and down."""
    pairs = np.stack([bumps, -bumps], axis=1).reshape(2 * len(bumps), bumps.shape[1])
    return np.vstack([np.zeros((1, bumps.shape[1])), pairs])


def _differences(close: Close, shocks: Shocks, rows: pl.DataFrame) -> pl.Series:
    """Give half of what each `id` gains between its `bump` down and up."""
    ids, bump = (rows[name].cast(pl.Int64).to_numpy() for name in ("id", "bump"))
    cells = np.tile(ids, 2), np.append(bump * 2 + 1, bump * 2 + 2)
    up, down = np.split(revalued(Shocked(close, shocks), *cells, unrounded=True), 2)
    return nullable((up - down) / 2)


def _curve_families(close: Close) -> list[str]:
    terms = close.terms
    derivatives = terms.filter(~pl.col("is_fixed_income"), pl.col("currency") != "BRL")
    abroad = pl.when("foreign").then("rates_curve").otherwise("currency")
    names = {
        "PRE",
        *terms["curve"].drop_nulls().unique(),
        *terms["carry_curve"].drop_nulls().unique(),
        *derivatives.select(abroad.unique()).to_series(),
        *close.book.terms.projection_curve.names[1:],
    }
    return sorted(
        {curve_family(name) for name in names if not name.startswith("CREDIT-")} - {_OVER_SELIC}
    )


def _vertices_used(close: Close) -> pl.Series:
    """Count, by `id`, the vertices that its flows, or those of what it refers to, can fall on."""
    years = (
        close.terms.select(
            pl.when(pl.col("family").is_in([Family.QUOTED, Family.CURRENCY]))
            .then(0)
            .otherwise((pl.col("maturity") - close.session).dt.total_days() / 360)
            .fill_null(np.inf)
        )
        .to_series()
        .to_numpy()
        .copy()
    )
    heir, source = close.book.links
    while (longer := years[source] > years[heir]).any():
        np.maximum.at(years, heir[longer], years[source][longer])
    beyond = np.searchsorted(VERTICES, years * DAYS_A_YEAR + _SLACK_DAYS) + 1
    return pl.Series(beyond.clip(1, len(VERTICES)))
