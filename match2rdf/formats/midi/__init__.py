"""MIDI files: the played notes and pedals as output, and as input what a table lacks."""

from typing import Literal

PEDALS: dict[int, Literal["sustain", "soft"]] = {64: "sustain", 67: "soft"}
"""By controller number."""
