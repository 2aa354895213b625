import gzip

import pytest

from service.files.csv_writer import write_csv
from service.files.graph_file import FileError
from service.files.readers import read_graph_file


@pytest.fixture
def read(tmp_path):
    def read(data, name="edges.csv"):
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return read_graph_file(tmp_path / name)

    return read


@pytest.mark.parametrize(
    "data",
    [
        "007 C#\nC# São\n",
        "# a comment, with a comma\r\n% another\r\n007\tC#\r\n\r\nC#\tSão",
        "007\tC#\nC# São\n",
        "#FromNode\tToNode\n007\tC#\nC#\tSão\n",
        "  007   C#\n  C#  São \n",
        "source,target\r007,C#\rC#,São\r",
        '\ufeff"To";"From"\n"C#";007\nSão;C#\n;\n',
        ",Source,Target,Label\n0,007,C#,\n1,C#,São,x\n",
        "007, C#\nC#, São\n".encode("utf-16"),
        gzip.compress("007|C#\nC#|São\n".encode(), mtime=0),
    ],
)
def test_every_spelling_gives_the_same_edges(read, data):
    assert read(data).edges == [("007", "C#", None), ("C#", "São", None)]


def test_only_a_named_column_is_a_weight(read):
    assert read("source,target,weight\na,b,2.5\nb,c,\n").edges == [
        ("a", "b", 2.5),
        ("b", "c", None),
    ]
    unnamed = read("a b 1082040961\n")
    assert unnamed.edges == [("a", "b", None)]
    assert "first two columns" in unnamed.notes[0]


def test_a_first_line_that_may_be_a_header_is_never_taken_silently(read):
    numbered, named = read("id1,id2\n1,2\n", "my.graph.csv"), read("user,friend\nada,bob\n")
    assert (len(numbered.edges), len(named.edges)) == (1, 2)
    assert "was taken for a header" in numbered.notes[0]
    assert "was read as an edge" in named.notes[0]


def test_what_we_write_is_read_back(read):
    edges = [
        ("=1+1", "'=x", 1.0),
        ("#rust", "-5", 2.0),
        (" a", "a ", 1.0),
        ("New York, NY", 'a "b"\nc', 3.0),
    ]
    assert read(write_csv(["source", "target", "weight"], edges)).edges == edges


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "edges.csv: there are no edges"),
        ("target,weight\na,1\n", "line 1: the header needs"),
        ("a,b\nc,\n", "line 2: the target is missing"),
        ("a b\nNew York c\n", "line 2: there are 3 cells"),
        ("source,target,weight\na,b,n/a\n", "line 2: weight is 'n/a'"),
        ("source,target,weight\na,b,-1\n", "line 2: weight is '-1'"),
        ('a,b\n"c,d\n', "Check the quotes"),
        (b"a,b\nS\xe3o,c\n", "line 2: this is not UTF-8"),
        (b"\x1f\x8b\x08", "gzip data is damaged"),
        (b"PK\x03\x04\x00", "not a text file"),
    ],
)
def test_a_broken_file_is_named_with_its_line(read, data, message):
    with pytest.raises(FileError, match=message):
        read(data)
