"""Each kernel against plain decimal arithmetic, on seeded random cases and on boundaries."""

import math
from decimal import Decimal, localcontext

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lastro.exact.discounting import discounted_sums
from lastro.kernels import discounting, elementary
from lastro.kernels.accrual import log_growth
from lastro.kernels.cash_flows import MAX_RATE, MIN_RATE, CashFlows
from lastro.kernels.discounting import present_values
from lastro.kernels.runtime import frozen
from lastro.kernels.sums import Held, Lots, Portfolios, Sums, UnitValues, add_lots
from lastro.kernels.yields import yields

from support import reference

exp = numba.njit(lambda x: elementary.exp(x))
log_ratio = numba.njit(lambda a, b: elementary.log_ratio(a, b))

rates = st.integers(-2_000_000, 30_000_000) | st.integers(MIN_RATE, MAX_RATE)
schedules = st.lists(
    st.tuples(st.integers(1, 2500), st.decimals("0.01", 110, places=6)), min_size=1, max_size=12
)


@pytest.fixture(autouse=True)
def _precise():
    with localcontext(prec=60):
        yield


def streams_of(schedules, flow_places=10, total_places=4):
    """CashFlows of (du, amount) pairs. With no `flow_places`, a flow is truncated like the sum."""
    places = flow_places or total_places
    flows = [flow for schedule in schedules for flow in schedule]
    return CashFlows(
        frozen(np.cumsum([0, *map(len, schedules)]), np.int64),
        frozen([due for due, _ in flows], np.float64),
        frozen([int(Decimal(amount).scaleb(places)) for _, amount in flows], np.float64),
        frozen([0.5 if flow_places else 0.0] * len(schedules), np.float64),
        frozen([10 ** (places - total_places)] * len(schedules), np.int64),
    )


def percent(rate):
    return Decimal(int(rate)).scaleb(-6)


@settings(max_examples=2000)
@given(st.floats(-300, 300))
def test_exp_keeps_its_error_bound(x):
    assert abs(Decimal(exp(x)) / Decimal(x).exp() - 1) < 3e-16


@settings(max_examples=2000)
@given(rates.filter(bool))
def test_log_ratio_keeps_its_error_bound(rate):
    exact = (1 + Decimal(rate) / 10**8).ln()
    assert abs(Decimal(log_ratio(1e8 + rate, 1e8)) / exact - 1) < 6e-16


@settings(max_examples=400)
@given(schedules, rates, st.integers(0, 300))
def test_sums_and_durations_equal_the_reference(schedule, rate, today):
    unpaid = [(due - today, amount) for due, amount in schedule if due > today]
    [total], [duration] = discounted_sums(streams_of([schedule]), [0], [today], [rate])
    exact = reference.present_value(unpaid, percent(rate), 10, 4)
    if exact > 400_000:
        assert total in (0, exact * 10**4)  # Too large to sum exactly: 0, and never a wrong one.
        return
    assert total == exact * 10**4
    if total:
        values = [(du, float(amount) / (1 + rate / 1e8) ** (du / 252)) for du, amount in unpaid]
        mean = sum(du * value for du, value in values) / sum(value for _, value in values)
        assert duration == pytest.approx(mean, rel=1e-12)


@pytest.mark.parametrize(
    ("schedule", "rate_pct", "total"),
    [
        ([(252, 1000)], "25", "800"),
        ([(126, 1000)], "56.25", "800"),
        ([(504, 1000)], "25", "640"),
        ([(252, 1000)], "-20", "1250"),
        ([(756, 1000)], "100", "125"),
        ([(63, 1000)], "144.140625", "800"),
        ([(1234, 1000)], "0", "1000"),
        ([(252, 10), (504, 110)], "10", "100"),
    ],
)
def test_a_result_exactly_on_a_boundary_is_not_truncated_below_it(schedule, rate_pct, total):
    streams = streams_of([schedule], 9 if len(schedule) > 1 else None, 6)
    found, _ = discounted_sums(streams, [0], [0], [int(Decimal(rate_pct) * 10**6)])
    assert found[0] == Decimal(total) * 10**6


@pytest.mark.parametrize("coupons", [False, True])
def test_results_nearest_to_a_boundary_among_millions(coupons):
    """The rows that floats put closest to a boundary are those that floats could get wrong."""
    random, rows = np.random.default_rng(7), 3_000_000
    schedule = [(2600, "48.80885"), (2726, "1048.80885")] if coupons else [(2600, "1000")]
    today, rate = random.integers(0, 2600, rows), random.integers(1, 20_000_000, rows)
    millionths = sum(
        float(amount) * 1e6 * (1 + rate / 1e8) ** ((today - due) / 252) for due, amount in schedule
    )
    nearest = np.argpartition(abs(millionths - millionths.round()), 300)[:300]
    streams = streams_of([schedule], 9 if coupons else None, 6)
    arguments = streams, np.zeros(rows, np.int32), today, rate
    in_doubt = np.flatnonzero(present_values(*arguments).in_doubt)
    total, _ = discounted_sums(*arguments)

    assert 0 < len(in_doubt) < rows / 10_000
    for row in {*nearest, *in_doubt}:
        flows = [(due - int(today[row]), Decimal(amount)) for due, amount in schedule]
        exact = reference.present_value(flows, percent(rate[row]), 9 if coupons else None, 6)
        assert total[row] == exact * 10**6


def test_results_do_not_depend_on_order_blocks_or_threads(monkeypatch):
    random, rows = np.random.default_rng(3), 70_000
    streams = streams_of([[(126 * n, 3) for n in range(1, size)] for size in (2, 9, 1, 60)])
    columns = [random.integers(*limits, rows) for limits in ((-1, 4), (0, 900), (0, 2 * 10**7))]
    whole = present_values(streams, *columns)
    monkeypatch.setattr(discounting, "_THREAD_ROWS", 333)
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 4)
    order = random.permutation(rows)
    shuffled = present_values(streams, *(column[order] for column in columns))
    for one, other in zip(whole, shuffled, strict=True):
        assert one[order].tobytes() == other.tobytes()
    assert not whole.total[columns[0] == -1].any()


@settings(max_examples=300)
@given(schedules, st.integers(-20_000_000, 100_000_000))
def test_yield_recovers_the_rate_of_a_reference_value(schedule, rate):
    schedule = [*schedule, (126, Decimal(100))]
    value = reference.present_value(schedule, percent(rate), None, 10)
    [found] = yields(streams_of([schedule], 10, 10), [0], [0], [int(value * 10**10)])
    assert found == pytest.approx(rate, abs=0.01)


def test_yield_is_nan_where_there_is_none():
    streams = streams_of([[(1, 100)]])
    assert np.isnan(yields(streams, [0, 0, 0, -1], [0, 0, 5, 0], [10, 10**9, 10**6, 10**6])).all()


@settings(max_examples=50)
@given(st.lists(st.integers(0, 200_000), max_size=40), st.integers(1, 300))
def test_log_growth_keeps_its_error_bound_over_long_series(daily, repeats):
    exact = (
        math.prod((1 + Decimal(rate) / 10**8 for rate in daily), start=Decimal(1)).ln() * repeats
    )
    sums = log_growth(np.tile(daily, repeats) / 1e8)
    assert len(sums) == len(daily) * repeats + 1
    assert abs(Decimal(sums[-1]) - exact) <= exact * Decimal("1e-15")


quantities = st.decimals(-(10**9), 10**9, places=8) | st.decimals(-9, 9, places=1)
prices = st.decimals(0, 10**5, places=8) | st.decimals(0, 9, places=2)


@settings(max_examples=500)
@given(st.lists(st.tuples(quantities, prices), min_size=1, max_size=8), st.booleans())
def test_portfolio_sum_equals_the_sum_of_reference_values(lots, rounded):
    count, grid = len(lots), (1, len(lots), 1)
    no, zero = frozen(np.zeros(count), bool), frozen(np.zeros(count), np.int64)
    sums, held = Sums.zeros(1, 1), Held(np.zeros(grid, bool), np.zeros(grid, bool))
    add_lots(
        Portfolios(*(frozen(values, np.int64) for values in ([0, count], [0], [0], [1], [1]))),
        Lots(
            frozen(range(count), np.int32),
            frozen([int(quantity) for quantity, _ in lots], np.int64),
            frozen([int(quantity % 1 * 10**8) for quantity, _ in lots], np.int64),
            *(no, zero, frozen(zero, np.int8), no, zero),
        ),
        UnitValues(
            np.array([int(price * 10**8) for _, price in lots]).reshape(grid),
            np.zeros(grid, np.int8),
            frozen(range(count), np.int32),
        ),
        [[0]],
        sums,
        held,
        rounded=rounded,
    )
    assert sums.cents[0, 0] == 100 * sum(reference.position_value(*lot, rounded) for lot in lots)
    assert held.at_price.ravel().tolist() == [quantity != 0 for quantity, _ in lots]
