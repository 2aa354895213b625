"""Pieces of work on the threads that all graphs share."""

import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import pytest

from engine.runtime.executor import Executor
from engine.runtime.pool import Job, Pool
from tests.support.processes import eventually


def test_each_piece_runs_once_and_in_order_while_many_graphs_share_the_threads():
    def rounds(threads):
        for pieces in [*range(12)] * 20:
            done = [[] for _ in range(threads)]
            Executor(threads).run_all(
                lambda at, piece, done=done: done[at].append(piece), range(pieces)
            )
            assert done == [list(range(at, pieces, threads)) for at in range(threads)]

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


def test_an_interrupt_just_after_a_job_is_taken_back_does_not_hang(monkeypatch):
    withdraw, calls = Pool.withdraw, count()

    def interrupted(pool, job):
        answer = withdraw(pool, job)
        if next(calls) == 0:
            raise KeyboardInterrupt
        return answer

    monkeypatch.setattr(Pool, "withdraw", interrupted)
    monkeypatch.setattr(Pool, "_run_next", lambda _: False)
    monkeypatch.setattr(Job, "wait", lambda _: pytest.fail("It waits for a job that nobody has."))
    with pytest.raises(KeyboardInterrupt):
        Executor(2).run_all(lambda *_: None, [0, 1])


_WORK_AT_EXIT = """
import atexit, threading
from engine.runtime.executor import Executor, _pool

def feed():
    _pool().offer(feed)
    busy.set()

busy = threading.Event()
feed()
busy.wait()
atexit.register(Executor(4).run_all, lambda _, piece: print(piece), range(4))
"""


@pytest.mark.long
def test_python_exits_while_jobs_keep_coming_and_work_is_still_done_then():
    ended = subprocess.run(
        [sys.executable, "-c", _WORK_AT_EXIT], capture_output=True, timeout=60, check=True
    )
    assert (ended.stdout.split(), ended.stderr) == ([b"0", b"1", b"2", b"3"], b"")
