"""Curves from B3's futures, and from currency forwards. Each builder gives None with no quotes."""

import numpy as np
import polars as pl

from lastro.dates.calendar import SPAN
from lastro.kernels.streams import DAYS_A_YEAR
from lastro.market.curves.curve import VERTICES, Draft
from lastro.market.curves.loaded import from_vertices
from lastro.market.curves.materials import Materials, draft, gap, lacking, no_fixing
from lastro.products.futures import DOLLARS_A_QUOTE, FACE

_HIGHEST_RATE, _LOWEST_PRICE = 1, 100
_rate, _price = pl.col("rate_pct") / 100, pl.col("price")
_days = pl.col("day") - pl.col("today")
_from_price = (FACE / _price).log()
_simple = pl.coalesce((_rate * _days / 360).log1p(), _from_price)


def pre(materials: Materials) -> Draft | None:
    """The day's CDI to the next business day, then each liquid DI1, and perhaps B3's swaps.

    On a date when none is liquid, no count of trades tells them apart, and all are taken.
    """
    if (quoted := _quoted(materials, "DI1")) is None:
        return None
    rules, swaps = materials.policy.curves, Draft(VERTICES.to_frame())
    liquid = (pl.col("trades") >= rules.min_di1_trades).fill_null(True)
    quoted = quoted.filter(liquid | ~liquid.any().over("slot"))
    if rules.nearest_di1 and (loaded := materials.loaded("PRE", "B3")).height:
        swaps = from_vertices("PRE", loaded.join(quoted, on="slot", how="semi"), materials.dates)
        has_swaps = pl.col("slot").is_in(swaps.vertices["slot"].implode())
        quoted = quoted.filter(
            ~has_swaps | (pl.int_range(pl.len()).over("slot") < rules.nearest_di1)
        )
    ends = quoted.group_by("slot").agg(end=pl.max("day"))
    later = swaps.vertices.join(ends, on="slot").filter(pl.col("day") > pl.col("end"))
    vertices = pl.concat([_compounded(materials, quoted), later], how="diagonal_relaxed")
    overnight, no_cdi = _overnight(materials, quoted)
    return _with_overnight(vertices, overnight, _unusable(quoted), no_cdi, swaps.gaps)


def flat_cdi(materials: Materials) -> Draft:
    """The day's CDI, as a lone vertex far enough to outlive a roll to the next opening."""
    dates, (overnight, no_cdi) = materials.dates, _overnight(materials, materials.dates.slots)
    far = (overnight["day"] + 30).clip(None, SPAN - 1)
    days = dates.business_days(overnight["slot"], far)
    return draft(overnight.with_columns(pl.col("log") * days, day=far), no_cdi)


def ipca_coupon(materials: Materials) -> Draft | None:
    """Each DAP."""
    quoted = _quoted(materials, "DAP")
    return None if quoted is None else draft(_compounded(materials, quoted), _unusable(quoted))


def dollar_from_ddi(materials: Materials) -> Draft | None:
    """Each DDI. A lone one beside FRCs is only their base."""
    if (quoted := _quoted(materials, "DDI")) is None:
        return None
    forwards = materials.contracts.filter(product="FRC").group_by("slot").agg(frc=pl.min("day"))
    only_a_base = quoted.join(forwards, on="slot").filter(
        pl.col("day").max().over("slot") < pl.col("frc")
    )
    quoted = quoted.join(only_a_base, on="slot", how="anti")
    return _dirty(materials, quoted.with_columns(log=_simple), _unusable(quoted))


def dollar_from_frc(materials: Materials) -> Draft | None:
    """The DDIs that expire before the first FRC, the last of them grown by each FRC."""
    if (quoted := _quoted(materials, "FRC")) is None:
        return None
    first = quoted.group_by("slot").agg(frc=pl.min("day"))
    short = (
        materials.contracts.filter(product="DDI")
        .join(first, on="slot")
        .filter(pl.col("day") < pl.col("frc"))
        .with_columns(log=_simple)
    )
    base = short.sort("day").group_by("slot").agg(opens=pl.last("day"), base=pl.last("log"))
    forward = (_rate * (pl.col("day") - pl.col("opens")) / 360).log1p()
    long = quoted.join(base, on="slot", how="left").with_columns(log=pl.col("base") + forward)
    return _dirty(
        materials,
        pl.concat(rows.select("slot", "day", "log") for rows in (short, long)),
        _unusable(pl.concat([quoted, short.select(quoted.columns)])),
        gap(long.filter(pl.col("opens").is_null()), "the DDI on which the FRCs start has no quote"),
        _named(quoted.filter(_rate.is_null()), "has no rate"),
    )


def dollar_from_futures(materials: Materials) -> Draft | None:
    """1 + coupon = PTAX of the day before * pré growth / forward dollar."""
    if (quoted := _quoted(materials, "DOL")) is None:
        return None
    slot, pre_curve = quoted["slot"].to_numpy(), materials.curve("PRE")
    ptax = materials.fixing("USD", slot, day_before=True)
    carried = pre_curve.logs(slot, quoted["day"]) + np.log(ptax * DOLLARS_A_QUOTE)
    vertices = quoted.with_columns(log=pl.lit(pl.Series(carried)) - _price.log())
    no_price = _named(quoted.filter(_price.is_null()), "has no price")
    return _dirty(materials, vertices, _unusable(quoted), no_price, lacking(pre_curve, quoted))


def from_forwards(materials: Materials, currency: str) -> Draft | None:
    """A currency's dirty coupon: the dollar's, times the cross of their PTAX over the forward."""
    if (quoted := _quoted(materials, f"{currency}USD", f"USD{currency}")) is None:
        return None
    slot, dollar = quoted["slot"].to_numpy(), materials.curve("USD")
    ours, usd = (materials.fixing(name, slot, day_before=True) for name in (currency, "USD"))
    in_dollars = pl.when(pl.col("product").str.ends_with("USD")).then(_price).otherwise(1 / _price)
    at_par = pl.Series(dollar.logs(slot, quoted["day"]) + np.log(ours / usd))

    # To the next business day, the forward is the date's own cross.
    first = _overnight(materials, quoted)[0]
    (move, no_ptax), (dollars_move, no_usd) = (
        _days_move(materials, first, name) for name in (currency, "USD")
    )
    first = first.with_columns(
        log=pl.Series(dollar.logs(first["slot"], first["day"])) + dollars_move - move
    )
    return _with_overnight(
        quoted.with_columns(log=pl.lit(at_par) - in_dollars.log()),
        first,
        _unusable(quoted),
        _named(quoted.filter(_price.is_null()), "has no price"),
        lacking(dollar, quoted),
        *no_ptax,
        *no_usd,
    )


def cleaned(materials: Materials, dirty: Draft | None, currency: str) -> Draft | None:
    """A dirty coupon without the currency's move since the day before."""
    if dirty is None:
        return None
    move, gaps = _days_move(materials, dirty.vertices, currency)
    return draft(dirty.vertices.with_columns(pl.col("log") + move), dirty.gaps, *gaps)


def _quoted(materials: Materials, *products: str) -> pl.DataFrame | None:
    quoted = materials.contracts.filter(pl.col("product").is_in(products)).sort("slot", "day")
    return quoted if quoted.height else None


def _named(quoted: pl.DataFrame, fault: str) -> pl.DataFrame:
    return gap(quoted, pl.col("instrument") + f" {fault}")


def _unusable(quoted: pl.DataFrame) -> pl.DataFrame:
    """Quotes that disagree, or that look as if a rate and a price had traded columns."""
    why = "the sources of {} disagree ({}): rank them in the policy's quotes.sources"
    product = pl.col("product")
    swapped = (product.is_in(["DI1", "DAP"]) & (_rate > _HIGHEST_RATE)) | (
        product.is_in(["DI1", "DAP", "DDI"]) & _rate.is_null() & (_price < _LOWEST_PRICE)
    )
    return pl.concat(
        [
            gap(quoted.drop_nulls("rivals"), pl.format(why, "instrument", "rivals")),
            _named(quoted.filter(swapped), "has an impossible rate or price: check its columns"),
        ]
    )


def _compounded(materials: Materials, quoted: pl.DataFrame) -> pl.DataFrame:
    """The settlement rate is preferred to the price, which is rounded from it."""
    years = materials.dates.business_days(quoted["slot"], quoted["day"]) / DAYS_A_YEAR
    return quoted.with_columns(log=pl.coalesce(_rate.log1p() * years, _from_price))


def _overnight(materials: Materials, rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A vertex at the day's CDI on each of the rows' dates, and the dates that lack it."""
    dates = rows.select(pl.col("slot").unique())
    slot = dates["slot"].to_numpy()
    today, cdi = materials.dates.days[slot], materials.fixing("CDI", slot)
    tomorrow = materials.dates.calendar.business_days_later(today, np.ones_like(today), today)
    vertices = dates.with_columns(day=tomorrow, log=np.log1p(cdi / 100) / DAYS_A_YEAR)
    return vertices, no_fixing(dates, cdi, "CDI", "that day")


def _with_overnight(rows: pl.DataFrame, overnight: pl.DataFrame, *gaps: pl.DataFrame) -> Draft:
    """A contract that expires on the next business day takes that vertex."""
    added = overnight.join(rows, on=["slot", "day"], how="anti")
    return draft(pl.concat([added, rows.select(added.columns)], how="vertical_relaxed"), *gaps)


def _dirty(materials: Materials, rows: pl.DataFrame, *gaps: pl.DataFrame) -> Draft:
    """The first day's coupon is the CDI over the dollar's move (Santander 4.2)."""
    overnight, no_cdi = _overnight(materials, rows)
    move, no_ptax = _days_move(materials, overnight, "USD")
    overnight = overnight.with_columns(pl.col("log") - move)
    return _with_overnight(rows, overnight, *gaps, no_cdi, *no_ptax)


def _days_move(
    materials: Materials, rows: pl.DataFrame, currency: str
) -> tuple[pl.Series, list[pl.DataFrame]]:
    """ln of each row's PTAX over that of the day before, and the dates that lack either."""
    slot = rows["slot"].to_numpy()
    now, before = (materials.fixing(currency, slot, day_before=back) for back in (False, True))
    gaps = [
        no_fixing(rows, now, currency, "that day"),
        no_fixing(rows, before, currency, "the business day before"),
    ]
    return pl.Series(np.log(now / before)), gaps
