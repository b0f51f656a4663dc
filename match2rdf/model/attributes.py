"""What attributes mean, whichever way a file spells them."""

import re
from functools import lru_cache

REHEARSAL = "Rehearsal"
REHEARSAL_REPETITION = "RehearsalRepetition"
REALIZATION = "Realization"
SUSTAINED_REALIZATION = "SustainedRealization"
GRACE = "Grace"
TRILL = "Trill"

CONCEPTS = {
    "rehearsal": REHEARSAL,
    "rehearsalrepetition": REHEARSAL_REPETITION,
    "realization": REALIZATION,
    "realisation": REALIZATION,
    "sustainedrealization": SUSTAINED_REALIZATION,
    "sustainedrealisation": SUSTAINED_REALIZATION,
    "grace": GRACE,
    "trill": TRILL,
    "trillmark": TRILL,
    "stacc": "Staccato",
    "staccato": "Staccato",
    "end": "End",
    "fine": "Fine",
    "repeatleft": "RepeatLeft",
    "repeatright": "RepeatRight",
    "voltastart": "VoltaStart",
    "voltaend": "VoltaEnd",
    "dacapo": "DaCapo",
    "dalsegno": "DalSegno",
}
"""The concept for each known attribute, written in lower case and without separators."""

_SEPARATORS = re.compile(r"[\s_-]")
_VOICE = re.compile(r"v(?:oice)?([0-9]{1,9})")
_BARE_VOICE = re.compile(r"([0-9]{1,9})")  # As the oldest files write it.
_STAFF = re.compile(r"staff([0-9]{1,9})")


@lru_cache(maxsize=4096)
def concepts(attributes: tuple[str, ...]) -> tuple[str, ...]:
    keys = (_SEPARATORS.sub("", attribute).lower() for attribute in attributes)
    return tuple(sorted({CONCEPTS[key] for key in keys if key in CONCEPTS}))


@lru_cache(maxsize=4096)
def voice(attributes: tuple[str, ...]) -> int | None:
    named = _number(_VOICE, attributes)
    return _number(_BARE_VOICE, attributes) if named is None else named


@lru_cache(maxsize=4096)
def staff(attributes: tuple[str, ...]) -> int | None:
    return _number(_STAFF, attributes)


def _number(pattern: re.Pattern[str], attributes: tuple[str, ...]) -> int | None:
    return next((int(found[1]) for found in map(pattern.fullmatch, attributes) if found), None)


@lru_cache(maxsize=4096)
def in_usual_order(attributes: tuple[str, ...]) -> tuple[str, ...]:
    """Each attribute once: the voice, the staff, and then the others by alphabet."""
    return tuple(
        sorted(set(attributes), key=lambda a: (not _VOICE.fullmatch(a), not _STAFF.fullmatch(a), a))
    )
