"""The fragment that names each node of an alignment's document."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Generic, TypeVar, cast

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
    return _UNSAFE.sub(lambda found: "_" + found[0].encode().hex("_").upper(), text) or "_"


def escape_all(texts: Sequence[str | None]) -> list[str]:
    """`escape` for many texts, of which most often none needs it. None gives an empty string."""
    filled = [text or "" for text in texts]
    if "" not in texts and not _UNSAFE.search("".join(filled)):
        return filled
    return ["" if text is None else escape(text) for text in texts]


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

    def __init__(self, prefix: str, ends: Sequence[N | str | None], ids: Sequence[str]) -> None:
        """`ids` has the escaped id of each end, and is empty where there is none."""
        self.of_link = [prefix + id if id else None for id in ids]
        declaring = [n for n, end in enumerate(ends) if end is not None and type(end) is not str]
        self.notes: list[N] = cast("list[N]", [ends[n] for n in declaring])
        self.names = cast(list[str], [self.of_link[n] for n in declaring])
        self.declared_by: Sequence[Sequence[int]] = list(zip(declaring, strict=True))
        """For each note, the positions of the links that declare it."""
        declared = set(self.names)
        if len(declared) < len(declaring):
            self._merge(declaring)
        self.undeclared = {
            str(name): end
            for name, end in zip(self.of_link, ends, strict=True)
            if type(end) is str and name not in declared
        }
        """The id behind each name that a link points at and no line declares."""

    def _merge(self, declaring: Sequence[int]) -> None:
        alike: dict[N, list[int]] = {}
        for position, note in zip(declaring, self.notes, strict=True):
            alike.setdefault(note, []).append(position)
        self.notes, self.declared_by = list(alike), list(alike.values())
        self.names = _distinct(str(self.of_link[positions[0]]) for positions in self.declared_by)
        for name, positions in zip(self.names, self.declared_by, strict=True):
            for position in positions:
                self.of_link[position] = name


class Names:
    """The fragments of one alignment. They follow ids, so they outlast edits to other lines."""

    def __init__(self, alignment: Alignment) -> None:
        self._alignment = alignment
        links = alignment.links
        score_ids = escape_all([link.score_id for link in links])
        played_ids = escape_all([link.performance_id for link in links])
        self.score = NoteNames[ScoreNote]("score-", [link.score for link in links], score_ids)
        self.played = NoteNames[PerformanceNote](
            "played-", [link.performance for link in links], played_ids
        )
        self.links = _distinct(
            f"link-{s}.{p}" if s and p else f"deletion-{s}" if s else f"insertion-{p}"
            for s, p in zip(score_ids, played_ids, strict=True)
        )

    def of(self, kind: type[Statement]) -> Sequence[str]:
        """The names of the statements of one class, in their order."""
        if kind is Link:
            return self.links
        if kind in _NUMBERED:
            numbers = range(1, len(self._alignment.orders(kind)) + 1)
            return list(map(f"{_NUMBERED[kind]}-%d".__mod__, numbers))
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
