import csv
import gzip
import random
import re

import pytest

from api_schemas.events import parse_events
from service.errors import ServiceError
from service.files.loads import as_batch
from service.files.source import FileError
from tests.support.files import EDGES, NUMBERED, edges_of, read, samples
from tests.support.sizes import cases

SAMPLES = samples()
DECLARING = ["pajek", "gml", "graphml", "gexf", "json"]


@pytest.mark.parametrize("name", SAMPLES)
def test_each_format_is_known_by_its_content(name):
    for data in SAMPLES[name], gzip.compress(SAMPLES[name]):
        graph = read(data, "misnamed.txt")
        assert (graph.format, edges_of(graph)) == (name, EDGES)


@pytest.mark.parametrize("name", DECLARING)
@pytest.mark.parametrize("directed", [False, True])
def test_direction_and_lone_nodes_come_from_the_file(name, directed):
    data = samples(directed)[name]
    assert (read(data).directed, read(data).describe().nodes) == (directed, 4)
    assert read(data, directed=not directed).directed != directed
    assert read(data, weights=False).weights is None
    assert edges_of(read(data.decode().replace("\n", "\r\n").encode("utf-16"))) == EDGES


def test_metis_and_matrix_market_number_their_nodes():
    metis, matrix = read(NUMBERED["metis"]), read(NUMBERED["mtx"])
    assert (metis.format, metis.describe().nodes, edges_of(metis)[0]) == ("metis", 7, ("1", "2", 3))
    assert (matrix.directed, edges_of(matrix)) == (True, [("1", "2", 0.5), ("2", "1", 2)])
    dense = read("%%MatrixMarket matrix array integer symmetric\n3 3\n0\n4\n0\n0\n5\n0\n")
    assert (dense.directed, edges_of(dense)) == (False, [("2", "1", 4), ("3", "2", 5)])
    assert read(NUMBERED["metis"], directed=True).describe().edges == 10
    triangle = "3 3\n2 3\n1 3\n1 2\n"
    assert read(triangle, "a.graph.gz").format == "metis"
    assert read(triangle, "my.graph.txt").format == "edgelist"


def test_pajek_sections_mix_and_repeated_labels_stay_apart():
    graph = read(
        '*Vertices 5\n1 "a" 0.1 0.2\n2 "a"\n3 "The "Sun" (UK)"\n4 "5"\n'
        "*Arcslist\n1 2 3\n*Edges\n4 5 2 c Blue\n*Matrix\n" + "0 0 0 0 0\n" * 4 + "7 0 0 0 0\n"
    )
    assert graph.nodes == ["a (1)", "a (2)", 'The "Sun" (UK)', "5 (4)", "5 (5)"]
    assert edges_of(graph)[2:] == [
        ("5 (4)", "5 (5)", 2),
        ("5 (5)", "5 (4)", 2),
        ("5 (5)", "a (1)", 7),
    ]


def test_node_link_json_may_refer_to_positions():
    nodes, links = '[{"name": "a"}, {"name": "a"}]', '[{"source": 1, "target": 0, "value": 3}]'
    assert edges_of(read(f'{{"nodes": {nodes}, "links": {links}}}')) == [("a (1)", "a (0)", 3)]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ('<!DOCTYPE graphml [\n<!ENTITY a "aa">]><graphml>&a;</graphml>', "line 2: XML entities"),
        ('<!DOCTYPE gexf [<!ENTITY a SYSTEM "absent.txt">]><gexf>&a;</gexf>', "XML entities"),
        (
            '<graphml><graph>\n<edge source="a"/></graph></graphml>',
            "line 2: this edge has no target",
        ),
        ("<graphml>\n<graph>", "line 2: this is not valid XML"),
        ("<!DOCTYPE html>\n<html><body>Not found</body></html>", "the root is 'html'"),
        (
            "graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]",
            "line 3: this edge's target is '2'",
        ),
        (
            "graph [\nnode [ id 1 ]\nnode [ id 1 ] ]",
            "line 3: this node has no id, or that of another",
        ),
        ("graph [\nnode [ id 1", "line 2: this list is never closed"),
        ("*Vertices 2\n*Arcs\n1 3\n", "line 3: there is no node 3"),
        ("*Vertices 999999999999\n", "line 1: .*max_file_bytes"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 1\n", "line 2: .*square"),
        (
            "%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 2\n",
            "2 entries are declared",
        ),
        (
            '{"nodes": ["a"],\n"links": [{"source": "a", "target": "b"}]}',
            r"links\[0\].target is 'b'",
        ),
        ('{"nodes": [],\n"links": [}', "line 2: this is not valid JSON"),
        ('{"source": "a", "target": "b"}\n\n{"source": "a"}', "line 3: target is missing"),
    ],
)
def test_a_broken_file_is_named_with_its_place(data, message):
    with pytest.raises(FileError, match=message):
        read(data)


@pytest.mark.parametrize("name", [*SAMPLES, *NUMBERED, "timed"])
@cases("attempts", quick=[400], long=[1500])
def test_a_damaged_file_gives_a_graph_or_a_clean_error(name, attempts):
    timed = b"op;from;to;weight;date\nadd;a;b;1,5;31.01.2024 12:00\nremove;a;b;;1 Feb 2024 3 PM\n"
    whole, chance, outcomes = {**SAMPLES, **NUMBERED, "timed": timed}[name], random.Random(1), set()
    pieces = [
        b"",
        b'"',
        b"\n",
        b" ",
        b",",
        b"-1",
        b"0",
        b"9" * 25,
        b"[",
        b"]",
        b"\xff",
        b"*",
        b"&",
        "²".encode(),
    ]
    for _ in range(attempts // 10 if name == "xlsx" else attempts):
        data = bytearray(whole)
        for _ in range(chance.randint(1, 3)):
            start, other = chance.randrange(len(data) + 1), chance.randrange(len(whole))
            data[start : start + chance.choice([0, 1, 1, 5, 40])] = chance.choice(
                [*pieces, whole[other : other + 20]]
            )
        try:
            graph = read(bytes(data), f"file.{name}")
        except ServiceError as error:
            outcomes.add(str(error).split(":")[0].split(" line")[0])
        else:
            events = [event.as_dict() for event in as_batch(graph)]
            assert len(parse_events(events)) == len(graph.nodes) + len(graph.sources)
            assert graph.describe().edges <= len(graph.sources)
    assert outcomes == {f"file.{name}"}


# Where the list also counts self-loops or repeats, or mixes arcs and edges.
DISTINCT_EDGES = {
    "CA-GrQc.txt": 14496 - 12, "email-Eu-core.txt": 25571 - 642, "CollegeMsg.txt": 20296,
    "CA-CondMat.txt": 93497 - 58, "eva.net": 6726 - 2, "openflights-routes.dat": 37595 - 1,
    "formats/out.sociopatterns-infectious": 2765, "formats/gephi-export-ted-edges.csv": 6901 - 4,
    "formats/Contacts_Hospital.csv": 1139, "formats/TinaList.net": 23 + 2 * 9,
    "lengths/DE.gr": 121024 - 448 - 1056, "lengths/rome99.gr": 8870 - 11,
    "lengths/london-tube-connections.csv": 406 - 57,
    "lengths/osmnx-lowermanhattan.graphml": 4536 - 9 - 84,
}  # fmt: skip
LENGTHS = {
    "lengths/london-tube-connections.csv": "time",
    "lengths/rocketfuel-1239.latencies.intra": "3",
}
COLUMNS = {
    "openflights-routes.dat": "source=3,target=5",
    "formats/Contacts_Hospital.csv": "time=1,source=2,target=3",
}


@pytest.mark.long
def test_every_real_file_has_the_counts_that_its_source_gives(datasets):
    with (datasets / "SOURCES.tsv").open() as listing:
        rows = [row for row in csv.DictReader(listing, delimiter="\t") if row["edges"] != "-"]
    found, expected = {}, {}
    for row in rows:
        name, directed = row["file"], row["directed"] != "no"
        data = (datasets / name).read_bytes()
        plain = name.endswith((".txt", ".dat", "otc.csv", ".intra"))
        options = {"directed": True} if directed and plain else {}
        if row["weighted"] == "lengths":
            options["length"] = LENGTHS.get(name, "length")
            # The list counts zones as nodes.
            data = re.sub(rb"(<FIRST THRU NODE>) \d+", rb"\1 1", data)
        info = read(data, name, 2**29, columns=COLUMNS.get(name), **options).describe()
        assert info.has_lengths == (row["weighted"] == "lengths")
        found[name] = info.nodes, info.edges, info.directed
        expected[name] = int(row["nodes"]), DISTINCT_EDGES.get(name, int(row["edges"])), directed
    assert found == expected
    for name in COLUMNS:
        with pytest.raises(FileError, match="--columns"):
            read((datasets / name).read_bytes())
