"""The kernel that takes runs of dates at once, against the plain ones."""

import numpy as np
from polars.testing import assert_frame_equal

import lastro
from lastro.pricers.papers import discounting


def test_it_gives_the_plain_kernels_prices_bit_for_bit(tmp_path, monkeypatch):
    first, last = lastro.write_sample(tmp_path, days=25)
    inputs, fused, taken = lastro.read(tmp_path), discounting.discount_across_dates, []

    def counted(*arguments):
        taken.append(fused(*arguments))
        return taken[-1]

    monkeypatch.setattr(discounting, "discount_across_dates", counted)
    across_dates = lastro.value_book(inputs, first, last).prices
    assert np.concatenate(taken).mean() > 0.5

    def none(*arguments):
        return np.zeros(len(arguments[-1].price), bool)

    monkeypatch.setattr(discounting, "discount_across_dates", none)
    assert_frame_equal(
        across_dates, lastro.value_book(inputs, first, last).prices, check_exact=True
    )
