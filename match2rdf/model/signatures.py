"""Key and time signatures in every spelling that a version of the format has."""

import re

from match2rdf.limits import MAX_DIGITS
from match2rdf.model.values import KeySignature, TimeSignature

_is_time = re.compile(rf"([0-9]{{1,{MAX_DIGITS}}}) */ *([0-9]{{1,{MAX_DIGITS}}})").fullmatch
_is_key = re.compile(
    r"([A-Ga-g])(n|#{0,2}|b{0,2}) *+,? *+((?i:maj(?:or)?|min(?:or)?)|m|)"
).fullmatch
_items = re.compile(r",(?! *+(?i:m))").split
"""The comma in `[bb,major]` is within an item."""


def signatures(key: str, text: str) -> list[KeySignature | TimeSignature]:
    """What the value of a line states. Old headers may list every signature of the piece.

    It is empty under another key, and if any item is no signature.
    """
    parse = {"keySignature": _parse_key, "timeSignature": _parse_time}.get(key)
    found = [parse(item.strip()) for item in _items(unbracket(text))] if parse else []
    return [] if None in found else list(filter(None, found))


def unbracket(text: str) -> str:
    return text[1:-1].strip() if text[:1] == "[" and text[-1:] == "]" else text


def _parse_time(text: str) -> TimeSignature | None:
    found = _is_time(text)
    return TimeSignature(int(found[1]), int(found[2])) if found else None


def _parse_key(text: str) -> KeySignature | None:
    keys = []
    for part in text.split("/"):
        found = _is_key(part.strip())
        if not found:
            return None
        step, accidentals, mode = found.groups()
        alter = accidentals.count("#") - accidentals.count("b")
        keys.append(KeySignature.of(step.upper(), alter, mode.lower() in ("m", "min", "minor")))
    if len(keys) == 2 and keys[0].fifths == keys[1].fifths and keys[0].mode != keys[1].mode:
        return KeySignature(keys[0].fifths, "major/minor")
    return keys[0] if len(keys) == 1 else None
