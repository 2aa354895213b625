"""Reading in columns gives exactly what the tolerant reader gives."""

import gzip
import random
from datetime import UTC, datetime

import numpy as np
import pytest

from api_schemas.files import ReadOptions
from service.files import readers
from service.files.columnar import arrow, blocks
from service.files.columnar.column_file import ColumnFile
from service.files.loads import as_batch
from service.files.node_tables import add_nodes
from service.files.source import FileError, Source
from service.files.unpacking import unpack

ROWS = 3000
LIMIT = 10**8


@pytest.fixture(autouse=True)
def _small_pieces(monkeypatch):
    """A file of a few thousand rows then has a top, and many blocks after it."""
    monkeypatch.setattr(readers, "_TOP_BYTES", [2**12 * n for n in (1, 3, 4, 6, 9, 14, 20, 30)])
    monkeypatch.setattr(blocks, "_BLOCK_BYTES", 2**13)
    monkeypatch.setattr(arrow, "_TEXTS_AT_ONCE", 300)


def outcome(read, directed, then):
    try:
        contents = read()
    except FileError as error:
        return None, str(error)
    readers.choose_direction(contents, directed)
    then(contents)
    batch = as_batch(contents)
    numbers = np.stack([batch.weights, batch.times, batch.lengths]).tobytes()
    events = batch.ids, batch.ops.tobytes(), batch.ends.tobytes(), numbers, batch.attributes
    return contents, (contents.describe(), events, contents.given_times().tobytes())


def is_read_in_columns(data, name="edges", then=lambda _: None, **given):
    """Fails unless both readers agree."""
    raw, options = data if isinstance(data, bytes) else data.encode(), ReadOptions(**given)
    source = Source(name, unpack(name, raw, LIMIT), options, LIMIT)
    _, expected = outcome(lambda: readers.read_tolerantly(source), options.directed, then)
    contents, found = outcome(
        lambda: readers.read_graph(name, raw, options, LIMIT), options.directed, then
    )
    assert found[0] == expected[0]
    is_same = found == expected  # pytest would take minutes to show the difference.
    assert is_same
    return isinstance(contents, ColumnFile)


def table(line, top="", end="\n", rows=ROWS):
    """`line` has fields for two nodes, a weight, a whole number and a time."""
    rng, lines = random.Random(1), []
    for _ in range(rows):
        u, v, t = rng.randrange(400), rng.randrange(400), rng.randrange(10**9, 2 * 10**9)
        when = datetime.fromtimestamp(t + rng.random(), UTC)
        lines.append(line.format(u=u, v=v, w=rng.random() + 0.01, n=u % 9 + 1, t=t, d=when) + end)
    return top + "".join(lines)


TIMED = "source,target,time\n"
WEIGHTED = "source,target,weight\n"
CLEAN = {
    "numbers": (table("{u} {v}"), {}),
    "zeros in front": (table("{u:03} {v}"), {}),
    "one zero in front": (table("{u} {v}") + "07 7\n", {}),
    "sparse numbers": (table("{t} {v}"), {}),
    "long numbers": (table("{t}{t}{t} {v}"), {}),
    "snap": (table("{u}\t{v}", "# Directed graph\n# FromNodeId\tToNodeId\n", "\r\n"), {}),
    "spaces among tabs": (table("{u}\t{v}") + "1  2\na b\tc\n", {}),
    "comments": (table("{u} {v}", end="\n% a b\n") + "# The end", {}),
    "old mac": (table("{u},{v}", end="\r"), {"directed": True}),
    "padded": (table("  {u}   {v} ", end="\n \n"), {}),
    "padded cells": (table(" a {u} , a {v} "), {}),
    "no last line break": (table("{u}|{v}").strip(), {}),
    "byte-order mark": (table("é{u},é{v}", "\ufeff"), {}),
    "utf-16": (table("é{u}\té{v}").encode("utf-16"), {}),
    "legacy": (table("São{u},São{v}").encode("cp1252"), {}),
    "chosen encoding": (table("я{u},я{v}").encode("cp1251"), {"encoding": "cp1251"}),
    "gzip": (gzip.compress(table("{u} {v}").encode()), {}),
    "title": (table("{u},{v},{w}", "Our ties\n\n" + WEIGHTED), {}),
    "stated separator": (table("{u};{v}", "sep=;\n"), {}),
    "tight header": (table("{u},{v},{w}", "#" + WEIGHTED), {}),
    "unknown header": (table("{u},{v}", "userId,movieId\n"), {}),
    "header that recurs": (table("{u},{v}", "x,y\n") + "1,y\n", {}),
    "first edge alone": (table("a{u},a{v}", "x,y\n"), {}),
    "first edge recurs": (table("a{u},a{v}", "x,y\n") + "a1,x\n", {}),
    "bipartite": (table("{u},{v}", "user,film\n"), {"bipartite": True}),
    "konect": (table("{u} {v} {n} {t} ", "% bip positive\n% 3000 400 400\n"), {}),
    "konect as arcs": (table("{u} {v}", "% sym unweighted\n"), {"directed": True}),
    "neo4j": (table("{u},{v}", ":START_ID(A),:END_ID(B)\n"), {}),
    "gephi": (table("{u},{v},Undirected,,{w}", "Source,Target,Type,Label,Weight\n"), {}),
    "other type": (table("{u},{v},friend", "source,target,type\n"), {}),
    "quotes": (table('"Lee, ""{u}""", "{v} ",{n}', WEIGHTED), {}),
    "quotes and spaces": (table('"a  {u}"  "b {v}"'), {}),
    "brackets": (table("Rome_({u}),Rome ({v})"), {}),
    "addresses": (table("10.0.{u}.1 10.0.{v}.1"), {}),
    "urls": (table("http://a/{u}#x http://a/{v}%20"), {}),
    "float ids": (table("{u},{v}.0"), {}),
    "guarded ids": (table("'={u},={v}"), {}),
    "lookalikes": (table("a{u},a{v}") + "\uff411,a2\n", {}),
    "chosen": (table("{t} {n} {v} {u}"), {"columns": "source=4,target=3,time=1,weight=2"}),
    "weights": (table("{u},{v},{w:e}", WEIGHTED), {}),
    "a missing weight": (table("{u},{v},{w}", WEIGHTED) + "1,2,\n", {}),
    "ignored weights": (table("{u},{v},-{n}", WEIGHTED), {"weights": False}),
    "decimal commas": (table("{u};{v};{n},5", "source;target;weight\n"), {}),
    "thousands or not": (table("{u};{v};{n}.250", "source;target;weight\n"), {}),
    "lengths": (table("{u} {v} {w}") + "1 1 3\n1 1 0\n", {"length": "length"}),
    "lengths of arcs": (table("{u} {v} {w}"), {"length": "3", "directed": True}),
    "timed lengths": (table("{u},{v},{t},{w}", "from,to,time,km\n"), {"length": "km"}),
    "seconds": (table("{u},{v},{n}.5", TIMED), {}),
    "nanoseconds": (table("{u},{v},{t}123456789", TIMED), {}),
    "years": (table("{u},{v},200{n}", "from,to,date\n"), {}),
    "days": (table("{u},{v},4500{n}", "from,to,date\n"), {}),
    "compact dates": (table("{u},{v},{d:%Y%m%d}", TIMED), {}),
    "iso": (table("{u},{v},{d:%Y-%m-%dT%H:%M:%S.%f}", TIMED), {}),
    "iso with offsets": (table("{u},{v},{d:%Y-%m-%d %H:%M}-05:30", TIMED), {}),
    "iso, mixed": (table("{u},{v},{d:%Y-%m-%d}", TIMED) + "1,2,2020-01-01T00:00Z\n", {}),
    "day first": (table("{u},{v},0{n}/02/2020", TIMED) + "1,2,13/02/2020\n", {}),
    "no times": (table("{u},{v},", TIMED), {}),
}


@pytest.mark.parametrize("name", CLEAN)
def test_a_clean_file_is_read_in_columns(name):
    data, options = CLEAN[name]
    assert is_read_in_columns(data, **options)


ODD_LINES = [
    "# note", "#1,2,3", "%", "// x,y,1", "\xa0#a,b,1", "1", "1,2", "1,2,3,4", "1,2,3,", ",2,3",
    ",,", "# a \" quote", "#\tb,c,1", "%% a,b,1", "//a,b,1", "//",
    "source,target,weight", "\ufeff1,2,3", "1\t,2,3", "(1,2),3", "[1, 2],3,4", '"1\n2",3,4',
    '"1,2,3', '1"2,3,4', '"1"2,3,4', '"",2,3', "1.0,2,3", "1.5,2,3", "1e+05,2,3", "1,2,0", "1,2,-1",
    "1,2,nan", "1,2,inf", "1,2,1e999", "1,2,1_0", "1,2,0x10", "1,2,+3", "1,2,.5", "1,2,5.", "1,2,x",
    '1,2,"1,250"', "1,2,1 000", "1,2,\u0663", "1,2,3\x1a", "1\0,2,3", "1\x0b,2\u2028,3", "1,2,1d3",
]  # fmt: skip


@pytest.mark.parametrize("line", ODD_LINES)
@pytest.mark.long
def test_an_odd_line_far_down_is_not_missed(line):
    is_read_in_columns(table("{u},{v},{n}", WEIGHTED) + line)
    is_read_in_columns(table("{u} {v} {n}") + line.replace(",", " "), length="3")


@pytest.mark.parametrize(
    "time", ["", "5", "1e3", "2020-02-30", "2020-01-01 24:00", "2020-01-01 23:59:60", "9999-01-01"]
)
@pytest.mark.long
def test_an_odd_time_far_down_is_not_missed(time):
    for usual in "{t}000", "{d:%Y-%m-%d}":
        is_read_in_columns(table("{u},{v}," + usual, TIMED) + f"1,2,{time}\n")


def numbered(line):
    return "".join(line.format(n=n, next=n % ROWS + 1) + "\n" for n in range(1, ROWS + 1))


@pytest.mark.parametrize(
    "text",
    [
        numbered("{n} {next}").join([f"{ROWS} {ROWS}\n", ""]),
        numbered("{next} {next} {next} {next} {next}").join([f"{ROWS}\n", ""]),
        numbered("a{n}: b{n}") + "b1: a1\n",
        numbered("n{n},n{next}").join(["n0,n1,n2\n", ""]),
        numbered("a{n} a{next}").join(["#x y\n", "a1 y\n"]),
        table("a{u} {v}", "# one\n"),
        table("{u} {v} {{'weight': {n}}}"),
        table("{u},{v},add", "source,target,op\n") + "1,2,remove\n",
        table("{u},{v},Directed", "source,target,type\n") + "1,2,Undirected\n",
        table("{u},{v},Directed", "source,target,type\n") + "alone,x,Node\n",
        table("{u} {n}", "# 1\n") + "# 2\n1 5\n",
        table("a{u} pp a{v}"),
    ],
    ids=range(12),
)
def test_a_file_that_only_its_whole_explains_goes_to_the_tolerant_reader(text):
    assert not is_read_in_columns(text)


def test_sorting_by_time_and_a_table_of_nodes_work_alike():
    def change(contents):
        add_nodes(contents, "nodes", b"id,label\n7,Ada\nx,Bob\n", ReadOptions(), LIMIT)
        contents.sort_by_time()

    assert is_read_in_columns(table("{u},{v},{n},{w}", "from,to,time,weight\n"), then=change)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("CA-GrQc.txt", {}),
        ("p2p-Gnutella08.txt", {"directed": True}),
        ("email-Eu-core.txt", {}),
        ("CollegeMsg.txt", {"columns": "time=3"}),
        ("soc-sign-bitcoinotc.csv", {"columns": "time=4"}),
    ],
)
def test_real_files_are_read_in_columns(datasets, name, options):
    assert is_read_in_columns((datasets / name).read_bytes(), name, **options)
