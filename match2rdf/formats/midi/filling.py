"""Fill in from a MIDI file what an alignment does not say about its played notes."""

import io
from bisect import bisect_left
from collections import Counter, defaultdict, deque
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import mido

from match2rdf.files.sources import Source
from match2rdf.formats.midi import PEDALS
from match2rdf.model import Alignment, Link, PedalEvent, PerformanceNote
from match2rdf.model.placement import place
from match2rdf.problems import MatchError, count, inform

_TOLERANCE = 0.015
"""Seconds between a table's onset and the MIDI file's, for the two to be one note."""
_PEDALLED = ("parangonada", "partitura")
"""The formats in which a note may last until its sound ends, not until its key comes up."""


class _Heard(NamedTuple):
    start: float
    end: float | None
    pitch: int
    velocity: int
    channel: int
    track: int


def _load(source: Source) -> tuple[list[_Heard], list[tuple[float, int, int]]]:
    """The notes, and each pedal event's time, controller and value."""
    if not source.data.startswith(b"MThd"):
        raise MatchError(f"the file is {source.foreign_kind or 'text'}, not MIDI", source.file)
    try:
        file = mido.MidiFile(file=io.BytesIO(source.data), clip=True)
    except Exception as error:  # mido raises many kinds, some of them its own.
        raise MatchError(
            f"the MIDI file is damaged: {str(error) or 'it ends early'}", source.file
        ) from None
    if file.ticks_per_beat <= 0:
        raise MatchError("the MIDI file counts time in frames, which is not read", source.file)
    events = []
    for number, track in enumerate(file.tracks):
        tick = 0
        for message in track:
            tick += message.time
            events.append((tick, number, message))
    notes: list[_Heard] = []
    pedals = []
    down: dict[tuple[int, int, int], deque[int]] = defaultdict(deque)
    seconds, now, tempo = 0.0, 0, 500_000
    for tick, track_number, message in sorted(events, key=lambda event: event[0]):
        seconds, now = seconds + (tick - now) * tempo / file.ticks_per_beat / 1e6, tick
        if message.type == "set_tempo":
            tempo = message.tempo
        elif message.type == "control_change" and message.control in PEDALS:
            pedals.append((seconds, message.control, message.value))
        elif message.type in ("note_on", "note_off"):
            key = down[track_number, message.channel, message.note]
            if message.type == "note_on" and message.velocity:
                key.append(len(notes))
                played = message.note, message.velocity, message.channel, track_number
                notes.append(_Heard(seconds, None, *played))
            elif key:
                position = key.popleft()
                notes[position] = notes[position]._replace(end=seconds)
    return notes, pedals


def fill_from_midi(alignment: Alignment, path: Path, max_size: int) -> Alignment:
    """Find each played note in a MIDI file by pitch and onset, and take what it lacks."""
    heard, pedals = _load(Source.from_path(path, max_size))
    notes = alignment.performance_notes
    written = {
        link.performance_id: score.pitch
        for link in alignment.links
        if link.kind.is_pair and (score := alignment.score_note(link))
    }
    wanted = [
        (start, written.get(id) if note.pitch is None else note.pitch, note)
        for id, note in notes.items()
        if (start := note.start(alignment.clock)) is not None
    ]
    tries = ((shift, _pair(wanted, heard, shift)) for shift in (0.0, _likely_shift(wanted, heard)))
    shift, found = max(tries, key=lambda attempt: len(attempt[1]))
    if 2 * len(found) < len(notes):
        raise MatchError(
            f"{path} seems to hold another performance: only {len(found):,} of"
            f" {count(len(notes), 'played note')} are in it at their pitch and time",
            alignment.file,
        )
    inform(
        f"found {len(found):,} of {count(len(notes), 'played note')} in {path}"
        + f", {shift:+.3f} seconds away" * bool(shift)
        + f"; its other {count(len(heard) - len(found), 'note')} stay out"
        * (len(heard) > len(found)),
        alignment.file,
    )
    is_pedalled = alignment.imported_from in _PEDALLED
    if is_pedalled:
        inform(
            f"notes end as in {path}, since the table's durations include the pedal", alignment.file
        )
    statements = [
        replace(s, performance=_filled(s.performance, found[s.performance.id], is_pedalled))
        if isinstance(s, Link)
        and isinstance(s.performance, PerformanceNote)
        and s.performance.id in found
        else s
        for s in alignment.statements
    ]
    if alignment.pedal_events or alignment.imported_from is None:
        return alignment.with_statements(statements)
    clock = alignment.clock
    events = [
        PedalEvent(PEDALS[c], max(clock.ticks(t - shift), 0), value) for t, c, value in pedals
    ]
    return alignment.with_statements(place(statements, events))


_Wanted = Sequence[tuple[float, int | None, PerformanceNote]]


def _likely_shift(wanted: _Wanted, heard: Sequence[_Heard]) -> float:
    """Aligners and recordings often move the start. The first notes of both vote on how far."""
    first = sorted(wanted, key=lambda entry: entry[0])[:60]
    gaps = [
        h.start - start
        for start, pitch, _ in first
        for h in heard[:300]
        if pitch in (None, h.pitch)
    ]
    votes = Counter(round(gap / _TOLERANCE) for gap in gaps)
    near = (
        sorted(g for g in gaps if round(g / _TOLERANCE) == votes.most_common(1)[0][0])
        if gaps
        else [0.0]
    )
    return near[len(near) // 2]


def _pair(wanted: _Wanted, heard: Sequence[_Heard], shift: float) -> Mapping[str, _Heard]:
    starts = [note.start for note in heard]
    options = []
    for start, pitch, note in wanted:
        first = bisect_left(starts, start + shift - _TOLERANCE)
        for n in range(first, min(bisect_left(starts, start + shift + _TOLERANCE), first + 128)):
            if note.pitch in (None, heard[n].pitch):
                options.append(
                    (pitch != heard[n].pitch, abs(starts[n] - start - shift), n, note.id)
                )
    found: dict[str, _Heard] = {}
    taken = set()
    for _, _, n, id in sorted(options):
        if id not in found and n not in taken:
            found[id] = heard[n]
            taken.add(n)
    return found


def _filled(note: PerformanceNote, heard: _Heard, is_pedalled: bool) -> PerformanceNote:
    known: dict[str, Any] = {
        name: getattr(heard, name) for name in ("pitch", "velocity", "channel", "track")
    }
    if note.alter is not None:  # The old versions have no place for these.
        del known["channel"], known["track"]
    if note.onset_seconds is not None and heard.end is not None:
        note = replace(note, offset_seconds=None) if is_pedalled else note
        known["offset_seconds"] = (note.onset_seconds or 0) + Decimal(
            f"{heard.end - heard.start:.6f}"
        )
    return replace(note, **{name: v for name, v in known.items() if getattr(note, name) is None})
