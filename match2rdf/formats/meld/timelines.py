"""The nodes of one timeline: its instants, and the annotations that give each note's velocity."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby
from statistics import fmean

from match2rdf.formats.meld.documents import Iri, Node
from match2rdf.formats.meld.takes import Take
from match2rdf.model.values import plain
from match2rdf.rdf.iris import namespace
from match2rdf.rdf.vocabulary import expand

PADDING = "match2rdf-no-such-note"
"""A client throws on a single omitted note. A second IRI that is in no edition prevents that."""


def timeline_nodes(take: Take, timeline: str, edition: str) -> Iterator[Node]:
    prefix = namespace(timeline)
    width = len(
        str(sum(len(stroke.notes) for stroke in take.strokes))
    )  # Clients sort IRIs as text.

    def instant(number: int, at: str, notes: list[str], velocity: str | None) -> Node:
        values = {
            "tl:onTimeLine": Iri(timeline),
            "tl:at": f"P{at}S",
            "frbr:embodimentOf": list(map(Iri, notes)),
            "maps:velocity": velocity,
        }
        return Node(f"{prefix}instant-{number:0{width}}", ["tl:Instant"], values)

    yield Node(timeline, ["tl:Timeline", "tl:TimeLine"], {})
    if omitted := list(dict.fromkeys(take.omitted)):
        yield instant(0, "-1", omitted + [f"{edition}#{PADDING}"] * (len(omitted) == 1), "-1")
    chords = groupby(take.strokes, key=lambda stroke: _rounded(stroke.seconds, 6))
    for number, (seconds, group) in enumerate(chords, 1):
        strokes = list(group)
        known = [stroke.velocity for stroke in strokes if stroke.velocity is not None]
        notes = [note for stroke in strokes for note in stroke.notes]
        yield instant(number, seconds, notes, _rounded(fmean(known), 2) if known else None)
    voiced = [(n, s.velocity) for s in take.strokes if s.velocity is not None for n in s.notes]
    for number, (note, velocity) in enumerate(voiced, 1):
        target = Iri(f"{prefix}target-{number:0{width}}")
        said = {
            "oa:motivatedBy": Iri(expand("oa:describing")),
            "oa:bodyValue": str(velocity),
            "oa:hasTarget": target,
        }
        yield Node(f"{prefix}velocity-{number:0{width}}", ["oa:Annotation"], said)
        yield Node(target, [], {"oa:hasSource": Iri(note), "oa:hasScope": Iri(timeline)})


def _rounded(number: float, places: int) -> str:
    return plain(Decimal(f"{number:.{places}f}"))
