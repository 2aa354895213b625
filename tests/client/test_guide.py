import re
from pathlib import Path

import pytest

import centralive.client
from centralive.client import RemoteGraph

GUIDE = (Path(__file__).parents[2] / "docs/client.md").read_text()


@pytest.mark.long
def test_the_examples_of_the_guide_give_what_they_say(api, monkeypatch):
    """A line that ends in a comment is an expression, and the comment is its value."""
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    names, checked = {}, 0
    for block in re.findall(r"^```python\n(.*?)^```", GUIDE, re.M | re.S):
        source = block.replace("http://127.0.0.1:8000", api.url)
        source, count = re.subn(
            r"^( *)(\S.*?)  # (.*)$", r"\1assert (found := \2) == \3, found", source, flags=re.M
        )
        exec(source, names)
        checked += count
    assert checked >= 8


def test_the_guide_names_every_method_and_class():
    methods = [name for name in dir(RemoteGraph) if name[0] != "_"]
    for name in *methods, *(x for x in centralive.client.__all__ if not x.endswith("Error")):
        assert re.search(rf"`(centralive\.)?{name}\b", GUIDE), name
