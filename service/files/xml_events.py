"""Reads XML element by element, with line numbers. Files that define entities are refused."""

import re
from collections.abc import Iterator
from typing import NamedTuple, NoReturn
from xml.parsers import expat

from api_schemas.base import show
from service.files.graph_file import GraphFile
from service.files.source import Source

_CHUNK = 2**18
_ROOT = re.compile(
    r"\s*+(?:<\?.*?\?>\s*+|<!--.*?-->\s*+)*+<(?:!DOCTYPE\s+)?(?:[\w.-]+:)?([\w.-]+)", re.DOTALL
)


class Element(NamedTuple):
    """An element whose end has been read. `parent` has its attributes, and no text yet."""

    tag: str
    attributes: dict[str, str]
    line: int
    parent: "Element | None"
    text: list[str]


def root_is(source: Source, tag: str) -> bool:
    """Whether the file is XML with that root."""
    root = _ROOT.match(source.text[:10_000])
    return root is not None and root[1] == tag


def elements(source: Source, root: str) -> Iterator[Element]:
    """Every element, children before their parent, without namespaces."""
    parser, stack, done = expat.ParserCreate(), list[Element](), list[Element]()

    def start(tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        if not stack and name != root:
            raise source.error(
                parser.CurrentLineNumber, f"the root is {show(name)}. Use GraphML or GEXF."
            )
        if len(stack) > 100:
            raise source.error(
                parser.CurrentLineNumber, "elements are nested over 100 deep. Flatten them."
            )
        stack.append(
            Element(name, attributes, parser.CurrentLineNumber, stack[-1] if stack else None, [])
        )

    def keep_text(text: str) -> None:
        # The white space between elements is dropped, but not that within a text.
        if stack[-1].text or text.strip():
            stack[-1].text.append(text)

    def refuse_entity(*_: object) -> NoReturn:
        raise source.error(
            parser.CurrentLineNumber, "XML entities are not read. Write their text out."
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: done.append(stack.pop())
    parser.CharacterDataHandler = keep_text
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    text = source.text.lstrip()
    try:
        for first in range(0, len(text) + 1, _CHUNK):
            parser.Parse(text[first : first + _CHUNK], first + _CHUNK > len(text))
            yield from done
            done.clear()
            if source.report:
                source.report(first / max(len(text), 1))
    except expat.ExpatError as error:
        trouble = f"this is not valid XML ({expat.ErrorString(error.code)}). Export it again."
        raise source.error(error.lineno, trouble) from None


def enclosing(element: Element, *tags: str) -> Element | None:
    """The nearest element around this one that has one of the tags."""
    above = element.parent
    while above and above.tag not in tags:
        above = above.parent
    return above


def required(source: Source, element: Element, attribute: str) -> str:
    """An attribute that must not be empty."""
    if not (value := element.attributes.get(attribute)):
        raise source.error(element.line, f"this {element.tag} has no {attribute}. Give it one.")
    return value


def add_edge(source: Source, graph: GraphFile, element: Element) -> None:
    """Append an edge. GraphML and GEXF both call its ends `source` and `target`."""
    graph.sources.append(required(source, element, "source"))
    graph.targets.append(required(source, element, "target"))
