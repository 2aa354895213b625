"""GEXF, Gephi's format."""

from api_schemas.base import show
from service.files.formats.gexf_times import Timeline
from service.files.graph_file import GraphFile
from service.files.node_names import NodeAttributes, apply_ids, match_declared_nodes
from service.files.source import Source
from service.files.xml_events import Element, add_edge, elements, enclosing, required, root_is


def recognizes(source: Source) -> bool:
    """Whether the root element says so."""
    return root_is(source, "gexf")


def read(source: Source) -> GraphFile:
    """Read a graph. Nodes are known by their ids, and spells become timed inserts and deletes."""
    reader = _Reader(source)
    for element in elements(source, "gexf"):
        reader.take(element)
    return reader.finish()


class _Reader:
    """Takes the elements one by one. An element's children arrive before it does."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._graph = GraphFile()
        self._attributes = NodeAttributes()
        self._timeline = Timeline(source)
        self._node_titles: dict[str, str] = {}
        self._weight_key = "weight"  # Gephi uses this key without declaring it.
        self._weight: str | None = None
        self._edge_types: list[str | None] = []
        self._default_type: str | None = None

    def take(self, element: Element) -> None:
        """Read one element."""
        match element.tag:
            case "attribute":
                self._declare_attribute(element)
            case "attvalue":
                self._read_value(element)
            case "spell" | "slice":
                self._read_periods(element, enclosing(element, "node", "edge"))
            case "node":
                node = required(self._source, element, "id")
                self._graph.nodes.append(node)
                self._attributes.add(node, "label", element.attributes.get("label", ""))
                self._read_periods(element, element)
            case "edge":
                self._read_periods(element, element)
                weight = element.attributes.get("weight", self._weight)
                add_edge(
                    self._source, self._graph, element, self._source.weight(element.line, weight)
                )
                self._edge_types.append(element.attributes.get("type"))
                self._weight = None
            case "graph":
                self._default_type = element.attributes.get("defaultedgetype", "undirected")
                if (zone := element.attributes.get("timezone", "UTC")) not in ("UTC", "GMT", "Z"):
                    self._source.notes.append(
                        f"The time zone {show(zone)} was not applied. "
                        "Times without an offset were read as UTC."
                    )

    def finish(self) -> GraphFile:
        """The graph, once every element has been taken."""
        source, graph, usual = self._source, self._graph, self._default_type
        if usual is None:
            raise source.error(None, "there is no graph element. Export the graph again.")
        arcs = [(kind or usual) == "directed" for kind in self._edge_types]
        graph.declare_directions(arcs, usual == "directed")
        match_declared_nodes(source, graph)
        graph = self._timeline.apply(graph)
        apply_ids(source, graph, self._attributes)
        return graph

    def _declare_attribute(self, element: Element) -> None:
        owner = element.parent.attributes.get("class") if element.parent else None
        key, title = (element.attributes.get(name, "") for name in ("id", "title"))
        if owner != "edge":
            self._node_titles[key] = title or key
        elif title.lower() == "weight":
            self._weight_key = key

    def _read_value(self, element: Element) -> None:
        owner = enclosing(element, "node", "edge")
        key = element.attributes.get("for", element.attributes.get("id", ""))
        value = element.attributes.get("value", "")
        if owner and owner.tag == "node":
            node = required(self._source, owner, "id")
            self._attributes.add(node, self._node_titles.get(key, key), value)
        elif owner and key == self._weight_key:
            if periods := self._timeline.periods_of(element):
                weight = self._source.weight(element.line, value)
                changes = self._timeline.weights[len(self._graph.sources)]
                changes += [(period, weight) for period in periods]
            else:
                self._weight = value

    def _read_periods(self, element: Element, owner: Element | None) -> None:
        if owner and (periods := self._timeline.periods_of(element)):
            if owner.tag == "node":
                self._timeline.nodes[required(self._source, owner, "id")] += periods
            else:
                self._timeline.edges[len(self._graph.sources)] += periods
