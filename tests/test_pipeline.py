"""What holds for any book, tried on a seeded one that goes through every rule with a memory."""

import random
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import lastro
from lastro.api import plans
from lastro.schemas.outputs import OUTPUTS

from support.books import (
    DAYS,
    LONGER,
    LTN,
    SHORTER,
    band,
    decision,
    paper,
    policy,
    rate,
    shares,
    sheet,
    trade,
)
from support.flat_market import END, fixing, lot, quote, read, terms, vertex
from support.tables import frame

pytestmark = pytest.mark.slow

FIRST, MIDDLE, LAST = "2026-06-17", "2026-06-22", "2026-06-23"
EVERY_RULE = (
    'sources.federal = ["primary", "brokers", "interpolation", "last"]',
    'sources.CDB = ["primary", "sheet", "peers", "band", "last"]',
    'sources.CCB = ["primary", "trades", "proxy", "purchase_spread"]',
    'sources.shares = ["primary", "last", "lower_value", "sector_index"]',
    'options.liquidity = "trade_count"',
    "quotes.max_age_days = 3",
    "credit = {sheet_max_age_days = 3, peer_window_days = 5}",
    'trades = {average = "spread", half_life_days = 5, window_days = 8}',
    "controls = {curve_deviations = 1, smallest_curve_move_pct = 0, unchanged_days = 1}",
)
POLICIES = {"every rule": EVERY_RULE, "genial": ("genial-2022",), "banestes": ("banestes-2012",)}


def book(seed):
    draw = random.Random(seed)

    def some(share):
        return [day for day in DAYS if day in DAYS[:6] or draw.random() < share]

    def near(level, by=0.01):
        return round(level * (1 + draw.uniform(-by, by)), 2)

    option = {"underlying": "PETR4", "option_type": "call", "exercise": "european", "strike": 30}
    instruments = [
        *(paper(name, issuer=name, interest_months=1) for name in ("CDB-A", "CDB-B", "CDB-C")),
        *(paper(name, "CCB", sector="Power", outstanding=1e4) for name in ("X", "Y", "Z")),
        terms("THIN", "SHARE", sector_index="IBOV"),
        terms("THINNER", "SHARE"),
        terms("CALL", "OPTION", maturity=END, **option),
    ]
    names = [SHORTER, LTN, "PETR4", "DI1F27", *(each["instrument"] for each in instruments)]
    rates = {SHORTER: 0.7, LTN: 0.4, LONGER: 0.8, "CDB-A": 0.2, "CDB-C": 0.2, "Y": 0.4, "Z": 0.1}
    closes = {
        "PETR4": (30, 0.8),
        "THIN": (9, 0.05),
        "THINNER": (5, 0.05),
        "IBOV": (1e5, 1),
        "DI1F27": (93e3, 1),
    }
    feeders = {"OPENS": "F1", "TOP": "OPENS", "APEX": "TOP"}
    return {
        "instruments": instruments,
        "vertices": [vertex("PRE", near(14), day) for day in DAYS],
        "fixings": [fixing("CDI", near(14.4), day) for day in DAYS],
        "quotes": [
            *(rate(name, near(14), day) for name, share in rates.items() for day in some(share)),
            *(rate(LTN, near(14), day, f"BROKER-{n}") for n in range(4) for day in some(0.2)),
            *(
                quote(name, near(p), day)
                for name, (p, share) in closes.items()
                for day in some(share)
            ),
            *(
                quote("CALL", near(3), day, trades=draw.choice([5, 10, 40, 40, 95]))
                for day in some(0.8)
            ),
        ],
        "sheets": [
            sheet(name, 180, near(15), day) for name in ("CDB-A", "CDB-B") for day in some(0.1)
        ],
        "bands": [band(360, 14, near(14.6)) | {"date": day} for day in some(0.2)],
        "trades": [
            trade(day, draw.randint(1, 9) * 10**6, near(16), trades=12) for day in some(0.3)
        ],
        "book_values": [
            {"date": d, "instrument": "THINNER", "book_value": near(5)} for d in some(0.2)
        ],
        "decisions": [
            decision("premium", 0.5, "2026-05-20", instrument="Y", until=MIDDLE),
            decision("provision", 10, "2026-06-18", issuer="CDB-B"),
            decision("revoke", None, LAST, issuer="CDB-B"),
        ],
        "accounts": [
            {"date": day, "fund": "F1", "item": "Fee", "amount": -near(9), "due": "2026-07-03"}
            for day in some(0.3)
        ],
        "funds": [
            *(shares(f"F{n}", 10) for n in range(6)),
            *(shares(fund, 3, basis="closing" if fund == "TOP" else "opening") for fund in feeders),
        ],
        "positions": [
            *(
                lot(name, draw.randint(1, 50), day, f"F{n}")
                for n in range(6)
                for day in (DAYS[5], draw.choice([FIRST, MIDDLE, LAST]))
                for name in draw.sample(names, 5)
            ),
            lot("BRL", 2, LAST, "NEW"),
            lot(LTN, 2, DAYS[5], "F0", htm_rate_pct=12),
            *(
                lot(name, 2, DAYS[5], fund)
                for fund, master in feeders.items()
                for name in (master, LTN, "X")
            ),
        ],
    }


@pytest.fixture(scope="module", params=list(enumerate(POLICIES.values())), ids=POLICIES)
def case(request):
    seed, settings = request.param
    tables, rules = book(seed), policy(*settings)
    return tables, rules, lastro.value_book(read(**tables), FIRST, LAST, policy=rules)


def test_the_book_goes_through_the_rules():
    result = lastro.value_book(read(**book(0)), DAYS[10], LAST, policy=policy(*EVERY_RULE))
    assert set(result.prices["rule"]) >= {
        *("primary", "brokers", "interpolation", "last", "sheet", "peers", "band", "trades"),
        *("proxy", "purchase_spread", "lower_value", "sector_index", "model", "fund"),
    }


def test_an_instrument_has_one_price_for_each_date_and_basis(case):
    *_, result = case
    key = ["date", "instrument", "basis"]
    assert result.prices.select(key).is_unique().all()
    lots = result.holdings.filter(pl.col("htm_rate_pct").is_null()).join(
        result.nav, on=["date", "fund"]
    )
    applied = lots.select(*key, "price").unique()
    assert applied.height < lots.height
    assert applied.join(result.prices, on=[*key, "price"], how="anti", nulls_equal=True).is_empty()


def test_rows_of_a_later_date_change_no_earlier_result(case):
    tables, rules, result = case
    early = {
        name: [row for row in rows if row.get("date", FIRST) <= FIRST]
        for name, rows in tables.items()
    }
    for known in (early, tables):
        then = lastro.value_book(read(**known), FIRST, policy=rules)
        for name in OUTPUTS:
            expected = getattr(result, name).filter(date=date.fromisoformat(FIRST))
            assert_frame_equal(getattr(then, name), expected, check_exact=True)


def test_a_backfill_equals_its_days_run_singly_from_a_store(case, store):
    tables, rules, result = case
    store.load(**{name: frame(*rows) for name, rows in tables.items()})
    for day in result.nav["date"].unique().sort(descending=True):
        store.value(day, policy=rules)
    for name in OUTPUTS:
        assert_frame_equal(store.table(name), getattr(result, name), check_exact=True)


PRESETS = list(lastro.policies())
CHOICES = (
    'controls.blocking = ["price_move"]',
    'funds.basis = "opening"',
    'funds.opening = "cdi"',
    'funds.value_rounding = "round"',
    'federal.discounting = "curve"',
    'curves.interpolation = "spline"',
    "brokers.min_quotes = 2",
    "quotes.rate_max_age_days = 2",
)


def drawn_policy(draw):
    """A preset, or some of the rules with a memory and some other settings."""
    if draw.random() < 0.3:
        return policy(draw.choice(PRESETS))
    rules = [line for line in EVERY_RULE if not line.startswith("controls") and draw.random() < 0.7]
    return policy(*rules, *draw.sample(CHOICES, 3))


def under_aliases(tables, draw):
    """The same book, with some of its quotes under other names."""
    names = draw.sample([LTN, "CDB-A", "Y", "PETR4", "THIN", "CALL"], 3)
    quotes = [
        row | {"instrument": f"ALIAS-OF-{row['instrument']}"}
        if row["instrument"] in names and draw.random() < 0.5
        else row
        for row in tables["quotes"]
    ]
    aliases = [{"alias": f"ALIAS-OF-{name}", "instrument": name} for name in names]
    return tables | {"quotes": quotes, "aliases": aliases}


@pytest.mark.parametrize("seed", range(100, 112))
def test_any_backfill_in_any_blocks_equals_its_single_days(seed, store, monkeypatch):
    draw = random.Random(seed)
    tables, rules = under_aliases(book(seed), draw), drawn_policy(draw)
    days = DAYS[draw.randrange(6, len(DAYS) - 6) :][: draw.randint(2, 6)]
    store.load(**{name: frame(*rows) for name, rows in tables.items()})
    in_memory = lastro.value_book(read(**tables), days[0], days[-1], policy=rules)

    def assert_the_same():
        for name in OUTPUTS:
            assert_frame_equal(store.table(name), getattr(in_memory, name), check_exact=True)

    monkeypatch.setattr(plans, "BLOCK_ROWS", draw.choice([1, 80, 10**6]))
    store.backfill(days[0], days[-1], policy=rules)
    assert_the_same()
    for day in draw.sample(days, len(days)):
        store.value(day, policy=rules)
    assert_the_same()
