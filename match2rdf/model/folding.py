"""From beats of the unfolded score to beats of the score as written."""

from bisect import bisect_right
from decimal import Decimal
from itertools import groupby

from match2rdf.model.alignment import Alignment


class Folding:
    """How far each stretch of the unfolded score lies behind its place on the page.

    The file's sections tell that where it has five-field ones. Otherwise an edition does, or the
    passes in the anchors. Rests that end a first ending cannot be seen then, and are not counted.
    """

    def __init__(self, alignment: Alignment) -> None:
        stated = [(s.start, s.start - s.start_original) for s in alignment.sections if s.id is None]
        self._steps = sorted(stated) or _steps_from_passes(alignment)
        self._starts = [start for start, _ in self._steps]

    def shift(self, beats: Decimal) -> Decimal:
        step = bisect_right(self._starts, beats)
        return self._steps[step - 1][1] if step else Decimal(0)

    def span(self, start: Decimal, last_onset: Decimal, end: Decimal) -> tuple[Decimal, Decimal]:
        """The written beats from the first to the last that an unfolded stretch touches."""
        first, last = bisect_right(self._starts, start), bisect_right(self._starts, last_onset)
        cuts = [start, *self._starts[first:last], end]
        shifts = [self.shift(cut) for cut in cuts[:-1]]
        return (
            min(cut - shift for cut, shift in zip(cuts, shifts, strict=False)),
            max(cut - shift for cut, shift in zip(cuts[1:], shifts, strict=True)),
        )


_ROUNDING = Decimal("0.01")


def _steps_from_passes(alignment: Alignment) -> list[tuple[Decimal, Decimal]]:
    printed = alignment.edition.notes if alignment.edition and alignment.edition.document else {}
    timed = sorted(
        (
            note.onset,
            note.offset,
            printed[id].note if id in printed else alignment.written_notes[id][0],
        )
        for id, note in alignment.score_notes.items()
        if note.onset is not None and note.offset is not None
    )
    steps: list[tuple[Decimal, Decimal]] = []
    on_page: dict[str, Decimal] = {}
    shift, frontier, repeating = Decimal(0), Decimal("-Infinity"), False
    for onset, group in groupby(timed, key=lambda entry: entry[0]):
        notes = list(group)
        seen = next((on_page[id] for _, _, id in notes if id in on_page), None)
        if seen is not None:
            written = seen
        else:  # After a repeat, new notes come after all that is on the page so far.
            written = max(onset - shift, frontier) if repeating else onset - shift
        repeating = seen is not None
        if abs(onset - written - shift) > _ROUNDING:
            shift = onset - written
            steps.append((onset, shift))
        for _, offset, id in notes:
            on_page.setdefault(id, written)
            frontier = frontier if repeating else max(frontier, offset - shift)
    return steps
