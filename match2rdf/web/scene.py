"""What a picture shows, as plain data: for the SVG template here, and for roll.js in a browser."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple
from urllib.parse import unquote

from match2rdf.model import Alignment, LinkKind, OmittedSection, Section, Spelling, attributes
from match2rdf.model.membership import section_links
from match2rdf.model.values import plain
from match2rdf.rdf.iris import namespace
from match2rdf.rdf.names import Names


class Look(NamedTuple):
    label: str
    colour: str
    dashes: str = ""


# Okabe and Ito's colours, which colour-blind readers tell apart. Dashes and marks repeat them.
LOOKS = {
    LinkKind.MATCH: Look("match", "#0072b2"),
    LinkKind.VIRTUAL_SCORE: Look("further played note", "#e69f00"),
    LinkKind.VIRTUAL_PERFORMANCE: Look("further score note", "#009e73", "7 3"),
    LinkKind.VIRTUAL: Look("further link of both", "#cc79a7", "3 3"),
    LinkKind.ORNAMENT: Look("ornament", "#56b4e9", "1 3"),
    LinkKind.DELETION: Look("not played", "#d55e00"),
    LinkKind.INSERTION: Look("extra note", "#d55e00"),
}

_SHORTEST = 0.08
_ADDED = {attributes.REALIZATION, attributes.SUSTAINED_REALIZATION}


class Note(NamedTuple):
    name: str
    """Its fragment in the alignment's document."""
    id: str
    start: float
    end: float
    pitch: int
    kind: str
    """Of the link that declares it."""
    facts: Mapping[str, str]
    measure: int | None = None
    printed: str | None = None
    """Its xml:id in the edition."""


class Line(NamedTuple):
    name: str
    kind: str
    score: int | None
    played: int | None
    attributes: Sequence[str]
    sections: Sequence[int]
    is_wrong: bool


class Band(NamedTuple):
    name: str
    label: str
    beats: tuple[float, float]
    seconds: tuple[float, float] | None
    is_omitted: bool


@dataclass(frozen=True)
class Scene:
    prefix: str
    score: Sequence[Note]
    played: Sequence[Note]
    lines: Sequence[Line]
    bands: Sequence[Band]
    undrawn: int
    """The number of notes that have no pitch or no time to draw them at."""


def scene_of(alignment: Alignment) -> Scene:
    names = Names(alignment)
    score, played = _score_notes(alignment, names), _played_notes(alignment, names)
    places = {note.name: n for notes in (score, played) for n, note in enumerate(notes)}
    sections: list[list[int]] = [[] for _ in alignment.links]
    for number, members in enumerate(section_links(alignment)):
        for position in members:
            sections[position].append(number)
    lines = []
    for n, link in enumerate(alignment.links):
        written, heard = alignment.score_note(link), alignment.performance_note(link)
        pitches = {written and written.pitch, heard and heard.pitch}
        is_meant = not link.kind.is_pair or not _ADDED.isdisjoint(
            attributes.concepts(link.all_attributes)
        )
        is_wrong = len(pitches) == 2 and None not in pitches and not is_meant
        ends = places.get(names.score.of_link[n] or ""), places.get(names.played.of_link[n] or "")
        lines.append(Line(names.links[n], link.kind, *ends, link.attributes, sections[n], is_wrong))
    undrawn = len(names.score.notes) + len(names.played.notes) - len(places)
    return Scene(
        namespace(str(alignment.iri)), score, played, lines, _bands(alignment, names), undrawn
    )


def legend(alignment: Alignment) -> dict[LinkKind, Look]:
    """The looks of the kinds of link that occur, named by their attribute where all share one."""
    meanings: dict[LinkKind, set[tuple[str, ...]]] = defaultdict(set)
    for link in alignment.links:
        meanings[link.kind].add(attributes.concepts(link.attributes))
    looks = {kind: look for kind, look in LOOKS.items() if kind in meanings}
    for kind, (concepts, *others) in meanings.items():
        if len(concepts) == 1 and not others:
            label = re.sub("(?<=.)([A-Z])", r" \1", concepts[0]).lower()
            looks[kind] = looks[kind]._replace(label=label)
    return looks


def _facts(**values: object) -> dict[str, str]:
    shown = {k: plain(v) if isinstance(v, Decimal) else v for k, v in values.items()}
    return {key: str(value) for key, value in shown.items() if value not in (None, "")}


def _score_notes(alignment: Alignment, names: Names) -> list[Note]:
    """A note that comes from a table may lack its place. It is then drawn above its partner."""
    notes = []
    printed = alignment.edition.notes if alignment.edition else {}
    has_times = any((n.onset, n.reference_time) != (None, None) for n in names.score.notes)
    for name, note, declared in zip(
        names.score.names, names.score.notes, names.score.declared_by, strict=True
    ):
        link = alignment.links[declared[0]]
        partner = alignment.performance_note(link)
        time: Decimal | float | None = note.reference_time if note.onset is None else note.onset
        if not has_times and partner is not None:
            time = partner.start(alignment.clock)
        pitch = partner.pitch if note.pitch is None and partner else note.pitch
        if time is None or pitch is None:
            continue
        start = float(time)
        facts = _facts(
            pitch=note.spelling or (note.pitch and Spelling.of(note.pitch)),
            measure=note.measure,
            beat=note.beat,
            duration=note.duration,
            attributes=", ".join(note.attributes),
        )
        element = unquote(printed[note.id].note.partition("#")[2]) if note.id in printed else None
        end = max(float(note.offset or 0) if note.offset is not None else start, start + _SHORTEST)
        notes.append(
            Note(name, note.id, start, end, pitch, link.kind, facts, note.measure, element)
        )
    return notes


def _played_notes(alignment: Alignment, names: Names) -> list[Note]:
    notes = []
    for name, note, declared in zip(
        names.played.names, names.played.notes, names.played.declared_by, strict=True
    ):
        link = alignment.links[declared[0]]
        partner = alignment.score_note(link)
        pitch = partner.pitch if note.pitch is None and partner else note.pitch
        start, end = note.start(alignment.clock), note.end(alignment.clock)
        if start is None or pitch is None:
            continue
        facts = _facts(
            pitch=note.spelling,
            onset=f"{start:.3f} s",
            duration=None if end is None else f"{end - start:.3f} s",
            velocity=note.velocity,
        )
        end = max(end or 0, start + _SHORTEST)
        notes.append(Note(name, note.id, round(start, 4), round(end, 4), pitch, link.kind, facts))
    return notes


def _bands(alignment: Alignment, names: Names) -> list[Band]:
    bands = []
    spans = [*alignment.sections, *alignment.omitted_sections]
    for name, span in zip([*names.of(Section), *names.of(OmittedSection)], spans, strict=True):
        seconds = None
        if isinstance(span, Section) and span.start_tick is not None and span.end_tick is not None:
            seconds = (
                alignment.clock.seconds(span.start_tick),
                alignment.clock.seconds(span.end_tick),
            )
        is_omitted = isinstance(span, OmittedSection)
        words = ", ".join(span.attributes).replace("_", " ") or "omitted" * is_omitted
        label = " ".join(filter(None, (span.id, words))) or "section"
        bands.append(Band(name, label, (float(span.start), float(span.end)), seconds, is_omitted))
    return bands
