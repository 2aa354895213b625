"""GraphML."""

from service.files.edge_attributes import EdgeAttributes, Written
from service.files.formats.graphml_nodes import NodeDetails
from service.files.graph_file import GraphFile
from service.files.node_names import apply_ids, match_declared_nodes
from service.files.source import Source
from service.files.xml_events import add_edge, elements, required, root_is


def recognizes(source: Source) -> bool:
    """Whether the root element says so."""
    return root_is(source, "graphml")


def read(source: Source) -> GraphFile:
    """Read a graph. Nodes are known by their ids, and nested graphs are flattened."""
    graph, arcs, graphs = GraphFile(), list[bool](), 0
    edges, edge_keys = EdgeAttributes(source), dict[str, str]()
    directed: bool | None = None
    details = NodeDetails(source)
    for element in elements(source, "graphml"):
        details.take(element)
        tag, attributes, line, parent, text = element
        above = parent.attributes if parent else {}
        if tag == "key" and (name := _edge_attribute(attributes)):
            edge_keys[required(source, element, "id")] = name
        elif tag == "default" and (name := _edge_attribute(above)):
            edges.defaults[name] = Written(line, "".join(text).strip())
        elif tag == "data" and parent and parent.tag == "edge":
            key = attributes.get("key", "")
            edges.add(edge_keys.get(key, key), "".join(text).strip(), line)
        elif tag == "node":
            graph.nodes.append(required(source, element, "id"))
        elif tag == "edge":
            add_edge(source, graph, element)
            usual = "true" if above.get("edgedefault") == "directed" else "false"
            arcs.append(attributes.get("directed", usual) in ("true", "1"))
            edges.end_edge(line)
        elif tag == "hyperedge":
            raise source.error(line, "hyperedges are not read. Replace it with edges.")
        elif tag == "graph" and parent and parent.tag == "graphml":
            directed, graphs = attributes.get("edgedefault") == "directed", graphs + 1
            if graphs > 1:
                raise source.error(line, "this is a second graph. Put each in a file of its own.")
    if not graphs:
        raise source.error(None, "there is no graph element. Export the graph again.")
    edges.store(graph, edges.choose_length(), ["weight"])
    graph.declare_directions(arcs, directed)
    match_declared_nodes(source, graph)
    details.drop_groups(graph)
    apply_ids(source, graph, details.attributes)
    return graph


def _edge_attribute(key: dict[str, str]) -> str | None:
    """The name that a key declares, if edges can have it."""
    if key.get("for", "all") not in ("edge", "all"):
        return None
    name = key.get("attr.name", key.get("id", ""))
    return "weight" if name.lower() == "weight" else name
