"""What the passing of time did to each instrument: its index's growth, and what it paid."""

import numpy as np
import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.scenarios.rewinding import Rewound, days_move
from lastro.arrays import Floats, gather, only
from lastro.arrays.conversions import nullable
from lastro.arrays.labels import Labels
from lastro.exact.amounts import in_reais
from lastro.pricers.families import all_payments
from lastro.pricers.interface import Payments
from lastro.products.catalogue import Family
from lastro.schemas.vocabulary import DAILY_RATES

_OF_INTEREST = ("PRE", *DAILY_RATES)


def time_passed(scenarios: Rewound) -> pl.DataFrame:
    """Give, by the later close's id, what a unit was `paid` and how many `shares` it has become.

    `updated` is the part of a later value that the index or the currency made, and `updated_paid`
    that part of the payments. CDI and Selic are interest, and update nothing.
    """
    before, after = scenarios.before, scenarios.close
    terms, earlier, size = after.book.terms, after.ids_in(before), after.book.size
    first, last = after.calendar.ordinal[[before.days[0], after.days[0]]]
    days = after.calendar.open_days[first + 1 : last + 1]
    paid = all_payments(after.market_on(days)) if len(days) else Payments(0)
    paid = paid[(terms.is_fixed_income | (before.prices.at(earlier).method != 0))[paid.id]]

    updates = terms.is_fixed_income & (scenarios.fx.is_known | ~terms.index.is_in(_OF_INTEREST))
    then = only(updates, gather(_indexation(before), earlier, np.nan))
    amount = in_reais(paid.amount_e8)
    update = np.nan_to_num(amount * (1 - then[paid.id] / paid.indexation))
    fx_rate = np.where(terms.is_of(Family.QUOTED), after.amounts["fx_rate"], 1)
    pays = np.bincount(paid.id, minlength=size) > 0
    columns = {
        "paid": np.where(pays, np.bincount(paid.id, amount, size), scenarios.paid * fx_rate),
        "shares": scenarios.shares,
        "updated": np.nan_to_num(1 - then / _indexation(after)),
        "updated_paid": np.bincount(paid.id, update, size).astype(float),
    }
    return pl.DataFrame({name: nullable(values) for name, values in columns.items()})


def _indexation(close: Close) -> Floats:
    """Give each bond's and paper's index factor times its exchange rate.

    On a dirty coupon, the curve holds the day's move of the currency, which is counted here.
    """
    terms, factor = close.terms, close.prices.indexation.copy()
    on_dirty = terms["curve"].eq_missing(terms["fx"]) & close.amounts["method"].eq_missing("curve")
    for code, ids in Labels.of(terms["fx"]).groups(on_dirty.to_numpy()):
        factor[ids] *= np.exp(days_move(code, close))
    return factor
