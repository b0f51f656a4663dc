"""Read each `<recording>` of an MEI file as an alignment with that file's own score."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from urllib.parse import unquote

from match2rdf.edition import link
from match2rdf.edition.files import edition_from
from match2rdf.files import xml
from match2rdf.files.sources import Source, name_of
from match2rdf.files.xml import XML_ID, Element
from match2rdf.formats.mei import NUMBERS
from match2rdf.formats.rows import Rows, timed
from match2rdf.model import Alignment, Clock, Info, PedalEvent, PerformanceNote, ScoreNote
from match2rdf.model.builder import Pair
from match2rdf.options import ReadOptions
from match2rdf.problems import MatchError, count, excerpt, warn
from match2rdf.rdf import iris

_NUMBER = r"-?[0-9]{1,12}(?:\.[0-9]{1,20})?"
_COUNT = re.compile(rf"({_NUMBER})\s*(ms|s|min|h|)")
_CLOCK = re.compile(r"(?:([0-9]{1,6}):)?([0-9]{1,4}):([0-9]{1,2}(?:\.[0-9]{1,20})?)")
_UNITS: dict[str, Decimal | int] = {"ms": Decimal("0.001"), "s": 1, "": 1, "min": 60, "h": 3600}
_TIME_TYPES = (None, "time", "smil")
_PEDALS = ("sustain", "soft")


def read(source: Source, options: ReadOptions) -> list[Alignment]:
    root = xml.parse(source)
    recordings = [r for r in root.iter("{*}recording") if r.find(".//{*}when") is not None]
    if not recordings:
        raise MatchError(
            "the file is an MEI (XML) score with no <when> in a <recording>, so it holds no"
            " alignment; to link one to it, give it as --edition",
            source.file,
        )
    by_id = {id: element for element in root.iter("*") if (id := element.get(XML_ID))}
    pointing = defaultdict(list)
    for element in root.iter("{*}note", "{*}chord"):
        pointing[element.get("when", "").lstrip("#")].append(element.get(XML_ID, ""))
    found = [_Recording(recording, by_id, pointing, source.file) for recording in recordings]
    alignments = [recording.alignment() for recording in found]
    if root.find(".//{*}note") is None:
        return alignments
    edition = edition_from(source, name_of(Path((source.path or Path("edition")).name)))
    iri = options.edition_iri or (options.base and iris.below(options.base, edition.name))
    return [
        link(alignment, edition, iri and iri.removesuffix("#"), recording.printed)
        if alignment.score_notes
        else alignment
        for alignment, recording in zip(alignments, found, strict=True)
    ]


class _Recording:
    def __init__(
        self,
        recording: Element,
        by_id: dict[str, Element],
        pointing: dict[str, list[str]],
        file: str | None,
    ) -> None:
        self.whens = list(recording.iter("{*}when"))
        audio = recording.find("{*}avFile")
        said = {
            "recordingLabel": recording.get("label"),
            "audioFilePath": None if audio is None else audio.get("target"),
        }
        self.header = [Info(key, " ".join(text.split())) for key, text in said.items() if text]
        self.by_id, self.pointing, self.file = by_id, pointing, file
        self.rows = Rows("mei", file)
        self.printed: dict[str, str] = {}
        """The xml:id that each anchor stands for."""
        self.pedals: list[PedalEvent] = []
        self.times: dict[Element, Decimal] = {}
        self.notices: Counter[str] = Counter()

    def alignment(self) -> Alignment:
        for when in self.whens:
            if when.get("type") == "deletion":
                for id in self._targets(when) or ():
                    self.printed[id] = id
                    self.rows.add(ScoreNote(id), None, xml.line_of(when))
                continue
            self.times[when] = onset = self._onset(when)
            data = {e.get("type", ""): e.text or "" for e in when.iterfind("{*}extData")}
            duration = self._seconds(data["duration"], when) if "duration" in data else None
            if when.get("type") in _PEDALS:
                self._pedal(when, onset, duration, self._integer(data, "value", when))
            else:
                self._notes(when, onset, duration, data)
        for what, number in self.notices.items():
            warn(f"{count(number, '<when> element')} {what}", self.file)
        return self.rows.alignment([*self.header, *self.pedals])

    def _error(self, message: str, when: Element) -> MatchError:
        return MatchError(message, self.file, xml.line_of(when))

    def _seconds(self, text: str, when: Element) -> Decimal:
        if found := _COUNT.fullmatch(text.strip()):
            return Decimal(found[1]) * _UNITS[found[2]]
        if found := _CLOCK.fullmatch(text.strip()):
            return 3600 * int(found[1] or 0) + 60 * int(found[2]) + Decimal(found[3])
        message = f"expected a time such as 1500ms, 1.5s or 00:00:01.5, not `{excerpt(text, 60)}`"
        raise self._error(message, when)

    def _onset(self, when: Element) -> Decimal:
        kind = when.get("abstype") or when.get("inttype")
        if kind not in _TIME_TYPES:
            raise self._error(f"times of the type {kind} are not read; give them in seconds", when)
        if (absolute := when.get("absolute")) is not None:
            return self._seconds(absolute, when)
        since = self.by_id.get(when.get("since", "").lstrip("#"))
        if since is None or since not in self.times or when.get("interval") is None:
            raise self._error(
                "the <when> needs @absolute, or @interval @since an earlier one", when
            )
        return self.times[since] + self._seconds(when.get("interval", ""), when)

    def _integer(self, data: dict[str, str], name: str, when: Element) -> int | None:
        if name in data and not re.fullmatch(r"\s*-?[0-9]{1,40}(\.0*)?\s*", data[name]):
            raise self._error(
                f"expected a whole number as {name}, not `{excerpt(data[name], 60)}`", when
            )
        return int(Decimal(data[name].strip())) if name in data else None

    def _pedal(
        self, when: Element, onset: Decimal, duration: Decimal | None, value: int | None
    ) -> None:
        event = PedalEvent(
            "soft" if when.get("type") == "soft" else "sustain", Clock().ticks(onset), 127
        )
        self.pedals.append(event if value is None else replace(event, value=value))
        if value is None:
            self.notices["with a pedal but no depth, read as fully down (127)"] += 1
        if duration is not None:
            self.pedals.append(replace(event, tick=Clock().ticks(onset + duration), value=0))

    def _targets(self, when: Element) -> list[str] | None:
        """The notes of a `<when>`, or None if it marks something else, such as a measure."""
        ids = [unquote(target.rpartition("#")[2]) for target in when.get("data", "").split()]
        ids += self.pointing.get(when.get(XML_ID) or " ", [])
        notes = []
        for id in filter(None, ids):
            element = self.by_id.get(id)
            if element is None:
                notes.append(id)
            elif xml.tag(element) in ("note", "chord"):
                notes += [own for note in element.iter("{*}note") if (own := note.get(XML_ID))]
        return list(dict.fromkeys(notes)) if notes or not ids else None

    def _notes(
        self, when: Element, onset: Decimal, duration: Decimal | None, data: dict[str, str]
    ) -> None:
        targets = self._targets(when)
        pitch, velocity, channel, track = (self._integer(data, name, when) for name in NUMBERS)
        if targets is None or (not targets and pitch is None and velocity is None):
            self.notices["left out, marking no note"] += 1
            return
        stated = when.findall("{*}extData[@type='link']")
        anchors = [(e.get("label", ""), e.text or "") for e in stated] or [
            (id, "") for id in targets
        ]
        self.printed |= {id: id for id in targets if not stated}
        self.printed |= {e.get("label", ""): unquote(e.get("corresp", "")[1:]) for e in stated}
        # With a pitch, it is one key. Without, it is a moment at which each of its notes is struck.
        groups = [anchors] if pitch is not None or not anchors else [[anchor] for anchor in anchors]
        for group in groups:
            id = data.get("id") if len(groups) == 1 else None
            note = PerformanceNote(
                id or f"w{len(self.rows.played) + 1}", pitch, None, None, velocity, channel, track
            )
            line = xml.line_of(when)
            self.rows.declare(timed(note, onset, duration), line)
            for anchor, words in group:
                self.rows.declare(ScoreNote(anchor), line)
                attributes = tuple(filter(None, words.split("\t")))
                is_ornament = when.get("type") == "ornament"
                self.rows.pairs.append(Pair(anchor, note.id, attributes, is_ornament, line))
            self.rows.pairs += [Pair(None, note.id, line=line)] * (not group)
