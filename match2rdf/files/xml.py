"""Read XML with no external entities and no network."""

import re

from lxml import etree

from match2rdf.files.sources import Source
from match2rdf.problems import MatchError

Element = etree._Element

MEI = "http://www.music-encoding.org/ns/mei"
XML_ID = "{http://www.w3.org/XML/1998/namespace}id"


def parse(source: Source) -> Element:
    """The root element. A DOCTYPE is passed over; an entity of the file's own is refused."""
    if source.xml_root is None:
        raise MatchError(f"the file is {source.foreign_kind or 'text'}, not XML", source.file)
    data, encoding = source.data, None
    declared = re.match(r"<\?xml[^>]*encoding\s*=\s*['\"](?!utf)", source.head, re.IGNORECASE)
    if source.encoding is not None or not declared:  # Editors change encodings, not declarations.
        data, encoding = source.text.encode(), "utf-8"
    parser = etree.XMLParser(
        encoding=encoding, resolve_entities=False, no_network=True, collect_ids=False
    )
    parser.resolvers.add(_Nothing())
    try:
        root = etree.fromstring(data.lstrip(), parser)
    except etree.XMLSyntaxError as error:
        cause = re.sub(r", line \d+, column \d+$", "", str(error.msg))
        raise MatchError(f"the XML is damaged: {cause}", source.file, error.lineno) from None
    for entity in root.iter(etree.Entity):
        message = f"the entity {entity.text!s} is not read; write out what it stands for"
        raise MatchError(message, source.file, line_of(entity.getparent()))
    return root


class _Nothing(etree.Resolver):
    """Answers every request for a DTD with an empty one."""

    def resolve(self, system_url: object, public_id: object, context: object) -> object:  # type: ignore[override]
        return self.resolve_string("", context, base_url=None)


def tag(element: Element) -> str:
    """The name without its namespace; empty for comments and the like."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def line_of(element: Element | None) -> int | None:
    line = None if element is None else element.sourceline
    return line if isinstance(line, int) else None


def to_bytes(root: Element) -> bytes:
    """The whole document, with the instructions and comments around its root."""
    return etree.tostring(root.getroottree(), encoding="UTF-8", xml_declaration=True) + b"\n"


def whole(text: str | None, default: int = 0) -> int:
    """The whole number in an attribute, or the default for anything else."""
    return int(text) if text and re.fullmatch(r"[-+]?[0-9]{1,6}", text) else default
