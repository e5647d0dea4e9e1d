"""Options with no store: a frame of terms and market levels in, and out with columns added."""

import numpy as np
import polars as pl

from lastro.api.frames import frame_argument
from lastro.arrays.conversions import nullable
from lastro.kernels.european import Terms
from lastro.kernels.runtime import Mask, with_nan_as_null
from lastro.policy import PolicyLike, load_policy
from lastro.pricers.options.formulas import vanilla, vanilla_volatility
from lastro.readers.columnar import Frame, as_is
from lastro.readers.headers import refuse_misspellings
from lastro.schemas.arguments import OptionPremiums, Options, OptionVolatilities
from lastro.schemas.vocabulary import DAYS_A_YEAR


@with_nan_as_null
def price_options(frame: Frame, *, policy: PolicyLike = "standard") -> pl.DataFrame:
    """Add `premium`, `delta`, `gamma`, `vega`, `theta` and `rho` at each row's `volatility_pct`.

    A row has `option_type`, `spot`, `strike`, `rate_pct`, and `business_days` or `years`. That is
    Black-Scholes; a `carry_pct` makes it Merton or Garman-Kohlhagen, `on_future` Black-76, and an
    `exercise` of american a binomial tree.
    """
    original, rows = _checked("price_options", frame, OptionVolatilities)
    terms, american, on_future = _arrays(rows)
    volatility = rows["volatility_pct"].to_numpy() / 100
    steps = load_policy(policy).options.tree_steps
    valued = vanilla(terms, volatility, american, on_future, steps)
    return original.with_columns(
        nullable(values).alias(name) for name, values in valued._asdict().items()
    )


@with_nan_as_null
def implied_volatilities(frame: Frame, *, policy: PolicyLike = "standard") -> pl.DataFrame:
    """Add the `volatility_pct` that gives each row's `premium`; empty where none does."""
    original, rows = _checked("implied_volatilities", frame, OptionPremiums)
    (terms, american, _), steps = _arrays(rows), load_policy(policy).options.tree_steps
    found = vanilla_volatility(terms, rows["premium"].to_numpy(), american, steps)
    return original.with_columns(volatility_pct=nullable(found * 100))


def _checked(
    function: str, frame: Frame, schema: type[Options]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Check a frame of options. A misspelt optional column is refused, as it alters the model."""
    original, rows = frame_argument(function, frame, schema)
    refuse_misspellings(as_is(function, original), schema.column_names(), function)
    return original, rows


def _arrays(rows: pl.DataFrame) -> tuple[Terms, Mask, Mask]:
    on_future = pl.col("on_future").fill_null(False)
    carry = pl.when(on_future).then("rate_pct").otherwise(pl.col("carry_pct").fill_null(0))
    *numbers, american, future = rows.select(
        "spot",
        "strike",
        pl.coalesce("years", pl.col("business_days") / DAYS_A_YEAR),
        rate=(pl.col("rate_pct") / 100).log1p(),
        carry=(carry / 100).log1p(),
        side=pl.when(option_type="call").then(1.0).otherwise(-1.0),
        american=pl.col("exercise").eq_missing("american"),
        on_future=on_future,
    )
    terms = Terms(*(np.asarray(column.to_numpy(), np.float64) for column in numbers))
    return terms, american.to_numpy(), future.to_numpy()
