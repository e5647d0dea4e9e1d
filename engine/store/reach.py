"""Which rows of the dated tables a valuation can read.

No rule may look further back than this, or a backfill would differ from its days run singly.
"""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta

from lastro.policy import Policy
from lastro.policy.fields import LONGEST_CLOSURE
from lastro.products.federal.catalogue import CATALOGUE, NAME_PATTERN
from lastro.products.papers.catalogue import PAPERS
from lastro.products.papers.entry import Marking
from lastro.schemas.vocabulary import PriceRule

_IN_FORCE = """
    WITH candidates AS NOT MATERIALIZED ({rows})
    FROM candidates SEMI JOIN (
        SELECT {owner}, max(date) AS date FROM candidates WHERE date <= '{first}' GROUP BY ALL
        UNION
        SELECT {owner}, date FROM candidates WHERE date > '{first}' AND date <= '{last}'
    ) USING ({owner}, date)
"""

# Of papers: the dates' own quotes, and older ones where they can be repeated. Of the rest: the
# recent ones, those of the days on which spreads were set, and each source's last price.
_QUOTES = """
    WITH candidates AS NOT MATERIALIZED (FROM ({rows}) WHERE date <= '{last}'),
    terms AS ({terms}),
    papers AS (SELECT instrument, product, currency FROM terms WHERE product IN {papers}),
    others AS NOT MATERIALIZED (FROM candidates ANTI JOIN papers USING (instrument)),
    old AS (FROM others WHERE date < '{recent}' AND price IS NOT NULL),
    lasts AS (
        SELECT instrument, max(date) AS date FROM old GROUP BY instrument, source
        UNION
        SELECT instrument, max(date) FROM (
            SELECT instrument, date FROM old WHERE {quorum} > 1
            GROUP BY ALL HAVING count(*) >= {quorum}
        ) GROUP BY ALL
    )
    SELECT candidates.* FROM candidates JOIN papers USING (instrument)
    WHERE date >= '{first}'
        OR (product IN {repeating} AND date >= '{repeated}')
        OR ((currency = 'USD' OR product IN {in_dollars}) AND date >= '{closure}')
    UNION ALL
    SELECT others.* FROM others
    LEFT JOIN lasts ON others.instrument = lasts.instrument AND others.date = lasts.date
    WHERE others.date >= '{recent}'
        OR lasts.date IS NOT NULL
        OR others.date IN ({spread_days})
        OR ({all_trades} AND trades IS NOT NULL)
        OR others.instrument IN (SELECT sector_index FROM terms WHERE sector_index IS NOT NULL)
        OR ({bonds_repeat} AND others.date >= '{repeated}' AND (
            regexp_matches(others.instrument, '{bond_name}')
            OR others.instrument IN (SELECT instrument FROM terms WHERE product IN {bonds})
        ))
"""

# A paper that keeps the spread of its first day or of its purchase needs that day's curves, which
# may be rolled from a few days before.
_SPREAD_DAYS = """
    SELECT day - CAST(back AS INTEGER) FROM (
        SELECT coalesce(accrual_start, issue_date) AS day FROM ({rows})
        WHERE product IN {traded} AND "index" = 'PRE' AND maturity > '{first}'
        UNION
        SELECT coalesce(purchase_date, accrual_start, issue_date) FROM ({rows})
        WHERE product IN {purchased} AND "index" IS DISTINCT FROM 'CDI'
            AND (maturity > '{first}' OR maturity IS NULL)
    ), range({closure}) AS days(back)
    WHERE day < '{last}'
"""


def narrowed(tables: Mapping[str, str], first: date, last: date, policy: Policy) -> dict[str, str]:
    """From the queries of whole tables, those of the rows that the dates need."""

    def back(days: int) -> date:
        return first - timedelta(days)

    recent, credit, repeating = (
        back(policy.look_back.days),
        policy.credit,
        policy.priced_by(PriceRule.LAST),
    )
    spread_days = _SPREAD_DAYS.format(
        rows=tables["instruments"],
        traded=_list(
            name for name, paper in PAPERS.items() if paper.marking == Marking.TRADED_SPREAD
        ),
        purchased=_list(policy.priced_by(PriceRule.PURCHASE_SPREAD)),
        closure=LONGEST_CLOSURE,
        first=first,
        last=last,
    )
    quotes = _QUOTES.format(
        rows=tables["quotes"],
        terms=tables["instruments"],
        papers=_list(PAPERS),
        bonds=_list(CATALOGUE),
        bond_name=NAME_PATTERN,
        in_dollars=_list(name for name, paper in PAPERS.items() if paper.currency == "USD"),
        repeating=_list(repeating),
        bonds_repeat=any(name in repeating for name in CATALOGUE),
        repeated=back(policy.quotes.rate_max_age_days),
        closure=back(LONGEST_CLOSURE),
        quorum=policy.brokers.min_quotes,
        all_trades=policy.options.liquidity == "trade_count",
        spread_days=spread_days,
        recent=recent,
        first=first,
        last=last,
    )
    since = {
        "vertices": recent,
        "volatilities": first,
        "trades": recent,
        "sheets": back(max(credit.sheet_max_age_days, credit.peer_window_days)),
        "bands": back(credit.band_max_age_days),
        "book_values": back(policy.quotes.appraisal_max_age_days),
    }
    queries = {
        name: f"FROM ({tables[name]}) WHERE date BETWEEN '{day}' AND '{last}'"
        for name, day in since.items()
    }
    queries["vertices"] += f" OR date IN ({spread_days})"
    for table, owner, day in (
        ("positions", "fund", first),
        ("funds", "fund", first),
        ("accounts", "fund, item", back(LONGEST_CLOSURE)),
        ("option_series", "instrument", recent),
    ):
        queries[table] = _IN_FORCE.format(rows=tables[table], owner=owner, first=day, last=last)
    # A row with no basis keeps the last one stated.
    stated = f"FROM ({tables['funds']}) WHERE basis IS NOT NULL"
    last_stated = _IN_FORCE.format(rows=stated, owner="fund", first=first, last=first)
    queries["funds"] = f"({queries['funds']}) UNION ({last_stated})"
    filed = f"FROM ({tables['filed_navs']}) SEMI JOIN ({queries['positions']}) USING (date, fund)"
    return queries | {"quotes": quotes, "filed_navs": filed}


def _list(names: Iterable[str]) -> str:
    return str([*names, ""])
