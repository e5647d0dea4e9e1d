"""The tables that a valuation produces."""

from typing import NamedTuple

import dataframely as dy

from lastro.schemas import columns
from lastro.schemas.codes import Code
from lastro.schemas.columns import one_of
from lastro.schemas.vocabulary import BASES, Method, PriceRule, RateKind


class Prices(dy.Schema):
    """One price for each instrument and date."""

    date = dy.Date()
    instrument = dy.String()
    basis = dy.String(check=one_of(*BASES))
    price = columns.unit_price()
    model_price = columns.unit_price()
    rate_pct = dy.Float64(nullable=True)
    rate_kind = dy.String(nullable=True, check=one_of(*RateKind))
    index_pct = dy.Float64(nullable=True)
    par = columns.unit_price()
    vna = columns.unit_price()
    accrued_interest = columns.unit_price()
    clean_price = columns.unit_price()
    duration_days = dy.Float64(nullable=True)
    unit_value = columns.unit_price()
    previous_price = columns.unit_price()
    notional = columns.unit_price()
    foreign_price = dy.Float64(nullable=True)
    fx_rate = dy.Float64(nullable=True)
    volatility_pct = dy.Float64(nullable=True)
    volatility_source = dy.String(nullable=True)
    delta = dy.Float64(nullable=True)
    gamma = dy.Float64(nullable=True)
    vega = dy.Float64(nullable=True)
    theta = dy.Float64(nullable=True)
    rho = dy.Float64(nullable=True)
    method = dy.String(nullable=True, check=one_of(*Method))
    curve = dy.String(nullable=True)
    rule = dy.String(nullable=True, check=one_of(*PriceRule))
    source = dy.String(nullable=True)
    quote_date = dy.Date(nullable=True)
    quote_age_days = dy.Int32(nullable=True)
    fair_value_level = dy.Int32(nullable=True)
    premium_pct = dy.Float64(nullable=True)
    provision_pct = dy.Float64(nullable=True)
    reason = dy.String(nullable=True, check=one_of(*Code))


class Curves(dy.Schema):
    """The vertices of each curve that could be built, with rates in the curve's convention."""

    date = dy.Date()
    curve = dy.String()
    maturity = dy.Date()
    business_days = dy.Int32()
    calendar_days = dy.Int32()
    rate_pct = dy.Float64()
    discount_factor = dy.Float64()
    convention = dy.String()
    source = dy.String()


class CurveMoves(dy.Schema):
    """How far each vertex's rate is from the day before's curve at the same term."""

    date = dy.Date()
    curve = dy.String()
    maturity = dy.Date()
    move_pct = dy.Float64()
    deviations = dy.Float64(nullable=True)


class Holdings(dy.Schema):
    """Each lot in force, at the day's price."""

    date = dy.Date()
    fund = dy.String()
    instrument = dy.String()
    quantity = columns.quantity()
    price = columns.unit_price()
    value = dy.Decimal(24, 2, nullable=True)
    exposure = dy.Decimal(24, 2, nullable=True)
    htm_rate_pct = dy.Float64(nullable=True)
    market_value = dy.Decimal(24, 2, nullable=True)
    filed_value = dy.Decimal(17, 2, nullable=True)
    at_filed_value = dy.Bool(nullable=True)


class HtmPrices(dy.Schema):
    """The price of each instrument at each purchase rate at which it is held to maturity."""

    date = dy.Date()
    instrument = dy.String()
    htm_rate_pct = dy.Float64()
    price = columns.unit_price()


class Openings(dy.Schema):
    """The margin of one contract of a future, on the day that it was traded at a price or rate."""

    date = dy.Date()
    instrument = dy.String()
    trade_price = columns.unit_price()
    trade_rate_pct = dy.Float64(nullable=True)
    opening_price = columns.unit_price()
    unit_value = columns.unit_price()
    trade_date = dy.Date()


class Nav(dy.Schema):
    """Net asset value and quota. A blocked fund has neither."""

    date = dy.Date()
    fund = dy.String()
    nav = dy.Decimal(18, 2, nullable=True)
    shares = columns.shares()
    quota = dy.Decimal(38, 8, nullable=True)
    status = dy.String(check=one_of("ok", "warning", "blocked"))
    positions_date = dy.Date()
    basis = dy.String(check=one_of(*BASES))
    receivables = dy.Decimal(18, 2, nullable=True)
    payables = dy.Decimal(18, 2, nullable=True)
    market_nav = dy.Decimal(18, 2, nullable=True)
    at_filed_value = dy.Decimal(18, 2, nullable=True)


class CashDue(dy.Schema):
    """What each fund is to receive on account of a date, or to pay if it is negative."""

    date = dy.Date()
    fund = dy.String()
    instrument = dy.String()
    kind = dy.String()
    quantity = dy.Decimal(24, 8, nullable=True)
    unit_amount = columns.unit_price()
    amount = dy.Decimal(24, 2, nullable=True)
    settles_on = dy.Date()


class Exceptions(dy.Schema):
    """What needs attention. An error blocks a fund; a warning does not."""

    date = dy.Date()
    severity = dy.String(check=one_of("error", "warning"))
    code = dy.String(check=one_of(*Code))
    instrument = dy.String(nullable=True)
    fund = dy.String(nullable=True)
    message = dy.String()


class OutputTable(NamedTuple):
    """A schema, and the order in which its rows are shown."""

    schema: type[dy.Schema]
    order: tuple[str, ...]


OUTPUTS = {
    "prices": OutputTable(Prices, ("date", "instrument", "basis")),
    "curves": OutputTable(Curves, ("date", "curve", "maturity")),
    "curve_moves": OutputTable(CurveMoves, ("date", "curve", "maturity")),
    "holdings": OutputTable(
        Holdings, ("date", "fund", "instrument", "quantity", "value", "htm_rate_pct", "filed_value")
    ),
    "htm_prices": OutputTable(HtmPrices, ("date", "instrument", "htm_rate_pct")),
    "openings": OutputTable(Openings, ("date", "instrument", "trade_price", "trade_rate_pct")),
    "nav": OutputTable(Nav, ("date", "fund")),
    "cash_due": OutputTable(CashDue, ("date", "fund", "instrument", "kind")),
    "exceptions": OutputTable(
        Exceptions, ("date", "severity", "fund", "instrument", "code", "message")
    ),
}
STORED = tuple(name for name in OUTPUTS if name != "holdings")
"""The tables that a run works out. `holdings` follows from them and the positions."""
