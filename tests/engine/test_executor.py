"""Pieces of work on the threads that all graphs share."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from engine.runtime.executor import Executor
from engine.runtime.pool import Pool
from tests.support.processes import eventually


def test_each_piece_runs_once_and_in_order_while_many_graphs_share_the_threads():
    def rounds(threads):
        for count in [*range(12)] * 20:
            done = [[] for _ in range(threads)]
            Executor(threads).run_all(
                lambda at, piece, done=done: done[at].append(piece), range(count)
            )
            assert done == [list(range(at, count, threads)) for at in range(threads)]

    with ThreadPoolExecutor(4) as graphs:
        list(graphs.map(rounds, [2, 2, 3, 5]))


@pytest.mark.parametrize("failing", [0, 1])
def test_an_error_is_raised_only_when_no_piece_runs_any_more(failing):
    both, ended = threading.Barrier(2, timeout=60), []

    def work(_, piece):
        both.wait()
        if piece == failing:
            raise KeyError(piece)
        time.sleep(0.05)
        ended.append(piece)

    with pytest.raises(KeyError):
        Executor(2).run_all(work, [0, 1])
    assert ended == [1 - failing]


def test_a_thread_takes_jobs_after_any_pause_and_then_goes_to_sleep():
    pool, clocks = Pool(1), []
    for pause in [0, 0.0002, 0.001, 0.003, 0.03] * 4:
        before = len(clocks)
        pool.offer(lambda: clocks.append(time.pthread_getcpuclockid(threading.get_ident())))
        eventually(lambda before=before: len(clocks) > before)
        time.sleep(pause)

    def sleeps():
        used = time.clock_gettime(clocks[0])
        time.sleep(0.1)
        return time.clock_gettime(clocks[0]) == used

    eventually(sleeps)
