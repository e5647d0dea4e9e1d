"""Sorting and look-ups, against plain Python on seeded tables."""

import numpy as np
import pytest

from lastro.arrays import NULL
from lastro.arrays.groups import SortedIndex, order_by


@pytest.mark.parametrize("count", [0, 40, 20_000])
def test_rows_are_ordered_as_by_a_stable_sort(count):
    draw = np.random.default_rng(count)
    keys = [
        draw.random(count) < 0.5,
        draw.choice([NULL, -3, 2**62], count),
        draw.choice([-1.5, 0.0, 2.5, np.nan], count),
        *draw.integers(-9000, 9000, (4, count), np.int32),
    ]
    for some in (keys[:3], keys[::-1]):
        assert order_by(*some).tolist() == np.lexsort(some[::-1]).tolist()


@pytest.mark.parametrize("is_sorted", [False, True])
@pytest.mark.parametrize("count", [0, 1, 300])
def test_each_look_up_finds_the_row_that_a_scan_does(count, is_sorted):
    draw = np.random.default_rng(count)
    rows = draw.integers(0, 15, (count, 2)).tolist()
    group, value = np.array(sorted(rows) if is_sorted else rows, np.int64).reshape(-1, 2).T
    asked = draw.integers(-1, 16, (2, 500))
    index = SortedIndex(group, value)

    def scanned(is_candidate, pick):
        return [
            pick(
                [
                    (value[row], row)
                    for row in np.flatnonzero((group == g) & is_candidate(value, v))
                ],
                default=(0, -1),
            )[1]
            for g, v in asked.T
        ]

    assert index.at_or_before(*asked).tolist() == scanned(np.less_equal, max)
    assert index.at_or_after(*asked).tolist() == scanned(np.greater_equal, min)
    assert index.at(*asked).tolist() == scanned(np.equal, max)
    assert index.count_up_to(*asked).tolist() == [
        sum(row <= key for row in rows) for key in asked.T.tolist()
    ]
