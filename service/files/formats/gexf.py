"""GEXF, Gephi's format."""

from api_schemas.base import show
from service.files.edge_attributes import EdgeAttributes, Written
from service.files.formats.gexf_times import Timeline
from service.files.graph_file import GraphFile
from service.files.node_attributes import NodeAttributes
from service.files.node_names import apply_ids, match_declared_nodes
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
        self._attributes = NodeAttributes(source)
        self._timeline = Timeline(source)
        self._node_keys: dict[str, tuple[str, str]] = {}
        """The title and the type of each attribute of nodes."""
        self._edge_titles: dict[str, str] = {}
        self._edges = EdgeAttributes(source)
        self._edge_types: list[str | None] = []
        self._default_type: str | None = None

    def take(self, element: Element) -> None:
        """Read one element."""
        match element.tag:
            case "attribute":
                self._declare_attribute(element)
            case "default" if element.parent:
                self._read_default(element, element.parent)
            case "attvalue":
                self._read_value(element)
            case "position" if element.parent and element.parent.tag == "node":
                node = required(self._source, element.parent, "id")
                self._attributes.add_position(node, element.attributes)
            case "spell" | "slice":
                self._read_periods(element, enclosing(element, "node", "edge"))
            case "node":
                node = required(self._source, element, "id")
                self._graph.nodes.append(node)
                self._attributes.add(node, "label", element.attributes.get("label", ""))
                self._read_periods(element, element)
            case "edge":
                self._read_periods(element, element)
                add_edge(self._source, self._graph, element)
                self._edges.add("weight", element.attributes.get("weight"), element.line)
                self._edges.end_edge(element.line)
                self._edge_types.append(element.attributes.get("type"))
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
        graph = self._timeline.apply(graph, self._store_values())
        apply_ids(source, graph, self._attributes)
        # A node that comes and goes gets its attributes each time that it comes.
        for row, op in enumerate(graph.ops or ()):
            if op == "insert_node" and graph.sources[row] in graph.attributes:
                graph.row_attributes[row] = dict(graph.attributes[graph.sources[row]])
        for row in graph.row_attributes:
            graph.attributes.pop(graph.sources[row], None)
        return graph

    def _store_values(self) -> str | None:
        """Give the graph its weights and lengths, and return the name of the lengths."""
        edges, changes = self._edges, self._timeline.changes
        declared = edges.defaults.copy()
        # A value that exists only in periods has a name too. The timeline replaces this stand-in.
        edges.defaults |= {name: Written(None, 1) for name in changes}
        length = edges.choose_length()
        if length == "weight" and length not in changes and (bare := edges.count_without(length)):
            declared.setdefault(length, Written(None, 1))
            self._source.notes.append(
                f"{bare:,} edges state no weight, and so have GEXF's default of "
                f"{declared[length].value} as their length."
            )
        edges.defaults = {name: declared[name] for name in declared if name == length}
        edges.store(self._graph, length, ["weight"], may_lack=length in changes)
        return length

    def _declare_attribute(self, element: Element) -> None:
        key, title = _key_and_title(element)
        if _is_of_edges(element):
            self._edge_titles[key] = title
        else:
            self._node_keys[key] = title, element.attributes.get("type", "string")

    def _read_default(self, element: Element, attribute: Element) -> None:
        title, text = _key_and_title(attribute)[1], "".join(element.text).strip()
        if _is_of_edges(attribute):
            self._edges.defaults[title] = Written(element.line, text)
        else:
            self._attributes.add_default(title, text, attribute.attributes.get("type", "string"))

    def _read_value(self, element: Element) -> None:
        owner = enclosing(element, "node", "edge")
        key = element.attributes.get("for", element.attributes.get("id", ""))
        value = element.attributes.get("value", "")
        if owner and owner.tag == "node":
            node = required(self._source, owner, "id")
            title, kind = self._node_keys.get(key, (key, "string"))
            if node in self._attributes.texts.get(title, ()):
                self._attributes.remark(
                    "Of several values of an attribute, the last was kept", title
                )
            self._attributes.add(node, title, value, kind)
        elif owner:
            name = self._edge_titles.get(key, key)  # Gephi uses `weight` without declaring it.
            matters = name == "weight" or self._source.needs_lengths
            if matters and (periods := self._timeline.periods_of(element)):
                changes = self._timeline.changes[name].setdefault(len(self._graph.sources), [])
                changes += [(period, value) for period in periods]
            else:
                self._edges.add(name, value, element.line)

    def _read_periods(self, element: Element, owner: Element | None) -> None:
        if owner and (periods := self._timeline.periods_of(element)):
            if owner.tag == "node":
                self._timeline.nodes[required(self._source, owner, "id")] += periods
            else:
                self._timeline.edges[len(self._graph.sources)] += periods


def _is_of_edges(attribute: Element) -> bool:
    return attribute.parent is not None and attribute.parent.attributes.get("class") == "edge"


def _key_and_title(attribute: Element) -> tuple[str, str]:
    key, title = (attribute.attributes.get(name, "") for name in ("id", "title"))
    is_weight = title.lower() == "weight" and _is_of_edges(attribute)
    return key, "weight" if is_weight else title or key
