"""The package that users import, and its reader of files."""

import gzip
import inspect
import re
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

import centralive
import engine
from api_schemas.files import ReadOptions
from centralive import (
    CentraliveError,
    InputWarning,
    InvalidFileError,
    InvalidParameterError,
    read_graph,
)
from tests.support.oracles import assert_scores_equal, networkx_scores

pytestmark = pytest.mark.filterwarnings("error::engine.errors.InputWarning")


def packages_loaded_by(program):
    program += "\nimport sys; print(*{name.partition('.')[0] for name in sys.modules})"
    return set(subprocess.check_output([sys.executable, "-c", program], text=True).split())


def test_importing_the_package_loads_nothing_else():
    assert not packages_loaded_by("import centralive") & {"engine", "numpy", "pydantic", "httpx"}
    assert "numpy" not in packages_loaded_by("from centralive import EngineError")


@pytest.mark.long
def test_the_other_libraries_are_optional():
    program = "from centralive import *; LiveGraph([(1, 2)]).copy()._repr_html_()"
    loaded = packages_loaded_by(program)
    assert "numba" in loaded
    assert not loaded & {"pandas", "polars", "networkx", "igraph", "fastapi", "redis"}


def test_it_has_all_names_of_the_engine():
    for name in engine.__all__:
        assert getattr(centralive, name) is getattr(engine, name)
    assert all(getattr(centralive, name) for name in centralive.__all__)
    assert set(centralive.__all__) <= set(dir(centralive))
    with pytest.raises(ImportError):
        from centralive import Core  # noqa: F401, PLC0415


def test_the_manual_shows_the_whole_tree_of_errors():
    page = (Path(__file__).parents[2] / "docs/library.md").read_text()
    drawn, above = {}, [Exception]
    for indent, name in re.findall(r"^((?:[│ ]   )*[├└]── |)(\w+Error)\b", page, re.M):
        del above[len(indent) // 4 + 1 :]
        drawn[name] = above[-1]
        above.append(getattr(centralive, name))
    assert drawn.keys() == {name for name in centralive.__all__ if name.endswith("Error")}
    assert all(parent in getattr(centralive, name).__bases__ for name, parent in drawn.items())


def written(folder, text, name="edges.csv"):
    (folder / name).write_text(text)
    return folder / name


def test_a_file_gives_the_graph_that_networkx_wrote(tmp_path):
    model = nx.DiGraph(nx.karate_club_graph().edges)
    model.add_node(40, club="none")
    nx.write_graphml(model, path := tmp_path / "club.graphml.gz")
    assert gzip.decompress(path.read_bytes())
    graph = read_graph(str(path), node_type=int, measures="closeness")
    assert nx.utils.graphs_equal(graph.to_networkx(), model)
    assert_scores_equal(
        graph.to_pandas()["closeness"].to_dict(), networkx_scores(model, "closeness")
    )
    assert read_graph(path).attributes(40) == {"club": "none"}
    assert "40" in read_graph(path).nodes()


def test_every_option_of_the_readers_is_taken(tmp_path):
    assert ReadOptions.model_fields.keys() <= inspect.signature(read_graph).parameters.keys()
    path = tmp_path / "roads.txt"
    path.write_text("3;ж;д;02/01/2024\n4;я;ж;03/01/2024\n", "cp1251")
    graph = read_graph(
        path,
        format="edgelist",
        directed=True,
        columns="source=3,target=2,time=4",
        length="1",
        header=False,
        encoding="cp1251",
        dates="dmy",
        window_seconds=86401,
    )
    assert graph.lengths() == {("д", "ж"): 3, ("ж", "я"): 4}
    edges = written(tmp_path, "source,target,weight\n1,2,-5\n")
    table = written(tmp_path, "id,land\n1,DE\n", "nodes.csv")
    graph = read_graph(edges, directed=False, weights=False, nodes=table, node_type=int)
    assert (graph.edges(), graph.attributes(1)) == ([(1, 2, 1)], {"land": "DE"})


def test_the_readers_notes_are_warnings_in_the_words_of_python(tmp_path):
    with pytest.warns(InputWarning) as notes:
        graph = read_graph(written(tmp_path, "from,to,weight\na,b,2\nb,b,1\n"))
    said = " ".join(str(note.message) for note in notes)
    assert graph.edges() == [("a", "b", 2)]
    assert "source is 'from'" in said
    assert all(x in said for x in ("pass directed=True.", "1 self-loops", "lengths with length=."))
    assert {note.filename for note in notes} == {__file__}


@pytest.mark.parametrize(
    ("text", "options", "kind", "words"),
    [
        (None, {}, InvalidFileError, "No such file"),
        ("source,target,weight\na,b,1\nb,c,0\n", {}, InvalidFileError, "line 3: .*weights=False"),
        ("source,target\na,b\n", {"length": "km"}, InvalidFileError, "length= names 'km'"),
        ("source,target,km\na,b,1e9\n", {"length": "km"}, InvalidFileError, "length_resolution"),
        ("source,target\na,b\n", {"node_type": int}, InvalidFileError, "node_type fails on 'a'"),
        ("source,target\n1,01\n", {"node_type": int}, CentraliveError, "more than one node"),
        ("source,target\na,b\n", {"format": "csv"}, InvalidParameterError, "format= is 'csv'"),
        ("source,target\na,b\n", {"repeats": "max"}, InvalidParameterError, "repeats is 'max'"),
        ("source,target\na,b\n", {"nodes": ["a"]}, InvalidParameterError, "nodes is a list"),
    ],
)
def test_its_errors_are_in_the_one_tree(tmp_path, text, options, kind, words):
    path = tmp_path / "none.csv" if text is None else written(tmp_path, text)
    with pytest.raises(kind, match=words):
        read_graph(path, directed=False, **options)


def test_a_file_over_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("CENTRALIVE_MAX_FILE_BYTES", "5")
    with pytest.raises(InvalidFileError, match="CENTRALIVE_MAX_FILE_BYTES"):
        read_graph(written(tmp_path, "a,b\nb,c\n"))
