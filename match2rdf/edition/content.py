"""Link score notes to an edition by pitch, position and order."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import islice

from match2rdf.edition.route import find_shifts
from match2rdf.edition.timing import GRID, Block, Page, Spot, Timed, timings
from match2rdf.edition.trust import Placed, Trust
from match2rdf.model import ScoreNote, attributes
from match2rdf.model.edition import Edition, PrintedNote

Found = dict[str, tuple[int, PrintedNote]]
"""The measure's position and the printed note, by score note id."""


def by_content(notes: Sequence[ScoreNote], edition: Edition) -> tuple[Found, list[str]]:
    """Also gives the ids of the notes at which the way jumps with no reason in the notation."""
    page = Page(edition)
    best = _Pairing(page)
    # A wrong unit of time explains next to nothing, but a wrong tempo may explain most.
    enough = len(notes) * (0.5 if any(note.onset is not None for note in notes) else 0.98)
    for blocks in timings(notes, page):
        best = max(best, _Pairing(page).pair(blocks), key=lambda pairing: len(pairing.found))
        if len(best.found) > enough:
            break
    return best.found, best.leaps


class _Pairing:
    def __init__(self, page: Page) -> None:
        self.page = page
        self.found: Found = {}
        self.leaps: list[str] = []
        self.used: dict[str, list[int]] = defaultdict(list)
        """The unfolded times at which each printed note has been taken."""
        self.voices: Counter[tuple[object, ...]] = Counter()
        """How often each voice of the file lies in each layer. Their numbers may differ."""

    def pair(self, blocks: Sequence[Block]) -> "_Pairing":
        shifts = iter(find_shifts(blocks, self.page))
        placed = [
            [(note, shift) for chord, shift in zip(block, shifts, strict=False) for note in chord]
            for block in blocks
        ]
        trust = Trust(placed, self.page)
        self.voices.update(
            (_voice(note), spots[0].note.staff, spots[0].note.voice)
            for block in placed
            for note, shift in block
            if len(spots := self._at(note, shift)) == 1
        )
        for notes in [self._pair_exactly(block) for block in trust.blocks()]:
            self._pair_in_measure(notes)
        for run in trust.runs[1:]:
            linked = (note.note.id for note, _ in run.notes if note.note.id in self.found)
            self.leaps += islice(linked, 0 if run.is_explained else 1)
        return self

    def _at(self, note: Timed, shift: int) -> Sequence[Spot]:
        return self.page.near.get((note.time + shift, note.pitch), ())

    def _measure(self, note: Timed, shift: int) -> int:
        return self.page.measure_at(note.time + shift)

    def _take(self, note: Timed, spot: Spot) -> None:
        self.found[note.note.id] = spot.measure, spot.note
        self.used[spot.note.id].append(note.time)

    def _pair_exactly(self, block: Sequence[Placed]) -> list[Placed]:
        """Pair the notes that agree in pitch and time, and give the rest."""
        unisons: dict[tuple[int, int, int], list[Timed]] = defaultdict(list)
        for note, shift in block:
            unisons[note.time, note.pitch, shift].append(note)
        rest = []
        for (_, _, shift), notes in unisons.items():
            spots = self._at(notes[0], shift)
            if len(notes) == len(spots) == 1 and not _is_other_kind(notes[0], spots[0]):
                self._take(notes[0], spots[0])
                continue
            taken: set[int] = set()
            for _, n, s in sorted(
                (self._unlikeness(note, spot), n, s)
                for n, note in enumerate(notes[:32])
                for s, spot in enumerate(spots[:32])
                if not _is_other_kind(note, spot)
            ):
                if notes[n].note.id not in self.found and s not in taken:
                    taken.add(s)
                    self._take(notes[n], spots[s])
            rest += [(note, shift) for note in notes if note.note.id not in self.found]
        return rest

    def _unlikeness(self, note: Timed, spot: Spot) -> tuple[int, ...]:
        staff, voice = stated = _voice(note)
        is_stated = stated != (None, None)
        return (
            spot.note.is_variant,
            note.length is None or abs(note.length - spot.length) > 1,
            -self.voices[stated, spot.note.staff, spot.note.voice] * is_stated,
            staff != spot.note.staff,
            voice != spot.note.voice,
        )

    def _pair_in_measure(self, notes: Sequence[Placed]) -> None:
        """Pair grace notes, free rhythms and the like by their order among notes of one pitch."""
        groups: dict[tuple[int, int], list[Placed]] = defaultdict(list)
        for note, shift in notes:
            groups[self._measure(note, shift), note.pitch].append((note, shift))
        for (measure, pitch), group in groups.items():
            free = self._free(measure, pitch, group[0][0].time)
            if len(free) == len(group):
                for (note, _), spot in zip(group, free, strict=True):
                    self._take(note, spot)
                continue
            for note, shift in group:
                nearby = [s for m in (-1, 0, 1) for s in self._free(measure + m, pitch, note.time)]
                close = [s for s in nearby if abs(s.time - note.time - shift) <= GRID // 2]
                # Two voices may share a note head, and an edition may tie what the file strikes.
                choices = close or self._at(note, shift)
                if len(choices) == 1:
                    self._take(note, choices[0])

    def _free(self, measure: int, pitch: int, time: int) -> list[Spot]:
        """The struck notes of a pitch that this pass through a measure has not taken."""
        spots = self.page.in_measure.get((measure, pitch), ())
        length = self.page.starts[measure + 1] - self.page.starts[measure] if spots else 0
        return [
            spot
            for spot in spots
            if not (spot.note.is_prolonged or spot.note.is_variant)
            and all(abs(time - used) >= length for used in self.used.get(spot.note.id, ()))
        ]


def _is_other_kind(note: Timed, spot: Spot) -> bool:
    """A grace note is no main note of the same pitch, and a tied note is not struck."""
    is_grace = note.length == 0
    return spot.note.is_prolonged or (note.length is not None and is_grace != (spot.length == 0))


def _voice(note: Timed) -> tuple[int | None, int | None]:
    return attributes.staff(note.note.attributes), attributes.voice(note.note.attributes)
