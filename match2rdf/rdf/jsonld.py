"""Write JSON-LD that a JavaScript program can use as it is: a node a line, with `@type`.

pyoxigraph writes one long line in which types are ordinary properties, so framing finds nothing.
"""

import json
from collections.abc import Iterable
from functools import cache
from typing import Any

from pyoxigraph import BlankNode, Literal

from match2rdf.rdf.vocabulary import MATCH, RDF, XSD

_CONTEXT = {"match": MATCH, "xsd": XSD}


def dumps(triples: Iterable[Any]) -> bytes:
    nodes: dict[Any, dict[str, list[Any]]] = {}
    key_of, value_of = cache(_key), cache(_value)
    for triple in triples:
        key, term = key_of(triple.predicate), triple.object
        value = _id(term) if key == "@type" else value_of(term)
        nodes.setdefault(triple.subject, {}).setdefault(key, []).append(value)
    encode = json.JSONEncoder(ensure_ascii=False).encode
    lines = [
        encode({"@id": _id(subject), **{k: v[0] if len(v) == 1 else v for k, v in said.items()}})
        for subject, said in nodes.items()
    ]
    start = f'{{"@context": {encode(_CONTEXT)}, "@graph": [\n'
    return (start + ",\n".join(lines) + "\n]}\n").encode()


def _id(term: Any) -> str:
    if isinstance(term, BlankNode):
        return str(term)
    iri: str = term.value
    for prefix, namespace in _CONTEXT.items():
        if iri.startswith(namespace):
            return f"{prefix}:{iri.removeprefix(namespace)}"
    return iri


def _key(predicate: Any) -> str:
    return "@type" if predicate.value == f"{RDF}type" else _id(predicate)


def _value(term: Any) -> object:
    if not isinstance(term, Literal):
        return {"@id": _id(term)}
    if term.language:
        return {"@value": term.value, "@language": term.language}
    text, datatype = term.value, _id(term.datatype)
    if datatype == "xsd:string":
        return text
    if datatype == "xsd:integer" and len(text) < 16 and text.removeprefix("-").isdecimal():
        return int(text)
    return {"@value": text, "@type": datatype}  # A JSON number would make a decimal a double.
