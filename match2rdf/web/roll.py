"""The geometry of the picture: a score roll above a performance roll."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil, floor, log10

from match2rdf.web.scene import Note, Scene

LEFT, RIGHT = 46, 12
_LEAST_WIDTH, _MOST_WIDTH, _WIDTH_OF_NOTE = 960, 24_000, 5
_GAP = 76
_TICK_ROOM = 44


@dataclass(frozen=True)
class Roll:
    """Maps times and pitches to the place of one roll."""

    first: float
    last: float
    lowest: int
    highest: int
    top: float
    height: float
    width: float

    @classmethod
    def fitting(
        cls, notes: Sequence[Note], times: Sequence[float], top: float, width: float
    ) -> "Roll":
        times = [*times, *(time for note in notes for time in (note.start, note.end))] or [0.0]
        margin = 0.01 * (max(times) - min(times)) or 0.5
        pitches = [note.pitch for note in notes] or [60]
        # The sections' labels need room below the lowest note.
        lowest, highest = min(pitches) - 4 - (max(pitches) - min(pitches)) // 12, max(pitches) + 2
        height = min(max(7 * (highest - lowest + 1), 110), 240)
        return cls(min(times) - margin, max(times) + margin, lowest, highest, top, height, width)

    @property
    def bottom(self) -> float:
        return self.top + self.height

    @property
    def row(self) -> float:
        """The height of a note."""
        return round(min(max(self.height / (self.highest - self.lowest + 1), 3), 9), 1)

    def x(self, time: float) -> float:
        span = self.last - self.first or 1
        return round(LEFT + (time - self.first) / span * (self.width - LEFT - RIGHT), 1)

    def y(self, pitch: int) -> float:
        """The middle of a pitch's row."""
        rows = self.highest - self.lowest + 1
        return round(self.top + (self.highest - pitch + 0.5) / rows * self.height, 1)

    def length(self, start: float, end: float) -> float:
        return round(max(self.x(end) - self.x(start) - 1, 2), 1)

    def octaves(self) -> list[tuple[str, float]]:
        pitches = range(max(self.lowest, 0), min(self.highest, 127) + 1)
        return [(f"C{pitch // 12 - 1}", self.y(pitch)) for pitch in pitches if pitch % 12 == 0]

    def seconds(self) -> Iterator[tuple[str, float]]:
        least = (self.last - self.first or 1) * 1.6 * _TICK_ROOM / self.width
        unit = 10.0 ** floor(log10(least))
        step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= least)
        for n in range(ceil(self.first / step), floor(self.last / step) + 1):
            if self.x(n * step) < self.width - _TICK_ROOM - RIGHT:
                yield f"{n * step:g} s", self.x(n * step)

    def measures(self, notes: Sequence[Note]) -> Iterator[tuple[str, float]]:
        current, free = None, 0.0
        for note in sorted(notes, key=lambda note: note.start):
            if note.measure not in (None, current):
                current = note.measure
                if free <= self.x(note.start) < self.width - _TICK_ROOM - RIGHT:
                    free = self.x(note.start) + _TICK_ROOM
                    yield f"m. {current}", self.x(note.start)


def rolls(scene: Scene) -> tuple[Roll, Roll]:
    """The score's roll and the performance's, wide enough for their notes."""
    width = min(max(_LEAST_WIDTH, _WIDTH_OF_NOTE * len(scene.played)), _MOST_WIDTH)
    beats = [time for band in scene.bands if band.seconds is None for time in band.beats]
    seconds = [time for band in scene.bands for time in band.seconds or ()]
    score = Roll.fitting(scene.score, beats, 42, width)
    return score, Roll.fitting(scene.played, seconds, score.bottom + _GAP, width)
