"""The terms of every instrument in a book, as one column for each term."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from lastro.arrays import NEVER, NO_DAY, Ints, Mask, is_among, rows_at
from lastro.arrays.conversions import to_days, to_floats, to_words
from lastro.arrays.labels import Labels
from lastro.memo import HasMemo, remembered
from lastro.products.catalogue import FIXED_INCOME, MARGINED, Family
from lastro.schemas.vocabulary import RateKind

_Kind = TypeVar("_Kind")
_Array = NDArray[Any]


class TermsTable(HasMemo):
    """Frames of terms, one after the other, so that a row's position is its instrument's id.

    A term that a frame lacks is null on its rows. A last row of nulls answers for id -1.
    """

    def __init__(self, frames: Sequence[pl.DataFrame], ids_of: Callable[[pl.Series], Ints]) -> None:
        super().__init__()
        self._frames, self.ids_of = [frame for frame in frames if frame.height], ids_of

    @remembered
    def column(self, term: "Term[Any]") -> Any:
        """Convert one term of every instrument, on first use."""
        nothing = pl.Series(dtype=term.dtype)
        column = nothing.clone()
        for frame in self._frames:
            has_it = term.column in frame
            column.append(
                frame[term.column].cast(term.dtype) if has_it else nothing.clear(len(frame))
            )
        return term.convert(column.append(nothing.clear(1)), self)


class Term(Generic[_Kind]):
    """The declaration of one term: the column that it comes from, and how that is converted."""

    def __init__(
        self, dtype: Any, convert: Callable[[pl.Series, TermsTable], _Kind], column: str = ""
    ) -> None:
        self.dtype, self.convert, self.column = dtype, convert, column

    def __set_name__(self, owner: type, name: str) -> None:
        self._name, self.column = name, self.column or name

    def __get__(self, terms: "Terms", owner: type) -> _Kind:
        column: _Kind = rows_at(terms.table.column(self), terms.id)
        terms.__dict__[self._name] = column
        return column


def _text(column: str = "") -> Term[Labels]:
    return Term(pl.String, lambda values, _: Labels.of(values), column)


def _number() -> Term[_Array]:
    return Term(pl.Float64, lambda values, _: to_floats(values))


def _whole(null: int = 0) -> Term[_Array]:
    return Term(pl.Int32, lambda values, _: values.fill_null(null).to_numpy())


def _flag(column: str = "") -> Term[_Array]:
    return Term(pl.Boolean, lambda values, _: values.fill_null(False).to_numpy(), column)


def _day(null: int) -> Term[_Array]:
    return Term(pl.Date, lambda values, _: to_days(values, null))


def _instrument(column: str = "") -> Term[_Array]:
    return Term(pl.String, lambda values, table: table.ids_of(values), column)


class Terms:
    """The terms of some instruments, a row for each `id`. A column is gathered on first use.

    A term that has the name of a column of `instruments` is that column, with its default applied.
    """

    name = Term(pl.String, lambda values, _: _in_order(values), "instrument")
    product = _text()
    family = Term(pl.String, lambda values, _: to_words(values, Family))
    issuer = _text()
    sector = _text()
    rating = _text()
    index = _text()
    currency = _text()
    is_foreign = _flag("foreign")
    """Whether it is quoted in its `currency`, which a currency itself is not."""
    is_loaded = _flag("listed")
    """Whether a quoted asset or derivative has a row in `instruments`."""
    has_events = _flag()
    issue_date, start = _day(NO_DAY), _day(NO_DAY)
    maturity = _day(NEVER)
    face, rate_pct, index_pct = _number(), _number(), _number()
    spread_pct = _number()
    """A contract's counterparty spread. What a paper pays over its index is its `rate_pct`."""
    index_base, outstanding = _number(), _number()
    index_lag, anniversary_day = _whole(-1), _whole(1)
    day_count, compounding = _text(), _text()
    curve = _text()
    """The curve that discounts a paper, or that gives a future its theoretical price."""

    # Bonds and papers.
    market_name = _text("listed_as")
    """The market's name for a federal bond, whatever name the book gives it."""
    own_kind = Term(pl.String, lambda values, _: to_words(values, RateKind))
    """The kind of rate in which it is usually quoted."""
    needs_kind = _flag()
    """Whether a quote must say its kind of rate."""
    contract_pct = _number()
    """Its contract rate as a quote of its own kind, if one number says it."""
    issue_pct, issue_index_pct = _number(), _number()
    """Its contract rate as a quote, in one number or two."""
    purchase_date, purchase_rate_pct = _day(NO_DAY), _number()

    # Federal bonds. Flows are whole numbers of the last digit that a discounted flow keeps.
    coupon_pct = _number()
    coupon_factor = _whole()
    divisor = _whole(1)
    rate_step = _whole(1)

    # Papers.
    indexer, marking = _text(), _text()
    projection_curve, credit_curve = _text(), _text()
    curve_times, yield_times = _number(), _number()
    """How many times a year a spread over its curve, and its yield, compound."""
    is_stepwise, is_leg, adds_spread = _flag("stepwise"), _flag(), _flag()
    capitalises = _flag()
    guaranteed_coupons = _whole(-1)

    # Quoted assets and derivatives.
    last_day = _day(NEVER)
    """The last day on which it has a price."""
    is_circular = _flag("circular")
    underlying, pay_underlying = _instrument(), _instrument()
    quoted_in, sector_index, strike_leg = _instrument(), _instrument(), _instrument()
    calendar, lasts, pay_index = _text(), _text(), _text()
    strike, multiplier, carry_pct, scale = _number(), _number(), _number(), _number()
    is_on_one_unit = _flag()
    """Whether an option's size is one of its underlying, unless its terms say otherwise."""
    option_type, exercise = _text(), _text()
    contract, overnight, deflator, fx_index = _text(), _text(), _text(), _text()
    decimals = _whole(8)

    def __init__(self, table: TermsTable, ids: Ints) -> None:
        self.table, self.id = table, ids

    def __len__(self) -> int:
        return len(self.id)

    def __getitem__(self, rows: Any) -> "Terms":
        return Terms(self.table, rows_at(self.id, rows))

    def of(self, ids: Ints) -> "Terms":
        """Give the terms of other instruments, such as these ones' underlyings."""
        return Terms(self.table, ids)

    def is_of(self, *families: Family) -> Mask:
        """Whether each instrument is of one of some families."""
        return is_among(self.family, (family.number for family in families))

    @property
    def is_fixed_income(self) -> Mask:
        """Whether each is cash, a bond, a paper or a name that nothing is known of."""
        return self.is_of(*FIXED_INCOME)

    @property
    def is_margined(self) -> Mask:
        """Whether a lot of each is worth the day's margin, and not its price."""
        return self.is_of(*MARGINED)

    def setting(self, by_product: Mapping[str, float]) -> _Array:
        """Give the number that a setting has for each one's product, or 0."""
        return self.product.look_up(by_product, 0)


def _in_order(names: pl.Series) -> Labels:
    """Make labels of names that are distinct already, and whose last is null."""
    return Labels(np.roll(np.arange(len(names), dtype=np.int32), -1), [None, *names[:-1].to_list()])
