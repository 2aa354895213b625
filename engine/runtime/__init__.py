"""What every algorithm runs on: array types, compiling, vector instructions and threads."""

from engine.runtime.kernel_cache import make_cache_writable

# This runs before any kernel is defined, in whichever way the engine is imported.
make_cache_writable()
