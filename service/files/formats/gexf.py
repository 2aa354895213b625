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
    weight_key = value = None
    for element in elements(source, "gexf"):
        tag, attributes, line, parent, _ = element
        above = parent.attributes if parent else {}
        if tag == "node":
            graph.nodes.append(required(source, element, "id"))
        elif (
            tag == "attribute"
            and above.get("class") == "edge"
            and attributes.get("title", "").lower() == "weight"
        ):
            weight_key = attributes.get("id")
        elif (
            tag == "attvalue"
            and weight_key
            and attributes.get("for") == weight_key
            and parent
            and parent.parent
        ):
            value = attributes.get("value") if parent.parent.tag == "edge" else None
        elif tag == "edge":
            add_edge(source, graph, element, source.weight(line, attributes.get("weight", value)))
            value = None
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
