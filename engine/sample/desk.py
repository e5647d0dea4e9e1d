"""Made-up shares, quotas and derivatives, and the quotes and curve that price them."""

from datetime import date

import polars as pl

from lastro.sample.market import SOURCE, wander

_SHARE, _EXPIRY = "MADE-UP-SHARE-1", date(2026, 12, 18)
_ON_THE_SHARE = {"underlying": _SHARE, "maturity": _EXPIRY}
_OPTION = {"product": "OPTION", "exercise": "american", "strike": 33, **_ON_THE_SHARE}
_NOTIONAL = 100_000

# By name: about what one unit costs or puts at risk, and its terms.
_TERMS: dict[str, tuple[int, dict[str, object]]] = {
    _SHARE: (32, {"product": "SHARE"}),
    "MADE-UP-SHARE-2": (18, {"product": "SHARE"}),
    "MADE-UP-FII": (104, {"product": "FII"}),
    "MADE-UP-ADR": (70, {"product": "ADR"}),
    "MADE-UP-FUND": (3, {"product": "FUND"}),
    "MADE-UP-CALL": (32, {**_OPTION, "option_type": "call"}),
    "MADE-UP-PUT": (32, {**_OPTION, "option_type": "put"}),
    "MADE-UP-TERMO": (64, {"product": "TERMO", "strike": 33, **_ON_THE_SHARE}),
    "MADE-UP-LOAN": (32, {"product": "LENDING", "face": 32, "rate_pct": 1.5, **_ON_THE_SHARE}),
    "MADE-UP-NDF": (
        20,
        {"product": "NDF", "underlying": "USD", "strike": 5.5, "maturity": _EXPIRY},
    ),
    "MADE-UP-SWAP": (
        4 * _NOTIONAL,
        {"product": "SWAP", "face": _NOTIONAL, "index": "PRE", "rate_pct": 13.4}
        | {"pay_index": "CDI", "maturity": date(2028, 1, 3)},
    ),
}
_FUTURES = {"INDZ26": (170_000, 0), "WDOF27": (5_600, 3)}
"""With a typical price, and its decimals."""
_PRICES = {
    _SHARE: 32,
    "MADE-UP-SHARE-2": 18,
    "MADE-UP-FII": 104,
    "MADE-UP-ADR": 13,
    "MADE-UP-FUND": 3,
}


def instruments(first: date) -> pl.DataFrame:
    """Rows of `instruments`, all of which start on the `first` date."""
    rows = [{"instrument": name, **terms} for name, (_, terms) in _TERMS.items()]
    return pl.DataFrame(rows, infer_schema_length=None).with_columns(issue_date=first)


def held() -> pl.DataFrame:
    """Each `instrument`, futures too, with its `rough_price`."""
    prices = {name: price for name, (price, _) in _TERMS.items()} | dict.fromkeys(
        _FUTURES, _NOTIONAL * 2
    )
    return pl.DataFrame({"instrument": list(prices), "rough_price": prices.values()})


def quotes(dates: pl.Series) -> pl.DataFrame:
    """Closes, settlements with the ones before them, and a broker's volatilities."""
    days, parts = dates.to_frame().with_columns(source=pl.lit(SOURCE)), []
    levels = {name: (price, 2) for name, price in _PRICES.items()} | _FUTURES
    for seed, (name, (level, places)) in enumerate(levels.items(), 10):
        path = (level * (wander(len(dates) + 1, seed) * 0.006).exp()).round(places)
        previous = path[:-1] if name in _FUTURES else None
        parts.append(
            days.with_columns(instrument=pl.lit(name), price=path[1:], previous_price=previous)
        )
    volatility = (31 + wander(len(dates), 6) * 0.1).round(2)
    parts += [
        days.with_columns(instrument=pl.lit(f"MADE-UP-{side}"), volatility_pct=volatility)
        for side in ("CALL", "PUT")
    ]
    return pl.concat(parts, how="diagonal_relaxed")


def dollar(business_days: pl.Series) -> pl.DataFrame:
    """Its PTAX, and the same for B3's reference rate, as `fixings`."""
    ptax = (5.4 * (wander(len(business_days), 7) * 0.004).exp()).round(4)
    days = business_days.to_frame().with_columns(value=ptax)
    return pl.concat(days.with_columns(index=pl.lit(name)) for name in ("USD", "USD-D2"))


def coupon(dates: pl.Series) -> pl.DataFrame:
    """A flat dollar coupon, as `vertices`."""
    return dates.to_frame().with_columns(
        curve=pl.lit("USD"), source=pl.lit(SOURCE), business_days=252, rate_pct=5.1
    )
