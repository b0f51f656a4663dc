"""Link score notes to an edition by pitch, position and order."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

from match2rdf.edition.route import find_shifts
from match2rdf.edition.timing import GRID, Block, Page, Spot, Timed, timings
from match2rdf.model import ScoreNote, attributes
from match2rdf.model.edition import Edition, PrintedNote

Found = dict[str, tuple[int, PrintedNote]]
"""The measure's position and the printed note, by score note id."""

_Placed = tuple[Timed, int]
"""A note and its shift."""
_Run = Sequence[tuple[int, Timed, int]]
"""Notes that share their shift, each with the number of its block."""

_LONGEST_DETOUR = 4
_SURE_RUN = 12
_SURE_SHARE = 0.7
_TRUSTED_SHARE = 0.6


def by_content(notes: Sequence[ScoreNote], edition: Edition) -> Found:
    page = Page(edition)
    best: Found = {}
    for blocks in timings(notes, page):
        best = max(best, _Pairing(page).pair(blocks), key=len)
        if 2 * len(best) > len(notes):
            break
    return best


class _Pairing:
    def __init__(self, page: Page) -> None:
        self.page = page
        self.found: Found = {}
        self.used: dict[str, list[int]] = defaultdict(list)
        """The unfolded times at which each printed note has been taken."""

    def pair(self, blocks: Sequence[Block]) -> Found:
        shifts = iter(find_shifts(blocks, self.page))
        placed = [
            [(note, shift) for chord, shift in zip(block, shifts, strict=False) for note in chord]
            for block in blocks
        ]
        trusted = [block for block, ok in zip(placed, self._trust(placed), strict=True) if ok]
        waiting = [self._pair_exactly(block) for block in trusted]
        for notes in waiting:
            self._pair_in_measure(notes)
        return self.found

    def _at(self, note: Timed, shift: int) -> Sequence[Spot]:
        return self.page.near.get((note.time + shift, note.pitch), ())

    def _trust(self, blocks: Sequence[Sequence[_Placed]]) -> Iterator[bool]:
        """A search that may jump finds something anywhere. Trust it only along long runs.

        A block is trusted if it lies in or beside such a run, and the edition's measure there has
        most of its pitches.
        """
        notes = [(number, *entry) for number, block in enumerate(blocks) for entry in block]
        runs = [list(run) for _, run in groupby(notes, key=lambda entry: entry[2])]
        sure: set[int] = set()
        for run in runs:
            hits = sum(bool(self._at(note, shift)) for _, note, shift in run)
            if hits >= max(min(_SURE_RUN, 0.5 * len(notes)), _SURE_SHARE * len(run)):
                sure.update(number for number, _, _ in run)
        lacking = {
            number
            for before, run, after in zip(runs, runs[1:], runs[2:], strict=False)
            if self._is_detour(before, run, after)
            for number, _, _ in run
        }
        for number, block in enumerate(blocks):
            present = sum((self._measure(n, s), n.pitch) in self.page.in_measure for n, s in block)
            is_near = not sure.isdisjoint((number - 1, number, number + 1))
            yield number not in lacking and is_near and present >= _TRUSTED_SHARE * len(block)

    def _is_detour(self, before: _Run, run: _Run, after: _Run) -> bool:
        """Whether a short run lies elsewhere, and the way then goes on just where it had stopped.

        The edition then lacks those measures, and the run only found others that look the same.
        A short repeat with two endings has that form too, but its jump is notated.
        """
        (first, start, shift), (last, _, _), (_, resumed, later) = run[0], run[-1], after[0]
        _, left, earlier = before[-1]
        jump = self._measure(left, earlier), self._measure(start, shift)
        return (
            last - first < _LONGEST_DETOUR
            and min(abs(shift - earlier), abs(shift - later)) >= 2 * GRID
            and abs(resumed.time + later - start.time - earlier) <= GRID
            and jump not in self.page.jumps
        )

    def _measure(self, note: Timed, shift: int) -> int:
        return self.page.measure_at(note.time + shift)

    def _take(self, note: Timed, spot: Spot) -> None:
        self.found[note.note.id] = spot.measure, spot.note
        self.used[spot.note.id].append(note.time)

    def _pair_exactly(self, block: Sequence[_Placed]) -> list[_Placed]:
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
                (_unlikeness(note, spot), n, s)
                for n, note in enumerate(notes[:32])
                for s, spot in enumerate(spots[:32])
                if not _is_other_kind(note, spot)
            ):
                if notes[n].note.id not in self.found and s not in taken:
                    taken.add(s)
                    self._take(notes[n], spots[s])
            rest += [(note, shift) for note in notes if note.note.id not in self.found]
        return rest

    def _pair_in_measure(self, notes: Sequence[_Placed]) -> None:
        """Pair grace notes, free rhythms and the like by their order among notes of one pitch."""
        groups: dict[tuple[int, int], list[_Placed]] = defaultdict(list)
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


def _unlikeness(note: Timed, spot: Spot) -> tuple[bool, ...]:
    words = note.note.attributes
    return (
        spot.note.is_variant,
        note.length is None or abs(note.length - spot.length) > 1,
        attributes.staff(words) != spot.note.staff,
        attributes.voice(words) != spot.note.voice,
    )
