"""Find the way that an alignment takes through an edition.

Between two jumps, a note's time on the page is its unfolded time plus a constant shift. Each
measure votes for the shifts that would fit it. A Viterbi search over the chords then chooses
among those, gaining a point for each note that it explains and paying for each jump. So repeats,
endings, da capos, cuts, upbeats and measures that are split or numbered otherwise are all the
same case.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from match2rdf.edition.timing import GRID, Block, Chord, Page

_JUMP = 5.0
_JUMP_TO_BARLINE = 3.5
_NOTATED_JUMP = 1.0
_DRIFT = 1.5
"""Catching up at a barline, after a measure that is too long or too short on one side."""
_FAR = 0.5
_SAME_MEASURE = 0.6
"""For a note whose pitch the measure has at another time."""
_SAME_LENGTH = 0.1
_SAME_NUMBER = 0.01
_CANDIDATES = 10
_POSTINGS = 48

_Step = tuple[int, int, int]
"""A pitch, the time to the next chord, and a pitch of that chord."""


class _Path(NamedTuple):
    score: float
    jumps: "_Jump | None"


class _Jump(NamedTuple):
    chord: int
    shift: int
    before: "_Jump | None"


def find_shifts(blocks: Sequence[Block], page: Page) -> list[int]:
    """The shift of each chord, through all the blocks."""
    search = _Search(page)
    following = [*(block[:1] for block in blocks[1:]), []]
    votes: list[Counter[int]] = []
    for number, block in enumerate(blocks):
        while len(votes) < min(number + 3, len(blocks)):
            votes.append(search.votes([*blocks[len(votes)], *following[len(votes)]]))
        ahead = sum(votes[number : number + 3], Counter[int]())
        own = sorted(votes[number], key=lambda shift: (-votes[number][shift], -ahead[shift]))
        shifts = {*own[:_CANDIDATES], *(shift for shift, _ in ahead.most_common(_CANDIDATES))}
        for chord in block:
            search.advance(chord, shifts)
        votes[number] = Counter()
    return search.best_shifts()


def _steps(chords: Iterable[tuple[int, Sequence[int]]]) -> Iterator[tuple[int, _Step]]:
    for (time, pitches), (later, following) in pairwise(chords):
        gap = round((later - time) / 4)
        for pitch in {min(pitches), max(pitches)}:
            for other in {min(following), max(following)}:
                yield time, (pitch, gap, other)


class _Search:
    def __init__(self, page: Page) -> None:
        self.page = page
        struck = sorted((s.time, s.note.pitch or 0) for s in page.spots if not s.note.is_prolonged)
        chords = [(t, [p for _, p in group]) for t, group in groupby(struck, key=lambda s: s[0])]
        self.postings: dict[_Step | int, list[int]] = defaultdict(list)
        for time, step in _steps(chords):
            self.postings[step].append(time)
        for time, pitch in struck:
            self.postings[pitch].append(time)
        self.notated = sorted((page.starts[a + 1], page.starts[b]) for a, b in page.jumps)
        self.notated_starts = [start for start, _ in self.notated]
        self.paths: dict[int, _Path] = {}
        self.chords = 0
        self.time = 0
        self.place = 0

    def votes(self, block: Block) -> Counter[int]:
        """The shifts that would put a block's steps, or else its notes, on like ones."""
        chords = [(chord[0].time, [note.pitch for note in chord]) for chord in block]
        keys: list[tuple[int, _Step | int]] = [k for k in _steps(chords) if k[1] in self.postings]
        if len(keys) < 3:
            keys += [(time, pitch) for time, pitches in chords for pitch in pitches]
        votes: Counter[int] = Counter()
        for time, key in keys:
            times = self.postings.get(key, [])
            if len(times) > _POSTINGS:  # A common figure says little, so look nearby only.
                first = max(bisect_left(times, self.place) - _POSTINGS // 2, 0)
                times = times[first : first + _POSTINGS]
            votes.update([place - time for place in times])
        return votes

    def advance(self, chord: Chord, candidates: Iterable[int]) -> None:
        time, before = chord[0].time, self.paths
        best = max(before.values(), key=lambda path: path.score, default=_Path(0, None))
        paths = {s: path for s, path in before.items() if path.score > best.score - _JUMP}

        def offer(shift: int, source: _Path, cost: float) -> None:
            if shift not in paths or paths[shift].score < source.score - cost:
                paths[shift] = _Path(source.score - cost, _Jump(self.chords, shift, source.jumps))

        for shift, path in list(paths.items()):
            first = bisect_right(self.notated_starts, self.time + shift)
            for start, target in self.notated[
                first : bisect_right(self.notated_starts, time + shift + 1)
            ]:
                offer(shift + target - start, path, _NOTATED_JUMP)
        near, starts = self.page.near, self.page.starts
        if not before:
            offer(min(spot.time for spot in self.page.spots) - time, best, 0)
        alive = list(paths.items())
        for shift in candidates:
            if not any((time + shift, note.pitch) in near for note in chord):
                continue
            crossed = bisect_right(starts, self.time + shift) < bisect_right(
                starts, time + shift + 1
            )
            distance = abs(time + shift - self.place) / (starts[-1] + 1)
            offer(
                shift,
                best,
                (_JUMP_TO_BARLINE if crossed or not before else _JUMP) + _FAR * distance,
            )
            for old, path in alive if crossed and before else ():
                if abs(shift - old) < 2 * GRID:
                    offer(shift, path, _DRIFT)
        self.paths = {s: _Path(p.score + self._gain(chord, s), p.jumps) for s, p in paths.items()}
        self.chords, self.time = self.chords + 1, time
        self.place = time + (best.jumps.shift if best.jumps else 0)

    def _gain(self, chord: Chord, shift: int) -> float:
        gain = 0.0
        for note in chord:
            if spots := self.page.near.get((note.time + shift, note.pitch)):
                spot = spots[0]
                gain += 1 + _SAME_LENGTH * (spot.length == note.length)
                if self.page.edition.measures[spot.measure].number == str(note.note.measure):
                    gain += _SAME_NUMBER
            elif (self.page.measure_at(note.time + shift), note.pitch) in self.page.in_measure:
                gain += _SAME_MEASURE
        return gain

    def best_shifts(self) -> list[int]:
        shifts: list[int] = []
        if self.paths:
            jump = max(sorted(self.paths.items()), key=lambda entry: entry[1].score)[1].jumps
            while jump is not None:
                shifts += [jump.shift] * (self.chords - len(shifts) - jump.chord)
                jump = jump.before
        return shifts[::-1]
