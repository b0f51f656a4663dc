"""The RDF syntaxes other than our own Turtle, all by way of pyoxigraph."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pyoxigraph import Quad, RdfFormat, parse, serialize

from match2rdf.files.guards import check_entities, check_nesting
from match2rdf.model import Alignment
from match2rdf.problems import MatchError
from match2rdf.rdf import jsonld
from match2rdf.rdf.lift import lift
from match2rdf.rdf.vocabulary import DCTERMS, MATCH, XSD

SYNTAXES = {
    "turtle": RdfFormat.TURTLE,
    "ntriples": RdfFormat.N_TRIPLES,
    "nquads": RdfFormat.N_QUADS,
    "trig": RdfFormat.TRIG,
    "jsonld": RdfFormat.JSON_LD,
    "rdfxml": RdfFormat.RDF_XML,
}

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_PLACE = re.compile(r"^Parser error (?:at|between) [^:]*: ")


def read_quads(
    data: bytes,
    syntax: str,
    file: str | None = None,
    base: str | None = None,
    *,
    fresh_blank_nodes: bool = False,
) -> Iterator[Quad]:
    """Parse UTF-8 RDF. Nothing is fetched: a remote JSON-LD context is an error."""
    if syntax == "rdfxml":
        check_entities(data, file)
    check_nesting(data, syntax, file)
    try:
        yield from parse(
            data, SYNTAXES[syntax], base_iri=base, rename_blank_nodes=fresh_blank_nodes
        )
    except SyntaxError as error:
        cause = _PLACE.sub("", error.msg)
        if "LoadDocumentCallback" in cause:
            cause = "it has a remote context, and none is fetched; put the context in the file"
        column = f" at column {error.offset}" if error.offset else ""
        message = f"not valid {SYNTAXES[syntax].name}{column}: {cause}"
        raise MatchError(message, file, error.lineno) from None


def quads_of(alignment: Alignment, *, named: bool = False) -> Iterator[Quad]:
    text = "".join(lift(alignment, named=named))
    return parse(text, RdfFormat.TRIG if named else RdfFormat.TURTLE)


def write_quads(
    quads: Iterable[Any], syntax: str, prefixes: Mapping[str, str] | None = None
) -> bytes:
    if syntax == "jsonld":
        return jsonld.dumps(quads)
    if syntax == "rdfxml":
        quads = map(_fit_for_xml, quads)
    if prefixes is None:
        prefixes = {"match": MATCH, "dcterms": DCTERMS, "xsd": XSD}
    data = serialize(quads, format=SYNTAXES[syntax], prefixes=dict(prefixes)) or b""
    return data if data.endswith(b"\n") or not data else data + b"\n"


def _fit_for_xml(quad: Quad) -> Quad:
    if _NOT_IN_XML.search(getattr(quad.object, "value", "")):
        raise MatchError(
            f"{quad.subject} has a control character in {quad.predicate}, which RDF/XML cannot"
            " hold; choose another syntax"
        )
    return quad
