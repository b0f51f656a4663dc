"""Read an MEI document into an `Edition`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from match2rdf.edition.keys import Key, key_of
from match2rdf.edition.layers import Bar, Document, MeasureReader, readings
from match2rdf.edition.pitches import Place, sounding
from match2rdf.edition.repeats import jumps, playing_order
from match2rdf.files.xml import XML_ID, Element, tag, whole
from match2rdf.model import KeySignature, TimeSignature
from match2rdf.model.edition import Edition, Measure, Segment
from match2rdf.problems import MatchError

_LINKED = ("{*}note", "{*}measure", "{*}section", "{*}ending")
_SYMBOLS = {"common": TimeSignature(4, 4), "cut": TimeSignature(2, 2)}


def add_ids(root: Element) -> bool:
    """Give an id to each element that links need and that has none of its own. True if any."""
    taken = {element.get(XML_ID) for element in root.iter("*")}
    numbers = count(1)
    seen, changed = set(), False
    for body in root.iter("{*}body"):
        for element in body.iter(*_LINKED):
            id = element.get(XML_ID)
            if not id or id in seen:
                id = next(new for n in numbers if (new := f"{tag(element)}-{n:06}") not in taken)
                element.set(XML_ID, id)
                changed = True
            seen.add(id)
    return changed


def read_mei(root: Element, name: str, mei: bytes, is_changed: bool, file: str | None) -> Edition:
    walk = _Walk(Document(root, file))
    for body in root.iter("{*}body"):
        walk.through(body, None, None)
    notes = sounding(walk.bars, walk.places)
    if not any(notes):
        raise MatchError("the edition has no measures with notes in a <score>", file)
    measures = tuple(
        Measure(
            bar.element.get(XML_ID, ""),
            bar.element.get("n") or bar.element.get("label") or str(position + 1),
            bar.length,
            context.meter,
            KeySignature(sum(bar.key_at(1, Fraction()).values()), "major/minor"),
            held,
        )
        for position, (bar, context, held) in enumerate(
            zip(walk.bars, walk.contexts, notes, strict=True)
        )
    )
    titles = (" ".join(str(t.xpath("string()")).split()) for t in root.iter("{*}title"))
    title = next(filter(None, titles), None)
    segments = tuple(_segments(walk.contexts))
    elements = [bar.element for bar in walk.bars]
    order = tuple(playing_order(elements, [context.ending for context in walk.contexts]))
    notated = frozenset(jumps(root, elements, order))
    edition = Edition(name, mei, is_changed, title, measures, segments, order, notated, file)
    if not any(any(bar.transpositions.values()) for bar in walk.bars):
        return edition
    notes = sounding([replace(bar, transpositions={}) for bar in walk.bars], walk.places)
    written = tuple(replace(m, notes=held) for m, held in zip(measures, notes, strict=True))
    return replace(edition, as_written=replace(edition, measures=written))


class _Context(NamedTuple):
    meter: TimeSignature | None
    section: Element | None
    ending: Element | None


class _Walk:
    """Goes through the score, keeping track of the signatures that are in force."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.bars: list[Bar] = []
        self.contexts: list[_Context] = []
        self.places: dict[str, Place] = {}
        self.meter: TimeSignature | None = None
        self.keys: dict[int, Key] = {}
        self.transpositions: dict[int, int] = {}

    def through(self, parent: Element, section: Element | None, ending: Element | None) -> None:
        for element, is_variant in readings(parent):
            name = tag(element)
            if is_variant or name == "parts":
                continue
            if name == "measure":
                self._measure(element, section, ending)
                continue
            if name == "score" and element.find("{*}scoreDef") is not None:
                self.keys, self.transpositions = {}, {}  # A movement states its own.
            if name in ("scoreDef", "staffDef"):
                self._definition(element)
            if name in ("section", "ending"):
                self.through(element, element, element if name == "ending" else ending)
            else:
                self.through(element, section, ending)

    def _definition(self, element: Element) -> None:
        staff = whole(element.get("n")) if tag(element) == "staffDef" else 0
        if (key := key_of(element)) is not None:
            self.keys = (self.keys if staff else {}) | {staff: key}
        meter = element.find("{*}meterSig")
        source, prefix = (element, "meter.") if meter is None else (meter, "")
        beats = sum(map(whole, source.get(f"{prefix}count", "").replace(" ", "").split("+")))
        unit = whole(source.get(f"{prefix}unit"))
        if beats > 0 and unit > 0:
            self.meter = TimeSignature(beats, unit)
        else:
            self.meter = _SYMBOLS.get(source.get(f"{prefix}sym", ""), self.meter)
        if (ppq := whole(element.get("ppq"))) > 0:
            self.document.ppq.update(dict.fromkeys([staff] if staff else range(1, 100), ppq))
        if element.get("trans.semi"):
            self.transpositions = self.transpositions | {staff: whole(element.get("trans.semi"))}

    def _measure(self, element: Element, section: Element | None, ending: Element | None) -> None:
        meter = self.meter or _SYMBOLS["common"]
        beat = Fraction(4, meter.denominator)
        full = meter.numerator * beat
        reader = MeasureReader(self.document, full, beat, self.bars)
        reader.read(element)
        length = max(reader.lengths, default=full * reader.rest_measures)
        if full in reader.lengths and element.get("metcon") != "false":
            length = full  # A longer layer then has a tuplet that is not marked.
        self.places.update((id, (len(self.bars), onset)) for id, onset in reader.onsets.items())
        changes = sorted(reader.keys, key=lambda change: change[1])
        self.bars.append(
            Bar(reader.events, length, beat, self.keys, changes, self.transpositions, element)
        )
        self.keys = self.keys | {staff: key for staff, _, key in changes}
        self.contexts.append(_Context(self.meter, section, ending))


def _segments(contexts: Sequence[_Context]) -> Iterator[Segment]:
    members: dict[Element, list[int]] = {}
    for position, context in enumerate(contexts):
        if context.section is not None:
            members.setdefault(context.section, []).append(position)
    for section, positions in members.items():
        label = section.get("label") if tag(section) == "section" else None
        yield Segment(section.get(XML_ID, ""), label, tuple(positions))
