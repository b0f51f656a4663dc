"""Say why a line could not be read."""

import re
from difflib import get_close_matches

from match2rdf.match.fields import SPACE
from match2rdf.match.kinds import LineKind
from match2rdf.match.table import KINDS_BY_HEAD

_skip_space = re.compile(SPACE).match
_first_word = re.compile(r"\w*").match
_FIELD_END = rf"(?={SPACE}(?:[,:)]|$))"


def expectation(text: str) -> str:
    """Name what the nearest kind of line has at the point where `text` departs from it."""
    word = (_first_word(text.lstrip()) or [""])[0]
    by_word: dict[str, list[LineKind]] = {}
    for head, kinds in KINDS_BY_HEAD.items():
        by_word.setdefault(head.partition("-")[0], []).extend(kinds)
    if word not in by_word:
        near = get_close_matches(word[:40], by_word, n=1, cutoff=0.7)
        if near:
            return f"a known kind of line, perhaps {near[0]}"
        return "a line that starts with info, scoreprop, snote, insertion, sustain or the like"
    departures = [(*_departure(kind, text), kind) for kind in by_word[word]]
    column, expected, kind = max(departures, key=lambda departure: departure[0])
    return f"{expected} at column {column + 1}, as in {kind.outline.rstrip('.')}"


def _departure(kind: LineKind, text: str) -> tuple[int, str]:
    position = 0
    for piece in kind.pieces:
        space = _skip_space(text, position)
        position = space.end() if space else position
        if isinstance(piece, str):
            pattern, expected = re.escape(piece), f"'{piece}'"
        else:
            pattern = f"(?:{piece.field.pattern}){_FIELD_END}"
            expected = f"{piece.name} ({piece.field.expected})"
            if piece.attributes == ("key", "value") and re.compile(pattern).match(text, position):
                return len(text.rstrip()), "the other fields and a closing ')' and '.'"
        found = re.compile(pattern).match(text, position)
        if found is None:
            return position, expected
        position = found.end()
    return position, "the end of the line"
