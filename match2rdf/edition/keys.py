"""Key signatures, as the alteration that each gives to a step."""

import re
from collections.abc import Mapping

from match2rdf.files.xml import Element

Key = Mapping[str, int]

ALTERS = {
    "n": 0,
    "s": 1,
    "f": -1,
    "ss": 2,
    "x": 2,
    "ff": -2,
    "ns": 1,
    "nf": -1,
    "xs": 3,
    "sx": 3,
    "ts": 3,
    "tf": -3,
}
"""MEI's accidentals in semitones."""

_SHARPS = "FCGDAEB"


def key_of(element: Element) -> Key | None:
    """The signature that a keySig, a scoreDef or a staffDef states, if it states one."""
    child = element.find("{*}keySig")
    if child is not None and (key := key_of(child)) is not None:
        return key
    if signs := element.findall("{*}keyAccid"):
        return {s.get("pname", "").upper(): ALTERS.get(s.get("accid", ""), 0) for s in signs}
    said = element.get("sig") or element.get("keysig") or element.get("key.sig") or ""
    if found := re.fullmatch(r"([0-9]{1,2})([sf]?)", said):
        fifths = int(found[1]) * (-1 if found[2] == "f" else 1)
        return {step: (fifths - place + 6) // 7 for place, step in enumerate(_SHARPS)}
    return None
