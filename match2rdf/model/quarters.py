"""From a match file's beats, whose length follows the time signature, to quarter notes."""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from math import log2

from match2rdf.model.alignment import Alignment
from match2rdf.model.notes import ScoreNote
from match2rdf.model.values import TimeSignature, whole_notes


def quarters_in_beat(notes: Iterable[ScoreNote]) -> Fraction | None:
    """Tell the beat from notes' lengths, since real files often misplace time signatures."""
    votes: Counter[int] = Counter()
    for note in notes:
        if note.duration and note.onset is not None and note.offset is not None:
            quarters, beats = 4 * float(whole_notes(note.duration)), float(note.offset - note.onset)
            if quarters > 0 and beats > 0:
                votes[round(log2(quarters / beats))] += 1
    return Fraction(2) ** votes.most_common(1)[0][0] if votes else None


def exact(beats: Decimal) -> Fraction:
    """Undo rounding: 0.3333 is a third."""
    fraction = Fraction(beats)
    simple = fraction.limit_denominator(192)
    return simple if abs(simple - fraction) < Fraction(1, 10_000) else fraction


def rounded(beats: Fraction) -> Decimal:
    """Beats as match files state them: a third is 0.3333."""
    return Decimal(round(beats * 10_000)).scaleb(-4)


def in_quarters(alignment: Alignment) -> dict[str, tuple[Fraction, Fraction | None]]:
    """The onset and the length of each score note that has beats, if the beat's length is known."""
    notes = sorted((n.onset, id) for id, n in alignment.score_notes.items() if n.onset is not None)
    values = [*(line.value for line in alignment.score_properties), *alignment.header.values()]
    meters = (v for v in values if isinstance(v, TimeSignature) and v.denominator)
    unit = quarters_in_beat(alignment.score_notes[id] for _, id in notes[:16])
    unit = unit or next((Fraction(4, meter.denominator) for meter in meters), None)
    if unit is None:
        return {}
    times = {}
    now = before = Fraction()
    for onset, group in groupby(notes, key=lambda entry: entry[0]):
        chord = [alignment.score_notes[id] for _, id in group]
        now, before = now + (exact(onset) - before) * unit, exact(onset)
        unit = quarters_in_beat(chord) or unit
        for note in chord:
            length = None if note.offset is None else (exact(note.offset) - before) * unit
            times[note.id] = now, length
    return times
