"""Between pyoxigraph's quads and the rdflib graphs that Python programs get and give."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import pyoxigraph as ox
import rdflib

from match2rdf.problems import MatchError
from match2rdf.rdf.vocabulary import MATCH, XSD


def to_rdflib(quads: Iterable[ox.Quad | ox.Triple]) -> rdflib.Graph:
    graph = rdflib.Graph()
    graph.bind("match", MATCH)
    term = cache(_rdflib_term)
    for quad in quads:
        graph.add((term(quad.subject), term(quad.predicate), term(quad.object)))
    return graph


def from_rdflib(graph: rdflib.Graph) -> Iterator[ox.Quad]:
    """The triples of a graph, or of all the graphs of a dataset."""
    term = cache(_oxigraph_term)
    many = isinstance(graph, rdflib.ConjunctiveGraph | rdflib.Dataset)
    for triple in graph.quads() if many else graph:  # type: ignore[attr-defined]
        try:
            yield ox.Quad(term(triple[0]), term(triple[1]), term(triple[2]))
        except (ValueError, TypeError) as error:
            raise MatchError(f"{' '.join(map(repr, triple[:3]))} is not RDF: {error}") from None


def to_ntriples(term: rdflib.term.Node) -> str:
    return str(_oxigraph_term(term))


def _rdflib_term(term: Any) -> rdflib.term.Node:
    if isinstance(term, ox.NamedNode):
        return rdflib.URIRef(term.value)
    if isinstance(term, ox.BlankNode):
        return rdflib.BNode(term.value)
    if not isinstance(term, ox.Literal):
        raise MatchError(f"rdflib cannot hold the RDF 1.2 triple term {term}")
    if term.language or term.datatype.value == XSD + "string":
        return rdflib.Literal(term.value, lang=term.language)
    return rdflib.Literal(term.value, datatype=term.datatype.value)


def _oxigraph_term(term: rdflib.term.Node) -> Any:
    if isinstance(term, rdflib.BNode):
        return ox.BlankNode("b" + str(term).encode().hex())
    if not isinstance(term, rdflib.Literal):
        return ox.NamedNode(str(term))
    if term.datatype is None:
        return ox.Literal(str(term), language=term.language)
    return ox.Literal(str(term), datatype=ox.NamedNode(str(term.datatype)))
