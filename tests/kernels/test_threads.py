"""Work on threads comes back in order, within the number of threads allowed."""

import threading

import numba
import pytest

from lastro.kernels.threads import on_threads, overlapped


@pytest.fixture(autouse=True)
def two_threads(monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)


def test_nested_work_adds_no_threads():
    both_started = threading.Barrier(2, timeout=30)

    def outer(_):
        both_started.wait()
        inner = on_threads(lambda _: threading.get_ident(), range(5))
        both_started.wait()
        return set(inner) == {threading.get_ident()}

    assert on_threads(outer, range(2)) == [True, True]


def test_results_keep_their_order_though_a_later_one_ends_first():
    second_ended = threading.Event()

    def work(number):
        if number == 0:
            assert second_ended.wait(30)
        second_ended.set()
        return number

    assert list(overlapped(work, range(5), 2)) == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("where", ["drawing", "working"])
def test_the_results_before_a_failure_come_first(where):
    def checked(number):
        if number == 3:
            raise ValueError("the fourth")
        return number

    work, items = (int, map(checked, range(6))) if where == "drawing" else (checked, range(6))
    results = overlapped(work, items, 2)
    assert [next(results) for _ in range(3)] == [0, 1, 2]
    with pytest.raises(ValueError, match="the fourth"):
        next(results)
