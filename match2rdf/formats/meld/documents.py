"""The nodes of a MELD document, and its two syntaxes."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from match2rdf.rdf import turtle
from match2rdf.rdf.vocabulary import PREFIXES, expand

_USED = ("rdf", "rdfs", "dcterms", "skos", "mo", "tl", "so", "oa", "frbr", "meld", "maps")
_is_local_name = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_-]*").fullmatch


class Iri(str):
    """A link. Any other string is a plain literal, the only kind that the clients read."""


@dataclass(frozen=True, slots=True)
class Node:
    iri: str
    types: Sequence[str]
    values: Mapping[str, str | Sequence[str] | None]

    def said(self) -> Iterable[tuple[str, Sequence[str]]]:
        for predicate, value in self.values.items():
            objects = [value] if isinstance(value, str) else value
            if objects:
                yield predicate, list(dict.fromkeys(objects))


def as_turtle(nodes: Iterable[Node]) -> bytes:
    prefixes = {PREFIXES[name]: name for name in _USED}

    def term(value: str) -> str:
        if not isinstance(value, Iri):
            return turtle.string(value)
        document, mark, fragment = value.partition("#")
        if not _is_local_name(fragment):
            return f"<{value}>"
        kind = "mei" if document.endswith(".mei") else "doc"
        prefix = prefixes.setdefault(document + mark, f"{kind}{len(prefixes) - len(_USED) + 1}")
        return f"{prefix}:{fragment}"

    parts = []
    for node in nodes:
        lines = [f"a {', '.join(node.types)}"] if node.types else []
        for predicate, objects in node.said():
            lines.append(f"{predicate} " + ",\n        ".join(map(term, objects)))
        parts.append(f"{term(Iri(node.iri))} " + " ;\n    ".join(lines) + " .\n\n")
    return "".join(
        [turtle.prefixes({name: iri for iri, name in prefixes.items()}), *parts]
    ).encode()


def as_jsonld(nodes: Iterable[Node]) -> bytes:
    """Expanded JSON-LD: every IRI is absolute, and there is no context to fetch."""
    lines = []
    for node in nodes:
        entry: dict[str, object] = {"@id": node.iri}
        if node.types:
            entry["@type"] = list(map(expand, node.types))
        for predicate, objects in node.said():
            entry[expand(predicate)] = [
                {"@id" if isinstance(o, Iri) else "@value": o} for o in objects
            ]
        lines.append(json.dumps(entry, ensure_ascii=False))
    return ('{"@graph": [\n' + ",\n".join(lines) + "\n]}\n").encode()
