"""VNA against the decimal reference, and what a date may not see."""

import random
from datetime import date, timedelta
from decimal import Decimal

import polars as pl
import pytest

import lastro

from support import reference
from support.tables import fixings, projections, table

LFT, NTN_B, NTN_C = "LFT-2040-03-01", "NTN-B-2040-08-15", "NTN-C-2041-01-01"
IPCA = ["IPCA,2000-06-01,1000,", "IPCA,2026-03-01,4000,"]


def vna(bond, days, market, policy="standard"):
    frame = table("date,instrument", *(f"{day},{bond}" for day in days))
    return lastro.vna(frame, market, policy=policy)


@pytest.fixture(scope="module")
def market(sample):
    return lastro.read(sample)


@pytest.fixture(scope="module")
def days():
    draw = random.Random(4)
    return [date(2000, 7, 15) + timedelta(draw.randrange(9480)) for _ in range(400)]


def test_lft_equals_the_reference(market, days):
    rates = market.fixings.filter(index="SELIC").select("date", "value").rows()
    selic = {day: Decimal(str(rate)) for day, rate in rates}
    days = [date(2000, 7, 3), date(2000, 7, 4), *days[:25]]
    assert vna(LFT, days, market)["vna"].to_list() == [reference.selic_vna(d, selic) for d in days]


@pytest.mark.parametrize("policy", ["standard", "treasury"])
@pytest.mark.parametrize(
    ("bond", "index", "anniversary"), [(NTN_B, "IPCA", 15), (NTN_C, "IGPM", 1)]
)
def test_inflation_equals_the_reference(market, days, policy, bond, index, anniversary):
    released = market.fixings.filter(index=index).rows()
    numbers = {month: (Decimal(str(value)), known_on) for _, month, value, known_on in released}
    projected = [
        (m, Decimal(str(r)), on) for _, m, r, on in market.projections.filter(index=index).rows()
    ]
    expected = [
        reference.inflation_vna(day, anniversary, numbers, projected, policy == "treasury")
        for day in days
    ]
    assert None not in expected
    assert vna(bond, days, market, policy)["vna"].to_list() == expected


def test_a_missing_selic_day_is_named_and_stops_only_later_dates(market):
    gap = (pl.col("index") == "SELIC") & (pl.col("date") == date(2019, 7, 9))
    found = vna(LFT, ["2019-07-09", "2019-07-10"], lastro.read(fixings=market.fixings.filter(~gap)))
    assert found["reason"].to_list() == [None, "missing_selic"]
    assert found["vna"].to_list() == [vna(LFT, ["2019-07-09"], market)["vna"][0], None]
    assert "SELIC fixing of 2019-07-09 is missing" in found["message"][1]


def test_a_missing_projection_is_named_except_on_the_anniversary():
    market = lastro.read(
        fixings=fixings(*IPCA), projections=projections("IPCA,2026-03-01,0.5,2026-03-16")
    )
    found = vna(NTN_B, ["2026-04-15", "2026-04-16"], market)
    assert found.select("vna", "reason").rows() == [(4000, None), (None, "missing_projection")]
    assert "no IPCA projection for 2026-04 is valid on 2026-04-16" in found["message"][1]


def test_a_date_sees_no_later_projection_or_release():
    """From 15 April to 15 May 2026 there are 20 business days."""
    market = lastro.read(
        fixings=fixings(*IPCA, "IPCA,2026-04-01,4040,2026-05-12"),
        projections=projections(
            "IPCA,2026-04-01,0.3,2026-04-16", "IPCA,2026-04-01,0.645,2026-04-28"
        ),
    )
    seen = {
        "04-27": ("1.003", 7),
        "04-28": ("1.0065", 8),
        "05-11": ("1.0065", 16),
        "05-12": ("1.01", 17),
    }
    assert vna(NTN_B, [f"2026-{day}" for day in seen], market)["vna"].to_list() == [
        reference.truncate(4000 * Decimal(change) ** (Decimal(n) / 20), 6)
        for change, n in seen.values()
    ]


def test_an_index_released_late_is_not_used_before():
    market = lastro.read(fixings=fixings(IPCA[0], "IPCA,2026-03-01,4000,2026-04-17"))
    found = vna(NTN_B, ["2026-04-15"], market)
    assert found["reason"][0] == "missing_index"
    assert "2026-03 is missing, or was not known on 2026-04-15" in found["message"][0]


@pytest.mark.parametrize("number", ["1100", "1130", "4350", "8200.7"])
def test_a_vna_on_a_boundary_is_not_truncated_below_it(number):
    market = lastro.read(fixings=fixings(IPCA[0], f"IPCA,2026-03-01,{number},"))
    assert vna(NTN_B, ["2026-04-15"], market)["vna"][0] == Decimal(number)


def test_a_pro_rata_on_a_boundary_is_not_truncated_below_it():
    frame = table("vna,rate_pct,elapsed,period", "1000,21,1,2", "1000,13,3,3", "1000,2.01,10,20")
    assert lastro.project_vna(frame)["projected_vna"].to_list() == [1100, 1130, 1010]


def test_there_is_no_vna_before_the_base_date(market):
    for bond in (LFT, NTN_B, NTN_C):
        assert vna(bond, ["2000-01-03"], market).select("vna", "reason").row(0) == (
            None,
            "not_issued",
        )
