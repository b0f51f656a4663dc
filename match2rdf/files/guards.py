"""Checks that come before a parser of someone else's, which might not survive the input."""

import re
from itertools import accumulate

from match2rdf.limits import MAX_NESTING, MAX_QUERY
from match2rdf.problems import MatchError

_ENTITY = re.compile(rb"""<!ENTITY\s*+(?:\S{1,200}\s++("[^"&%]{0,500}"|'[^'&%]{0,500}')\s*>)?""")
_STRING = rb'"(?:[^"\\]++|\\.)*+"'
_IRI_OR_COMMENT = rb"(?<!<)<(?!<)[^<>\s]*+>|#[^\r\n]*+"
_LONG_STRING = rb'"""(?:[^"\\]++|\\.|"(?!""))*+"""' + rb"|'''(?:[^'\\]++|\\.|'(?!''))*+'''"
_NOT_SYNTAX = {
    "jsonld": re.compile(_STRING + rb'|".*', re.DOTALL),
    "sparql": re.compile(
        rb"|".join((_LONG_STRING, _STRING, rb"'(?:[^'\\\n]++|\\.)*+'", _IRI_OR_COMMENT, rb"\\.")),
        re.DOTALL,
    ),
}
_BRACKETS = bytes(byte for byte in range(256) if byte not in b"[]{}()")
_XML_TAG = re.compile(rb"</|/>|<(?=[^!?])")


def check_entities(data: bytes, file: str | None) -> None:
    """Allow only the short, plain XML entities that abbreviate a namespace."""
    for found in _ENTITY.finditer(data):
        if not found[1]:
            line = data.count(b"\n", 0, found.start()) + 1
            message = "it declares an XML entity that is external, nested or long; write it out"
            raise MatchError(message, file, line)


def check_nesting(data: bytes, syntax: str, file: str | None) -> None:
    """Refuse nesting so deep that a recursive parser would overflow its stack."""
    if syntax == "rdfxml":
        steps = [1 if tag == b"<" else -1 for tag in _XML_TAG.findall(data)]
    elif syntax in _NOT_SYNTAX:
        brackets = _NOT_SYNTAX[syntax].sub(b"", data).translate(None, _BRACKETS)
        steps = [1 if bracket in b"[{(" else -1 for bracket in brackets]
    elif b"<<" in data:  # In the Turtle family, only triple terms are read by recursion.
        bare = _NOT_SYNTAX["sparql"].sub(b" ", data)
        steps = [1 if mark == b"<<" else -1 for mark in re.findall(rb"<<|>>", bare)]
    else:
        return
    if max(accumulate(steps), default=0) > MAX_NESTING:
        raise MatchError(f"it is nested more than {MAX_NESTING} levels deep", file)


def without_text(query: str) -> str:
    """A query with spaces in the places of its strings, IRIs and comments."""
    return re.sub(
        _NOT_SYNTAX["sparql"].pattern.decode(), lambda text: " " * len(text[0]), query, flags=re.S
    )


def check_query(query: str, file: str | None) -> None:
    """Oxigraph also recurses along chains of operators and patterns, so length counts too."""
    if len(query) > MAX_QUERY:
        raise MatchError(f"the query has more than {MAX_QUERY:,} characters", file)
    check_nesting(query.encode(), "sparql", file)
