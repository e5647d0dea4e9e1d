"""The policy's rules as a table: which one gave a price, and why each one before it did not."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from lastro.market.trace import Trace
from lastro.messages import Message
from lastro.schemas.vocabulary import PriceRule

USED, PASSED_OVER, NOT_REACHED = "used", "passed over", "not reached"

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
    PriceRule.COMMITTEE: "{decision_note}",
    PriceRule.FUND: "the quota of that fund, from this same run",
    PriceRule.CASH: "a real is worth a real",
}
_NEVER_LISTED = (PriceRule.LAST, PriceRule.COMMITTEE, PriceRule.FUND, PriceRule.CASH)
"""The rules that may give a price though the policy does not list them."""


def rules_tried(listed: Sequence[PriceRule], row: Mapping[str, Any], trace: Trace) -> pl.DataFrame:
    """List each rule in the policy's order, with its outcome and why.

    A rule that has something to go by decides, so one may be `used` and still give no price.
    """
    used = row["rule"] if row["rule"] in (*listed, *_NEVER_LISTED) else None
    unlisted = [PriceRule(used)] if used and used not in (*listed, PriceRule.COMMITTEE) else []
    reasons = {PriceRule.COMMITTEE: Message.NO_DECISION.text} | trace.passed_over
    tried, is_reached = [], True
    for rule in (PriceRule.COMMITTEE, *unlisted, *listed):
        if rule == used:
            tried.append((str(rule), USED, _what_it_took(rule, row)))
            is_reached = False
        elif is_reached:
            why = reasons.get(rule) or row["message"] or "it has nothing to go by"
            tried.append((str(rule), PASSED_OVER, why))
        else:
            tried.append((str(rule), NOT_REACHED, ""))
    return pl.DataFrame(tried, ["rule", "outcome", "why"], orient="row")


def _what_it_took(rule: PriceRule, row: Mapping[str, Any]) -> str:
    if row["price"] is None:
        return f"no price: {row['message']}"
    taken = _TAKES[rule].format_map(row)
    if rule == PriceRule.MODEL and row["curve"]:
        return f"{taken}, on {row['curve']}"
    return taken + ", at par" * (rule == PriceRule.MODEL and row["method"] == "accrual")
