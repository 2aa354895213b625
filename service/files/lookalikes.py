"""Points out ids that look the same and are not."""

import unicodedata

from service.files.graph_file import GraphFile
from service.files.source import Source


def note_lookalikes(source: Source, graph: GraphFile) -> None:
    """Add a note about the first such pair."""
    columns = graph.nodes, graph.sources, graph.targets
    if all(text.isascii() and " " not in text for text in map("".join, columns)):
        return
    ids = graph.node_ids()
    for odd in sorted(name for name in ids if not name.isascii() or name != name.strip()):
        if (plain := unicodedata.normalize("NFKC", odd).strip()) != odd and plain in ids:
            source.notes.append(
                f"Ids such as {odd!a} and {plain!a} only look alike, and are two nodes."
            )
            return
