"""Every field of a policy changes a result. What each changes it to is tested with its feature."""

import tomllib
from functools import cache

import pytest

import lastro
from lastro.schemas.outputs import OUTPUTS

from support import books, control_cases
from support.books import (
    B3_HOLIDAY,
    BANDS,
    BROKERED,
    CREDIT,
    FEDERAL,
    ILLIQUID,
    ISSUE,
    LTN,
    PEERS,
    PROXIES,
    QUOTED_CREDIT,
    SHARE,
    SHEETS,
    SHUT,
    TRADES,
    TWINS,
    decision,
    held,
    paper,
    plus,
    rate,
)
from support.flat_market import BEFORE, DAY, END, fixing, lot, quote, terms, vertex


def only(*instruments, **tables):
    names = [each["instrument"] for each in instruments]
    return {"instruments": list(instruments), "positions": held(*names), **tables}


def points(curve, source, *pairs):
    return [vertex(curve, pct, DAY, day) | {"source": source} for day, pct in pairs]


SLOPE = ("2026-07-01", 14), ("2026-10-01", 15), ("2027-04-01", 13), ("2027-07-01", 13.5)
SPREAD = [rate("X", 1, rate_kind="spread")]
SLOPED = only(paper(), quotes=SPREAD, vertices=points("PRE", "MANAGER", *SLOPE))
DI1 = [
    rate(*each, source="B3", trades=n) for n, each in enumerate([("DI1V26", 14), ("DI1F27", 15)])
]
FUTURES = only(paper(), quotes=[*SPREAD, *DI1], vertices=points("PRE", "B3", *SLOPE))
DOLLARS = [fixing("USD", 5 + n / 100, day) for n, day in enumerate(books.DAYS)]
IN_DOLLARS = only(
    paper(index="USD", rate_pct=5),
    quotes=SPREAD,
    vertices=points("USD", "MANAGER", ("2026-07-01", 4), ("2027-07-01", 6)),
    fixings=DOLLARS,
)
BONDS = {
    "positions": held("NTN-F-2029-01-01"),
    "quotes": [rate("NTN-F-2029-01-01", 14.5), rate("LTN-2029-01-01", 14), rate(LTN, 13)],
}
_ON_PETR4 = {"underlying": "PETR4", "maturity": END}
PUT = terms("X", "OPTION", option_type="put", exercise="american", strike=31, **_ON_PETR4)
OPTION = only(PUT, quotes=[*SHARE["quotes"], quote("X", 2, BEFORE)])
QUOTED_OPTION = plus(OPTION, quotes=[quote("X", 2.2, reference_price=2.1, trades=3)])
SWAP = only(paper(product="SWAP", pay_index="CDI", spread_pct=2, rating=None))
FLOATER = only(paper(index="CDI", index_pct=110, rate_pct=None), quotes=[rate("X", 105)])
REPO = plus(
    books.without(only(paper(product="REPO")), "vertices", curve="PRE", date=ISSUE),
    vertices=[vertex("PRE", 12, ISSUE)],
)
NTN_B = control_cases.real_rates(7.6)
SMALL_FACE = plus(
    NTN_B
    | only(
        paper(
            product="DEBENTURE",
            index="IPCA",
            face=1,
            issue_date="2026-05-15",
            amortization_months=1,
        )
    ),
    quotes=[rate("X", 7)],
)
ADR = only(
    terms("PBR", "ADR"),
    quotes=[quote("PBR", 13)],
    fixings=[fixing("USD", 5), fixing("USD-D2", 5.1)],
)
FILED = {
    "positions": [lot("A SWAP", date=BEFORE, filed_value=90)],
    "filed_navs": [{"date": BEFORE, "fund": "F", "filed_nav": 100}],
}
OPENING_FUTURE = {"positions": held("DI1F27"), "quotes": [quote("DI1F27", 92_000, BEFORE)]}


def of_control(name):
    book, settings, _ = control_cases.CASES[name]
    return book, *settings


# By key: another value than the standard one, a book, and any settings that both sides share.
CHANGES = {
    "sources": ('{federal = ["primary", "last"]}', FEDERAL),
    "quotes.sources": ('["B3", "ANBIMA"]', *of_control("rates that agree")),
    "quotes.secondary": ('["DEALER-D"]', BROKERED),
    "quotes.first_for_credit": (
        '["b3"]',
        plus(QUOTED_CREDIT, quotes=[rate("X", 16.1, source="B3")]),
    ),
    "quotes.max_age_days": ("128", ILLIQUID),
    "quotes.appraisal_max_age_days": ("70", ILLIQUID, 'sources.shares = ["book_value"]'),
    "quotes.rate_max_age_days": ("0", FEDERAL, 'sources.federal = ["primary", "last"]'),
    "quotes.exchange_rate": ('"b3"', ADR),
    "brokers.names": ('["BROKER*"]', BROKERED),
    "brokers.min_quotes": ("5", BROKERED),
    "brokers.outliers": ('"keep"', BROKERED),
    "brokers.statistic": ('"median"', BROKERED),
    "federal.pro_rata": ('"calendar_days"', NTN_B),
    "federal.discounting": ('"curve"', BONDS),
    "federal.applies": ('"model"', control_cases.bond(rate(LTN, 14) | {"price": 871})),
    "federal.dollar_yield": (
        '"linear"',
        only(
            paper(product="NTN-D", index="USD", rate_pct=12, maturity="2028-06-18"),
            quotes=[rate("X", 8)],
        ),
    ),
    "curves.sources": ('["B3"]', FUTURES),
    "curves.inflation_sources": (
        '["ANBIMA"]',
        plus(
            SHARE, vertices=[*points("IPCA", "B3", (END, 7)), *points("IPCA", "ANBIMA", (END, 8))]
        ),
    ),
    "curves.min_di1_trades": ("1", FUTURES),
    "curves.nearest_di1": ("1", FUTURES),
    "curves.interpolation": ('"linear"', SLOPED),
    "curves.foreign_interpolation": ('"linear"', IN_DOLLARS),
    "curves.smoothing": ("1", SLOPED, 'curves.interpolation = "spline"'),
    "curves.extrapolation": (
        '"flat"',
        SLOPED | {"vertices": points("PRE", "MANAGER", *SLOPE[:2])},
    ),
    "curves.bootstrap": ('"spread"', BONDS | {"quotes": BONDS["quotes"][::2]}),
    "curves.currency_coupon": ('"clean"', IN_DOLLARS),
    "credit.added_spread": ('["bank"]', SLOPED),
    "credit.flat_cdi": ('["CDB"]', FLOATER),
    "credit.repos": ('"accrual"', REPO),
    "credit.sheet_max_age_days": ("1", SHEETS),
    "credit.band_max_age_days": ("1", BANDS),
    "credit.peer_window_days": ("16", PEERS),
    "credit.peer_mean_from": ("6", PEERS),
    "credit.proxy_premium_pct": ("1", PROXIES),
    "credit.default": ('"zero"', plus(CREDIT, decisions=[decision("default")])),
    "credit.b3_rounding_under": ("0", SMALL_FACE),
    "trades.window_days": ("2", TRADES),
    "trades.average": ('"spread"', TRADES),
    "trades.half_life_days": ("1", TRADES),
    "trades.volume_over": ("1e6", TRADES),
    "trades.outside_group": ("false", TRADES),
    "trades.positive_spread": ("true", TRADES),
    "trades.gap_over_pct": ("0.4", TRADES),
    "trades.min_trades_a_day": ("10", TRADES),
    "trades.float_over_pct": ("6", TRADES),
    "swaps.spread": ('"added"', SWAP),
    "swaps.termo": (
        '"spot"',
        only(terms("X", "TERMO", strike=30, carry_pct=2, **_ON_PETR4), quotes=SHARE["quotes"]),
    ),
    "lending.accrual": (
        '"straight_line"',
        only(terms("X", "LENDING-FEE", issue_date=ISSUE, face=30, rate_pct=9, **_ON_PETR4)),
    ),
    "options.liquidity": ('"trade_count"', QUOTED_OPTION),
    "options.reference_premium": ("false", QUOTED_OPTION, 'options.liquidity = "trade_count"'),
    "options.volatility": ('["smile"]', OPTION),
    "options.max_volatility_age_days": ("0", OPTION),
    "options.tree_steps": ("5", OPTION),
    "funds.value_rounding": ('"round"', SHARE | {"quotes": [quote("PETR4", 30.006)]}),
    "funds.basis": ('"opening"', SHARE),
    "funds.opening": ('"cdi"', TWINS),
    "funds.opening_futures": ('"previous"', OPENING_FUTURE, 'funds.basis = "opening"'),
    "funds.filed_max_age_days": ("0", FILED),
    "controls.filed_nav_tolerance": ("5", FILED),
    "holidays.national": ('"repeat"', SHARE | {"dates": ("2026-06-03", "2026-06-05")}),
    "holidays.curves": ('"none"', B3_HOLIDAY | {"dates": (SHUT, SHUT)}),
    "holidays.futures": ('"repeat"', B3_HOLIDAY | {"dates": (SHUT, SHUT)}),
    "controls.routine_rules": ('["sheet"]', SHEETS),
    "controls.blocking": ('["fallback_source"]', SHEETS),
    "controls.model_price_tolerance": ("10", *of_control("a PU of another")),
    "controls.lowest_pct_of_par": ("100", QUOTED_CREDIT),
    "controls.largest_margin_pct": ("0.01", plus(OPENING_FUTURE, quotes=[quote("DI1F27", 92_500)])),
    "controls.lowest_nominal_rate_pct": ("17", QUOTED_CREDIT),
    "controls.highest_rate_pct": ("15", QUOTED_CREDIT),
    "controls.largest_peer_gap_pct": ("0.3", NTN_B),
    "controls.largest_rate_move_pct": ("2", *of_control("a rate up 1.6 points")),
    "controls.source_rate_gap_pct": ("0.3", *of_control("rates that do not")),
    "controls.source_price_gap_pct": ("5", *of_control("prices that do not")),
    "controls.unchanged_days": ("11", *of_control("unchanged for ten days")),
    "controls.curve_window_days": ("4", control_cases.moving_curve(0.35)),
    "controls.curve_deviations": ("0", control_cases.moving_curve(0.35)),
    "controls.smallest_curve_move_pct": ("0.4", control_cases.moving_curve(0.35)),
    "controls.largest_curve_move_pct": ("0", control_cases.moving_curve(4)),
    "controls.largest_quota_move_pct": ("7", *of_control("a quota up 6%")),
    "controls.largest_move_pct": ("{shares = 3}", SHARE),
    "controls.stale_days": ("{bank = 1}", SHEETS),
    "levels.one": ("[]", SHARE),
    "levels.two": ("[]", SHEETS),
    "levels.at_best": ("{shares = 2}", SHARE),
}


def test_every_field_is_changed_below():
    tables = tomllib.loads(lastro.policy_text())
    del tables["name"], tables["description"], tables["sources"]
    assert {f"{table}.{key}" for table in tables for key in tables[table]} == CHANGES.keys() - {
        "sources"
    }


@cache
def results(book, *settings):
    """The book is given by the key of the first change that has it."""
    tables = dict(CHANGES[book][1])
    first, last = tables.pop("dates", (DAY, DAY))
    result = books.value(tables, *settings, first=first, last=last)
    return [getattr(result, name).rows() for name in OUTPUTS]


@pytest.mark.parametrize("key", CHANGES)
@pytest.mark.slow
def test_a_field_changes_a_result(key):
    other, tables, *shared = CHANGES[key]
    book = next(name for name, change in CHANGES.items() if change[1] is tables)
    assert results(book, *shared, f"{key} = {other}") != results(book, *shared)
