"""The input tables that publishers' lists and funds' filings bring."""

import dataframely as dy

from lastro.schemas import columns
from lastro.schemas.columns import IN_CALENDAR


class Aliases(dy.Schema):
    """Another name for an instrument, such as its ISIN."""

    alias = columns.name()
    instrument = columns.name()


class Listings(dy.Schema):
    """A paper that is priced by its published PU alone, unless its terms are loaded."""

    instrument = columns.name()
    listed_by = columns.name()


class FiledNavs(dy.Schema):
    """The NAV and quota that a fund reported. They are compared with ours, and never applied."""

    date = dy.Date(check=IN_CALENDAR)
    fund = columns.name()
    filed_nav = dy.Decimal(18, 2)
    filed_quota = dy.Decimal(28, 12, nullable=True)
