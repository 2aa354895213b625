"""Importing a graph file, and exporting the graph."""

import os
from pathlib import Path
from typing import IO, Any, Literal, TypedDict, Unpack

from api_schemas.files import FileFormat, Imported
from api_schemas.graphs import Clock, Distance, Repeats
from centralive.client.errors import ClientError, InvalidRequestError, warn
from centralive.client.operations.base import STALE, GraphBase
from centralive.client.session import LONGEST_WAIT, Call, new_key
from centralive.client.transport import Progress

File = str | os.PathLike[str] | bytes | IO[bytes] | IO[str]
"""A path, the contents, or an open file."""
ExportFormat = Literal["csv", "graphml", "gexf", "json"]


class ImportOptions(TypedDict, total=False):
    """How to read a file, and the settings of a new graph. The rest is found from the file."""

    name: str
    """The file's name, for messages and as a hint at its format."""
    nodes_name: str
    format: FileFormat | None
    directed: bool | None
    columns: str | None
    length: str | None
    weights: bool
    header: bool | None
    encoding: str | None
    dates: Literal["dmy", "mdy"] | None
    ids: str | None
    bipartite: bool
    distance: Distance | None
    length_resolution: float | None
    cutoff: float | None
    repeats: Repeats | None
    window_seconds: float | None
    clock: Clock | None
    expire_nodes: bool | None
    history_seconds: float | None
    sample_rate: float | None
    sample_pairs: int | None


class Files(GraphBase):
    """The service reads and writes the files."""

    async def import_file(
        self,
        file: File | None = None,
        *,
        nodes: File | None = None,
        wait: bool = False,
        progress: Progress | None = None,
        **options: Unpack[ImportOptions],
    ) -> Imported:
        """Add all of a graph file or none of it. A graph that does not exist is created.

        `nodes` is a table of attributes, which may also come alone. `progress` is told the share
        that has been sent.
        """
        if unknown := sorted(options.keys() - ImportOptions.__optional_keys__):
            raise TypeError(f"import_file() has no argument {unknown[0]!r}.")
        if file is None and nodes is None:
            raise InvalidRequestError("There is nothing to import. Pass a file, or nodes.")
        query: dict[str, Any] = {"name": _name_of(file), "nodes_name": _name_of(nodes), **options}
        body = _contents(file)
        if nodes is not None:
            query["nodes_from"] = len(body)
            body += _contents(nodes)
        call = Call(
            "POST",
            f"{self._path}/import",
            query,
            body,
            new_key(),
            media_type="application/octet-stream",
            extra_seconds=LONGEST_WAIT,
            progress=progress,
        )
        imported = await self._session.ask(Imported, call)
        self._wrote(imported.version)
        warn(imported.warning)
        try:
            if wait:
                await self.wait(imported.version)
        except ClientError as error:
            error.accepted = imported.accepted
            error.reword(f"{error.detail} The file is stored.")
            raise
        return imported

    async def export(self, format: ExportFormat = "csv", *, attributes: bool = True) -> bytes:  # noqa: A002
        """The graph as a file. Every format except JSON has the live scores."""
        call = await self._reading("/edges", {"format": format, "attributes": attributes})
        headers, body = await self._session.send(call)
        warn(STALE if headers.get("centralive-stale") == "true" else None)
        warn(headers.get("centralive-note"))
        return body


def _name_of(file: File | None) -> str | None:
    path = file if isinstance(file, str | os.PathLike) else getattr(file, "name", None)
    if not isinstance(path, str | os.PathLike):
        return None
    return Path(path).name.encode(errors="replace").decode() or None


def _contents(file: File | None) -> bytes:
    if isinstance(file, str | os.PathLike):
        return Path(file).read_bytes()
    if file is None or isinstance(file, bytes):
        return file or b""
    if not hasattr(file, "read"):
        raise InvalidRequestError(
            f"file is a {type(file).__name__}. Pass a path, bytes or an open file. For a frame or "
            "for events, use post.",
            field="file",
        )
    data = file.read()
    return data.encode() if isinstance(data, str) else data
