"""Reads the attributes of GraphML nodes, and the labels and groups that yEd adds."""

from service.files.graph_file import GraphFile
from service.files.node_attributes import NodeAttributes
from service.files.source import Source
from service.files.xml_events import Element, enclosing, required

_YED_LABELS = ("NodeLabel", "Label", "Label.Text")


class NodeDetails:
    """Takes the elements of a file one by one, and keeps what they say about nodes."""

    def __init__(self, source: Source) -> None:
        self.attributes = NodeAttributes(source)
        self._source = source
        self._by_yed = "yworks.com" in source.text[:10_000]
        self._keys: dict[str, tuple[str, str]] = {}
        """The name and the type that each key declares."""
        self._groups: set[str] = set()

    def take(self, element: Element) -> None:
        """Read one element."""
        tag, attributes, _, parent, text = element
        if tag == "key":
            self._keys[attributes.get("id", "")] = _declared(element)
        elif tag == "default" and parent and parent.attributes.get("for", "all") in ("node", "all"):
            name, kind = _declared(parent)
            self.attributes.add_default(name, "".join(text), kind)
        elif tag == "node" and "yfiles.foldertype" in attributes:
            self._groups.add(required(self._source, element, "id"))
        elif tag in _YED_LABELS:
            self._read_label(element)
        elif tag == "data" and parent and parent.tag == "node":
            key, node = attributes.get("key", ""), required(self._source, parent, "id")
            name, kind = self._keys.get(key, (key, "string"))
            self.attributes.add(node, name, "".join(text), kind)
        elif parent and parent.tag == "data" and parent.parent and parent.parent.tag == "node":
            if not self._by_yed:  # yEd keeps its drawing here.
                key = parent.attributes.get("key", "")
                self.attributes.add_nested(self._keys.get(key, (key,))[0])
        elif tag == "graph" and self._by_yed and parent and parent.tag == "node":
            self._groups.add(required(self._source, parent, "id"))

    def drop_groups(self, graph: GraphFile) -> None:
        """A yEd group is only a box around nodes, unless an edge ends at it."""
        if not self._groups:
            return
        linked = self._groups.intersection([*graph.sources, *graph.targets])
        if boxes := self._groups - linked:
            graph.nodes = [node for node in graph.nodes if node not in boxes]
            self._source.notes.append(
                f"{len(boxes):,} yEd groups were left out. The nodes inside them were read."
            )
        if linked:
            self._source.notes.append(
                f"{len(linked):,} yEd groups have edges of their own, and were kept as nodes."
            )

    def _read_label(self, element: Element) -> None:
        """A node can have several labels. The first one with text is its name."""
        owner = enclosing(element, "node", "edge")
        if owner and owner.tag == "node":
            node = required(self._source, owner, "id")
            text = element.attributes.get("Text", "".join(element.text))
            if node not in self.attributes.texts.get("label", ()):
                self.attributes.add(node, "label", " ".join(text.split()))


def _declared(key: Element) -> tuple[str, str]:
    given = key.attributes
    kind = "list" if "attr.list" in given else given.get("attr.type", "string")
    return given.get("attr.name", given.get("id", "")), kind
