"""Write alignments as recordings into a copy of their edition."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal

from lxml import etree

from match2rdf.files import xml
from match2rdf.files.sources import Source
from match2rdf.files.xml import Element
from match2rdf.formats.mei import NUMBERS
from match2rdf.formats.mei.reader import read
from match2rdf.formats.rows import report_losses
from match2rdf.model import Alignment, Link
from match2rdf.model.values import plain
from match2rdf.options import ReadOptions, WriteOptions
from match2rdf.problems import MatchError, UsageError, count, inform, notices_to


def write(alignments: Sequence[Alignment], options: WriteOptions) -> Iterator[bytes]:
    documents = [a.edition.document if a.edition else None for a in alignments]
    editions = {document.mei if document else None for document in documents}
    mei = editions.pop()
    if mei is None or editions:
        raise UsageError(
            "MEI output is a copy of one edition; give --edition FILE", alignments[0].file
        )
    root = xml.parse(Source(mei))
    music = next(root.iter("{*}music"))
    performance = etree.Element(f"{music.tag.removesuffix('music')}performance")
    for alignment in _new(alignments, root, mei):
        try:
            _add_recording(performance, alignment)
        except ValueError:
            raise MatchError(
                "XML cannot hold a control character in its text", alignment.file
            ) from None
    if not len(performance):
        yield mei
        return
    later = [n for n, child in enumerate(music) if xml.tag(child) in ("front", "body", "group")]
    music.insert(later[0] if later else len(music), performance)
    etree.indent(performance, "   ", level=2)
    performance.tail = music.text
    yield xml.to_bytes(root)


def _new(alignments: Sequence[Alignment], root: Element, mei: bytes) -> Iterator[Alignment]:
    """An alignment that was read from this very document is in it already."""
    present = []
    if root.find(".//{*}recording//{*}when") is not None:
        with notices_to(lambda _: None), suppress(MatchError):
            present = [found.statements for found in read(Source(mei), ReadOptions())]
    for alignment in alignments:
        if alignment.statements in present:
            inform("the edition has this recording already, so it stays as it is", alignment.file)
        else:
            yield alignment


def _child(parent: Element, name: str, text: object = None, **attributes: str) -> Element:
    child = etree.SubElement(parent, parent.tag.removesuffix(xml.tag(parent)) + name, attributes)
    child.text = None if text is None else str(text)
    return child


def _milliseconds(seconds: float) -> str:
    return plain(Decimal(f"{1000 * seconds:.3f}")) + "ms"


def _add_recording(performance: Element, alignment: Alignment) -> None:
    recording = _child(performance, "recording", label=alignment.title)
    if alignment.audio_iri:
        _child(recording, "avFile", target=alignment.audio_iri)
    targets = alignment.edition.notes if alignment.edition else {}
    links: dict[str | None, list[Link]] = defaultdict(list)
    for entry in alignment.links:
        if entry.score_id is not None:
            links[entry.performance_id].append(entry)
    clock, notes = alignment.clock, alignment.performance_notes.values()
    timed_notes = [(start, note) for note in notes if (start := note.start(clock)) is not None]
    for start, note in sorted(timed_notes, key=lambda entry: entry[0]):
        when = _child(recording, "when", absolute=_milliseconds(start), abstype="smil")
        own = links[note.id]
        ids = [n.note.partition("#")[2] for e in own if (n := targets.get(e.score_id or ""))]
        if ids:
            when.set("data", " ".join(f"#{id}" for id in dict.fromkeys(ids)))
        if own and not any(entry.kind.is_pair for entry in own):
            when.set("type", "ornament")
        end = note.end(clock)
        values = {name: getattr(note, name) for name in ("id", *NUMBERS)}
        values["duration"] = None if end is None else _milliseconds(end - start)
        for name, value in values.items():
            if value is not None:
                _child(when, "extData", value, type=name)
        # @data names the printed notes. These keep each anchor, with its pass and attributes.
        for entry in own:
            anchor = str(entry.score_id)
            data = _child(
                when, "extData", "\t".join(entry.attributes) or None, type="link", label=anchor
            )
            if anchor in targets:
                data.set("corresp", "#" + targets[anchor].note.partition("#")[2])
    for event in alignment.pedal_events:
        time = _milliseconds(clock.seconds(event.tick))
        when = _child(recording, "when", absolute=time, abstype="smil", type=event.pedal)
        _child(when, "extData", event.value, type="value")
    if untimed := len(notes) - len(timed_notes):
        inform(
            f"{count(untimed, 'played note')} without an onset stay out of the MEI", alignment.file
        )
    report_losses(
        alignment, "MEI", ("links", "offsets", "velocities", "pedals", "attributes", "positions")
    )
