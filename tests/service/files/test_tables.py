"""Edge lists, as people and programs really write them."""

import bz2
import gzip
import lzma
from datetime import UTC, datetime

import pytest

from service.errors import TooLargeError
from service.files.source import FileError
from tests.support.files import EDGES, edges_of, parquet, read, workbook

CLEAN = "source,target,weight\n007,C#,2.5\nC#,São Paulo,1\n"
PLAIN = [("007", "C#", None), ("C#", "São", None)]
NOON = datetime(2024, 1, 31, 12, tzinfo=UTC).timestamp()
MESSY = [
    *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252")),
    *(pack(CLEAN.encode()) for pack in (gzip.compress, bz2.compress, lzma.compress)),
    *(CLEAN.replace("\n", end) for end in ("\r", "\r\n", "\n\n", ",,\n")),
    *(CLEAN.replace(",", separator) for separator in ("\t", "|", ", ", " ; ")),
    "sep=;\nFrom;To;Weight\n007;C#;2,5\n;;\nC#;São Paulo;1\n",
    "Ties in 2024\nby the team, in May\n\n" + CLEAN,
    "# made by us, today\n" + CLEAN + "# the end, really\n",
    '"Weight","DST","Src"\n"2.5","C#","007"\n1,"São Paulo",C#',
    ",source,target,weight\n0,007,C#,2.5\n1,C#,São Paulo,1\n",
    "Source,Target,Type,Id,Label,Weight\n007,C#,Undirected,0,,2.5\nC#,São Paulo,Undirected,1,,1\n",
    'source target weight\n007   C# 2.5\nC# "São Paulo" 1\n',
    "#source\ttarget\tweight\n007\tC#\t2.5\nC#\tSão Paulo\t1\n",
    "Ties, by month, 2024\n" + CLEAN,
    'source,target,weight\n"007" ,C# ,2.5\n\ufeffsource,target,weight\nC#,São Paulo,1\n',
    '"from" "to" "weight"\n"1" "007" "C#" 2.5\n"2" "C#" "São Paulo" 1\n',
    CLEAN.replace("2.5\n", "2.5\nsource,target,weight\n"),
]


@pytest.mark.parametrize("data", MESSY, ids=range(len(MESSY)))
def test_a_messy_file_gives_the_same_graph_as_a_clean_one(data):
    assert edges_of(read(data)) == EDGES


@pytest.mark.parametrize(
    "data",
    [
        "007 C#\nC# São\n",
        "007\tC#\nC# São\n",
        "% a comment\r\n  007   C#\r\n\r\n  C#  São \r\n",
        "A title\n007,C#\nC#,São\n",
        ",007,C#\n,C#,São\n",
        ",0,1\n0,007,C#\n1,C#,São\n",
        '"","V1","V2"\n"3","007","C#"\n"7","C#","São"\n',
        "id,user_a,user_b\n1,007,C#\n2,C#,São\n",
        "#exported,today\n007,C#\n#007,São\nC#,São\n",
        "007 C# {}\nC# São {}\n",
        "007 C# 2,5\nC# São 1\n",
    ],
)
def test_a_file_without_a_header_has_its_ends_first(data):
    assert edges_of(read(data)) == PLAIN


def test_ids_stay_exactly_as_written():
    graph = read('from,to\n#rust,#go\nNA,1e3\n" a",a\u2028b\n"x ""y""\nz",null\n')
    assert graph.sources == ["#rust", "NA", " a", 'x "y"\nz']
    assert graph.targets == ["#go", "1e3", "a\u2028b", "null"]


@pytest.mark.parametrize(
    "data",
    [
        "#rust ada {}\nada #go {}\n#go bob {}\n",
        "#rust,ada\nada,#go\n#go,bob\n",
        "source target\n#rust ada\nada #go\n#go bob\n",
    ],
)
def test_an_id_may_start_like_a_comment(data):
    assert read(data).sources == ["#rust", "ada", "#go"]


def test_events_with_deletes_are_put_in_order_of_time():
    graph = read("from,to,op,date,time\na,b,delete,2024-01-31,12:00\na,b,add,2024-01-31,9:00\n")
    assert (graph.describe().edges, graph.times[-1]) == (0, NOON)


def test_ids_that_only_look_alike_stay_apart_with_a_note():
    graph = read("Sa\u0303o,b\nb,São\n")
    assert graph.describe().nodes == 3
    assert "only look alike" in graph.notes[-2]


def test_an_unnamed_column_is_never_taken_silently():
    data = "a b 1082040961\nb c 1082040999\n"
    unasked = read(data)
    assert (unasked.weights, unasked.times) == (None, None)
    assert "Not read: column 3" in unasked.notes[0]
    assert read(data, columns="time=3").times == [1082040961, 1082040999]
    assert read(data, columns="2,1,3").describe().weighted
    assert "Column 3 was taken for the time" in read(data, needs_time=True).notes[0]


def test_columns_are_chosen_by_name_or_position_and_weights_can_be_ignored():
    data = "when,Who Paid,amount,paid to,weight\n2024-01-31 12:00,a,3,b,n/a\n"
    graph = read(data, columns="source=who paid,target=4,weight=amount,time=when")
    assert (edges_of(graph), graph.times) == ([("a", "b", 3)], [NOON])
    assert edges_of(read("source,target,weight\na,b,n/a\n", weights=False)) == [("a", "b", None)]


def test_a_first_line_that_may_be_a_header_is_never_taken_silently():
    numbered, named = read("who,whom\n1,2\n"), read("user,friend\nada,bob\n")
    assert (len(numbered.sources), len(named.sources)) == (1, 2)
    assert "was taken for a header" in numbered.notes[0]
    assert "was read as an edge" in named.notes[0]
    assert read("user,friend\nada,bob\n", header=True).sources == ["ada"]
    assert read("start,end\nend,a\n", header=False).sources == ["start", "end"]
    assert read("a,start\nstart,end\n").sources == ["a", "start"]


@pytest.mark.parametrize(
    ("cells", "weights"),
    [
        (["1,250", "2"], [1.25, 2]),
        (["1.250,5", "1.250"], [1250.5, 1250]),
        (["1,250", "2.5"], [1250, 2.5]),
        (["1 250", ""], [1250, None]),
    ],
)
def test_a_column_decides_what_its_commas_mean(cells, weights):
    assert read("from;to;weight\n" + "".join(f"a;b;{cell}\n" for cell in cells)).weights == weights


@pytest.mark.parametrize(
    "time",
    [
        "45322.5", "20240131120000", "Wed Jan 31 2024 13:00:00 GMT+0100 (CET)",
        "1706702400", "1706702400000", "1706702400000000000", "2024-01-31T13:00:00+01:00",
        "2024/01/31 12:00", "31.01.2024 12:00", "31/01/24 12:00", "1/31/2024 12:00 PM",
        "31 Jan 2024 12:00", "January 31, 2024 12:00", "Wed, 31 Jan 2024 12:00:00 GMT",
    ],
)  # fmt: skip
def test_times_are_read_in_the_usual_spellings(time):
    assert read(f"from;to;Date\na;b;{time}\n").times == [NOON]


def test_the_order_of_day_and_month_comes_from_the_column_or_the_user():
    def days(*cells, **options):
        times = read("from,to,date\n" + "".join(f"a,b,{cell}\n" for cell in cells), **options).times
        return [datetime.fromtimestamp(time, UTC).day for time in times]

    assert days("01/02/2024", "13/02/2024") == [1, 13]
    assert days("01/02/2024", "02/13/2024") == [2, 13]
    assert days("01/02/2024", dates="dmy") == [1]
    assert days("20240131") == [31]


def test_the_dialects_that_declare_a_direction():
    konect = read("% asym positive\n% 2 2 2\n1 2 3 1000\n2 1 1 1001\n")
    assert (konect.directed, konect.weights, konect.times) == (True, [3, 1], [1000, 1001])
    assert read("% bip unweighted\n1 1\n").describe().nodes == 2
    gephi = read("Source,Target,Type\na,b,Directed\nb,c,Undirected\n")
    assert edges_of(gephi) == [("a", "b", None), ("b", "c", None), ("c", "b", None)]
    neo4j = read('"_id","name","_start","_end"\n"0","x",,\n"9","x",,\n,,"0","1"\n')
    assert (neo4j.directed, neo4j.describe().nodes) == (True, 3)
    assert read(":START_ID(Person),:END_ID(Movie)\n1,1\n").targets == ["Movie:1"]
    assert not read("Source,Target,Type\na,b,Directed\n", directed=False).directed
    assert not read("from,to,type\na,b,friend\n").directed


def test_what_was_dropped_is_counted():
    info = read("a b\nb a\nc c\na b\n").describe()
    assert (info.nodes, info.edges, info.self_loops, info.repeats) == (3, 1, 1, 2)
    events = "op,from,to\nadd,a,b\nadd,b,c\nremove,a,b\ninsert_node,d,\ndelete_node,c,\n"
    assert (read(events).describe().nodes, read(events).describe().edges) == (3, 0)


def test_typed_cells_become_the_ids_and_times_that_they_show():
    moment = datetime(2024, 1, 31, 12)
    for data in (
        workbook([["from", "to", "time"], [1.0, 2, moment]]),
        parquet(src=[1.0], dst=[2], time=[moment]),
    ):
        assert (edges_of(read(data)), read(data).times) == ([("1", "2", None)], [NOON])


def test_another_code_page_can_be_named_and_a_guess_is_owned_up_to():
    data = "Dvořák,Němcová\n".encode("cp1250")
    assert read(data, encoding="cp1250").sources == ["Dvořák"]
    assert "cp1250 was assumed" in read(data).notes[0]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "edges: there are no edges"),
        ("a,b\nc,\n", "line 2: the target is missing"),
        ("target,weight\na,1\n", "line 1: there is no column for the source"),
        ("a b\nNew York c\n", "line 2: there are 3 cells"),
        ("source,target,weight\n\na,b,n/a\n", "line 3: weight is 'n/a'.*--no-weights"),
        ("source,target,weight\na,b,-1\n", "line 2: weight is '-1'"),
        ('source,target,weight\na,b,"1,250"\n', "line 2: .*decimals or thousands"),
        ("from;to;weight\na;b;1,5\nb;c;1.5\n", "line 2: '1,5' has a decimal comma"),
        ("from,to,date\na,b,01/02/2024\n", "line 2: .*--dates dmy"),
        ("from,to,date\na,b,13/02/2024\na,b,02/13/2024\n", "line 3: time is"),
        ("from,to,date\na,b,May\n", "line 2: time is 'May'"),
        ("from,to,date\na,b,1\na,b,\n", "line 3: the time is missing"),
        ("op,from,to\nupsert,a,b\n", "line 2: op is 'upsert'"),
        ("1291597340 1157 1232\n1291597360 1157 1191\n", "line 1: the first column looks like a"),
        ("2B,410,AER,2965,KZN\n", "line 1: there are 5 columns.*--columns"),
        ("x,y\ny,z\nsource,target\n", "line 3: this looks like a header"),
        ("New York Boston {}\n", "line 1: an id has a space"),
        ("a -> b\nb -> c\n", "looks like Graphviz"),
        ("Id,Label,Degree\n1,a,3\n2,b,4\n", "table of nodes"),
        ("one,other,from,to\na,b,2001,2005\n", "line 2: .*hold dates"),
        ("from,to,date\na,b,24-01-31\n", "line 2: .*year may come first"),
        ("from,to,time\na,b,-99999999999\n", "line 2: time is"),
        ('a,b\n"c,d\ne,f\n', "line 2: a quote is not closed"),
        ("São,é\n".encode() + b"\xe3,c\n", "line 2: this is not valid UTF-8"),
        (b"\x1f\x8b\x08", "gzip data is damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\1", "not a text file"),
        (b"PK\x03\x04 and no more", "no xlsx workbook"),
    ],
)
def test_a_broken_or_ambiguous_file_is_named_with_its_line(data, message):
    with pytest.raises(FileError, match=message):
        read(data)


@pytest.mark.parametrize(
    "data",
    [
        *(pack(b"a,b\n" * 10**5) for pack in (gzip.compress, bz2.compress, lzma.compress)),
        workbook([["a", "b"]] * 3000),
        parquet(src=["a"] * 10**5, dst=["b"] * 10**5),
    ],
    ids=["gzip", "bzip2", "xz", "xlsx", "parquet"],
)
def test_the_unpacked_size_is_limited(data):
    assert len(data) < 10**5
    with pytest.raises(TooLargeError, match="max_file_bytes"):
        read(data, limit=10**5)
