"""The layout of the general cash-flow model, and what a schedule implies before any date is chosen.

A leg is a balance that earns interest and is repaid: a CDB or a debenture, as much as one side of a
swap. Its flows are stored once, the first of them standing for the day on which it starts to
accrue. Amounts are before any index updates them.
"""

from typing import NamedTuple

import numpy as np

from lastro.kernels.accrual import compounded
from lastro.kernels.conventions import SIMPLE, log_growth
from lastro.kernels.digits import MILLION, millionths, rounded, truncate, truncate_as_displayed
from lastro.kernels.elementary import exp
from lastro.kernels.runtime import Floats, Indices, Ints, Mask, inline, kernel
from lastro.kernels.threads import in_blocks

FIXED, DAILY, TERM = range(3)
"""What interest follows: the contract rate alone, a daily rate, or a rate set for each period."""

BY_PERIODS = -1
"""The day count of a leg whose `years` between flows are given, and spread evenly over the days."""

PLAIN, FACTORS, FLOWS, STEPWISE, INDEXED_FIRST = range(5)
"""How a leg is rounded on the way to its price. Accrued CDI or Selic is R8 in every case.

- `PLAIN`: nothing else is rounded.
- `FACTORS`: each period's interest factor is R9.
- `FLOWS`: the balance, each payment and each present value are T6.
- `STEPWISE`: both. The index updates each payment, which is T6 again.
- `INDEXED_FIRST`: both, but the index updates the balance, and interest and principal are
  discounted apart.

The order matters: each from `FLOWS` on truncates its payments.
"""


class Legs(NamedTuple):
    """Leg l owns flows `offsets[l]` to `offsets[l + 1]`."""

    offsets: Ints
    face: Floats
    follows: Indices
    rounding: Indices
    day_count: Indices
    times_a_year: Floats
    share: Floats
    """Of the daily rate: 1.1 for 110%."""
    sums_row: Indices
    """Added to a count of business days, gives its row in the daily rate's `power_sums`."""
    irregular: Mask
    """Whether it capitalises interest, can be called or is `INDEXED_FIRST`."""


class Flows(NamedTuple):
    """What a schedule says of each flow."""

    day: Indices
    ordinal: Indices
    """The business days before it."""
    years: Floats
    """Since the flow before."""
    rate: Floats
    """The contract rate since the flow before."""
    closes: Mask
    """Whether interest falls due, and a new period starts."""
    capitalised: Floats
    """The share of that interest that is added to the balance."""
    repaid: Floats
    """The share of the balance that is repaid."""
    called: Floats
    """The probability that all of it is, if it has not been before."""


class Paths(NamedTuple):
    """What follows from the schedule, for each flow."""

    year_fraction: Floats
    """Years since the leg started."""
    opened: Indices
    """The flow at which its interest period started."""
    growth: Floats
    """What the contract rate has made of 1 since then."""
    balance: Floats
    """After the flow. Capitalised daily interest is right only as far as the rates are known."""
    principal: Floats
    interest: Floats
    """At the contract rate alone. These two are what a regular, `FIXED` leg pays."""


def unfold(legs: Legs, flows: Flows, sums: Floats) -> Paths:
    """Walk through every leg's life."""
    count = len(flows.day)
    paths = Paths(np.zeros(count), np.zeros(count, np.int32), np.ones(count), *np.zeros((3, count)))
    in_blocks(
        len(legs.face), 16_384, lambda at: _unfold(legs, flows, sums, at.start, at.stop, paths)
    )
    for column in paths:
        column.flags.writeable = False
    return paths


@inline
def grown(growth: float, rate: float, log_a_year: float, times: float, years: float) -> float:
    """Carry a period's `growth` on for `years` more, at a `rate` that grows by `log_a_year`.

    Callers keep that logarithm while the rate stays the same, as it is the costly part.
    """
    if times == SIMPLE:
        return growth + rate * years
    return growth * exp(log_a_year * years)


@inline
def rounds_factors(rounding: int) -> bool:
    """Whether interest factors are R9."""
    return rounding == FACTORS or rounding >= STEPWISE


@inline
def with_daily_rate(growth: float, daily: float, rounding: int) -> float:
    """Give B3's interest factor, from the contract rate's growth and the daily rate's."""
    daily = rounded(daily, 1e8)
    if rounds_factors(rounding):
        return rounded(daily * rounded(growth, 1e9), 1e9)
    return daily * growth


@inline
def interest_on(earning: float, factor: float, rounding: int) -> float:
    """Give the interest on the balance that is `earning` it, rounded as the leg says.

    Between interest dates, what is `earning` is only the part that is repaid.
    """
    if rounding == INDEXED_FIRST:
        return truncate(earning * (rounded(factor, 1e9) - 1) + 1e-12)
    interest = earning * ((rounded(factor, 1e9) if rounds_factors(rounding) else factor) - 1)
    return truncate_as_displayed(interest) if rounding >= FLOWS else interest


@inline
def paid(amount: float, rounding: int) -> float:
    """Give a payment in millionths, T6 if the leg truncates its payments."""
    return millionths(amount) if rounding >= FLOWS else amount * MILLION


@inline
def repayment(balance: float, share: float, rounding: int) -> tuple[float, float]:
    """Give what is repaid, and what is left. With six decimals, that is the float nearest to it."""
    if rounding < FLOWS or share == 0:
        return balance * share, balance - balance * share
    repaid = truncate(balance * share)
    return repaid, rounded(balance - repaid, 1e6)


@kernel("schedules", allocates=False)
def _unfold(legs: Legs, flows: Flows, sums: Floats, begin: int, end: int, paths: Paths) -> None:
    for leg in range(begin, end):
        opened, rounding = legs.offsets[leg], legs.rounding[leg]
        balance, growth, year_fraction = legs.face[leg], 1.0, 0.0
        paths.balance[opened], rate, log_a_year = balance, 0.0, 0.0
        for flow in range(opened + 1, legs.offsets[leg + 1]):
            year_fraction += flows.years[flow]
            if flows.rate[flow] != rate:
                rate = flows.rate[flow]
                log_a_year = log_growth(rate, legs.times_a_year[leg], 1.0)
            growth = grown(growth, rate, log_a_year, legs.times_a_year[leg], flows.years[flow])
            paths.year_fraction[flow] = year_fraction
            paths.opened[flow] = opened
            paths.growth[flow] = growth
            if flows.capitalised[flow]:
                daily = 1.0
                if legs.follows[leg] == DAILY:
                    start = min(legs.sums_row[leg] + flows.ordinal[opened], len(sums) - 1)
                    stop = min(legs.sums_row[leg] + flows.ordinal[flow], len(sums) - 1)
                    daily = compounded(sums, legs.share[leg], start, stop)
                interest = balance * (with_daily_rate(growth, daily, rounding) - 1)
                balance += interest * flows.capitalised[flow]
            principal, left = repayment(balance, flows.repaid[flow], rounding)
            earning = balance if flows.closes[flow] else principal
            paths.interest[flow] = interest_on(earning, growth, rounding)
            paths.principal[flow], paths.balance[flow], balance = principal, left, left
            if flows.closes[flow]:
                opened, growth = flow, 1.0
