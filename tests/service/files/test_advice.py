"""Every flag and edit that a reader suggests leads to the right graph.

Each case follows the advice as a user would: it takes the flags from the text of the message.
"""

import ast
import json
import re
import shlex
from pathlib import Path

import networkx as nx
import pytest

import service.files
from service.errors import ConflictError
from service.files.readers import choose_direction
from service.files.source import FileError
from tests.support.files import assert_same_graph, by_networkx, parquet, read, said

PATH = nx.Graph(["ab", "bc"])
NUMBERS = nx.path_graph([1, 2, 3])
CITIES = nx.path_graph(["New York", "Boston", "Salem"])
TREE = nx.Graph(["ab", "ac", "bd", "be"])
WEIGHTED = nx.Graph([("a", "b", {"weight": 2}), ("b", "c", {"weight": 3})])
ARCS = nx.DiGraph([(0, 1, {"weight": 2}), (0, 2, {"weight": 5}), (1, 2, {"weight": 3})])
ROADS = nx.Graph([("a", "b", {"length": 2}), ("b", "c", {"length": 0})])
NAMED = {
    "nodes": [{"id": number, "name": name} for number, name in enumerate("abc")],
    "links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}],
}
SWITCHES = {
    "--header": {"header": True},
    "--no-header": {"header": False},
    "--no-weights": {"weights": False},
    "--directed": {"directed": True},
    "--bipartite": {"bipartite": True},
}

FLAGS = [
    ("a;b;c\nb;d;e\n", "--input-format adjlist", TREE),
    ("a b\nb d e\na c\n", "--input-format adjlist", TREE),
    ("a b c\nb d e\nd\n", "--input-format adjlist", TREE),
    ("a,b,c\nb,d,e\nd,,\n", "--input-format adjlist", TREE),
    ("0,1,2,3,4\n", "--input-format adjlist", nx.star_graph(4)),
    ("1 2 3\n2 4 5\n", "--input-format adjlist", nx.Graph(["12", "13", "24", "25"])),
    ("3 1\n0 1 2 3 4\n1\n2\n", "--input-format adjlist", nx.Graph(["31", "01", "02", "03", "04"])),
    ("a knows b\nb knows c\n", "--input-format sif", PATH),
    ("a\tknows\tb\nb\tlikes\tc\n", "--input-format sif", PATH),
    ("a\tx\tb\tc\nb\tx\td\nb\ty\te\n", "--input-format sif", TREE),
    ("a,knows,b\nb,knows,c\n", "--columns source=1,target=3", PATH),
    ("a,b,c\nc,b,a\n", "--columns source=1,target=2", PATH),
    ("0 2 5\n0 0 3\n0 0 0\n", "--input-format matrix", ARCS),
    ("0 1 7\n2 0 7\n1 2 0\n", "--columns source=1,target=2", nx.cycle_graph(3)),
    ("0 2\n2 0\n", "--input-format matrix", nx.Graph([(0, 1, {"weight": 2})])),
    (",x,y,z\na,1,1,0\nb,0,0,1\n", "--input-format matrix", nx.Graph(["ax", "ay", "bz"])),
    (
        "# a\nb 2\n# c\nd 2\n",
        "--input-format lgl",
        nx.Graph([(*e, {"weight": 2}) for e in ("ab", "cd")]),
    ),
    ("# b\na 2\nc 3\n", "--input-format lgl", WEIGHTED),
    ("# May\n1 2\n# June\n2 3\n", "--input-format edgelist", NUMBERS),
    ("a -> b\nb -> c\n", "--columns source=1,target=3 --directed", nx.DiGraph(["ab", "bc"])),
    ("a -- b\nb -- c\n", "--columns source=1,target=3", PATH),
    ("e 1 2\ne 2 3\ne 2 1\n", "--columns source=2,target=3", NUMBERS),
    ("a b\nb c\n", "--directed", nx.DiGraph(["ab", "bc"])),
    ("who,whom\na,b\nb,c\n", "--header", PATH),
    ("a,b\n1,2\n2,3\n", "--no-header", nx.Graph(["ab", "12", "23"])),
    (
        "x,y\ny,source\nsource,target\n",
        "--no-header",
        nx.path_graph(["x", "y", "source", "target"]),
    ),
    ("node;link\na;b;c\nb;d;e;a\n", "--no-header", nx.Graph([*TREE.edges, ("node", "link")])),
    ("from,to,weight\na,b,n/a\nb,c,-1\n", "--no-weights", PATH),
    (",a,b,c\na,0,-1,0\nb,-1,0,2\nc,0,2,0\n", "--no-weights", PATH),
    ("from,to,op\na,b,sale\nb,c,loan\n", "--columns op=", PATH),
    ("from,to,time\na,b,soon\nb,c,later\n", "--columns time=", PATH),
    ("from,to,time\na,b,1\nb,c,\n", "--columns time=", PATH),
    ("from,to,date\na,b,01/02/2024\nb,c,02/02/2024\n", "--dates dmy", PATH),
    ("from,to,date\na,b,31-01-24\nb,c,01-02-24\n", "--dates dmy", PATH),
    ("1291597340 a b\n1291597360 b c\n", "--columns time=1,source=2,target=3", PATH),
    (",1291597340,a,b\n,1291597360,b,c\n", "--columns time=2,source=3,target=4", PATH),
    (
        "555000111 a x\n555000111 b y\n",
        "--columns source=1,target=2",
        nx.path_graph(["a", 555000111, "b"]),
    ),
    ("x,a,b,y,z\nx,b,c,y,z\n", "--columns source=2,target=3", PATH),
    ("a b x\nb c a\nc b\n", "--columns source=1,target=2", PATH),
    ("user,film\n1,1\n", "--bipartite", nx.Graph([("user:1", "film:1")])),
    (json.dumps(NAMED), "--ids name", PATH),
    ("from,to,km\na,b,2\nb,c,0\n", "--length km", ROADS),
    ("from,to,Cost (EUR)\na,b,2\nb,c,0\n", "--length 'Cost (EUR)'", ROADS),
    ("from,to,time\na,b,2\nb,c,0\n", "--length time", ROADS),
    ("# from to latency\na b 2\nb c 0\n", "--length latency", ROADS),
    ("a b {'travel_time': 2}\nb c {'travel_time': 0}\n", "--length travel_time", ROADS),
    (by_networkx(nx.write_graphml, ROADS), "--length length", ROADS),
    (by_networkx(nx.write_gexf, ROADS), "--length length", ROADS),
    (by_networkx(nx.write_gml, ROADS), "--length length", ROADS),
    (json.dumps(nx.node_link_data(ROADS)), "--length length", ROADS),
    (
        '{"source":"a","target":"b","km":2}\n{"source":"b","target":"c","km":0}',
        "--length km",
        ROADS,
    ),
    ("p sp 2 1\na 1 2 7\n", "--length length", nx.DiGraph([(1, 2, {"length": 7})])),
    (
        "<NUMBER OF LINKS> 1\n~ from to capacity length fftt\n1 2 900 3 7 ;\n",
        "--length free_flow_time",
        nx.DiGraph([(1, 2, {"length": 7})]),
    ),
]

# Here the message names a flag, and the user supplies the value.
OWN_VALUES = [
    ("a b 2\nb c 0\n", {}, "--length", {"length": "3"}, ROADS),
    ("a b 2\nb c 0\n", {"length": "km"}, "--length 3", {"length": "3"}, ROADS),
    ("from,to,x\na,b,2\nb,c,0\n", {"length": "km"}, "--length x", {"length": "x"}, ROADS),
    ("from,to,x\na,b,2\nb,c,0\n", {"wants_lengths": True}, "--length x", {"length": "x"}, ROADS),
    ("from,to,x,x\na,b,2,1\nb,c,0,1\n", {"length": "x"}, "--length 3", {"length": "3"}, ROADS),
    ("# a\nb 2\n# b\nc 0\n", {"length": "km"}, "--length value", {"length": "value"}, ROADS),
    ("a b 2\nb c 3\n", {}, "--columns", {"columns": "weight=3"}, WEIGHTED),
    (
        "one,other,from,to\na,b,2001,2005\nb,c,2002,2003\n",
        {},
        "--columns",
        {"columns": "one,other"},
        PATH,
    ),
    ("id,label,boss\na,A,b\nb,B,c\n", {"header": True}, "--columns", {"columns": "id,boss"}, PATH),
    ("time,who\na,b\nb,c\n", {"header": True}, "--columns", {"columns": "1,2"}, PATH),
    ("a b 5\nb c 6\n", {"needs_time": True}, "--columns time=3", {"columns": "time=3"}, PATH),
    ("ř,b\n".encode("cp1250"), {}, "--encoding", {"encoding": "cp1250"}, nx.Graph(["řb"])),
    (
        "é,b\n".encode("cp1252"),
        {"encoding": "utf-8"},
        "--encoding",
        {"encoding": "cp1252"},
        nx.Graph(["éb"]),
    ),
    (
        "1 1 1\n",
        {"format": "matrix"},
        "--bipartite",
        {"bipartite": True},
        nx.star_graph(["row:0", "column:0", "column:1", "column:2"]),
    ),
    ("1 2\n2 3\n", {"name": "a.graph"}, "--input-format edgelist", {"format": "edgelist"}, NUMBERS),
    ("a pp b\nb pp c\n", {"ids": "x"}, "Leave --ids out", {"ids": None}, PATH),
    (
        parquet(src=[1, 2], dst=[2, 3]),
        {"header": False},
        "Leave --no-header out",
        {"header": None},
        NUMBERS,
    ),
]

EDITS = [
    ("Salem Boston\nNew York Boston\n", "put quotes", 'Salem Boston\n"New York" Boston\n', CITIES),
    ("New York Boston\nBoston Salem\n", "put quotes", '"New York" Boston\nBoston Salem\n', CITIES),
    (
        "New York Boston 1\nSalem Boston 1\n",
        "put quotes",
        '"New York" Boston 1\nSalem Boston 1\n',
        CITIES,
    ),
    (
        by_networkx(nx.write_edgelist, CITIES),
        'delimiter="\\t"',
        by_networkx(nx.write_edgelist, CITIES, delimiter="\t"),
        CITIES,
    ),
    (
        by_networkx(nx.write_adjlist, CITIES),
        'delimiter="\\t"',
        by_networkx(nx.write_adjlist, CITIES, delimiter="\t"),
        CITIES,
    ),
    (
        "n 1 n 2\nn 2 n 3\n",
        "put quotes",
        '"n 1" "n 2"\n"n 2" "n 3"\n',
        nx.path_graph(["n 1", "n 2", "n 3"]),
    ),
    ("(1, 2)\n(2, 3)\n", "remove the brackets", "1, 2\n2, 3\n", NUMBERS),
    ("from,to\na,b\nb,c\nc,\n", "delete the line", "from,to\na,b\nb,c\n", PATH),
    ("1,2.0\n2,3.0\n3,nan\n", "delete the lines", "1,2.0\n2,3.0\n", NUMBERS),
    ("a,b\nb,c\nsource,target\n", "move the header", "source,target\na,b\nb,c\n", PATH),
    ("a,b\n#x,y\nb,c\n", "put a space after the mark", "a,b\n# x,y\nb,c\n", PATH),
    ("#x,y\na,b\n", "put quotes around it", '"#x",y\na,b\n', nx.Graph([("#x", "y"), "ab"])),
    ('a,"b"c"\n', 'a quote in an id as ""', 'a,"b""c"\n', nx.Graph([("a", 'b"c')])),
    (
        'from,to,weight\na,b,"1,000"\n',
        "no grouping",
        "from,to,weight\na,b,1000\n",
        nx.Graph([("a", "b", {"weight": 1000})]),
    ),
    ("graph {\na -- b -- c\n}\n", "GraphML or GML", by_networkx(nx.write_gml, PATH), PATH),
]


def message_for(data, **options):
    try:
        return said(read(data, **options))
    except FileError as error:
        return str(error)


def as_options(flags):
    options, words = {}, iter(shlex.split(flags))
    for flag in words:
        options |= SWITCHES.get(flag) or {flag[2:].removeprefix("input-"): next(words)}
    return options


@pytest.mark.parametrize(("data", "flags", "model"), FLAGS, ids=[case[1] for case in FLAGS])
def test_a_suggested_flag_gives_the_right_graph(data, flags, model):
    assert flags in message_for(data)
    assert_same_graph(read(data, **as_options(flags)), model)


@pytest.mark.parametrize(("data", "given", "words", "fix", "model"), OWN_VALUES, ids=lambda _: "")
def test_a_flag_with_the_users_own_value_gives_the_right_graph(data, given, words, fix, model):
    assert words in message_for(data, **given)
    assert_same_graph(read(data, **(given | fix)), model)


@pytest.mark.parametrize(("data", "words", "edited", "model"), EDITS, ids=[c[1] for c in EDITS])
def test_a_suggested_edit_gives_the_right_graph(data, words, edited, model):
    assert words in message_for(data)
    assert_same_graph(read(edited), model)


def test_a_file_can_take_the_direction_of_its_graph_as_suggested():
    graph = read("Source,Target,Type\na,b,Directed\nb,c,Directed\n")
    with pytest.raises(ConflictError, match="--undirected"):
        choose_direction(graph, None, of_target=False)
    choose_direction(graph, False, of_target=False)
    assert_same_graph(graph, PATH)


def test_every_flag_that_the_readers_mention_has_a_case_here():
    texts = [
        node.value
        for path in Path(service.files.__file__).parent.rglob("*.py")
        if path.name != "known_communities.py"
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]
    flag = re.compile(r"--input-format \w+|--[a-z][-a-z]+")
    tested = flag.findall(" ".join([*(case[1] for case in FLAGS), *(c[2] for c in OWN_VALUES)]))
    assert set(flag.findall("\n".join(texts))) <= set(tested)
