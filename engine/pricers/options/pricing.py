"""The pricer of options."""

from collections.abc import Iterator

import numpy as np

from lastro.arrays import NULL, Floats, Ints, Mask, coalesce, is_known, only
from lastro.arrays.conversions import date_of
from lastro.exact.amounts import in_reais
from lastro.instruments.terms import Terms
from lastro.market.lookups import Market
from lastro.market.prices import GREEKS, Marks, Prices
from lastro.pricers.interface import MarkedBy, Pricer
from lastro.pricers.options.contract import Contracts, OptionInputs, contracts, option_inputs
from lastro.pricers.options.formulas import FORMULAS, Formula
from lastro.pricers.underlying import quoted_in
from lastro.products.catalogue import ASSETS_AND_DERIVATIVES
from lastro.schemas.vocabulary import Method


class Options(Pricer):
    """price = premium * the contract's size * the exchange rate

    The premium is the mark's, or else the formula's at the mark's volatility. The Greeks are those
    of the premium. An option that has a premium keeps it whatever its formula lacks.
    """

    marked_by = MarkedBy.PREMIUM

    def price(self, option: Terms, market: Market, mark: Marks) -> Prices:
        contract = contracts(option, market, mark)
        fx_rate = exchange_rate(option, market, contract)
        _note_terms(option, market, contract)
        premium, modelled = in_reais(mark.price_e8), market.attempt()
        inputs = option_inputs(option, modelled, contract)
        market.merge(modelled, mark.price_e8 == NULL)

        prices = Prices(len(option))
        volatility = np.nan_to_num(mark.volatility_pct) / 100
        has_volatility = is_known(mark.volatility_pct) | (inputs.terms.years == 0)
        for formula, rows in by_formula(option, modelled.is_priceable & has_volatility):
            terms, _, is_american, on_future, _ = inputs.at(rows)
            steps, with_greeks = market.policy.options.tree_steps, market.scenario is None
            found = formula.value(
                terms, volatility[rows], is_american, on_future, steps, with_greeks=with_greeks
            )
            greeks = dict(zip(GREEKS, found[1:], strict=True))
            prices.put(rows, Prices(len(rows), model_value=found.premium, **greeks))
            market.step(
                f"The model's premium: {formula.description}", found.premium, np.isnan(premium)
            )
        source = market.book.texts.labels(mark.volatility_source)
        market.note("Volatility ({source}), in % a year", mark.volatility_pct, source=source)
        for name in GREEKS:
            market.note(name.capitalize(), getattr(prices, name).round(10))

        is_reference = mark.method == Method.REFERENCE.number
        market.step(
            "The exchange's reference premium" if is_reference.any() else "The closing premium",
            premium,
        )
        level, size = coalesce(premium, prices.model_value), contract.multiplier
        market.step("Times the size of its contract, {size}", level * size, size != 1, size=size)
        market.step("Times the exchange rate, {rate}", level * size * fx_rate, rate=fx_rate)
        size = size * coalesce(fx_rate, 1.0)
        return prices.copy(
            level=level,
            value=level * size,
            model_value=prices.model_value * size,
            foreign_price=only(is_known(fx_rate), level),
            fx_rate=fx_rate,
            volatility_pct=only(modelled.is_priceable, mark.volatility_pct),
            volatility_source=mark.volatility_source * modelled.is_priceable,
            curve=market.book.texts.codes(inputs.curve.only(modelled.is_priceable)),
            method=np.where(is_known(premium), mark.method, Method.MODEL.number),
        )


def exchange_rate(option: Terms, market: Market, contract: Contracts) -> Floats:
    """Give the rate that takes each premium to reais, or NaN if it is in reais."""
    underlying = option.of(contract.underlying)
    return market.exchange_rate(quoted_in(underlying), underlying.fx_index)


def by_formula(option: Terms, where: Mask) -> Iterator[tuple[Formula, Ints]]:
    """Yield the formula of each product that some chosen rows have, with their positions."""
    for product, rows in option.product.groups(where):
        yield FORMULAS[ASSETS_AND_DERIVATIVES[product].formula], rows


def implied_volatility_pct(
    option: Terms, market: Market, inputs: OptionInputs, premium: Floats
) -> Floats:
    """Find the volatility at which each option's formula gives its premium, or NaN."""
    found = np.full(len(option), np.nan)
    for formula, rows in by_formula(option, market.is_priceable & is_known(premium)):
        if formula.implied_volatility:
            terms, _, is_american, _, _ = inputs.at(rows)
            steps = market.policy.options.tree_steps
            found[rows] = formula.implied_volatility(terms, premium[rows], is_american, steps) * 100
    return found


def _note_terms(option: Terms, market: Market, contract: Contracts) -> None:
    if market.trace and contract.underlying[0] >= 0:
        market.note("Option type", "call" if contract.is_call[0] else "put")
        market.note("Exercise", "american" if contract.is_american[0] else "european")
        market.note("Underlying", option.of(contract.underlying).name)
        market.note("Maturity", date_of(contract.maturity[0]))
