"""One test in two sizes: a quick one for `make test`, and a long one that CI runs as well."""

import pytest


def cases(name, *, quick, long):
    """Parametrize a test. The values in `long` run only with `-m long`."""
    marked = [
        pytest.param(*(value if "," in name else [value]), marks=pytest.mark.long) for value in long
    ]
    return pytest.mark.parametrize(name, [*quick, *marked])
