"""Steers the garbage collector and the allocator, where their own choices cost time or memory."""

import ctypes
import gc
from collections.abc import Iterator
from contextlib import contextmanager


def trim_heap() -> None:
    """glibc keeps freed blocks that lie between used ones, until it is told to release them."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


@contextmanager
def no_collecting() -> Iterator[None]:
    """Pause the garbage collector, for work that makes many objects and next to no cycles."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def lasting_imports() -> Iterator[None]:
    """Modules stay as long as the process, so the collector need never look at their objects."""
    with no_collecting():
        yield
        gc.freeze()
