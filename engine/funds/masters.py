"""The rows of `prices` that are quotas of the book's own funds."""

import numpy as np

from lastro.arrays import NULL, is_known
from lastro.arrays.labels import Labels
from lastro.funds.nav import FundValues, Grade
from lastro.market.cells import Cells
from lastro.market.daily import overnight_growth
from lastro.market.data import MarketData
from lastro.market.prices import Prices
from lastro.marking.grid import Grid
from lastro.messages import Message
from lastro.schemas.vocabulary import Method, PriceRule

_REPLACED = [name for name in Prices.declared if name not in ("provision_pct", "decision_note")]


def put_quotas(data: MarketData, values: FundValues, grids: list[Grid]) -> None:
    """Replace the prices of the book's own funds with their quotas and those quotas' findings."""
    ledger, quotas = values.ledger, values.feeders.quotas
    if not len(quotas.id):
        return
    prices, differs = values.quota_prices(np.arange(len(quotas.id)))
    cells = Cells(data, quotas.id, ledger.days[quotas.slot])
    close = quotas.close
    grade = values.grade[quotas.master]
    is_unpriced, day = prices.price_e8 == NULL, ledger.day(quotas.master)
    if values.cycles:
        cycle = Labels.of([values.cycles.get(row) for row in quotas.master.tolist()])
        cells.fail(cycle.is_known, Message.FUND_CYCLE, cycle=cycle)
    cells.fail(is_unpriced & (grade == Grade.BLOCKED), Message.MASTER_BLOCKED, day=day)
    has_shares = values.shares.has_some[ledger.shares_row.ravel()[quotas.master]]
    cells.fail(is_unpriced & ~has_shares, Message.MASTER_HAS_NO_SHARES, day=day)
    if data.book.policy.funds.opening == "cdi":
        lacks_cdi = overnight_growth(data.book, ledger.days)[quotas.slot] == NULL
        cells.fail(is_unpriced & lacks_cdi & (quotas.basis > 0), Message.NO_CDI_FOR_OPENING)
    cells.fail(is_unpriced, Message.QUOTA_OUT_OF_RANGE)
    cells.warn(
        differs,
        Message.PUBLISHED_QUOTA_DIFFERS,
        own_e8=prices.price_before_provision_e8,
        published_e8=prices.published_price_e8,
    )
    cells.warn(
        is_known(close.provision_pct),
        Message.AS_DECIDED,
        note=data.book.texts.labels(close.decision_note),
    )
    cells.warn(close.decision_note != 0, Message.QUOTA_TAKES_NO_RATE)
    cells.warn(prices.price_e8 == 0, Message.QUOTA_IS_ZERO)
    cells.warn(grade == Grade.WARNING, Message.MASTER_HAS_A_WARNING, day=day)
    prices.assign(
        finding=cells.finding,
        method=Method.QUOTA.number * ~is_unpriced,
        rule=PriceRule.FUND.number,
        quote_day=day,
    )
    for basis, grid in enumerate(grids):
        own = np.flatnonzero(quotas.basis == basis)
        grid.put(cells.id[own], cells.day[own], prices[own], _REPLACED)
