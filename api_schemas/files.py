"""How a graph file is read, and what was found in it."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from api_schemas.base import Answer, is_unused
from api_schemas.events import Accepted

FileFormat = Literal[
    "edgelist",
    "xlsx",
    "parquet",
    "pajek",
    "metis",
    "mtx",
    "gml",
    "graphml",
    "gexf",
    "json",
    "ndjson",
    "sif",
    "adjlist",
    "matrix",
    "lgl",
    "tntp",
    "dimacs",
]


class ReadOptions(BaseModel):
    """What a user can say about a file. Whatever is left out is found from the file."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    format: FileFormat | None = None
    directed: bool | None = None
    """Overrides what the file declares."""
    columns: str | None = Field(default=None, max_length=1000, examples=["source=3,target=5"])
    """Source, target, weight, time, op and length, by name or by position from 1."""
    length: str | None = Field(default=None, min_length=1, max_length=200, examples=["km"])
    """The column or edge attribute that holds the lengths. A column may be given by position."""
    weights: bool = True
    """False ignores the weights that the file declares."""
    header: bool | None = None
    """Whether the first row of a table names its columns."""
    encoding: str | None = Field(default=None, max_length=40, examples=["cp1251"])
    dates: Literal["dmy", "mdy"] | None = None
    """The order of day and month in a date such as 01/02/2024."""
    ids: str | None = Field(default=None, min_length=1, max_length=200, examples=["label"])
    """The node attribute to take ids from, in GraphML, GEXF, GML and JSON graphs."""
    bipartite: bool = False
    """Keeps the ids of the source column apart from those of the target column."""


class FileInfo(Answer):
    """The graph in a file, and how it was read."""

    nodes: int
    edges: int
    directed: bool
    weighted: bool
    has_lengths: bool = Field(default=False, exclude_if=is_unused)
    timed: bool
    self_loops: int
    """How many were dropped. Their nodes are kept."""
    repeats: int
    """How many edges were listed again."""
    format: FileFormat
    notes: list[str]
    """What was assumed or left out."""


class Imported(Accepted):
    """The receipt for a file."""

    file: FileInfo
