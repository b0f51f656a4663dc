"""What a row of the table can do: recognise its lines, build statements, and print them."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import repeat
from operator import attrgetter
from typing import Any, NamedTuple

from match2rdf.match.fields import SPACE, Field
from match2rdf.model import PerformanceNote, ScoreNote, Statement, Style, Version
from match2rdf.model.columns import construct

_SLOT = re.compile(r"\{(\S+) (\S+) (\S+)\}")
_TOKEN = re.compile(r"\w+|\W")
_PARTS = {"score": ScoreNote, "performance": PerformanceNote}


class Slot(NamedTuple):
    """A field in its place in a line."""

    name: str
    attributes: tuple[str, ...]
    field: Field


def is_absent(value: object) -> bool:
    """Whether a field has no value. One that stands for two attributes needs the first."""
    return value is None or (type(value) is tuple and value[:1] == (None,))


class LineKind:
    """One kind of line, made from its template."""

    def __init__(
        self,
        cls: type[Statement],
        template: str,
        types: Mapping[str, Field],
        since: Version,
        constants: Mapping[str, object],
        is_short: bool = False,
    ) -> None:
        self.cls = cls
        self.is_short = is_short
        """Whether it leaves fields out. Such a line is written only from a hint."""
        self.since = since
        self._template = template
        self._types = types
        self._constants = constants
        self.head = template.partition("(")[0]

    @property
    def outline(self) -> str:
        """The line as a manual would show it."""
        return _SLOT.sub(r"\1", self._template)

    @cached_property
    def pieces(self) -> Sequence[str | Slot]:
        """The words, signs and fields of the line, from left to right."""
        pieces: list[str | Slot] = []
        start = 0
        for found in _SLOT.finditer(self._template):
            pieces += _TOKEN.findall(self._template, start, found.start())
            pieces.append(Slot(found[1], tuple(found[2].split("+")), self._types[found[3]]))
            start = found.end()
        return pieces + _TOKEN.findall(self._template, start)

    @cached_property
    def slots(self) -> Sequence[Slot]:
        return [piece for piece in self.pieces if isinstance(piece, Slot)]

    @cached_property
    def attributes(self) -> frozenset[str]:
        """The attributes of the statement that this kind of line has room for."""
        return frozenset(attribute for slot in self.slots for attribute in slot.attributes)

    def _patterns(self) -> list[str]:
        return [re.escape(p) if isinstance(p, str) else f"({p.field.pattern})" for p in self.pieces]

    @cached_property
    def _tight(self) -> str:
        return "".join(self._patterns())

    @cached_property
    def _loose(self) -> str:
        return SPACE.join(["", *self._patterns(), "(?:%(.*))?"])

    def match(self, line: str) -> re.Match[str] | None:
        """A group for each field, and a last one for a comment."""
        return re.fullmatch(self._loose, line)

    def columns(self, lines: str, tight: bool) -> list[list[Any]]:
        """The texts of each field in many lines, with None for a line of another kind.

        Unless `tight`, there may be space between the pieces, and a last column has comments.
        """
        pattern = re.compile(f"{self._tight if tight else self._loose}\n|.*\n")
        parts, width = pattern.split(lines), pattern.groups + 1
        return [parts[group::width] for group in range(1, width)]

    @cached_property
    def ending(self) -> str:
        """A word that every line of this kind has on its right side: a quick first test."""
        word = re.search(r"-(\w+)", _SLOT.sub("", self._template))
        return word[1] if word else ""

    @cached_property
    def _getters(self) -> Sequence[Callable[[Statement], Any]]:
        return [attrgetter(*slot.attributes) for slot in self.slots]

    @cached_property
    def _format(self) -> str:
        return _SLOT.sub("{}", self._template)

    def values(self, statement: Statement) -> list[Any]:
        """The value of each field."""
        return [get(statement) for get in self._getters]

    def line(self, values: Sequence[Any], style: Style) -> str:
        spelled = [s.field.spell(value, style) for s, value in zip(self.slots, values, strict=True)]
        return self._format.format(*spelled)

    def lines(self, statements: Sequence[Statement], style: Style) -> list[str]:
        """Print many statements at once, spelling each distinct value of a field once."""
        columns = []
        for slot, get in zip(self.slots, self._getters, strict=True):
            values = list(map(get, statements))
            if any(map(is_absent, distinct := set(values))):
                raise ValueError(slot.name)
            spelled = {value: slot.field.spell(value, style) for value in distinct}
            columns.append(map(spelled.__getitem__, values))
        return list(map(self._format.format, *columns))

    def statements(self, columns: Sequence[Sequence[Any]], lines: Sequence[int]) -> list[Statement]:
        """Build many statements at once from one column of values for each field."""
        given: dict[str, Iterable[Any]] = {k: repeat(v) for k, v in self._constants.items()}
        given["line"] = lines
        for slot, column in zip(self.slots, columns, strict=True):
            if len(slot.attributes) == 1:
                given[slot.attributes[0]] = column
            else:
                given.update(zip(slot.attributes, zip(*column, strict=True), strict=True))
        for part, cls in _PARTS.items():
            if f"{part}.id" in given:
                given[part] = construct(cls, len(lines), given, f"{part}.")
        return construct(self.cls, len(lines), given)
