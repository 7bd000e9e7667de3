"""Work shared among threads, and kernels that call kernels."""

import gc
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from notchlife.solvers import compiled
from notchlife.solvers.compiled import in_runs, kernel, lean, shared_out


@pytest.fixture(autouse=True)
def three_threads(monkeypatch):
    with ThreadPoolExecutor(2) as pool:
        monkeypatch.setattr(compiled, "THREADS", 3)
        monkeypatch.setattr(compiled, "_pool", lambda process: pool)
        yield


def runs_of(count, least):
    runs = []
    in_runs(lambda first, last: runs.append(range(first, last)), count, least)
    return sorted(runs, key=lambda run: run.start)


@pytest.mark.parametrize("count", [0, 1, 9, 10, 11, 59, 1001])
def test_the_runs_hold_each_item_once(count):
    assert [item for run in runs_of(count, 5) for item in run] == list(range(count))


def test_no_run_is_shorter_than_is_worth_a_thread():
    assert runs_of(9, 5) == [range(9)]
    assert [len(run) for run in runs_of(17, 5)] == [5, 6, 6]


def test_all_threads_work_at_once():
    meeting, threads = threading.Barrier(3, timeout=60), set()

    def work(first, last):
        meeting.wait()
        threads.add(threading.get_ident())

    in_runs(work, 3, 1)
    assert len(threads) == 3


@pytest.mark.parametrize("in_caller", [False, True])
def test_an_error_in_any_thread_reaches_the_caller(in_caller):
    caller, meeting = threading.get_ident(), threading.Barrier(3, timeout=60)

    def work(first, last):
        meeting.wait()
        if (threading.get_ident() == caller) == in_caller:
            raise ValueError("no equilibrium")

    with pytest.raises(ValueError, match="no equilibrium"):
        in_runs(work, 3, 1)


def test_work_may_share_out_work_while_every_thread_is_busy():
    meeting, visits = threading.Barrier(3, timeout=60), np.zeros((3, 40))

    def visit(first, last, row):
        row[first:last] += 1

    def work(first, last):
        meeting.wait()
        in_runs(visit, 40, 1, visits[first])

    in_runs(work, 3, 1)
    assert (visits == 1).all()


@lean
def column(row, index):
    return row[index]


@shared_out(least=2)
def add_columns(first, last, table, out):
    for n in range(first, last):
        out[n] += column(table[n], 0) + column(table[n], 1)


def test_a_shared_kernel_fills_every_row_and_python_can_still_call_its_callee():
    table, out = np.arange(200.0).reshape(100, 2), np.zeros(100)
    add_columns(100, table, out)
    assert out.tolist() == list(range(1, 400, 4))
    assert column(table[3], 1) == 7


def test_each_run_gets_scratch_arrays_of_its_own():
    @shared_out(least=1, scratch=[2, (3, 4)])
    def describe(first, last, out, pair, table):
        pair[0], pair[1] = table.shape
        for n in range(first, last):
            table[0, 0] = n
            out[n] = 100 * table[0, 0] + 10 * pair[0] + pair[1]

    out = np.zeros(5000)
    describe(5000, out)
    assert out.tolist() == list(range(34, 500_000, 100))


def test_an_array_and_an_error_pass_up_through_kernels():
    @kernel
    def filled(count):
        if count < 0:
            raise ValueError("too few")
        return np.full(count, 2.0)

    @kernel
    def caller(count):
        return filled(count)

    assert caller(3).tolist() == [2, 2, 2]
    with pytest.raises(ValueError, match="too few"):
        caller(-1)


def test_a_lean_kernel_may_not_return_an_array():
    @lean
    def same(values):
        return values

    @kernel
    def caller(values):
        return same(values)[0]

    with pytest.raises(TypeError, match="cannot be lean"):
        caller(np.ones(1))
    assert gc.isenabled()
