import warnings

import pytest

from centralive import InputWarning


@pytest.fixture(autouse=True)
def no_unexpected_note():
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        yield
