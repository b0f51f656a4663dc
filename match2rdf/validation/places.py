"""Find the lines of a file that a node of its graph comes from."""

import re
from collections.abc import Mapping, Sequence

from match2rdf.model import Alignment
from match2rdf.rdf.iris import namespace
from match2rdf.rdf.names import Names

Places = Mapping[str, Sequence[int]]
"""The lines of each node, by IRI."""

_DECLARATION = re.compile(r"(?i)@?prefix\s+([^\s:]*):\s*<([^>]*)>")
_SUBJECT = re.compile(r"<([^>\s]*)>|([A-Za-z][\w.-]*|):([^\s;,]*)")


def in_match(alignment: Alignment) -> Places:
    prefix = namespace(str(alignment.iri))
    return {prefix + name: lines for name, lines in Names(alignment).lines().items()}


def in_turtle(text: str) -> Places:
    """The first line that starts with each subject. Turtle and N-Triples are laid out so."""
    places: dict[str, Sequence[int]] = {}
    prefixes: dict[str, str] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if declared := _DECLARATION.match(line):
            prefixes[declared[1]] = declared[2]
        elif found := _SUBJECT.match(line):
            places.setdefault(found[1] or prefixes.get(found[2], "") + (found[3] or ""), (number,))
    return places
