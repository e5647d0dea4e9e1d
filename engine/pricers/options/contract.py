"""An option's terms on each day, and the market that its formula takes."""

from typing import NamedTuple

import numpy as np

from lastro.arrays import NEVER, NULL, Floats, Ints, Mask, coalesce, only
from lastro.arrays.columns import Column, Columns, days, flags, floats
from lastro.arrays.conversions import to_days, to_floats
from lastro.arrays.groups import SortedIndex
from lastro.arrays.labels import Labels
from lastro.instruments.book import Book
from lastro.instruments.terms import Terms
from lastro.kernels import european
from lastro.market.actions import actions_between
from lastro.market.lookups import Market
from lastro.market.prices import Marks
from lastro.memo import remembered
from lastro.messages import Message
from lastro.pricers.underlying import forward
from lastro.products.catalogue import Family


class Contracts(Columns):
    """The terms of options. `day` is that of the row of `option_series` that they come from."""

    day, underlying, maturity = days(), Column(np.int64, -1), Column(np.int32, NEVER)
    strike, multiplier, is_call, is_american = floats(), floats(), flags(), flags()


class OptionInputs(NamedTuple):
    """What an option's formula takes besides a volatility."""

    terms: european.Terms
    moneyness: Floats
    """ln(forward / strike)"""
    is_american: Mask
    on_future: Mask
    curve: Labels

    def at(self, rows: Ints) -> "OptionInputs":
        """Take some rows."""
        terms = european.Terms._make(column[rows] for column in self.terms)
        return OptionInputs(
            terms,
            self.moneyness[rows],
            self.is_american[rows],
            self.on_future[rows],
            self.curve[rows],
        )


def contracts(option: Terms, market: Market, mark: Marks) -> Contracts:
    """Give each option's terms: those of its row in `instruments`, or else of its latest series.

    A strike that is older than a corporate action is adjusted, as B3 does.
    """
    contract = Contracts(
        len(option),
        underlying=option.underlying,
        maturity=option.maturity,
        strike=option.strike,
        multiplier=option.multiplier,
        is_call=option.option_type == "call",
        is_american=option.exercise == "american",
    )
    if market.book.tables.option_series.height:
        index, listed = listed_series(market.book)
        series = listed.at(index.at_or_before(option.id, market.day))
        paid, shares = actions_between(market.book, series.underlying, series.day, market.day)
        series.strike = (series.strike - paid) / shares
        # A ticker that is quoted after its series has expired stands for a new one.
        is_used_again = (series.maturity < market.day) & (mark.price_e8 != NULL)
        rows = np.flatnonzero(~option.is_loaded & (series.maturity != NEVER) & ~is_used_again)
        contract.put(rows, series[rows])
        market.reads("terms", "option_series", contract.day, instrument=option.name)

    underlying = option.of(contract.underlying)
    of_its_future = only(~underlying.deflator.is_known, underlying.multiplier)
    usual = np.where(
        underlying.is_of(Family.FUTURE), of_its_future, only(option.is_on_one_unit, 1.0)
    )
    contract.multiplier = coalesce(contract.multiplier, usual)
    market.adopt(mark.conflict)
    market.fail(contract.maturity < market.day, Message.OPTION_EXPIRED, day=contract.maturity)
    market.fail(underlying.is_fixed_income, Message.UNKNOWN_UNDERLYING, name=underlying.name)
    market.fail(np.isnan(contract.multiplier), Message.NO_CONTRACT_SIZE)
    return contract


def option_inputs(option: Terms, market: Market, contract: Contracts) -> OptionInputs:
    """Read the market of each option. A strike that grows is what its leg is expected to pay."""
    underlying = option.of(contract.underlying)
    market.fail(contract.underlying < 0, Message.OPTION_LACKS_TERMS)
    market.fail(underlying.compounding.is_known, Message.OPTION_ON_A_RATE)
    clean = market.policy.curves.currency_coupon == "clean"
    spot, years, growth, carry, curve = forward(
        market, contract.underlying, contract.maturity, clean=clean
    )
    strike = coalesce(market.depend_on(option.strike_leg).value * np.exp(growth), contract.strike)
    market.fail((option.strike_leg >= 0) & underlying.is_foreign, Message.STRIKE_GROWS_ABROAD)
    market.fail((spot <= 0) | (strike <= 0), Message.SPOT_NOT_POSITIVE)
    market.note("Strike", strike)
    market.note("Business days to expiry", market.business_days(market.day, contract.maturity))
    rate, earned = (np.where(years > 0, log / years, 0) for log in (growth, carry))
    terms = european.Terms(spot, strike, years, rate, earned, np.where(contract.is_call, 1.0, -1.0))
    moneyness = np.log(spot / strike) + growth - carry
    return OptionInputs(
        terms, moneyness, contract.is_american, underlying.is_of(Family.FUTURE), curve
    )


@remembered
def listed_series(book: Book) -> tuple[SortedIndex, Contracts]:
    """Give the rows of `option_series`, and their index by option and day."""
    rows = book.tables.option_series
    series = Contracts(
        rows.height,
        day=to_days(rows["date"]),
        underlying=book.ids_of(rows["underlying"]),
        maturity=to_days(rows["maturity"]),
        strike=to_floats(rows["strike"]),
        multiplier=to_floats(rows["multiplier"]),
        is_call=(rows["option_type"] == "call").to_numpy(),
        is_american=(rows["exercise"] == "american").to_numpy(),
    )
    return SortedIndex(book.ids_of(rows["instrument"]), series.day), series
