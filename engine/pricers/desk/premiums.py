"""Which of an option's published premiums is applied on each date, if any."""

import polars as pl

from lastro.market.quotes import choose_quotes
from lastro.pricers.desk.context import KEY, Desk
from lastro.pricers.desk.rows import days
from lastro.products.desk.catalogue import Family

# Genial 10.1, in trades a day.
_LIQUID, _BUSY, _QUIET = 90, 30, 20
_BUSY_DAYS, _QUIET_DAYS = 3, 2


def premiums(desk: Desk) -> pl.DataFrame:
    """The `premium`, `source`, `rule`, `rivals` and `method` of each option and date that has one.

    That is the close of a liquid option, or else the exchange's reference premium.
    """
    if "premiums" in desk.memo:
        return desk.memo["premiums"]
    quotes = desk.quotes.join(desk.terms.filter(family=Family.OPTION), on="instrument", how="semi")
    closes, references = (
        choose_quotes(quotes, desk.policy, [column])
        .drop("place")
        .rename({column: "premium"})
        .with_columns(method=pl.lit(method))
        for column, method in (("price", "published"), ("reference_price", "reference"))
    )
    if desk.policy.options.liquidity == "trade_count":
        closes = closes.join(_illiquid(quotes, desk), on=KEY, how="anti")
    if not desk.policy.options.reference_premium:
        references = references.clear()
    desk.memo["premiums"] = pl.concat([closes, references.join(closes, on=KEY, how="anti")])
    return desk.memo["premiums"]


def _illiquid(quotes: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """The days with a count of trades on which an option is illiquid. A session with none is quiet.

    Two quiet sessions in a row end a spell, and an option is liquid from the first day of its spell
    that makes it so. That is the manual's state, with no loop over days.
    """
    counted = quotes.drop_nulls("trades").group_by(KEY).agg(pl.max("trades")).sort(KEY)
    counted = counted.with_columns(session=desk.calendars["B3"].ordinal[days(counted, "date")])
    trades, session = pl.col("trades"), pl.col("session")
    active = pl.when(trades >= _QUIET).then(session).forward_fill()
    quiet_run = session - active.shift() - (trades >= _QUIET).cast(pl.Int32)
    busy_run = pl.all_horizontal(
        (trades.shift(n) > _BUSY) & (session.shift(n) == session - n) for n in range(_BUSY_DAYS)
    )
    on_entry = (pl.int_range(pl.len()) == 0) & (trades >= _LIQUID)
    turns = (
        pl.when((trades > _LIQUID) | on_entry | busy_run)
        .then(True)
        .when(quiet_run >= _QUIET_DAYS)
        .then(False)
    )
    return counted.filter(~turns.forward_fill().fill_null(False).over("instrument"))
