"""Files that could pass for edge lists, and edge lists that could pass for something else."""

import networkx as nx
import pytest

from service.files.source import FileError
from tests.support.files import assert_same_graph, by_networkx, read


@pytest.mark.parametrize(
    "data",
    [
        "a: b, c\nb: d\n",
        "# friends\r\na: b,c\r\nb: d,\r\nd:\r\n",
        "a: b c\nb: d\n",
        "a: ['b', 'c']\nb: ['d']\n",
        "a: b\na: c\nb: d\n",
        "a:b,c\nb:a,d\nc:a\n",
    ],
)
def test_a_colon_may_follow_the_node_of_an_adjacency_list(data):
    assert_same_graph(read(data), nx.Graph(["ab", "ac", "bd"]))


@pytest.mark.parametrize(
    ("data", "edges"),
    [
        (
            "New York: Los Angeles\nLos Angeles: Reno\n",
            [("New York", "Los Angeles"), ("Los Angeles", "Reno")],
        ),
        (
            "Alien: Covenant,Ann\nTron: Legacy,Bo\n",
            [("Alien: Covenant", "Ann"), ("Tron: Legacy", "Bo")],
        ),
        ("user:1 film:2\nuser:2 film:2\n", [("user:1", "film:2"), ("user:2", "film:2")]),
        ("Node 1,Node 2\nNode 2,Node 3\n", [("Node 1", "Node 2"), ("Node 2", "Node 3")]),
        ("Node 1,Node 2\na,b\n", ["ab"]),
        ("a|b\nb|c\n", ["ab", "bc"]),
        ("c d\np q\n", ["cd", "pq"]),
        ("a b red\na b blue\nb c red\nb c blue\n", ["ab", "bc"]),
    ],
)
def test_ids_with_marks_and_spaces_are_read_as_written(data, edges):
    assert_same_graph(read(data), nx.Graph(edges))


@pytest.mark.parametrize("header", [False, True])
@pytest.mark.parametrize("size", [5, 34, 400])
def test_graph6_and_sparse6_are_refused_by_name(size, header):
    graph = nx.gnp_random_graph(size, 0.4, seed=1)
    for name, write in ("graph6", nx.to_graph6_bytes), ("sparse6", nx.to_sparse6_bytes):
        with pytest.raises(FileError, match=f"looks like {name}"):
            read(write(graph, header=header))


def test_first_and_last_names_are_not_taken_for_the_ends_of_edges():
    davis = nx.davis_southern_women_graph()
    events_first = "".join(f"{event} {woman}\n" for woman, event in davis.edges)
    for data in by_networkx(nx.write_edgelist, davis, data=False), events_first:
        with pytest.raises(FileError, match="put quotes around each id"):
            read(data)
    assert_same_graph(read("".join(f'"{u}" {v}\n' for u, v in davis.edges)), davis)


def test_the_coordinates_of_tntp_nodes_are_not_taken_for_edges():
    with pytest.raises(FileError, match="table of nodes"):
        read("node\tX\tY\t;\n1\t690309\t1976022\t;\n")
