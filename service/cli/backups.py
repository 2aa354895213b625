"""`centralive backup` and `restore`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from service.cli import options
from service.errors import ConflictError, InvalidError

_Graphs = Annotated[
    list[str] | None, Option(help="Only this graph. May be repeated.", show_default="all")
]
_DataDir = Annotated[
    Path | None,
    Option(help="The folder of `serve`, which may be running.", show_default=".centralive"),
]


def backup(
    file: Annotated[Path, Argument(help="The file to write.")],
    graph: _Graphs = None,
    data_dir: _DataDir = None,
    redis_url: options.RedisUrl = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace the file if it exists.")
    ] = False,
) -> None:
    """Write graphs to a file, with their history, rules and webhooks. The service may go on."""
    from service.cli.serve.stored_data import StoredData
    from service.store.backup.file import writing
    from service.store.backup.saving import save_graphs

    if file.exists() and not (overwrite and file.is_file()):
        raise ConflictError(f"{file} exists. Choose another name, or for a file pass --overwrite.")
    data = StoredData(data_dir, redis_url)
    data.require_existing()
    try:
        with writing(file) as writer:
            saved = data.use(lambda client: save_graphs(client, graph or (), writer))
    except OSError as error:
        raise InvalidError(f"Cannot write {file}: {error.strerror}.") from None
    for each in saved:
        print(f"Saved graph {each.name!r} at version {each.version}.")
        for note in each.notes:
            print(note, file=sys.stderr)
    print(f"Wrote {file}: {file.stat().st_size:,} bytes{'' if saved else ', with no graph'}.")


def restore(
    file: Annotated[Path, Argument(help="A file that `centralive backup` wrote.")],
    graph: _Graphs = None,
    data_dir: _DataDir = None,
    redis_url: options.RedisUrl = None,
    replace: Annotated[
        bool, Option("--replace", help="Overwrite the graphs that have the same names.")
    ] = False,
) -> None:
    """Bring back the graphs of a backup: all of them or none. The service may go on."""
    from service.cli.serve.stored_data import StoredData
    from service.store.backup.file import Reader
    from service.store.backup.restoring import Restore

    data = StoredData(data_dir, redis_url)
    try:
        attempt = Restore(Reader(file), graph or (), replace=replace)
        data.use(lambda client: attempt.run(client, data.settings))
    except OSError as error:
        raise InvalidError(f"Cannot read {file}: {error.strerror}.") from None
    for name, version in attempt.versions.items():
        print(f"Restored graph {name!r} at version {version}.")
    if not attempt.versions:
        print(f"{file} has no graph, so nothing was changed.")
