"""The fragment that names each node of an alignment's document."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Generic, TypeVar

from match2rdf.model import (
    Alignment,
    Comment,
    Info,
    Link,
    OmittedSection,
    PedalEvent,
    PerformanceNote,
    ScoreNote,
    ScoreProperty,
    Section,
    Statement,
    TimeAnnotation,
    UnreadLine,
)

N = TypeVar("N", ScoreNote, PerformanceNote)

_UNSAFE = re.compile(r"[^A-Za-z0-9-]")
_NUMBERED = {PedalEvent: "pedal", TimeAnnotation: "time", Comment: "comment", UnreadLine: "unread"}


def escape(text: str) -> str:
    """Make any text a part of a fragment. Different texts stay different, and no `.` is left."""
    if text.isascii() and text.replace("-", "").isalnum():
        return text
    return _UNSAFE.sub(lambda found: "_" + found[0].encode().hex("_").upper(), text) or "_"


def _distinct(names: Iterable[str]) -> list[str]:
    """Tell equal names apart: the second `x` becomes `x.2`."""
    names = list(names)
    if len(set(names)) == len(names):
        return names
    seen: Counter[str] = Counter()
    for position, name in enumerate(names):
        seen[name] += 1
        if seen[name] > 1:
            names[position] = f"{name}.{seen[name]}"
    return names


class NoteNames(Generic[N]):
    """The nodes for one side's notes. Declarations of an id share a node only if they agree."""

    def __init__(self, prefix: str, ends: Sequence[N | str | None]) -> None:
        self.notes: list[N] = []
        self.names: list[str] = []
        self.declared_by: list[list[int]] = []
        """For each note, the positions of the links that declare it."""
        self.of_link: list[str | None] = []
        first: dict[str, int] = {}
        others: dict[N, int] = {}
        rivals: Counter[str] = Counter()
        pointers: dict[str, None] = {}
        for position, end in enumerate(ends):
            if end is None:
                self.of_link.append(None)
                continue
            if isinstance(end, str):
                pointers[end] = None
                self.of_link.append(prefix + escape(end))
                continue
            new = len(self.notes)
            node = first.setdefault(end.id, new)
            if node != new and self.notes[node] != end:
                node = others.setdefault(end, new)
            if node == new:
                name = prefix + escape(end.id)
                if first[end.id] != new:
                    rivals[end.id] += 1
                    name += f".{rivals[end.id] + 1}"
                self.notes.append(end)
                self.names.append(name)
                self.declared_by.append([])
            self.declared_by[node].append(position)
            self.of_link.append(self.names[node])
        self.undeclared = {prefix + escape(id): id for id in pointers if id not in first}
        """The id behind each name that a link points at and no line declares."""


class Names:
    """The fragments of one alignment. They follow ids, so they outlast edits to other lines."""

    def __init__(self, alignment: Alignment) -> None:
        self._alignment = alignment
        self.score = NoteNames[ScoreNote]("score-", [link.score for link in alignment.links])
        self.played = NoteNames[PerformanceNote](
            "played-", [link.performance for link in alignment.links]
        )

    @cached_property
    def links(self) -> Sequence[str]:
        return _distinct(map(_link_name, self._alignment.links))

    def of(self, kind: type[Statement]) -> Sequence[str]:
        """The names of the statements of one class, in their order."""
        if kind is Link:
            return self.links
        if kind in _NUMBERED:
            numbers = range(1, len(self._alignment.orders(kind)) + 1)
            return list(map(f"{_NUMBERED[kind]}-{{}}".format, numbers))
        return _distinct(map(_name, self._alignment.all(kind)))

    def lines(self) -> dict[str, list[int]]:
        """The lines that each node comes from. A note has those that declare its id."""
        alignment = self._alignment
        kinds: set[type[Statement]] = set(map(type, alignment.statements))
        lines = {
            name: [statement.line]
            for kind in kinds
            for name, statement in zip(self.of(kind), alignment.all(kind), strict=True)
            if statement.line is not None
        }
        for side in (self.score, self.played):
            for name, positions in zip(side.names, side.declared_by, strict=True):
                own = [line for n in positions if (line := alignment.links[n].line) is not None]
                lines[name] = own + (lines[name.partition(".")[0]] if "." in name else [])
        return lines


def _link_name(link: Link) -> str:
    score, played = link.score_id, link.performance_id
    if score is None:
        return f"insertion-{escape(played or '')}"
    if played is None:
        return f"deletion-{escape(score)}"
    return f"link-{escape(score)}.{escape(played)}"


def _name(statement: Statement) -> str:
    match statement:
        case Info():
            return f"info-{escape(statement.key)}"
        case ScoreProperty():
            return f"property-{escape(statement.key)}"
        case Section(id=str(id)):
            return f"section-{escape(id)}"
        case OmittedSection(id=str(id)):
            return f"omitted-{escape(id)}"
    return "section" if isinstance(statement, Section) else "omitted"
