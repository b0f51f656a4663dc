"""What programs hand to the library: their own values, and partitura's objects."""

from dataclasses import replace
from fractions import Fraction

import numpy
import partitura
import pytest
from support import REHEARSAL, as_match, body

import match2rdf
from match2rdf import MatchError, PerformanceNote, ScoreNote, Spelling, UsageError

WRITTEN = ScoreNote("n1", Spelling("D", 0, 3), 1, 1, "0", "1/4", 0, 1)
PLAYED = PerformanceNote("p1", 50, 0, 400, 60, 0, 0)
LINE = "snote(n1,[D,n],3,1:1,0,1/4,0.0000,1.0000,[])-note(p1,50,0,400,60,0,0)"

UPBEAT = """info(matchFileVersion,1.0.0).
info(midiClockUnits,480).
info(midiClockRate,500000).
scoreprop(keySignature,G,0:6,0,-1.0000).
scoreprop(timeSignature,6/8,0:6,0,-1.0000).
snote(n1,[F,#],4,0:6,0,1/8,-1.0000,0.0000,[v1,staff1])-note(n0,66,100,300,50,0,0).
snote(n2,[G,n],4,1:1,0,5/16,0.0000,2.5000,[v1,staff1,staccato])-note(n1,67,400,500,60,0,0).
snote(n3,[B,b],4,1:3,1/16,7/16,2.5000,6.0000,[v1,staff1])-deletion.
snote(n4,[G,n],4,2:1,0,3/4,6.0000,12.0000,[v1,staff1])-note(n2,67,2000,2500,70,0,0).
sustain(450,127).
sustain(1500,0).
"""


def built(written=WRITTEN, played=PLAYED, **more):
    return match2rdf.build([written], [played], [(written.id, played.id)], **more)


@pytest.mark.parametrize(
    ("changes", "before", "after"),
    [
        ({"spelling": Spelling("d", None, numpy.int32(3))}, "", ""),
        ({"spelling": "F#3"}, "[D,n]", "[F,#]"),
        ({"beat_offset": 0, "duration": Fraction(1, 12)}, "1/4", "1/12"),
        ({"onset": Fraction(1, 3)}, "0.0000", "0.333333333"),
        ({"onset": numpy.float32(0.1)}, "0.0000", "0.1000"),
        ({"attributes": "staff1"}, "[]", "[staff1]"),
        ({"attributes": ["v1", "grace"]}, "[]", "[v1,grace]"),
        ({"id": 12}, "n1", "12"),
    ],
)
def test_a_programs_values_become_the_formats(changes, before, after):
    alignment = built(replace(WRITTEN, **changes), replace(PLAYED, offset=400.0))
    assert body(alignment) == [LINE.replace(before, after)]
    assert match2rdf.loads(match2rdf.dumps(alignment, "turtle")) == alignment


@pytest.mark.parametrize(
    ("note", "field", "value"),
    [
        (WRITTEN, "spelling", Spelling("H", 0, 3)),
        (WRITTEN, "onset", float("nan")),
        (WRITTEN, "duration", 0.25),
        (WRITTEN, "attributes", ["a\nb"]),
        (PLAYED, "velocity", 60.5),
    ],
)
def test_a_value_that_no_line_can_state_is_refused_by_name(note, field, value):
    side = "written" if note is WRITTEN else "played"
    with pytest.raises(UsageError, match=f"{note.id} has the {field} .*; expected"):
        built(**{side: replace(note, **{field: value})})


def test_the_key_decides_what_a_header_value_is():
    header = built(header={"piece": 1812, "midiClockUnits": "960", "timeSignature": "3/4"}).header
    assert (header["piece"], header["midiClockUnits"]) == ("1812", 960)
    assert header["timeSignature"] == match2rdf.TimeSignature(3, 4)
    with pytest.raises(UsageError, match="to_version"):
        built(header={"matchFileVersion": "1.0.0"})
    with pytest.raises(UsageError, match="the pair"):
        match2rdf.build([WRITTEN], [PLAYED], [("n1",)])


def test_one_file_of_shapes_needs_no_list(tmp_path):
    (tmp_path / "own.ttl").write_text(
        "@prefix sh: <http://www.w3.org/ns/shacl#> . @prefix m: <https://w3id.org/match2rdf/ns#> ."
        "<urn:x#named> a sh:PropertyShape ; sh:targetClass m:Alignment ; sh:path m:performer ;"
        "sh:minCount 1 ."
    )
    report = match2rdf.validate(REHEARSAL, shapes=str(tmp_path / "own.ttl"))
    assert [finding.rule for finding in report.findings] == ["named"]


@pytest.fixture
def loaded(tmp_path):
    (tmp_path / "x.match").write_text(UPBEAT)
    return partitura.load_match(str(tmp_path / "x.match"), create_score=True)


def test_partituras_objects_give_the_file_that_they_came_from(loaded, notices):
    performance, entries, score = loaded
    text = as_match(match2rdf.from_partitura(entries, score, performance))
    assert text == UPBEAT.replace("1.0.0", "1.1.0")


def test_partituras_arrays_give_what_they_hold_and_say_what_they_lack(loaded, notices):
    performance, entries, score = loaded
    notes = score.note_array(include_pitch_spelling=True)
    alignment = match2rdf.from_partitura(entries, notes[:-1], performance.note_array())
    assert alignment.score_notes["n3"].spelling == ("B", -1, 4)
    assert "the score lacks 1 note that the alignment names, such as n4" in notices[0]
    with pytest.raises(MatchError, match="give partitura's score object"):
        as_match(alignment)
