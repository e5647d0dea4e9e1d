"""What prices the made-up papers: quotes, trades, sheets, bands, curves and the committee."""

import polars as pl

from lastro.kernels.cash_flows import DAYS_A_YEAR
from lastro.sample.issuers import RISKS, WITH_A_CURVE, WITH_BANDS, issuers
from lastro.sample.market import LAST_CDI, LAST_DATE, Market, quote, years
from lastro.sample.problems import Problem
from lastro.sample.sizes import Size, draw, stacked

_pays, _rule, _rate = pl.col("pays"), pl.col("rule"), pl.col("rate_pct")
index = _pays.replace({"%CDI": "CDI", "CDI+": "CDI", "USD": "PRE"})

_OFFERED = pl.DataFrame({"pays": ["%CDI", "CDI+", "PRE", "IPCA"]})
_TENORS = (90, 180, 360, 720, 1080, 1800)
_BAND_DAYS = (360, 720, 1440, 36_500)
_VERTEX_YEARS = (0.5, 1, 2, 3, 5, 10)
_BROKERS = {"BROKER-A": -0.04, "BROKER-B": 0.01, "BROKER-C": 0.05}
_MOST_DAYS_BETWEEN_TRADES = 15
_TRADES_WINDOW = 23


def fair_rate(market: Market) -> pl.Expr:
    """Of a credit of some `risk`, in the terms in which it `pays`."""
    spread = market.spread()
    return pl.coalesce(
        pl.when(_pays == pays).then(rate)
        for pays, rate in {
            "CDI+": spread,
            "%CDI": 100 + 100 * spread / LAST_CDI,
            "PRE": market.pre() + spread,
            "IPCA": market.real() + spread,
            "USD": market.treasuries() + spread,
        }.items()
    )


def quotes(papers: pl.DataFrame, market: Market) -> pl.DataFrame:
    """ANBIMA's rates, a vendor's for offshore bonds, and three brokers' for some debentures."""
    quoted = _rule.is_in(["primary", "secondary", "brokers"]) | Problem.NO_QUOTE.planted
    rows = _with_rates(market.daily(_marked(papers.filter(quoted))), market)
    rows = rows.filter(~Problem.NO_QUOTE.strikes)
    source = pl.when(_rule == "secondary").then(pl.lit("VENDOR")).otherwise(pl.lit("ANBIMA"))
    brokered = rows.filter(rule="brokers")
    return stacked(
        rows.filter(_rule != "brokers").select(
            quote(source, rate_pct=_rate + 2 * Problem.JUMP.strikes)
        ),
        rows.filter(Problem.DISAGREEMENT.strikes).select(quote("B3", rate_pct=_rate + 0.8)),
        *(brokered.select(quote(name, rate_pct=_rate + gap)) for name, gap in _BROKERS.items()),
    ).with_columns(_rate.round(4))


def trades(papers: pl.DataFrame, market: Market) -> pl.DataFrame:
    """Each paper trades at its own interval, often enough to have a trade in every window."""
    traded = papers.filter(rule="trades")
    traded = _marked(traded).with_columns(
        traded["rough_price"],
        every=draw("intervals", traded, 1, _MOST_DAYS_BETWEEN_TRADES).cast(pl.Int64),
        phase=pl.int_range(pl.len()),
    )
    turn = pl.col("back") + pl.col("phase")
    rows = market.daily(traded, _TRADES_WINDOW).filter(turn % pl.col("every") == 0)
    quantity = 500 + turn * 7919 % 9500
    return _with_rates(rows, market).select(
        "date",
        "instrument",
        _rate.round(4),
        quantity=quantity,
        volume=(quantity * pl.col("rough_price")).round(2),
        trades=1 + turn % 12,
    )


def sheets(market: Market, size: Size) -> pl.DataFrame:
    """Each day's, of the issuers that have one."""
    offers = _offers(issuers(size).filter("has_sheet"), _TENORS, market)
    return offers.select("date", "issuer", "rating", "calendar_days", _rate.round(2), index=index)


def bands(market: Market) -> pl.DataFrame:
    """A fifth of a point to each side of the fair rate."""
    width = 0.2 * pl.when(_pays == "%CDI").then(100 / LAST_CDI).otherwise(1)
    return _offers(_ratings(WITH_BANDS), _BAND_DAYS, market).select(
        "date",
        "rating",
        index=index,
        max_days="calendar_days",
        low_pct=(_rate - width).round(2),
        high_pct=(_rate + width).round(2),
    )


def vertices(market: Market) -> pl.DataFrame:
    """The credit curves, in reais and in dollars, and the riskless one in dollars."""
    terms = pl.DataFrame({"years": _VERTEX_YEARS}, {"years": pl.Float64})
    rated = market.daily(
        _ratings(WITH_A_CURVE).join(terms, how="cross", maintain_order="left_right")
    )
    curves = (
        (rated, "CREDIT-" + pl.col("rating"), "ANBIMA", market.spread()),
        (rated, "CREDIT-USD-" + pl.col("rating"), "VENDOR", market.spread()),
        (market.daily(terms), pl.lit("USD-RATES"), "VENDOR", market.treasuries()),
    )
    return pl.concat(
        rows.select(
            "date",
            curve=curve,
            source=pl.lit(source),
            business_days=(years * DAYS_A_YEAR).cast(pl.Int32),
            rate_pct=rate.round(4),
        )
        for rows, curve, source, rate in curves
    )


def decisions(papers: pl.DataFrame) -> pl.DataFrame:
    """The planted provisions."""
    return papers.filter(Problem.PROVISION.planted).select(
        "instrument",
        date=LAST_DATE,
        decision=pl.lit("provision"),
        value=15,
        reason=pl.lit("The issuer has asked to renegotiate"),
        approver=pl.lit("Made-up pricing committee"),
    )


def _marked(papers: pl.DataFrame) -> pl.DataFrame:
    return papers.select("instrument", "pays", "rule", "risk", "maturity", "problem")


def _with_rates(rows: pl.DataFrame, market: Market) -> pl.DataFrame:
    rows = rows.with_columns(pl.col("risk") * (0.003 * pl.col("own")).exp())
    return rows.with_columns(rate_pct=fair_rate(market))


def _ratings(ratings: tuple[str, ...]) -> pl.DataFrame:
    return pl.DataFrame({"rating": ratings, "risk": [RISKS[rating] for rating in ratings]})


def _offers(rows: pl.DataFrame, tenors: tuple[int, ...], market: Market) -> pl.DataFrame:
    for each in (_OFFERED, pl.DataFrame({"calendar_days": tenors})):
        rows = rows.join(each, how="cross", maintain_order="left_right")
    rows = market.daily(rows.with_columns(years=pl.col("calendar_days") / 365))
    return rows.with_columns(rate_pct=fair_rate(market))
