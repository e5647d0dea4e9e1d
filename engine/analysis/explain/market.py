"""The inputs behind a curve, an exchange rate or a price index."""

from collections.abc import Iterable
from datetime import date

import numpy as np
import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.explain.trail import Row, Trail
from lastro.dates.calendar import to_dates, to_days
from lastro.market.curves.conventions import OF_CDI, is_abroad, is_coupon
from lastro.market.curves.rolling import last_sessions
from lastro.market.curves.selection import ROLLED
from lastro.market.releases import released
from lastro.pricers.desk.context import Desk
from lastro.products.futures import series_of

_OF_BONDS = {
    "GOV-PRE": ("LTN", "NTN-F"),
    "GOV-IPCA": ("NTN-B",),
    "GOV-IGPM": ("NTN-C",),
    "LFT": ("LFT",),
}
_CONTRACTS = {
    "DI1": ("DI1",),
    "DAP": ("DAP",),
    "DDI": ("DDI",),
    "FRC": ("FRC", "DDI"),
    "DOL": ("DOL",),
}
_MADE_OF = {
    "NTN-B": ("GOV-IPCA", "GOV-PRE", "PRE"),
    "NTN-C": ("GOV-IGPM",),
    "BONDS": ("TR", "GOV-PRE", "PRE"),
    "DOL": ("PRE",),
    "FORWARDS": ("USD",),
}
"""By source: the other curves that it takes."""


def need_curve(trail: Trail, close: Close, name: str) -> None:
    """Whatever its source built it from on the date, or on the session that it is rolled from."""
    curve, slot = close.curve(name)
    if not curve.exists[slot] or any(need.role == f"{name} curve" for need in trail.needs):
        return None
    source = curve.vertices.filter(slot=slot)["source"][0]
    trail.note(f"Curve {name}", f"from {source}, {curve.convention}")
    today, role, tables = to_days(close.book.dates), f"{name} curve", close.book.tables
    if source.endswith(ROLLED):
        today = last_sessions(today, tables.holidays, abroad=is_abroad(name))
    day, before = to_dates(np.append(today, close.calendar.day_before(today)))
    source, dirty = source.removesuffix(ROLLED), name.removesuffix("-CLEAN")
    loaded = tables.vertices.filter(pl.col("curve").is_in([name, dirty]), date=day, source=source)
    if loaded.height:
        return trail.need(role, "vertices", day, curve=[name, dirty], source=source)

    quoted = tables.quotes.filter(date=day).select(pl.col("instrument").unique())
    if name in _OF_BONDS:
        bonds = close.book.bonds.terms.filter(pl.col("product").is_in(_OF_BONDS[name]))
        return trail.need(role, "quotes", day, instrument=bonds["instrument"].to_list())
    pattern = (
        f"^({dirty}USD|USD{dirty})-"
        if source == "FORWARDS"
        else series_of(_CONTRACTS.get(source, ()))
    )
    ours = quoted.filter(pl.col("instrument").str.contains(pattern))["instrument"]
    trail.need(role, "quotes", day, instrument=ours.to_list())
    if name in OF_CDI or is_coupon(name):
        trail.need(role, "fixings", day, index="CDI")
    if is_coupon(name):
        trail.need(role, "fixings", before, day, index=[dirty, "USD"])
    if source == "DI1" and close.book.policy.curves.nearest_di1:
        trail.need(role, "vertices", day, curve=name, source="B3")
    for other in _MADE_OF.get(source, ()):
        need_curve(trail, close, other)
    return None


def need_exchange_rate(trail: Trail, close: Close, currency: str, day: date | None = None) -> None:
    """Its own fixing, or its cross and the dollar that the policy takes."""
    day, rule = day or close.session, close.book.policy.quotes.exchange_rate
    fixed = set(close.book.tables.fixings.filter(date=day)["index"])
    names = [currency]
    if currency not in fixed or rule == "b3":
        names += [f"{currency}USD", f"USD{currency}", "USD"] * (currency != "USD")
        names += ["USD-D2"] * (rule != "ptax")
    trail.need("exchange rate", "fixings", day, index=names)


def need_months(trail: Trail, close: Close, index: str, months: Iterable[date]) -> None:
    """The index number of each month that was out, and the projection in force for the others."""
    tables, wanted = close.book.tables, np.array(list(months), "M8[M]")
    is_out = ~np.isnan(released(tables.fixings, index, wanted, np.array(close.session, "M8[D]")))
    trail.need("index number", "fixings", index=index, date=wanted[is_out].astype("M8[D]").tolist())
    for month in wanted[~is_out].astype("M8[D]").tolist():
        valid = tables.projections.filter(
            pl.col("valid_from") <= close.session, index=index, month=month
        )
        trail.need(
            "projection",
            "projections",
            index=index,
            month=month,
            valid_from=valid["valid_from"].max(),
        )


def take_to_reais(trail: Trail, close: Close, currency: str, rate: float | None) -> None:
    """The step of a foreign price, if there is a `rate`."""
    if rate is not None:
        need_exchange_rate(trail, close, currency)
        trail.times(f"Times the {currency} exchange rate", rate)


def row_and_terms(desk: Desk, found: pl.DataFrame) -> tuple[Row, Row]:
    """Of the one row that a step of the desk has priced."""
    return found.row(0, named=True), desk.terms.row(found["id"][0], named=True)
