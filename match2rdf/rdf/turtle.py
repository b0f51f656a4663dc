"""A small streaming Turtle writer: a block for each node, many like nodes at a time.

General serializers take one Python object for each triple, which costs ten times as much as
all the rest of a conversion.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, repeat
from types import NoneType
from typing import Any, NamedTuple

from match2rdf.model import Number
from match2rdf.model.values import plain

_BATCH = 2048
_ESCAPES = {'"': '\\"', "\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t"}
_NEEDS_ESCAPE = re.compile(r'["\\\x00-\x1f\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]')


def string(text: str) -> str:
    if _NEEDS_ESCAPE.search(text):
        text = _NEEDS_ESCAPE.sub(lambda c: _ESCAPES.get(c[0]) or f"\\u{ord(c[0]):04X}", text)
    return f'"{text}"'


def decimal(value: Number) -> str:
    return plain(value, 1)


def number(value: Number) -> str:
    """An xsd:integer if the number is whole, and else an xsd:decimal."""
    return str(value) if type(value) is int else plain(value)


def say(predicate: str, *objects: str) -> str:
    """One predicate and its objects, ready to follow another in a block."""
    return f" ;\n    {predicate} {', '.join(objects)}" if objects else ""


def prefixes(namespaces: Mapping[str, str]) -> str:
    return "".join(f"@prefix {name}: <{iri}> .\n" for name, iri in namespaces.items()) + "\n"


def block(subject: str, rdf_class: str, *said: str) -> str:
    return f"{subject} a {rdf_class}{''.join(said)} .\n\n"


class Column(NamedTuple):
    """A value for each node of a table, and how to `say` it. None says nothing."""

    values: Sequence[Any]
    say: Callable[[Any], str]
    repeats: bool = True
    """Whether values recur, so that it pays to work out each distinct one once."""

    def cells(self, start: int, stop: int) -> Iterable[str]:
        values = self.values[start:stop]
        if not self.repeats and NoneType not in set(map(type, values)):
            return map(self.say, values)
        distinct = set(values) - {None}
        cells = dict(zip(distinct, map(self.say, distinct), strict=True))
        cells[None] = ""
        return map(cells.__getitem__, values) if distinct else repeat("")


def blocks(
    prefix: str, names: Sequence[str], first: str, columns: Sequence[Column]
) -> Iterator[str]:
    """Write like nodes. Each block is its name, `first`, and a cell from each column."""
    for start in range(0, len(names), _BATCH):
        stop = start + _BATCH
        cells = [column.cells(start, stop) for column in columns]
        rows = zip(repeat(prefix), names[start:stop], repeat(first), *cells, repeat(" .\n\n"))
        yield "".join(chain.from_iterable(rows))
