"""The rate at which a foreign asset is taken to reais."""

import numpy as np

from lastro.dates.calendar import Days
from lastro.kernels.runtime import Floats, Indices
from lastro.market.failures import Failures
from lastro.market.fixings import series
from lastro.policy import Policy
from lastro.schemas.inputs import Inputs

_B3 = "USD-D2"


def exchange_rate(
    currency: str, rows: Indices, day: Days, tables: Inputs, policy: Policy, failures: Failures
) -> Floats:
    """Reais to one unit on each of the `rows`' `day`, or NaN.

    Its own PTAX, or else its cross (a fixing named EURUSD or USDJPY) times the dollar. With B3's
    dollar, the cross comes first, and the two PTAX stand in for it.
    """

    def fixing(index: str) -> Floats:
        return series(tables.fixings, index).on(day, day)

    def first(best: Floats, other: Floats) -> Floats:
        return np.where(np.isnan(best), other, best)

    name = _B3 if policy.quotes.exchange_rate == "b3" else "USD"
    rate = dollar = fixing(name)
    if policy.quotes.exchange_rate == "ptax_or_b3":
        rate = dollar = first(dollar, fixing(_B3))
    if currency != "USD":
        own, cross = fixing(currency), first(fixing(f"{currency}USD"), 1 / fixing(f"USD{currency}"))
        unknown = np.isnan(own) & np.isnan(cross)
        failures.no_fixing(rows[unknown], currency, day[unknown])
        if name == "USD":
            rate = first(own, cross * dollar)
        else:
            rate = first(cross, own / fixing("USD")) * dollar
    for index, missing in ((name, np.isnan(rate) & np.isnan(dollar)), ("USD", np.isnan(rate))):
        failures.no_fixing(rows[missing], index, day[missing])
    return rate
