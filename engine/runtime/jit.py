"""How kernels are compiled.

Kernels release the GIL and never allocate. Their callers hand them work arrays, so numba's
reference counting, which is atomic and would sit in the inner loops, can be left out.
"""

import contextlib
import functools
import hashlib
import re
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)
"""Indexing with an unsigned number spares numba its test for negative indices."""

_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (engine[\w.]*) import", re.MULTILINE)


@functools.cache
def _read(module: str) -> tuple[bytes, list[str]]:
    """The digest of a module's source, and the modules of the engine that it imports."""
    path = _ROOT.joinpath(*module.split("."))
    source = (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()
    return hashlib.sha256(source).digest(), [name.decode() for name in _IMPORT.findall(source)]


@functools.cache
def _fingerprint(module: str) -> str:
    """Changes with the source of a module, and of all that it imports directly or not."""
    modules = [module]
    for each in modules:
        modules += [name for name in _read(each)[1] if name not in modules]
    sources = b"".join(_read(each)[0] for each in modules)
    return hashlib.sha256(sources + str(numba.config.BOUNDSCHECK).encode()).hexdigest()[:12]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, once, and keep the machine code on disk."""
    # numba notices a change to the kernel's own file only, and would go on running the old
    # code of a step from another file. It names cache entries by `__qualname__`.
    function.__qualname__ += f"_{_fingerprint(function.__module__)}"
    dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
    # Before it loads cached code numba imports all of its compiler, which takes a second and which
    # code without its runtime does not need. Should this private name go, only that second is lost.
    with contextlib.suppress(AttributeError):
        dispatcher._cache.load_overload = dispatcher._cache._load_overload
    return cast(Function, dispatcher)


def is_cached(dispatcher: Any) -> bool:
    """Whether a `kernel` has been compiled before, as it is now."""
    return any(Path(dispatcher.stats.cache_path).glob(f"*{dispatcher.py_func.__qualname__}*"))


def hot_kernel(function: Function) -> Function:
    """A `kernel` that is called for every update, always with arguments of the same types.

    Working those types out takes a tenth of a small update, so only the first call does. With
    bounds checks on, every call does, and other types are an error.
    """
    dispatcher: Any = kernel(function)
    compiled: Any = None
    first_call = threading.Lock()

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            with first_call:
                if compiled is None:
                    found = dispatcher.compile(tuple(map(numba.typeof, arguments)))
                    dispatcher.disable_compile()
                    compiled = dispatcher if numba.config.BOUNDSCHECK else found
        return compiled(*arguments)

    return cast(Function, call)


def step(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """Compile a small function into the inner loops that call it."""
    compiled = numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
    return cast(Function, compiled)


def view(function: Function) -> Function:
    """An `inline` function that returns part of an array, which numba allows only in this way."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
