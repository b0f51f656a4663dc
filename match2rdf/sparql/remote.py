"""Send a query to a SPARQL endpoint."""

from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import urlencode

import pyoxigraph as ox

from match2rdf.problems import MatchError
from match2rdf.rdf.vocabulary import PREFIXES
from match2rdf.sparql.http import request
from match2rdf.sparql.parameters import with_values
from match2rdf.sparql.results import Answer
from match2rdf.sparql.text import Query, names_dataset

_OUR_GRAPHS = """
SELECT DISTINCT ?g WHERE { GRAPH ?g { { ?s a match:Alignment } UNION { ?s a match:Score } } }
"""
_HEADERS = {
    "Content-Type": "application/x-www-form-urlencoded",
    "Accept": "application/sparql-results+json, text/turtle;q=0.9",
}


def ask_endpoint(query: Query, url: str, terms: Mapping[str, Any]) -> Answer:
    graphs: list[str] = []
    # Few servers take the union of their graphs as the default graph. Ask the others for it.
    if not names_dataset(query.text) and not _ask(url, "ASK { ?a a match:Alignment }").truth:
        graphs = [row[0].value for row in _ask(url, _OUR_GRAPHS).rows or ()]
    return _ask(url, with_values(query.text, terms), graphs)


def _ask(url: str, text: str, graphs: Sequence[str] = ()) -> Answer:
    declared = "".join(f"PREFIX {n}: <{iri}> " for n, iri in PREFIXES.items() if f"{n}:" in text)
    form = [("query", declared + text)]
    form += [(f"{kind}-graph-uri", graph) for kind in ("default", "named") for graph in graphs]
    data = request("POST", url, _HEADERS, urlencode(form).encode()) or b""
    try:
        if data.lstrip().startswith(b"{"):
            return Answer.of(ox.parse_query_results(data, ox.QueryResultsFormat.JSON))
        return Answer.of(quad.triple for quad in ox.parse(data, ox.RdfFormat.TURTLE, base_iri=url))
    except SyntaxError as error:
        raise MatchError(f"the server's answer is no SPARQL result: {error}", url) from None
