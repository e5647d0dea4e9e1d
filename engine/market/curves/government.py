"""The government's zero curves, and the coupons that differ from them by its spread."""

import numpy as np
import polars as pl

from lastro.kernels.bootstrap import Ladders, bootstrap
from lastro.kernels.conventions import BUSINESS_252
from lastro.kernels.interpolation import LINEAR, Knots, interpolate
from lastro.kernels.runtime import frozen
from lastro.market.curves.curve import Curve, Draft, method_of
from lastro.market.curves.materials import Materials, draft, gap, has_no_source, lacking

CURVE_OF_INDEX = {"PRE": "GOV-PRE", "IPCA": "GOV-IPCA", "IGPM": "GOV-IGPM", "SELIC": "LFT"}


def bootstrapped(materials: Materials, index: str) -> Draft | None:
    """A vertex at each bond's maturity, such that the curve gives the bond its price.

    Where an LTN and an NTN-F mature together, no curve fits both, and the LTN is kept.
    """
    flows = materials.bonds.filter(index=index)
    if flows.is_empty():
        return None
    why = pl.format("the quote of {} gives no yield: see that bond's exception", "faulty")
    faulty = gap(flows.drop_nulls("faulty"), why)
    flows = flows.join(faulty, on="slot", how="anti")
    slot, day = flows["slot"].to_numpy(), flows["day"].to_numpy()
    flows = (
        flows.with_columns(years=materials.dates.years(BUSINESS_252, slot, day))
        .with_columns(term=pl.max("years").over("slot", "product", "maturity"))
        .filter(
            pl.struct("product", "maturity")
            == pl.struct("product", "maturity").sort().first().over("slot", "term")
        )
        .sort("slot", "term", "day")
    )
    method = method_of(CURVE_OF_INDEX[index], materials.policy)

    def zero_rates(flows: pl.DataFrame) -> pl.DataFrame:
        ladders, bonds = _ladders(flows, len(materials.dates.days))
        return bonds.select("slot", "day", log=bootstrap(ladders, method))

    if materials.policy.curves.bootstrap == "zero_rates" or index == "SELIC":
        return _solved(zero_rates(flows), faulty)

    # Santander's annex I: a spread over the index's own curve, flat to the first bond and then
    # linear. The sum of the two gets a vertex at every flow, so that it keeps the prices.
    base = materials.curve(index, without="NTN-B" if index == "IPCA" else "NTN-C")
    # With nothing at all to build that curve from, the bonds alone give the same prices.
    alone = pl.col("slot").is_in(base.why_missing().filter(has_no_source)["slot"].implode())
    plain, flows = zero_rates(flows.filter(alone)), flows.filter(~alone)
    no_base = lacking(base, flows)
    flows = flows.join(no_base, on="slot", how="anti", maintain_order="left")
    flows = flows.with_columns(base=base.logs(flows["slot"], flows["day"]))
    net = flows.with_columns(pl.col("amount") * (-pl.col("base")).exp())
    ladders, bonds = _ladders(net, len(materials.dates.days))
    method = method._replace(interpolation=LINEAR)
    terms, logs = bonds["term"].to_numpy(), bootstrap(ladders, method)
    knots = Knots(ladders.bonds, frozen(terms, np.float64), frozen(logs, np.float64))
    spread = interpolate(knots, method, flows["slot"], flows["years"])
    summed = flows.select("slot", "day", log=pl.col("base") + spread).unique(["slot", "day"])
    return _solved(pl.concat([plain, summed]), faulty, no_base)


def net_of_government_spread(materials: Materials) -> Draft | None:
    """The IPCA coupon as NTN-B * pré / fixed-rate bonds (Santander 4.4)."""
    real = materials.curve("GOV-IPCA")
    return _shifted(real, materials.curve("PRE"), materials.curve("GOV-PRE"))


def of_ntn_c(materials: Materials) -> Draft | None:
    """The IGP-M coupon as the NTN-C's own curve (Cyrnel 3.2.3)."""
    if (bonds := materials.bonds.filter(index="IGPM")).is_empty():
        return None
    own = materials.curve("GOV-IGPM")
    return draft(own.vertices, lacking(own, bonds))


def plus_government_spread(materials: Materials) -> Draft | None:
    """The TDA's curve as TR coupon * fixed-rate bonds / pré (Santander 4.11)."""
    coupon = materials.curve("TR")
    return _shifted(coupon, materials.curve("GOV-PRE"), materials.curve("PRE"))


def _shifted(curve: Curve, times: Curve, over: Curve) -> Draft | None:
    """It has a vertex wherever one of the three has."""
    if not curve.exists.any():
        return None
    points = (
        pl.concat(each.vertices.select("slot", "day") for each in (curve, times, over))
        .join(curve.vertices, on="slot", how="semi")
        .unique()
        .sort("slot", "day")
    )
    first, second, third = (each.logs(*points) for each in (curve, times, over))
    vertices = points.with_columns(log=first + second - third)
    return draft(vertices, lacking(times, points), lacking(over, points))


def _ladders(flows: pl.DataFrame, slots: int) -> tuple[Ladders, pl.DataFrame]:
    bonds = flows.group_by("slot", "term", maintain_order=True).agg(
        pl.last("day", "price"), flows=pl.len()
    )
    counts = np.bincount(bonds["slot"].to_numpy(), minlength=slots)
    ladders = Ladders(
        bonds=frozen(np.append(0, counts).cumsum(), np.int64),
        prices=frozen(bonds["price"].to_numpy(), np.float64),
        flows=frozen(np.append(0, bonds["flows"].to_numpy()).cumsum(), np.int64),
        years=frozen(flows["years"].to_numpy(), np.float64),
        amounts=frozen(flows["amount"].to_numpy(), np.float64),
    )
    return ladders, bonds


def _solved(vertices: pl.DataFrame, *gaps: pl.DataFrame) -> Draft:
    why = "no curve gives all its bonds their prices: check their quotes"
    return draft(vertices, *gaps, gap(vertices.filter(pl.col("log").is_nan()), why))
