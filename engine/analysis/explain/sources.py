"""Which of the policy's rules gave a price, and why each one before it did not."""

import re

import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.explain.trail import Row, Trail
from lastro.dates.calendar import to_dates, to_days
from lastro.market.quotes import ranked_sources
from lastro.products.desk.catalogue import Family
from lastro.products.desk.legs import LEG_NAME
from lastro.schemas.columns import FIRST_DATE
from lastro.schemas.vocabulary import MARKET_RULES, PriceRule

USED, PASSED_OVER, NOT_REACHED = "used", "passed over", "not reached"

_NEEDS_TERMS = {
    PriceRule.SHEET: ("issuer",),
    PriceRule.BAND: ("rating",),
    PriceRule.PEERS: ("rating",),
    PriceRule.CREDIT_CURVE: ("rating",),
    PriceRule.PROXY: ("sector", "rating"),
    PriceRule.SECTOR_INDEX: ("sector_index",),
}
_TAKES = {
    PriceRule.PRIMARY: "the quote of {source}",
    PriceRule.SECONDARY: "the quote of {source}",
    PriceRule.BROKERS: "the consensus of {source}",
    PriceRule.INTERPOLATION: "between the rates of {source}",
    PriceRule.LAST: "the quote of {source} on {quote_date}",
    PriceRule.SHEET: "the sheet of {source} on {quote_date}, at the nearest tenor",
    PriceRule.BAND: "its own rate, kept within {source} of {quote_date}",
    PriceRule.PEERS: "the sheets of {source}",
    PriceRule.PROXY: "the rate of {source}, the nearest in duration",
    PriceRule.TRADES: "the weighted mean of its trades, the last of them on {quote_date}",
    PriceRule.CREDIT_CURVE: "the curve {source}",
    PriceRule.PURCHASE_SPREAD: "the spread of its {source}, on {quote_date}",
    PriceRule.PURCHASE_RATE: "the rate of its {source}, on {quote_date}",
    PriceRule.BOOK_VALUE: "its book value of {quote_date}",
    PriceRule.LOWER_VALUE: "the lower of its book value of {quote_date} and its market's",
    PriceRule.SECTOR_INDEX: "its price of {quote_date}, moved with {source}",
    PriceRule.MODEL: "its product's own formula",
    PriceRule.COMMITTEE: "{minutes}",
    PriceRule.FUND: "the quota of that fund, from this same run",
    PriceRule.CASH: "a real is worth a real",
}


def rules_tried(close: Close, row: Row, terms: Row) -> list[tuple[str, str, str]]:
    """Each rule in the policy's order, its outcome, and why.

    A rule that has something to go by decides, so one may be `used` and still give no price.
    """
    used, listed = row["rule"], close.book.policy.sources.resolved().get(terms["product"], ())
    if used not in (*listed, PriceRule.LAST, PriceRule.COMMITTEE, PriceRule.FUND, PriceRule.CASH):
        used = None
    first = [used] if used and used not in (*listed, PriceRule.COMMITTEE) else []
    tried, reached = [], True
    for rule in (PriceRule.COMMITTEE, *first, *listed):
        if rule == used:
            why = (
                _TAKES[rule].format(**row)
                if row["units"] is not None
                else f"no price: {row['message']}"
            )
            if rule == PriceRule.MODEL and row["units"] is not None:
                why += (
                    f", on {row['curve']}"
                    if row["curve"]
                    else ", at par" * (row["method"] == "accrual")
                )
            tried.append((str(rule), USED, why))
            reached = False
        elif reached:
            tried.append((str(rule), PASSED_OVER, _why_not(rule, close, row, terms)))
        else:
            tried.append((str(rule), NOT_REACHED, ""))
    return tried


def need_sources(trail: Trail, close: Close, row: Row, terms: Row) -> None:
    """The date's quotes, the committee's decisions, and the rows that the rule went by."""
    today, policy, dated = close.session, close.book.policy, row["quote_date"]
    names, others = _names(close, terms), (row["source"] or "").split("+")
    trail.need("quote", "quotes", today, instrument=names)
    if (
        dated
        and dated < today
        and row["rule"] in (PriceRule.LAST, PriceRule.SECTOR_INDEX, PriceRule.MODEL)
    ):
        trail.need("last quote", "quotes", dated, instrument=names)
    if row["minutes"]:
        trail.need("decision", "decisions", FIRST_DATE, today, instrument=names)
        trail.need("decision", "decisions", FIRST_DATE, today, issuer=terms["issuer"])
    match row["rule"]:
        case PriceRule.INTERPOLATION | PriceRule.PROXY:
            trail.need("peer's quote", "quotes", today, instrument=[row["source"], *others])
        case PriceRule.SHEET:
            trail.need("sheet", "sheets", dated, issuer=terms["issuer"], index=terms["index"])
        case PriceRule.PEERS:
            trail.need("peer's sheet", "sheets", dated, today, issuer=others, index=terms["index"])
        case PriceRule.BAND:
            trail.need("band", "bands", dated, rating=terms["rating"], index=terms["index"])
        case PriceRule.TRADES:
            opens = close.calendar.day_before(to_days(close.book.dates), policy.trades.window_days)
            trail.need("trade", "trades", to_dates(opens + 1)[0], today, instrument=names)
        case PriceRule.BOOK_VALUE | PriceRule.LOWER_VALUE:
            trail.need("book value", "book_values", dated, instrument=names)
        case PriceRule.SECTOR_INDEX:
            trail.need("sector's index", "quotes", dated, instrument=row["source"])
            trail.related.append(row["source"])


def _names(close: Close, terms: Row) -> list[str]:
    """All that share its quotes: a bond's other names, and a leg's contract."""
    bonds, name = close.book.bonds.terms, terms["instrument"]
    twins = bonds.filter(pl.col("listed_as") == pl.lit(terms.get("listed_as"), pl.String))[
        "instrument"
    ]
    return sorted({name, re.sub(LEG_NAME, "", name), *twins})


def _why_not(rule: PriceRule, close: Close, row: Row, terms: Row) -> str:
    policy, today = close.book.policy, close.session
    if lacking := [name for name in _NEEDS_TERMS.get(rule, ()) if terms.get(name) is None]:
        return f"its terms give no {' and no '.join(lacking)}"
    if rule in MARKET_RULES:
        return _no_quote(rule, close, terms)
    credit, quotes, rating, index = (
        policy.credit,
        policy.quotes,
        terms.get("rating"),
        terms.get("index"),
    )
    oldest = quotes.max_age_days if terms.get("family") else quotes.rate_max_age_days
    no_books = f"it has no book value of the last {quotes.appraisal_max_age_days} days"
    unbought = f"it was not yet bought on {today}"
    return {
        PriceRule.COMMITTEE: "no price or rate of the committee's is in force",
        PriceRule.INTERPOLATION: "it has no quoted peer of its product and issuer on each side",
        PriceRule.LAST: f"it has no earlier quote that still serves, within {oldest} days",
        PriceRule.SHEET: f"{terms['issuer']} has no sheet with {index} rates in the last "
        f"{credit.sheet_max_age_days} days",
        PriceRule.BAND: f"no band of the last {credit.band_max_age_days} days for {rating} and "
        f"{index} reaches its maturity in its own terms",
        PriceRule.PEERS: f"no issuer rated {rating} has a sheet with {index} rates in the last "
        f"{credit.peer_window_days} days",
        PriceRule.PROXY: f"no paper of its sector, rating and index is quoted on {today}",
        PriceRule.TRADES: f"it has no trade that counts in the last {policy.trades.window_days} "
        "business days",
        PriceRule.CREDIT_CURVE: f"there is no {terms.get('credit_curve')} curve on {today}",
        PriceRule.PURCHASE_SPREAD: unbought,
        PriceRule.PURCHASE_RATE: unbought,
        PriceRule.BOOK_VALUE: no_books,
        PriceRule.LOWER_VALUE: no_books,
        PriceRule.SECTOR_INDEX: "it has no earlier price to move",
    }.get(rule, row["message"] or "it gives no price")


def _no_quote(rule: PriceRule, close: Close, terms: Row) -> str:
    policy, today = close.book.policy, close.session
    quotes = close.book.tables.quotes.filter(
        pl.col("instrument").is_in(_names(close, terms)), date=today
    )
    ours = quotes.join(ranked_sources(quotes["source"], policy), on="source").filter(
        rule=rule.value
    )
    named = ", ".join(ours["source"].sort())
    if ours.is_empty():
        whom = {
            PriceRule.PRIMARY: " or ".join(policy.quotes.sources) or "a primary source",
            PriceRule.SECONDARY: "a secondary source",
            PriceRule.BROKERS: "a broker",
        }
        return f"no quote from {whom[rule]} on {today}"
    if rule == PriceRule.BROKERS and ours.height < policy.brokers.min_quotes:
        return (
            f"only {named} quoted it, and the policy asks for {policy.brokers.min_quotes} brokers"
        )
    if ours["price"].is_not_null().any() and terms.get("family") == Family.OPTION:
        return (
            f"{named} has a premium, but the option is not liquid by the policy's count of trades"
        )
    return f"the quote of {named} has no figure that gives it a price"
