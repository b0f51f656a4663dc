"""Find a file's version and its habits of printing before its statements are built."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import compress
from typing import NamedTuple

from match2rdf.match.kinds import LineKind
from match2rdf.model import Style, Version

_VERSION = re.compile(r"(?m)^\s{0,80}info\s*+\(\s*+matchFileVersion\s*+,\s*+['\"]?([0-9.]++)")
_BEATS = re.compile(
    r"(?m)^[^\S\n]*+snote\b.{0,200}?,\s*+(-?[0-9.]++)\s*+,\s*+(-?[0-9.]++)\s*+,\s*+\["
)
_TICKS = re.compile(r"-\s?note\([^,]{1,80},\s?(?:\[[^]]{1,9}\],)?[^,]{1,9},\s?([0-9.]++)")
_POINTER = re.compile(r"virtualPnote\([^,()]{1,200}(,?)\)")
_LOWER_CASE_STEP = re.compile(r"\[\s*+[a-g]\s*+,")
_SAMPLE = 30_000


class Batch(NamedTuple):
    """Lines of one kind: where they stand, and the texts of each of their fields."""

    kind: LineKind
    indexes: Sequence[int]
    lines: Sequence[str]
    columns: Sequence[Sequence[str]]
    tight: bool

    def only(self, chosen: Sequence[object]) -> "Batch":
        indexes, lines = list(compress(self.indexes, chosen)), list(compress(self.lines, chosen))
        columns = [list(compress(column, chosen)) for column in self.columns]
        return Batch(self.kind, indexes, lines, columns, self.tight)

    def each(self) -> Iterator["Batch"]:
        for row, (index, line) in enumerate(zip(self.indexes, self.lines, strict=True)):
            yield Batch(self.kind, [index], [line], [[c[row]] for c in self.columns], self.tight)


def find_style(text: str, batches: Callable[[], Iterator[Batch]]) -> Style:
    """The style that lets most lines go without a hint, judged by the first notes."""
    usual = Style.usual(_stated_version(text) or _infer_version(batches()))
    start = max(0, text.find("note(") - 1)
    sample = text[max(0, start - 80) : start + _SAMPLE]
    beats = [number for pair in _BEATS.findall(sample) for number in pair]
    pointer = _POINTER.search(text)
    return Style(
        usual.version,
        _fewest_decimals(beats, usual.beat_decimals),
        _fewest_decimals(_TICKS.findall(sample), usual.tick_decimals),
        bool(pointer and pointer[1]),
    )


def _stated_version(text: str) -> Version | None:
    for found in _VERSION.finditer(text):
        try:
            return Version.parse(found[1])
        except ValueError:
            continue  # The line is reported with the other unreadable ones.
    return None


def _infer_version(batches: Iterator[Batch]) -> Version:
    """The oldest version that has all these kinds of line, or 1.0.0 if they tell nothing."""
    version, spelled = Version.V1_0, None
    for batch in batches:
        if version.before(batch.kind.since):
            version = batch.kind.since
        if "performance.alter" in batch.kind.attributes or batch.kind.head == "meta":
            spelled = spelled or batch.lines[0]
    if version.is_old and spelled is None:
        return Version.V1_0_0
    if version is Version.V3_0 and spelled and not _LOWER_CASE_STEP.search(spelled):
        return Version.V5_0
    return version


def _fewest_decimals(numbers: Sequence[str], usual: int) -> int:
    """Only a whole number or one that ends in 0 shows how far the file pads its numbers."""
    fractions = (number.partition(".")[2] for number in numbers)
    padded = Counter(len(f) for f in fractions if f[-1:] in ("", "0"))
    return max([usual, *sorted(padded)], key=lambda decimals: padded[decimals])
