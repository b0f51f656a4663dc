"""Numbers, clocks, and the values of header lines and score properties."""

import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Literal

from match2rdf.limits import MAX_DIGITS

Number = int | Decimal

Mode = Literal["major", "minor", "major/minor"]

_DIGITS = f"[0-9]{{1,{MAX_DIGITS}}}"
_TERM = rf"-?{_DIGITS}(?:\.{_DIGITS})?(?:/(?=0*[1-9]){_DIGITS}){{0,2}}"
NOTE_VALUE = re.compile(rf"{_TERM}(?:\+{_TERM}){{0,200}}")
"""A length in whole notes as the format notates it: `2/8`, `1/8/3`, `1/8+1/4/6`."""

_LINE_OF_FIFTHS = "FCGDAEB"


@lru_cache(maxsize=4096)
def whole_notes(notated: str) -> Fraction:
    """Work out a notated length: the tuplet `1/8/3` is 1/24 of a whole note."""
    total = Fraction()
    for term in notated.split("+"):
        numerator, *divisors = term.split("/")
        value = Fraction(numerator)
        for divisor in divisors:
            value /= int(divisor)
        total += value
    return total


def whole_if_possible(number: Decimal) -> Number:
    whole = int(number)
    return whole if whole == number else number


def plain(number: Number | float, decimals: int = 0) -> str:
    """Print a number exactly, without an exponent, with at least `decimals` places."""
    text = str(number)
    if "E" in text or "e" in text:
        text = f"{Decimal(text):f}"
    whole, _, fraction = text.partition(".")
    fraction = fraction.rstrip("0").ljust(decimals, "0")
    if not number:
        whole = "0"
    return f"{whole}.{fraction}" if fraction else whole


@dataclass(frozen=True, slots=True)
class Clock:
    """The MIDI clock: ticks in a quarter note, and microseconds in a quarter note."""

    units: Number = 480
    rate: Number = 500_000

    @property
    def ticks_per_second(self) -> float:
        return float(self.units) * 1e6 / float(self.rate)

    def seconds(self, ticks: Number) -> float:
        return float(ticks) / self.ticks_per_second

    def ticks(self, seconds: Decimal | float) -> int:
        """The tick nearest to a time."""
        return round(float(seconds) * self.ticks_per_second)


@dataclass(frozen=True, slots=True)
class KeySignature:
    """Sharps (above 0) or flats, and the mode. `C Maj/A min` leaves the mode open."""

    fifths: int
    mode: Mode

    @classmethod
    def of(cls, step: str, alter: int, minor: bool) -> "KeySignature":
        fifths = _LINE_OF_FIFTHS.index(step) - 1 + 7 * alter
        return cls(fifths - 3, "minor") if minor else cls(fifths, "major")

    def tonic(self, minor: bool) -> str:
        """The tonic of the minor or the major key that has this signature."""
        alter, step = divmod(self.fifths + (4 if minor else 1), 7)
        return _LINE_OF_FIFTHS[step] + ("#" * alter or "b" * -alter)

    def __str__(self) -> str:
        return "/".join(f"{self.tonic(mode == 'minor')} {mode}" for mode in self.mode.split("/"))


@dataclass(frozen=True, slots=True)
class TimeSignature:
    numerator: int
    denominator: int

    def __str__(self) -> str:
        return f"{self.numerator}/{self.denominator}"


Value = str | int | Decimal | KeySignature | TimeSignature | None
"""What a header line or a score property states. None is `-`: unknown."""

CLOCK_KEYS = ("midiClockUnits", "midiClockRate")
MEASURED_KEYS = ("audioFirstNote", "audioLastNote", "approximateTempo")
"""With those of the clock, the keys whose value is a number."""

LIST_KEYS = ("beatSubdivision", "beatSubDivision", "directions", "mergedFrom")
"""The keys whose text is a list with commas between its items."""
