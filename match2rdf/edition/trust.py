"""Which stretches of a way through an edition to believe.

A search that may jump finds something anywhere. Where the edition lacks a passage, it finds
another that looks the same.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from match2rdf.edition.timing import GRID, NEAR, Page, Timed

Placed = tuple[Timed, int]
"""A note and its shift."""

_SURE_RUN = 12
_SURE_SHARE = 0.7
_TRUSTED_SHARE = 0.6
_SHORT_RUN = 4


@dataclass
class Run:
    """The notes between two jumps."""

    is_explained: bool
    """Whether the notation, the anchors' passes or a gap in the file accounts for the jump here."""
    notes: list[Placed] = field(default_factory=list)
    blocks: set[int] = field(default_factory=set)


class Trust:
    def __init__(self, blocks: Sequence[Sequence[Placed]], page: Page) -> None:
        self._blocks, self._page = blocks, page
        runs = self._runs()
        lacking = {*self._detours(runs), *self._doubles(runs)}
        self.runs = [run for number, run in enumerate(runs) if number not in lacking]
        self._lacking = {note.note.id for number in lacking for note, _ in runs[number].notes}

    def blocks(self) -> Iterator[list[Placed]]:
        """Each block that lies in or beside a long run, if the measure has most of its pitches."""
        least = min(_SURE_RUN, sum(map(len, self._blocks)) / 2)
        sure: set[int] = set()
        for run in self.runs:
            hits = sum(
                (note.time + shift, note.pitch) in self._page.near for note, shift in run.notes
            )
            if hits >= max(least, _SURE_SHARE * len(run.notes)):
                sure |= run.blocks
        for number, block in enumerate(self._blocks):
            present = sum(
                (self._measure(entry), entry[0].pitch) in self._page.in_measure for entry in block
            )
            if sure & {number - 1, number, number + 1} and present >= _TRUSTED_SHARE * len(block):
                yield [entry for entry in block if entry[0].note.id not in self._lacking]

    def _measure(self, entry: Placed) -> int:
        return self._page.measure_at(entry[0].time + entry[1])

    def _runs(self) -> list[Run]:
        starts = self._page.starts
        notated = [
            starts[target] - starts[source + 1] for source, target in self._page.edition.jumps
        ]
        runs: list[Run] = []
        for number, block in enumerate(self._blocks):
            for note, shift in block:
                if not runs:
                    runs.append(Run(shift in self._page.expected_shifts(note)))
                elif abs(step := shift - runs[-1].notes[-1][1]) >= NEAR:
                    is_gap = note.time - runs[-1].notes[-1][0].time > 16 * GRID
                    is_notated = any(abs(step - length) < NEAR for length in notated)
                    runs.append(Run(is_notated or is_gap or (step < 0 and note.is_repeat is True)))
                runs[-1].notes.append((note, shift))
                runs[-1].blocks.add(number)
        return runs

    def _detours(self, runs: Sequence[Run]) -> Iterator[int]:
        """The runs after which the way goes on just where it had left the page, unexplained."""
        left: dict[int, int] = {}
        for number, (before, run) in enumerate(pairwise(runs), 1):
            if not run.is_explained:
                note, shift = run.notes[0]
                landing = round((note.time + shift) / GRID)
                if landing in left:
                    yield from range(left.pop(landing), number)
                else:
                    left[round((note.time + before.notes[-1][1]) / GRID)] = number

    def _doubles(self, runs: Sequence[Run]) -> Iterator[int]:
        """Short, unexplained runs over measures that other written notes have a longer claim to."""
        claims: Counter[int] = Counter()
        for run in runs:
            if run.is_explained or len(run.blocks) > _SHORT_RUN:
                claims.update({self._measure(entry) for entry in run.notes})
        for number, run in enumerate(runs):
            is_doubtful = not run.is_explained and len(run.blocks) <= _SHORT_RUN
            if is_doubtful and all(claims[self._measure(entry)] for entry in run.notes):
                yield number
