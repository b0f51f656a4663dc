"""Catch a misspelled term of ours in a user's query or graph."""

import re
from difflib import get_close_matches
from functools import cache

from match2rdf import resources


def doubt(term: str) -> str | None:
    """What to say of a local name that the ontology does not define."""
    if term in _terms():
        return None
    lower = {known.lower(): known for known in reversed(_terms())}
    near = lower[get_close_matches(term.lower(), lower, 1, 0)[0]]
    return f"match:{term} is not in the ontology; the nearest is match:{near}"


@cache
def _terms() -> list[str]:
    return re.findall(r"(?m)^match:(\w+) a ", resources.text("ontology", "match.ttl"))
