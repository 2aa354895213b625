"""A plugin for networkx's own tests. It writes down which of them our backend has answered."""

import json
import os
from collections import Counter
from pathlib import Path

from centralive.networkx_backend import FUNCTIONS, interface

calls, answered, declined, passed = Counter(), set(), {}, set()


def present_test():
    return os.environ["PYTEST_CURRENT_TEST"].rpartition(" ")[0]


def counted(name, function):
    def run(*args, **kwargs):
        result = function(*args, **kwargs)
        calls[name] += 1
        answered.add(present_test())
        return result

    return run


def pytest_configure():
    for name in FUNCTIONS:
        setattr(interface, name, counted(name, getattr(interface, name)))
    can_run = interface.can_run

    def noting_reasons(*arguments):
        if (verdict := can_run(*arguments)) is not True:
            declined[present_test()] = verdict
        return verdict

    interface.can_run = noting_reasons


def pytest_runtest_logreport(report):
    if report.when == "call" and report.passed:
        passed.add(report.nodeid)


def pytest_sessionfinish():
    tests = {"passed": len(passed), "on_backend": len(passed & answered)}
    Path("counts.json").write_text(json.dumps({**tests, "calls": calls, "declined": declined}))
