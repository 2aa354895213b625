"""Gives memory back to the system after work on a whole large graph."""

import ctypes

_trim = getattr(ctypes.CDLL(None), "malloc_trim", None)


def trim_heap() -> None:
    """glibc keeps freed blocks that lie between used ones, until it is told to release them."""
    if _trim:
        _trim(0)
