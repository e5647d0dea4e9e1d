"""The tables that users load."""

from dataclasses import dataclass
from typing import NamedTuple

import dataframely as dy
import polars as pl

from lastro.schemas import columns
from lastro.schemas.columns import (
    A_RATE,
    A_TERM,
    FIRST_DATE,
    IN_CALENDAR,
    NOT_NEGATIVE,
    POSITIVE,
    UPPER_CASE,
    between,
)
from lastro.schemas.derivatives import (
    Components,
    Contracts,
    CorporateActions,
    OptionSeries,
    Volatilities,
)
from lastro.schemas.filings import Aliases, FiledNavs, Listings
from lastro.schemas.process import Accounts, Bands, BookValues, Decisions, Sheets, Trades
from lastro.schemas.vocabulary import (
    ANNIVERSARY_DAY,
    BASES,
    CURRENCIES,
    DAILY_RATES,
    DAY_COUNTS,
    EXERCISES,
    OPTION_TYPES,
    TIMES_A_YEAR,
    Event,
    RateKind,
)

TRADED_AT = ("trade_price", "trade_rate_pct")
"""The columns of a future's lot that was opened on the date of its positions."""

_EXCHANGE_RATE = f"^({'|'.join(CURRENCIES)}){{1,2}}(-D[12])?$"
_event = pl.col("event")
_daily = pl.col("index").is_in(DAILY_RATES)
_monthly = pl.col("index").is_in(list(ANNIVERSARY_DAY))


class Positions(dy.Schema):
    """A fund's whole holdings on a date, in force until its next ones."""

    date = dy.Date(check=IN_CALENDAR)
    fund = columns.name()
    instrument = columns.name()
    quantity = columns.quantity()
    trade_price = columns.unit_price(POSITIVE)
    trade_rate_pct = dy.Float64(
        nullable=True,
        check={
            **between(-50, 1000),
            "must be empty where there is a trade_price": lambda rate: (
                rate.is_null() | pl.col("trade_price").is_null()
            ),
        },
    )
    htm_rate_pct = dy.Float64(nullable=True, check=between(-50, 1000))
    """The purchase rate of a lot that is held to maturity."""
    filed_value = dy.Decimal(
        17,
        2,
        nullable=True,
        check={
            "must be empty where there is an htm_rate_pct": lambda value: (
                value.is_null() | pl.col("htm_rate_pct").is_null()
            ),
            "must not be above zero, as the quantity is not": lambda value: (
                (value <= 0) | (pl.col("quantity") > 0)
            ),
        },
    )
    """What the lot was reported to be worth. It stands in when the lot has no price."""


class Funds(dy.Schema):
    """A fund's shares outstanding, in force until its next row."""

    date = dy.Date(check=IN_CALENDAR)
    fund = columns.name()
    shares = columns.shares()
    name = dy.String(nullable=True)
    basis = columns.word(BASES)


class Instruments(dy.Schema):
    """The terms of an instrument whose name does not state them."""

    instrument = columns.name()
    product = dy.String(metadata=UPPER_CASE)
    issuer = dy.String(nullable=True)
    isin = dy.String(nullable=True)
    issue_date = dy.Date(nullable=True, check=A_TERM)
    accrual_start = dy.Date(nullable=True, check=A_TERM)
    maturity = dy.Date(
        nullable=True,
        check={**IN_CALENDAR, "must be after issue_date": lambda day: day > pl.col("issue_date")},
    )
    face = columns.unit_price(POSITIVE)
    index = dy.String(nullable=True, metadata=UPPER_CASE)
    index_pct = columns.index_pct()
    rate_pct = dy.Float64(nullable=True, check=between(-50, 1000))
    anniversary_day = dy.Int32(nullable=True, check=between(1, 31))
    index_lag = dy.Int32(nullable=True, check=between(0, 12))
    index_base = dy.Float64(nullable=True, check=POSITIVE)
    currency = columns.currency()
    day_count = columns.word(DAY_COUNTS)
    compounding = columns.word(TIMES_A_YEAR)
    first_interest = dy.Date(nullable=True, check=A_TERM)
    interest_months = dy.Int32(nullable=True, check=between(1, 120))
    first_amortization = dy.Date(nullable=True, check=A_TERM)
    amortization_months = dy.Int32(nullable=True, check=between(1, 120))
    guaranteed_coupons = dy.Int32(nullable=True, check=between(0, 1000))
    rating = columns.curve(nullable=True)
    curve = columns.curve(nullable=True)
    sector = columns.name(nullable=True)
    outstanding = dy.Float64(nullable=True, check=POSITIVE)
    purchase_date = dy.Date(
        nullable=True,
        check={
            **IN_CALENDAR,
            "goes with purchase_rate_pct: give both or neither": lambda day: (
                day.is_null() == pl.col("purchase_rate_pct").is_null()
            ),
        },
    )
    purchase_rate_pct = dy.Float64(nullable=True, check=between(-50, 1000))
    underlying = columns.name(nullable=True)
    sector_index = columns.name(nullable=True)
    quoted_in = columns.name(nullable=True)
    strike = columns.unit_price()
    multiplier = columns.unit_price(POSITIVE)
    option_type = columns.word(OPTION_TYPES)
    exercise = columns.word(EXERCISES)
    carry_pct = dy.Float64(nullable=True, check=between(-50, 1000))
    spread_pct = dy.Float64(nullable=True, check=between(-50, 100))
    pay_index = dy.String(nullable=True, metadata=UPPER_CASE)
    pay_index_pct = columns.index_pct()
    pay_rate_pct = dy.Float64(nullable=True, check=between(-50, 1000))
    pay_anniversary_day = dy.Int32(nullable=True, check=between(1, 31))
    pay_index_lag = dy.Int32(nullable=True, check=between(0, 12))
    pay_index_base = dy.Float64(nullable=True, check=POSITIVE)
    pay_day_count = columns.word(DAY_COUNTS)
    pay_compounding = columns.word(TIMES_A_YEAR)
    pay_underlying = columns.name(nullable=True)


class Events(dy.Schema):
    """A paper's listed payments, and the changes to its terms."""

    instrument = columns.name()
    date = dy.Date(check=A_TERM)
    event = columns.word(Event, nullable=False)
    pct = dy.Float64(
        nullable=True,
        check={
            "must be from 0 to 100": lambda pct: (
                pct.is_between(0, 100) | ((_event == Event.RATE) & pct.is_between(-50, 0))
            ),
            "is empty, but a rate needs the new rate and a call its probability": lambda pct: (
                pct.is_not_null() | ~_event.is_in([Event.RATE, Event.CALL])
            ),
            "must be empty, or 0 to cancel the event: a new coupon rate is a rate event": (
                lambda pct: (
                    pct.is_in([0.0, 100.0]) | ~_event.is_in([Event.INTEREST, Event.REPRICING])
                )
            ),
        },
    )
    basis = columns.word(["balance", "face"])


class Quotes(dy.Schema):
    """A source's rate, unit price, or both; for an option, a reference premium or a volatility."""

    date = dy.Date(check=IN_CALENDAR)
    instrument = columns.name()
    source = columns.name()
    rate_pct = dy.Float64(
        nullable=True,
        check={
            **A_RATE,
            "is empty, and so is price: a quote needs one of them": lambda rate: (
                rate.is_not_null()
                | pl.any_horizontal(
                    pl.col("price", "reference_price", "volatility_pct").is_not_null()
                )
            ),
        },
    )
    price = columns.unit_price()
    """Above zero, unless the instrument's terms make it a net value: see `readers.consistency`."""
    rate_kind = columns.word(RateKind)
    index_pct = columns.index_pct()
    previous_price = columns.unit_price(POSITIVE)
    reference_price = columns.unit_price(NOT_NEGATIVE)
    volatility_pct = columns.volatility_pct(nullable=True)
    trades = dy.Int32(nullable=True, check=NOT_NEGATIVE)


class Vertices(dy.Schema):
    """A source's whole curve on a date: zero rates, each at one term."""

    date = dy.Date(check=IN_CALENDAR)
    curve = columns.curve()
    source = columns.name()
    rate_pct = dy.Float64(check=columns.one_term())
    maturity, business_days, calendar_days = columns.terms()
    day_count = columns.word(DAY_COUNTS)
    compounding = columns.word(TIMES_A_YEAR)


class Fixings(dy.Schema):
    """Published values of an index."""

    index = columns.index()
    date = dy.Date(
        check={
            "must be the 1st of the month for a monthly index": lambda day: (
                ~_monthly | (day.dt.day() == 1)
            )
        }
    )
    value = dy.Float64(
        check={
            "must be an index number above zero, not a monthly change": lambda value: (
                ~_monthly | (value > 0)
            ),
            "must be above zero: it is the currency's price in reais": lambda value: (
                ~pl.col("index").str.contains(_EXCHANGE_RATE) | (value > 0)
            ),
            "must be above zero: it is a bond's VNA": lambda value: (
                ~pl.col("index").str.starts_with("VNA-") | (value > 0)
            ),
            "must be from 0 to 10: TR is in % a month": lambda value: (
                (pl.col("index") != "TR") | value.is_between(0, 10) | (pl.col("date") < FIRST_DATE)
            ),
            "must be above -100": lambda value: value > -100,
            # Since the calendar starts, both have stayed between 1.9% and 27% a year.
            "is too low for CDI or SELIC, which are in % a year (14.4), not in % a day": (
                lambda value: ~_daily | (value >= 0.5)
            ),
            "looks like a daily factor, but CDI and SELIC are in % a year (14.4)": (
                lambda value: ~_daily | ~value.is_between(1, 1.002, "none")
            ),
            "is too high for CDI or SELIC, which are in % a year (14.4)": (
                lambda value: ~_daily | (value < 100) | (pl.col("date") < FIRST_DATE)
            ),
        }
    )
    known_on = dy.Date(
        nullable=True,
        check={
            "must not be before date": lambda day: day >= pl.col("date"),
            "is too early: a month's index is released near its end, or later": lambda day: (
                ~_monthly | (day < pl.col("date")) | (day >= pl.col("date").dt.offset_by("19d"))
            ),
        },
    )


class Projections(dy.Schema):
    """The expected change of a monthly index, used until the index is released."""

    index = columns.index()
    month = dy.Date(check={"must be the 1st of the month": lambda day: day.dt.day() == 1})
    rate_pct = dy.Float64(check={"must be between -50 and 100": lambda r: r.is_between(-50, 100)})
    valid_from = dy.Date()


class Holidays(dy.Schema):
    """National holidays decreed beyond the built-in rules."""

    date = dy.Date(check=IN_CALENDAR)
    known_on = dy.Date(check={"must not be after date": lambda day: day <= pl.col("date")})
    holiday = dy.String()


class InputTable(NamedTuple):
    """A schema, and the columns on which a newer load replaces an older one."""

    schema: type[dy.Schema]
    key: tuple[str, ...]
    rows_share_key: bool = False


INPUTS = {
    "positions": InputTable(Positions, ("date", "fund"), rows_share_key=True),
    "funds": InputTable(Funds, ("date", "fund")),
    "accounts": InputTable(Accounts, ("date", "fund", "item")),
    "filed_navs": InputTable(FiledNavs, ("date", "fund")),
    "aliases": InputTable(Aliases, ("alias",)),
    "listings": InputTable(Listings, ("instrument",)),
    "instruments": InputTable(Instruments, ("instrument",)),
    "events": InputTable(Events, ("instrument", "date", "event")),
    "components": InputTable(Components, ("instrument",), rows_share_key=True),
    "contracts": InputTable(Contracts, ("contract",)),
    "option_series": InputTable(OptionSeries, ("date", "instrument")),
    "corporate_actions": InputTable(CorporateActions, ("instrument", "date", "action")),
    "quotes": InputTable(Quotes, ("date", "instrument", "source")),
    "vertices": InputTable(Vertices, ("date", "curve", "source"), rows_share_key=True),
    "volatilities": InputTable(Volatilities, ("date", "underlying", "source"), rows_share_key=True),
    "sheets": InputTable(Sheets, ("date", "issuer"), rows_share_key=True),
    "bands": InputTable(Bands, ("date", "rating"), rows_share_key=True),
    "trades": InputTable(Trades, ("date", "instrument"), rows_share_key=True),
    "book_values": InputTable(BookValues, ("date", "instrument")),
    "decisions": InputTable(Decisions, ("date", "instrument", "issuer", "decision")),
    "fixings": InputTable(Fixings, ("index", "date")),
    "projections": InputTable(Projections, ("index", "month", "valid_from")),
    "holidays": InputTable(Holidays, ("date",)),
}


class Origin(NamedTuple):
    """A file or frame that was read."""

    file: str
    table: str
    rows: int
    sha256: str | None
    unit: str
    """What a row's `line` counts: lines of a text file, or rows."""
    kind: str
    """What the file was read as, with any date or series that it does not state itself."""
    published: bool = False
    """Whether it is a publisher's or a filing, and not one of Lastro's tables."""


@dataclass(frozen=True, eq=False, repr=False)
class Inputs:
    """One frame for each input table, checked and merged. Get one from `read` or `Store.inputs`."""

    positions: pl.DataFrame
    funds: pl.DataFrame
    accounts: pl.DataFrame
    filed_navs: pl.DataFrame
    aliases: pl.DataFrame
    listings: pl.DataFrame
    instruments: pl.DataFrame
    events: pl.DataFrame
    components: pl.DataFrame
    contracts: pl.DataFrame
    option_series: pl.DataFrame
    corporate_actions: pl.DataFrame
    quotes: pl.DataFrame
    vertices: pl.DataFrame
    volatilities: pl.DataFrame
    sheets: pl.DataFrame
    bands: pl.DataFrame
    trades: pl.DataFrame
    book_values: pl.DataFrame
    decisions: pl.DataFrame
    fixings: pl.DataFrame
    projections: pl.DataFrame
    holidays: pl.DataFrame
