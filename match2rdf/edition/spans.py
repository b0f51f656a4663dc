"""Which measures of an edition a section spans, also when the file has no notes there."""

from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from match2rdf.edition.content import Found
from match2rdf.model import Alignment
from match2rdf.model.edition import Edition
from match2rdf.model.membership import Axis
from match2rdf.model.statements import Span

ROUNDING = Fraction(1, 100)
"""Beats this close are the same: files round them to a few places."""

Visit = tuple[int, Fraction]
"""A measure's position in the edition, and the unfolded beat at which it starts."""


class Spans:
    def __init__(self, alignment: Alignment, edition: Edition, found: Found) -> None:
        self._edition = edition
        self._linked = [(alignment.score_notes[id].onset, *entry) for id, entry in found.items()]

    @cached_property
    def _axis(self) -> Axis:
        return Axis(onset for onset, _, _ in self._linked)

    @cached_property
    def _shifts(self) -> Sequence[Fraction]:
        """From unfolded beats to beats on the page, at each linked note in the order of time."""
        edition = self._edition
        timed = sorted(
            (entry for entry in self._linked if entry[0] is not None), key=lambda e: e[0] or 0
        )
        return [
            edition.starts[position]
            + printed.onset * edition.measures[position].beats_per_quarter
            - Fraction(onset or 0)
            for onset, position, printed in timed
        ]

    def measures(self, section: Span) -> list[int]:
        """The measures of its linked notes and the empty ones among them, or else its route's."""
        held = {self._linked[n][1] for n in self._axis.between(section.start, section.end)}
        if not held:
            return sorted({position for position, _ in self.route(section) or ()})
        between = range(min(held), max(held) + 1)
        return [p for p in between if p in held or not self._is_struck(p)]

    def _is_struck(self, position: int) -> bool:
        return not all(note.is_prolonged for note in self._edition.measures[position].notes)

    def route(self, section: Span) -> list[Visit] | None:
        """The measures that a section's beats lead through, if the edition has such a way."""
        edition, starts = self._edition, self._edition.starts
        start, length = Fraction(section.start), Fraction(section.end - section.start)
        written = Fraction(section.end_original - section.start_original)
        first_shift = self._shifts[0] if self._shifts else Fraction()
        if self._is_written_out:
            place, written = start + first_shift, length
        else:  # The edition may start earlier than the file, as with several movements.
            place = Fraction(section.start_original) + max(first_shift, Fraction())
        first = bisect_right(starts, place + ROUNDING) - 1
        if not 0 <= first < len(edition.measures):
            return None
        ways: list[Sequence[int]] = [range(first, len(edition.measures))]
        if abs(written - length) > ROUNDING:
            ways = [
                edition.order[n:] for n, position in enumerate(edition.order) if position == first
            ]
        for way in ways:
            beat, visits = start - (place - starts[first]), []
            for position in way:
                if beat >= start + length - ROUNDING or starts[position] >= place + written:
                    break
                visits.append((position, beat))
                beat += starts[position + 1] - starts[position]
            if beat >= start + length - ROUNDING:
                return visits
        return None

    @cached_property
    def _is_written_out(self) -> bool:
        """Whether the edition has no repeats, and the linked notes never jump in it."""
        has_repeats = len(self._edition.order) > len(self._edition.measures)
        return not has_repeats and all(abs(s - self._shifts[0]) <= 1 for s in self._shifts)
