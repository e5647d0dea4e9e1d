"""The same prices from QuantLib, plain Polars and PYield.

Each builder does its preparation, untimed, and returns the function to time. The peers are handed
each row's VNA, which Lastro has to work out within its own time.
"""

from collections.abc import Callable, Sequence
from datetime import date

import numpy as np
import polars as pl

import lastro

Pricer = Callable[[], Sequence[float] | pl.Series]

# Principal, coupon, and the decimals of each discounted flow and of the sum.
_TERMS = {
    "LTN": (1000.0, 0.0, 12, 6),
    "NTN-F": (1000.0, 48.80885, 9, 6),
    "LFT": (100.0, 0.0, 12, 4),
    "NTN-B": (100.0, 2.956301, 10, 4),
    "NTN-C": (100.0, 5.830052, 10, 4),
}
_FIRST = date(2019, 1, 1)
NOVEMBER_20_KNOWN_ON = date(2023, 12, 26)


def _flows(name: str) -> list[tuple[date, float]]:
    principal, coupon, _, _ = _TERMS[name[:-11]]
    day = date.fromisoformat(name[-10:])
    flows = [(day, principal + coupon)]
    while coupon and day > _FIRST:
        day = date(day.year - (day.month <= 6), (day.month + 5) % 12 + 1, day.day)
        flows.insert(0, (day, coupon))
    return flows


def quantlib(rows: pl.DataFrame) -> Pricer:
    """`CashFlows.npv` on legs built beforehand. It does none of the official rounding.

    Its calendar has 20 November on all dates, so earlier prices differ from the published ones.
    """
    import QuantLib as ql  # noqa: N813

    day_count = ql.Business252(ql.Brazil(ql.Brazil.Settlement))
    legs = {
        name: ql.Leg(
            [ql.SimpleCashFlow(paid, ql.Date.from_date(day)) for day, paid in _flows(name)]
        )
        for name in rows["instrument"].unique()
    }
    cases = [
        (legs[name], ql.Date.from_date(day), rate_pct / 100, float(vna) / _TERMS[name[:-11]][0])
        for day, name, rate_pct, vna in rows.select("date", "instrument", "rate_pct", "vna").rows()
    ]

    def price() -> list[float]:
        npv, compounded, annual = ql.CashFlows.npv, ql.Compounded, ql.Annual
        return [
            scale * npv(leg, rate, day_count, compounded, annual, False, day, day)
            for leg, day, rate, scale in cases
        ]

    return price


def plain_polars(rows: pl.DataFrame) -> Pricer:
    """Join each row to its flows, discount and sum, rounding in floats.

    Business days are look-ups here too, as `business_day_count` would be several times slower.
    """
    days = pl.date_range(date(2018, 1, 1), date(2099, 12, 31), eager=True).alias("date")

    def ordinals(known_on: date) -> np.ndarray:
        closed = lastro.holidays(known_on)["date"].to_numpy()
        return np.busday_count(days[0], days.to_numpy(), holidays=closed).astype(np.int32)

    calendar = pl.concat(
        days.to_frame().with_columns(new=known_on >= NOVEMBER_20_KNOWN_ON, du=ordinals(known_on))
        for known_on in (_FIRST, NOVEMBER_20_KNOWN_ON)
    )
    today = calendar.filter(pl.col("new") == (pl.col("date") >= NOVEMBER_20_KNOWN_ON))
    names = rows["instrument"].unique()
    flows = pl.DataFrame(
        [(n, day, paid, 10.0 ** _TERMS[n[:-11]][2]) for n in names for day, paid in _flows(n)],
        ["instrument", "date", "amount", "flow_scale"],
        orient="row",
    )
    flows = flows.join(calendar, on="date").drop("date").rename({"du": "due"})
    given = rows.select("date", "instrument", "rate_pct", pl.col("vna").cast(pl.Float64))

    years = (pl.col("due") - pl.col("du")) / 252
    present = pl.col("amount") * (-pl.col("log_growth") * years).exp()
    indexed = ~pl.col("instrument").str.contains("^(LTN|NTN-F)")
    quotation = (pl.col("total") * 1e4).floor() / 1e6
    unit_price = pl.when(indexed).then(pl.col("vna") * quotation).otherwise("total")

    def price() -> pl.Series:
        numbered = given.lazy().with_row_index()
        totals = (
            numbered.select(
                "index", "date", "instrument", log_growth=(pl.col("rate_pct") / 100).log1p()
            )
            .join(today.lazy(), on="date")
            .join(flows.lazy(), on=["instrument", "new"])
            .filter(pl.col("due") > pl.col("du"))
            .with_columns(present=(present * pl.col("flow_scale")).round() / pl.col("flow_scale"))
            .group_by("index")
            .agg(total=pl.col("present").sum())
        )
        priced = numbered.join(totals, on="index", maintain_order="left")
        return priced.select((unit_price * 1e6).floor() / 1e6).collect().to_series()

    return price


def pyield(rows: pl.DataFrame) -> Pricer:
    """PYield's functions, one call a row."""
    from pyield import lft, ltn, ntnb, ntnc, ntnf

    modules = {"LTN": ltn, "NTN-F": ntnf, "LFT": lft, "NTN-B": ntnb, "NTN-C": ntnc}
    cases = [
        (modules[name[:-11]], day, date.fromisoformat(name[-10:]), f"{rate_pct}%", vna)
        for day, name, rate_pct, vna in rows.select("date", "instrument", "rate_pct", "vna").rows()
    ]

    def price() -> list[float]:
        return [
            float(
                bond.pu(day, maturity, rate)
                if bond in (ltn, ntnf)
                else bond.pu(vna, bond.cotacao(day, maturity, rate))
            )
            for bond, day, maturity, rate, vna in cases
        ]

    return price
