"""Where a new statement goes among those that are already in order."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate

from match2rdf.model.alignment import Alignment
from match2rdf.model.statements import (
    Info,
    Link,
    PedalEvent,
    ScoreProperty,
    Section,
    Span,
    Statement,
    TimeAnnotation,
)

_BLOCKS = (Info, ScoreProperty, Span, Link, TimeAnnotation, PedalEvent, Statement)
_TICKS, _BEATS = 0, 1


def place(ordered: Sequence[Statement], new: Sequence[Statement]) -> list[Statement]:
    """Put `new` among `ordered`: each in the block of its kind, and there by its time."""
    if not new:
        return list(ordered)
    notes = Alignment((*ordered, *new))
    lanes: dict[tuple[int, int], list[tuple[int, float]]] = defaultdict(list)
    block_ends = [0] * len(_BLOCKS)
    for position, statement in enumerate(ordered):
        block = _block(statement)
        block_ends[block] = position + 1
        for axis, time in _times(statement, notes):
            lanes[block, axis].append((position, time))
    latest = {key: list(accumulate((t for _, t in lane), max)) for key, lane in lanes.items()}

    def spot(statement: Statement) -> tuple[int, int, int, float]:
        block = _block(statement)
        axis, time = next(_times(statement, notes), (_BEATS + 1, 0.0))
        lane = lanes.get((block, axis))
        if isinstance(statement, Info) and statement.key == "matchFileVersion":
            return 0, -1, 0, 0.0
        if not lane:
            return block_ends[block] or max(block_ends[: block + 1]), block, axis, time
        earlier = bisect_right(latest[block, axis], time)
        return lane[earlier - 1][0] + 1 if earlier else lane[0][0], block, axis, time

    last = len(_BLOCKS)
    spots = [(spot(s), s) for s in new] + [((n, last, 0, 0.0), s) for n, s in enumerate(ordered)]
    return [statement for _, statement in sorted(spots, key=lambda pair: pair[0])]


def _block(statement: Statement) -> int:
    if isinstance(statement, Section) and statement.start_tick is not None:
        return _BLOCKS.index(Link)  # As in the paper, it heads the links that it holds.
    return next(n for n, kind in enumerate(_BLOCKS) if isinstance(statement, kind))


def _times(statement: Statement, notes: Alignment) -> Iterator[tuple[int, float]]:
    """The axes that a statement lies on and its place there, the most telling first."""
    match statement:
        case Link():
            played, written = notes.performance_note(statement), notes.score_note(statement)
            if played and (start := played.start(notes.clock)) is not None:
                yield _TICKS, start
            if written and written.onset is not None:
                yield _BEATS, float(written.onset)
        case PedalEvent():
            yield _TICKS, float(statement.tick)
        case ScoreProperty() | TimeAnnotation():
            yield _BEATS, float(statement.onset)
        case Section(start_tick=tick) if tick is not None:
            yield _TICKS, notes.clock.seconds(tick) - 1e-7
        case Span():
            yield _BEATS, float(statement.start)
