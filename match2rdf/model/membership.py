"""Which links and notes lie in which sections."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from operator import itemgetter

from match2rdf.model.alignment import Alignment
from match2rdf.model.values import Number


class Axis:
    """Numbered things sorted along ticks or beats, for finding those in a stretch."""

    def __init__(self, places: Iterable[Number | None]) -> None:
        placed = sorted(((p, n) for n, p in enumerate(places) if p is not None), key=itemgetter(0))
        self._places = [place for place, _ in placed]
        self._numbers = [number for _, number in placed]

    def between(self, start: Number, end: Number, *, closed: bool = False) -> Sequence[int]:
        stop = (bisect_right if closed else bisect_left)(self._places, end)
        return self._numbers[bisect_left(self._places, start) : stop]


def section_links(alignment: Alignment) -> list[Sequence[int]]:
    """For each section, the positions in `alignment.links` of the links that belong to it.

    A link belongs by its played onset if the section has ticks, and by its score onset if not.
    The last tick counts, unless another section starts on it. The last beat does not.
    """
    sections, links = alignment.sections, alignment.links
    if not sections:
        return []
    ticks = Axis(note.onset if note else None for note in map(alignment.performance_note, links))
    beats = Axis(note.onset if note else None for note in map(alignment.score_note, links))
    starts = {s.start_tick for s in sections if s.start_tick != s.end_tick}
    return [
        beats.between(s.start, s.end)
        if s.start_tick is None or s.end_tick is None
        else ticks.between(s.start_tick, s.end_tick, closed=s.end_tick not in starts)
        for s in sections
    ]


def omitted_notes(alignment: Alignment) -> list[Sequence[int]]:
    """For each omitted section, the positions in `alignment.score_notes` of its notes."""
    if not alignment.omitted_sections:
        return []
    beats = Axis(note.onset for note in alignment.score_notes.values())
    return [beats.between(s.start, s.end) for s in alignment.omitted_sections]
