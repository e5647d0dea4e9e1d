"""What is planted on the last date. Each troubled instrument is held by one fund."""

from enum import StrEnum

import polars as pl

from lastro.sample.market import is_last


class Problem(StrEnum):
    """Each is worded for the sample's README, after the code of the warning that it raises."""

    NO_CLOSE = "`repeated_price`: a share has no close"
    JUMP = "`price_move`: a debenture's rate jumps by two points"
    DISAGREEMENT = "`sources_disagree`: B3's rate for a debenture is far from ANBIMA's"
    PROVISION = "`committee_decision`: the committee provisions 15% of a commercial note"
    WRONG_PU = "`price_mismatch`: an LTN's published PU is not what its rate gives"
    NO_QUOTE = "`fallback_source`: a paper loses its quote, and falls to a worse source"

    @property
    def planted(self) -> pl.Expr:
        """Whether a row's instrument has this `problem`."""
        return pl.col("problem").eq_missing(self.value)

    @property
    def strikes(self) -> pl.Expr:
        """Whether it has it on the row's date."""
        return self.planted & is_last
