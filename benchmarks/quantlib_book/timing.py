"""The whole book's time, estimated from a sample of its instruments."""

import random
from collections.abc import Callable
from datetime import date
from pathlib import Path
from time import perf_counter
from typing import NamedTuple, TypeVar

from .funds import Funds
from .inputs import Inputs
from .pricer import Pricer

SEED = 0
CHECKED_FUNDS = 20

T = TypeVar("T")


class Timing(NamedTuple):
    prices: dict[str, float]
    navs: dict[str, float]
    skipped: int
    fixed_seconds: float
    book_seconds: float


def timed(inputs: Path, day: date, sample: int) -> Timing:
    """Price `sample` held instruments, and the holdings of a few funds for their NAVs.

    The sample is priced twice, and only the second pass is scaled: the first also fills the caches,
    which a whole run would do just once. NAVs need no scaling, as every position is summed.
    """
    files = Inputs(inputs, day)
    (pricer, funds), fixed = _clocked(lambda: (Pricer(files), Funds(files)))

    draw = random.Random(SEED)
    names = draw.sample(funds.held, min(sample, len(funds.held)))
    prices, first_pass = _clocked(lambda: pricer.prices(names))
    _, second_pass = _clocked(lambda: pricer.prices(names))
    pricing = first_pass + second_pass * (len(funds.held) / len(names) - 1)
    skipped = len(names) - len(prices)

    checked = draw.sample(sorted(funds.covered), min(CHECKED_FUNDS, len(funds.covered)))
    prices |= pricer.prices(funds.holdings(checked))
    navs, summing = _clocked(lambda: funds.navs(pricer.unit_values(prices)))
    return Timing(prices, navs, skipped, fixed, fixed + pricing + summing)


def _clocked(work: Callable[[], T]) -> tuple[T, float]:
    start = perf_counter()
    result = work()
    return result, perf_counter() - start
