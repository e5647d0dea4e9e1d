"""Options: the day's premium, Black's formula, or a binomial tree."""

import math

import QuantLib as ql  # noqa: N813

from .days import UNADJUSTED, to_ql
from .inputs import Terms
from .market import Market
from .volatility import SIDES, Volatilities, exercises_early, forward

TREE_STEPS = 200
ACTUAL_365 = ql.Actual365Fixed()


def price(option: Terms, market: Market, volatilities: Volatilities) -> float:
    if quote := market.quotes.today.get(option.instrument):
        premium = quote.price
    else:
        model = _american if exercises_early(option) else _european
        premium = model(option, market, volatilities.of(option))
    return premium * (option.multiplier or 1)


def _european(option: Terms, market: Market, volatility: float) -> float:
    return ql.blackFormula(
        SIDES[option.option_type],
        option.strike,
        forward(option, market),
        volatility * math.sqrt(market.years(option.maturity)),
        market.discount("PRE", option.maturity),
    )


def _american(option: Terms, market: Market, volatility: float) -> float:
    """Time is rescaled so that the option lasts one year.

    At some other terms the engine's grid ends a rounding error short, and it loses early exercise.
    """
    today = to_ql(market.day)
    rate = -math.log(market.discount("PRE", option.maturity))
    deviation = volatility * math.sqrt(market.years(option.maturity))
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(market.spot(option.underlying))),
        ql.YieldTermStructureHandle(ql.FlatForward(today, rate, ACTUAL_365)),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(today, UNADJUSTED, deviation, ACTUAL_365)
        ),
    )
    contract = ql.VanillaOption(
        ql.PlainVanillaPayoff(SIDES[option.option_type], option.strike),
        ql.AmericanExercise(today, today + 365),
    )
    contract.setPricingEngine(ql.BinomialCRRVanillaEngine(process, TREE_STEPS))
    return contract.NPV()
