"""What the rows of each published array stand for."""

SLOTS, EDGES, OTHER = "slots", "edges", "other"


def rows_of(name: str) -> str:
    """Whether an array is by slot, by edge id, or neither."""
    if name.startswith("edge_"):
        return EDGES
    return OTHER if name in ("summary", "longest") or name.startswith("community_") else SLOTS
