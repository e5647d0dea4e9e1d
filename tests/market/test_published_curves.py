"""Against the curves that B3 and ANBIMA publish, and one market's curve against another's."""

import gzip
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import lastro

from support import reference

SWAP_CURVES = {
    "PRE": "PRE",
    "DIC": "IPCA",
    "DIM": "IGPM",
    "TR": "TR",
    "DOL": "USD",
    "DOC": "USD-CLEAN",
    "ECC": "EUR",
    "EUC": "EUR-CLEAN",
    "LIB": "USD-RATES",
}
FIRST, LAST = "2026-05-29", "2026-06-12"


def swap_file(data, day):
    return data / f"raw/b3/TaxaSwap_{day:%Y%m%d}.txt.gz"


def swap_rates(data, day):
    lines = gzip.decompress(swap_file(data, day).read_bytes()).decode("latin-1").splitlines()
    rows = [
        (day, line[21:26].strip(), int(line[41:46]), int(line[46:51]), int(line[51:66]) / 10**7)
        for line in lines
    ]
    return pl.DataFrame(rows, ["date", "code", "calendar_days", "du", "published"], orient="row")


def read_off(published, curve, market):
    return lastro.curve_rates(published.with_columns(curve=pl.lit(curve)), market)


def policy(write, text):
    return write("policy.toml", f'extends = "standard"\n{text}\n')


def test_pre_from_di1_gives_b3s_287_vertices(data):
    market = lastro.read(data / "clean/market", data / "clean/pre-2019")
    ours = read_off(swap_rates(data, date(2019, 9, 10)).filter(code="PRE"), "PRE", market)
    assert ours.height == 287
    assert set(ours["source"]) == {"DI1"}
    assert ours["business_days"].to_list() == ours["du"].to_list()
    rounded = [float(reference.round_half_up(repr(rate), 3)) for rate in ours["rate_pct"]]
    assert rounded == ours["published"].to_list()
    last_contract = lastro.curves(market, "2019-09-10")["business_days"].max()
    assert (ours["du"] > last_contract).sum() == 78


@pytest.mark.parametrize(("day", "size"), [(date(2014, 12, 12), 348), (date(2019, 9, 10), 287)])
def test_taxa_swap_gives_back_its_rates(data, day, size):
    published = swap_rates(data, day)
    built = lastro.curves(lastro.read(swap_file(data, day)), day)
    assert set(built["source"]) == {"B3"}
    assert set(built["curve"]) == set(SWAP_CURVES.values())
    for code, curve in SWAP_CURVES.items():
        theirs, ours = published.filter(code=code), built.filter(curve=curve)
        assert ours.height == size
        terms = ours.select("calendar_days", "business_days")
        assert terms.rows() == theirs.select("calendar_days", "du").rows(), curve
        rates = ours["rate_pct"]
        if curve == "USD-RATES":
            rates = (1 / ours["discount_factor"] - 1) * 36_000 / ours["calendar_days"]
        assert rates.to_list() == pytest.approx(theirs["published"].to_list(), abs=1e-8), curve


@pytest.mark.parametrize("day", [date(2014, 12, 12), date(2019, 9, 10)])
@pytest.mark.parametrize(("currency", "code"), [("USD", "PTX"), ("EUR", "EUR")])
def test_coupons_give_b3s_forward_exchange_rates(data, day, currency, code):
    # B3's forward prices are not loaded, so they show whether each coupon's convention is right.
    forwards = swap_rates(data, day).filter(pl.col("calendar_days") < 3650, code=code)
    market = lastro.read(swap_file(data, day))
    pre = read_off(forwards, "PRE", market)["discount_factor"]
    coupon = read_off(forwards, currency, market)["discount_factor"]
    spots = (forwards["published"] * pre / coupon).to_numpy()
    assert spots == pytest.approx(np.median(spots), rel=1e-3)


@pytest.mark.parametrize("day", [date(2017, 11, 23), date(2026, 3, 20)])
def test_curva_zero_gives_back_its_rates(data, day):
    path = data / f"raw/anbima/CurvaZero_{day:%Y%m%d}.csv"
    text = path.read_text("latin-1").replace(".", "").replace(",", ".")
    rows = [line.split(";") for line in text.splitlines() if line.partition(";")[0].isdigit()]
    real = {int(row[0]): float(row[1]) for row in rows if len(row) == 4 and row[1]}
    fixed = {int(row[0]): float(rate) for row in rows if (rate := row[len(row) // 2])}
    assert len(real) > 60
    assert len(fixed) > 20
    built = lastro.curves(lastro.read(path), day)
    assert set(built["source"]) == {"ANBIMA"}
    for curve, published in {"GOV-PRE": fixed, "GOV-IPCA": real, "IPCA": real}.items():
        ours = built.filter(curve=curve).select("business_days", "rate_pct")
        assert dict(ours.rows()) == pytest.approx(published, abs=1e-9)


@pytest.fixture(scope="module")
def federal(data):
    """The federal bonds of 2026, and the DI1 of all their dates but the first."""
    others = pl.read_csv(data / "clean/debentures-2026/quotes.csv", infer_schema=False)
    di1 = others.filter(pl.col("instrument").str.starts_with("DI1"), pl.col("date") >= FIRST)
    return lastro.read(data / "clean/market", data / "clean/federal-2026/quotes.csv", quotes=di1)


@pytest.mark.parametrize("interpolation", ["flat_forward", "linear", "log_linear", "spline"])
def test_bootstraps_give_back_anbimas_prices(data, federal, write, interpolation):
    text = f'federal.discounting = "curve"\ncurves.interpolation = "{interpolation}"'
    prices = lastro.value_book(federal, FIRST, LAST, policy=policy(write, text)).prices
    published = pl.read_csv(
        data / "clean/expected/federal-2026-prices.csv",
        schema_overrides={"date": pl.Date, "price": pl.Decimal(18, 8)},
    )
    both = published.join(prices.filter(method="curve"), on=["date", "instrument"], suffix="_ours")
    assert both.height == 510
    # This one matures with an LTN, which the curve follows instead.
    shadowed = pl.col("instrument") == "NTN-F-2029-01-01"
    assert both.filter(~shadowed, pl.col("price") != pl.col("price_ours")).is_empty()
    assert both.filter(shadowed, (pl.col("price") - pl.col("price_ours")).abs() > 2).is_empty()


def test_government_curve_is_near_the_di1_curve(federal, write):
    days = pl.DataFrame({"date": [date(2026, 6, 1) + timedelta(n) for n in (0, 4, 11)]})
    terms = days.join(pl.DataFrame({"business_days": range(126, 2521, 126)}), how="cross")
    government = read_off(terms, "GOV-PRE", federal)["rate_pct"]
    assert (government - read_off(terms, "PRE", federal)["rate_pct"]).abs().max() < 0.4

    spread = policy(write, 'curves.bootstrap = "spread"')
    over_di1 = lastro.curve_rates(
        terms.with_columns(curve=pl.lit("GOV-PRE")), federal, policy=spread
    )
    assert over_di1["rate_pct"].to_list() == pytest.approx(government.to_list(), abs=0.1)


def test_dollar_coupon_from_dol_is_that_from_ddi(data, write):
    market = lastro.read(data / "clean/market", data / "clean/futures-2025")
    period = "2025-10-20", "2025-10-29"
    from_ddi = lastro.curves(market, *period).filter(curve="USD", source="DDI")
    from_dol = lastro.curves(
        market, *period, policy=policy(write, 'curves.sources = ["DI1", "DOL"]')
    )
    from_dol = from_dol.filter(curve="USD", source="DOL")
    both = from_dol.join(from_ddi, on=["date", "maturity"], suffix="_ddi")
    assert both["date"].n_unique() == 8
    assert both.height == from_dol.height > 200
    # B3 works one out from the other, and rounds each.
    assert both["discount_factor"].to_list() == pytest.approx(
        both["discount_factor_ddi"].to_list(), rel=1e-6
    )


def test_pre_gives_back_the_di1_settlement_prices(data):
    market = lastro.read(data / "clean/market", data / "clean/di1-history")
    # The period spans the day from which 20 November counts as a holiday.
    first, last = date(2023, 11, 1), date(2024, 1, 31)
    published = pl.read_csv(data / "clean/expected/di1-history-prices.csv", try_parse_dates=True)
    published = published.filter(pl.col("date").is_between(first, last))
    letter = pl.col("maturity").dt.month().replace_strict(dict(enumerate("FGHJKMNQUVXZ", 1)))
    ours = lastro.curves(market, first, last).select(
        "date",
        instrument=pl.format("DI1{}{}", letter, pl.col("maturity").dt.strftime("%y")),
        ours=100_000 * pl.col("discount_factor"),
    )
    # The first vertex, the CDI's, may fall in the same month as an expired contract.
    both = published.join(
        ours.unique(["date", "instrument"], keep="last"), on=["date", "instrument"]
    )
    live = both.filter(pl.col("price") < 100_000)
    assert live.height == published.filter(pl.col("price") < 100_000).height > 2000
    assert live["ours"].to_list() == pytest.approx(live["price"].to_list(), abs=0.005001)
