"""Put an alignment's score notes and an edition's notes on one grid of time."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, groupby, pairwise
from math import log2
from typing import NamedTuple

from match2rdf.edition import tempo
from match2rdf.model import ScoreNote
from match2rdf.model.edition import Edition, PrintedNote
from match2rdf.model.quarters import quarters_in_beat
from match2rdf.model.written import written_notes

GRID = 96
"""Steps in a quarter note. Two times that are one step apart count as the same."""

NEAR = 2 * GRID
"""A change of shift below this is no jump, but a measure that is too long on one side."""

_CHORDS_IN_BLOCK = 8


class Spot(NamedTuple):
    """A printed note on the grid."""

    time: int
    length: int
    measure: int
    note: PrintedNote


class Page:
    """The edition from its first measure to its last, with no repeat taken."""

    def __init__(self, edition: Edition) -> None:
        self.edition = edition
        starts = list(accumulate((float(m.length) * GRID for m in edition.measures), initial=0.0))
        self.starts = [round(start) for start in starts]
        self.spots = [
            Spot(round(start + float(n.onset) * GRID), round(float(n.duration) * GRID), position, n)
            for position, (start, measure) in enumerate(zip(starts, edition.measures, strict=False))
            for n in measure.notes
        ]

    def expected_shifts(self, first: "Timed") -> dict[int, float]:
        """Where an alignment's first note lies by its beats, by its measure's number, or if it
        simply starts the piece; each with the cost of believing that.
        """
        edition, note = self.edition, first.note
        places = {min(spot.time for spot in self.spots): 0.6}
        ways = ((range(len(edition.measures)), 0.2), (edition.order, 0.0))
        for way, cost in ways if note.onset is not None else ():
            beats = float(note.onset or 0) - float(edition.starts[0])
            for position in way:
                length = float(edition.starts[position + 1] - edition.starts[position])
                if 0 <= beats + 1e-3 < length:
                    quarters = beats / edition.measures[position].beats_per_quarter
                    places[self.starts[position] + round(quarters * GRID)] = cost
                beats -= length
        for position, measure in enumerate(edition.measures):
            for spot in self.in_measure.get((position, first.pitch), ())[:1]:
                if measure.number == str(note.measure):
                    # Beats that start at 0 say less than a measure number does.
                    cost = -0.1 if (note.onset or 0) < 1 < (note.measure or 0) else 0.4
                    places[spot.time] = min(cost, places.get(spot.time, cost))
        return {time - first.time: cost for time, cost in places.items()}

    def measure_at(self, time: int) -> int:
        return bisect_right(self.starts, time + 1) - 1

    @cached_property
    def in_measure(self) -> dict[tuple[int, int | None], list[Spot]]:
        """The notes in a measure and of a pitch."""
        found = defaultdict(list)
        for spot in self.spots:
            found[spot.measure, spot.note.pitch].append(spot)
        return dict(found)

    @cached_property
    def near(self) -> dict[tuple[int, int | None], list[Spot]]:
        """The notes at a time, give or take a step, and of a pitch."""
        near = defaultdict(list)
        for spot in self.spots:
            pitch = spot.note.pitch
            for time in (spot.time - 1, spot.time, spot.time + 1):
                near[time, pitch].append(spot)
        return dict(near)


class Timed(NamedTuple):
    """A score note on the grid, in the time of the unfolded score."""

    time: int
    length: int | None
    pitch: int
    note: ScoreNote
    is_repeat: bool | None = None
    """Whether its anchor names a later pass. None if no anchor of the file does."""


Chord = Sequence[Timed]
Block = Sequence[Chord]
"""A measure, or as much as one."""


def timings(notes: Sequence[ScoreNote], page: Page) -> Iterator[list[Block]]:
    """The notes in blocks, under each reading of their unit of time, the likeliest first."""
    repeats = {id for id, (_, n) in written_notes({n.id: n for n in notes}).items() if n and n > 1}
    for blocks in _timings([note for note in notes if note.pitch is not None], page):
        yield (
            [
                [
                    [timed._replace(is_repeat=timed.note.id in repeats) for timed in chord]
                    for chord in block
                ]
                for block in blocks
            ]
            if repeats
            else blocks
        )


def _timings(notes: Sequence[ScoreNote], page: Page) -> Iterator[list[Block]]:
    if in_beats := [(float(note.onset), note) for note in notes if note.onset is not None]:
        unit = float(1 / page.edition.measures[0].beats_per_quarter)
        for scale in (1, 2, 0.5):  # An edition may halve or double the note values.
            yield _blocks(in_beats, unit, scale)
        return
    timed = [(float(n.reference_time), n) for n in notes if n.reference_time is not None]
    struck = (s for s in page.spots if not (s.note.is_prolonged or s.note.is_variant))
    clocked = [(time, note.pitch or 0) for time, note in timed]
    for quarters in tempo.readings(clocked, [(s.time / GRID, s.note.pitch or 0) for s in struck]):
        yield _blocks([(quarters[time], note) for time, note in timed], 1, 1)
    gaps = _usual_gaps([time for time, _ in timed], 1)
    for printed in _usual_gaps([spot.time / GRID for spot in page.spots], 3):
        for gap in gaps:
            yield _blocks(timed, printed / gap, 1)


def _usual_gaps(times: Sequence[float], most: int) -> list[float]:
    groups = defaultdict(list)
    for earlier, later in pairwise(sorted(set(times))):
        groups[round(8 * log2(later - earlier))].append(later - earlier)
    return [sum(gaps) / len(gaps) for gaps in sorted(groups.values(), key=len, reverse=True)[:most]]


def _blocks(timed: Sequence[tuple[float, ScoreNote]], unit: float, scale: float) -> list[Block]:
    """`unit` is the quarter notes in one unit of time, until the notes' own lengths tell better."""
    chords = [
        (time, sorted((note for _, note in group), key=_document_order))
        for time, group in groupby(sorted(timed, key=lambda entry: entry[0]), lambda e: e[0])
    ]
    blocks: list[Block] = []
    now, before = 0.0, chords[0][0] if chords else 0.0
    for _, members in groupby(enumerate(chords), key=_block_key):
        measure = [chord for _, chord in members]
        now += (measure[0][0] - before) * unit
        before = measure[0][0]
        unit = float(quarters_in_beat([note for _, notes in measure for note in notes][:6]) or unit)
        blocks.append(
            [
                [
                    _timed(note, (now + (time - before) * unit) * scale, unit * scale)
                    for note in notes
                ]
                for time, notes in measure
            ]
        )
    return blocks


def _block_key(numbered: tuple[int, tuple[float, list[ScoreNote]]]) -> tuple[int | None, int]:
    """A measure's number, cut up where that is missing or never changes."""
    position, (_, notes) = numbered
    measure = notes[-1].measure
    return measure, position // (_CHORDS_IN_BLOCK if measure is None else 512)


def _timed(note: ScoreNote, quarters: float, unit: float) -> Timed:
    length = None
    if note.onset is not None and note.offset is not None:
        length = round(float(note.offset - note.onset) * unit * GRID)
    return Timed(round(quarters * GRID), length, note.pitch or 0, note)


def _document_order(note: ScoreNote) -> tuple[int, str]:
    """Ids are usually counted up through the document, so `n9` comes before `n10`."""
    found = re.search(r"[0-9]{1,18}", note.id)
    return int(found[0]) if found else 0, note.id
