"""The terms of the ontology and the rules of the shapes, for pages and manuals that list them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from match2rdf import resources
from match2rdf.rdf.syntaxes import read_quads
from match2rdf.rdf.vocabulary import MATCH, shorten
from match2rdf.validation.findings import RULES

_GROUPS = {
    "owl:Class": "Classes",
    "owl:ObjectProperty": "Properties",
    "owl:DatatypeProperty": "Properties",
    "skos:Concept": "Concepts",
}
_NOTES = {
    "rdfs:subClassOf": "a kind of",
    "rdfs:domain": "of",
    "rdfs:range": "value:",
    "match:unit": "in",
}


class Term(NamedTuple):
    name: str
    definition: str
    notes: Sequence[str]


class Rule(NamedTuple):
    name: str
    severity: str
    meaning: str


def _described(text: str, namespace: str) -> dict[str, dict[str, str]]:
    found: dict[str, dict[str, str]] = defaultdict(dict)
    for quad in read_quads(text.encode(), "turtle"):
        subject, value = (str(getattr(term, "value", "")) for term in (quad.subject, quad.object))
        if subject.startswith(namespace):
            value = shorten(value) if str(quad.object).startswith("<") else value
            found[subject.removeprefix(namespace)][shorten(quad.predicate.value)] = value
    return found


def terms() -> dict[str, list[Term]]:
    """The ontology's terms under their headings."""
    groups: dict[str, list[Term]] = defaultdict(list)
    for name, said in _described(resources.text("ontology", "match.ttl"), MATCH).items():
        notes = [f"{words} {said[key]}" for key, words in _NOTES.items() if key in said]
        notes += ["derived"] * ("match:derived" in said)
        groups[_GROUPS.get(said["rdf:type"], "Other terms")].append(
            Term(name, said["skos:definition"], notes)
        )
    return dict(groups)


def rules(files: Sequence[str]) -> list[Rule]:
    """The rules in some files of shapes/, violations first."""
    shapes = _described(resources.text("shapes", *files), RULES)
    severities = {
        name.partition(".")[0]: said["sh:severity"].removeprefix("sh:").lower()
        for name, said in shapes.items()
        if "sh:severity" in said
    }
    found = [
        Rule(name, severities.get(name, "violation"), said["rdfs:comment"])
        for name, said in shapes.items()
        if "." not in name
    ]
    return sorted(found, key=lambda rule: rule.severity)
