"""Reads an adjacency matrix. The entry in row i and column j is the edge from i to j."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from engine.errors import InvalidEventError, InvalidParameterError
from engine.exchange.columns import Column
from engine.exchange.ids import require_distinct
from engine.exchange.network import Declared, Network, Roles, edge_place, new_rows, select
from engine.graph.inputs import packages_of
from engine.runtime.arrays import Integers, edge_keys


def is_sparse(value: object) -> bool:
    """Whether something is a sparse matrix or array of scipy."""
    return "scipy" in packages_of(value) and hasattr(value, "tocoo")


def read_matrix(
    matrix: Any, labels: Iterable[Hashable] | None, roles: Roles, directed: bool | None
) -> Network:
    """Its entries are lengths if the graph has any, and otherwise weights."""
    entries, notes = _entries(matrix), []
    nodes = _nodes(entries.shape[0], labels)
    if roles.length is None and (zeros := np.count_nonzero(entries.data == 0)):
        notes.append(f"{zeros:,} entries are stored but 0, and are no edges.")
        entries.eliminate_zeros()
    ends = np.column_stack([entries.row, entries.col]).astype(np.uint32)
    place, role = edge_place(nodes, ends), "weight" if roles.length is None else "length"
    column = Column("the entry", entries.data.astype(np.float64), np.zeros(len(ends), np.bool_))
    is_read = getattr(roles, role) is not None
    rows = new_rows(
        nodes, ends, {role: column} if is_read else {}, place, way_out=", or pass weights=False"
    )
    mirror = _mirrors(ends)
    differs = (mirror >= 0) & (entries.data != entries.data[mirror]) & is_read
    if directed is None:
        directed = bool((mirror < 0).any() or differs.any())
    if not directed:
        if differs.any():
            row = int(differs.argmax())
            raise InvalidEventError(
                f"{place(row)}: the entry is {entries.data[row]}, but that for the other direction "
                f"is {entries.data[mirror[row]]}. Make the matrix symmetric, or pass directed=True."
            )
        rows = select(rows, np.flatnonzero((mirror < 0) | (ends[:, 0] <= ends[:, 1])))
    return Network(rows, edge_place(nodes, rows.ends), bool(directed), Declared(nodes, []), notes)


def _entries(matrix: Any) -> Any:
    """A copy with each entry once, in the order of rows and then columns."""
    from scipy.sparse import coo_array  # noqa: PLC0415  # It takes a moment.

    if not (is_sparse(matrix) or isinstance(matrix, np.ndarray)):
        raise InvalidParameterError(
            f"matrix is a {type(matrix).__name__}. Pass a sparse matrix or a numpy array."
        )
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InvalidParameterError(
            f"matrix has the shape {matrix.shape}. An adjacency matrix is square. For two kinds "
            "of node, pass scipy.sparse.bmat([[None, matrix], [matrix.T, None]])."
        )
    if matrix.dtype.kind not in "biuf":
        raise InvalidParameterError(f"matrix holds {matrix.dtype}. Use real numbers or booleans.")
    if isinstance(matrix, np.ma.MaskedArray):  # scipy would read the entries under the mask.
        matrix = matrix.filled(0)
    entries = coo_array(matrix, copy=True).tocsr()
    entries.sum_duplicates()
    return entries.tocoo()


def _nodes(size: int, labels: Iterable[Hashable] | None) -> list[Any]:
    if labels is None:
        return list(range(size))
    if len(nodes := list(labels)) != size:
        raise InvalidParameterError(
            f"labels has {len(nodes):,} items. Give one for each of the {size:,} rows."
        )
    require_distinct(nodes, "Make the labels unique.")
    return nodes


def _mirrors(ends: Any) -> Integers:
    """For each of some sorted entries, the position of that for the other direction, or -1."""
    keys, turned = edge_keys(*ends.T), edge_keys(*ends.T[::-1])
    found = np.minimum(keys.searchsorted(turned), len(keys) - 1)
    return np.where(keys[found] == turned, found, -1)
