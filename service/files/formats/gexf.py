"""GEXF, Gephi's format."""

from service.files.graph_file import GraphFile
from service.files.source import Source
from service.files.xml_events import add_edge, elements, required, root_is


def recognizes(source: Source) -> bool:
    """Whether the root element says so."""
    return root_is(source, "gexf")


def read(source: Source) -> GraphFile:
    """Read a graph. Nodes are known by their ids."""
    graph, kinds, usual = GraphFile(), list[str | None](), None
    for element in elements(source, "gexf"):
        tag, attributes, line, *_ = element
        if tag == "node":
            graph.nodes.append(required(source, element, "id"))
        elif tag == "edge":
            add_edge(source, graph, element, source.weight(line, attributes.get("weight")))
            kinds.append(attributes.get("type"))
        elif tag == "graph":
            usual = attributes.get("defaultedgetype", "undirected")
            if attributes.get("mode") == "dynamic":
                source.notes.append(
                    "The graph is dynamic. Its times were not read: every edge is in."
                )
    if usual is None:
        raise source.error(None, "there is no graph element. Export the graph again.")
    graph.declare_directions([(kind or usual) == "directed" for kind in kinds], usual == "directed")
    return graph
