"""Reading and writing match text."""

import codecs
import gzip
from decimal import Decimal
from fractions import Fraction

import pytest
from support import (
    EXAMPLE_FILES,
    EXTENDED,
    HEADER,
    ROOT,
    VERSION_FILES,
    alignment_of,
    as_match,
    matched,
    note,
    snote,
    text_of,
)

import match2rdf
from match2rdf import (
    KeySignature,
    MatchError,
    PerformanceNote,
    ReadOptions,
    Spelling,
    TimeSignature,
)
from match2rdf.match.table import KINDS_BY_HEAD, kind_of
from match2rdf.model.values import whole_notes


def version(name):
    return match2rdf.read(ROOT / "tests" / "versions" / f"{name}.match")


@pytest.mark.parametrize("path", VERSION_FILES + EXAMPLE_FILES, ids=lambda path: path.name)
def test_usual_lines_come_back_without_a_hint(path):
    alignment = match2rdf.read(path)
    assert as_match(alignment) == path.read_text(encoding="utf-8")
    assert [s.line for s in alignment.statements if s.extras and s.extras.hint] == []


def test_the_version_files_have_every_start_of_line_in_the_table():
    alignments = map(match2rdf.read, VERSION_FILES)
    used = {kind_of(s, a.version) for a in alignments for s in a.statements} - {None}
    assert {kind.head for kind in used} == set(KINDS_BY_HEAD)


def test_values_of_the_oldest_version():
    alignment = version("1.0")
    assert alignment.header["keySignature"] == KeySignature(-2, "major")
    assert alignment.header["timeSignature"] == TimeSignature(3, 4)
    assert alignment.header["midiFilename"] == "minuet#2.mid"
    played = alignment.performance_notes["1"]
    assert played == PerformanceNote("1", 70, 8000, Decimal("11500.5"), 52, alter=1)
    assert played.start(alignment.clock) == 1.0
    assert [(link.kind, link.keyword) for link in alignment.links[2:]] == [
        ("Ornament", "trill"),
        ("Insertion", "no_score_note"),
        ("Deletion", "no_played_note"),
    ]


def test_tuplets_sums_double_sharps_and_rests():
    notes = version("3.0").score_notes
    assert whole_notes(notes["n1"].duration) == Fraction(1, 24)
    assert whole_notes(notes["n2"].duration) == Fraction(1, 6)
    assert (notes["n2"].spelling, notes["n2"].pitch) == (Spelling("G", 2, 4), 69)
    assert notes["n3"].pitch is None


@pytest.mark.parametrize(
    ("text", "fifths", "mode"),
    [
        ("[bb,major]", -2, "major"),
        ("[bn,minor]", 2, "minor"),
        ("[F major]", -1, "major"),
        ("[C Maj/A min]", 0, "major/minor"),
        ("Gb Maj/Eb min", -6, "major/minor"),
        ("Bb", -2, "major"),
        ("F#m", 3, "minor"),
        ("Bbm", -5, "minor"),
    ],
)
def test_keys(text, fifths, mode):
    line = f"info(keySignature,{text})"
    assert alignment_of(line).header["keySignature"] == KeySignature(fifths, mode)
    assert as_match(alignment_of(line)) == text_of(line)


def test_a_note_with_six_fields_has_no_velocity():
    played = alignment_of("insertion-note(p1,60,0,10,1,0)").performance_notes["p1"]
    assert (played.velocity, played.channel, played.track) == (None, 1, 0)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (matched(1), "1.0.0"),
        (f"virtualSnote(n1,[])-{note('p1')}", "1.1.0"),
        ("insertion-note(1,[c,n],4,0,10,60)", "1.0"),
        ("insertion-note(1,[c,n],4,0,10,10,60)", "3.0"),
        ("insertion-note(1,[C,n],4,0,10,10,60)", "5.0"),
    ],
)
def test_a_missing_header_is_inferred_and_reported(line, expected, notices):
    alignment = match2rdf.loads(f"{line}.\n")
    assert alignment.version == expected
    assert as_match(alignment) == f"{line}.\n"
    assert expected in notices[0] and "480 ticks in 500000" in notices[1]


def test_the_user_may_give_the_clock():
    options = ReadOptions(clock=match2rdf.Clock(4000, 500_000))
    alignment = match2rdf.loads(f"insertion-{note('p1', tick=8000)}.\n", options)
    assert b"match:onsetSeconds 1.000000" in match2rdf.dumps(alignment)


CLEAN = text_of("info(composer,Dvo\u0161ák)", matched(1), "sustain(1,2)")


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace("\n", "\n \n\n").encode(),
        CLEAN.rstrip().encode(),
        gzip.compress(CLEAN.encode()),
    ],
    ids=[
        "bom",
        "utf16",
        "utf16-no-bom",
        "utf32",
        "cp1252",
        "crlf",
        "cr",
        "blank",
        "no-last-newline",
        "gzip",
    ],
)
def test_other_ways_of_saving_give_the_same_graph_and_come_back_clean(data):
    assert match2rdf.dumps(match2rdf.loads(data)) == match2rdf.dumps(match2rdf.loads(CLEAN))
    assert as_match(match2rdf.loads(data)) == CLEAN


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(",", ", "),
        lambda text: text.replace(".\n", ".  \n"),
        lambda text: text.replace(".\n", ".% so\n").replace("\ns", "\n\ts"),
        lambda text: text.replace("(", " ( ").replace(")-", " ) - "),
        lambda text: (
            text.replace("[v1]", "['v1']").replace("[C,n]", "[c,]").replace("0.0000", "-0.0")
        ),
    ],
)
def test_odd_spelling_states_the_same_and_comes_back_as_it_was(change):
    odd = change(CLEAN)
    assert match2rdf.loads(odd).statements == match2rdf.loads(CLEAN).statements
    assert as_match(match2rdf.loads(match2rdf.dumps(match2rdf.loads(odd)))) == odd


def test_partituras_pointers_are_a_style_and_need_no_hints():
    text = (
        EXTENDED.read_text()
        .replace("virtualPnote(p2)", "virtualPnote(p2,)")
        .replace("(p3)", "(p3,)")
    )
    turtle = match2rdf.dumps(match2rdf.loads(text))
    assert b"match:hint" not in turtle
    assert as_match(match2rdf.loads(turtle)) == text


BAD = {
    "sustain(12,loud)": "Value (a whole number) at column 12",
    matched(1).replace("[C,n]", "[H,n]"): "a pitch such as",
    matched(1).replace("1/4", "1/0"): "Duration",
    "snot(n1)": "perhaps snote",
    "info(midiClockUnits,many)": "a number as midiClockUnits",
    "info(matchFileVersion,7.0)": "one of the versions",
    "info(piece,a). info(composer,b)": "expected",
    f"sustain({'9' * 41},1)": "Tick",
}


def test_every_unreadable_line_is_reported_and_no_output_is_touched(cli, tmp_path):
    (tmp_path / "bad.MATCH").write_text(text_of(*BAD))
    (tmp_path / "old.ttl").write_text("precious")
    run = cli("convert", "bad.MATCH", "-o", "old.ttl")
    assert run.status == 1
    for number, (said, (line, expected)) in enumerate(
        zip(run.err.splitlines(), BAD.items(), strict=False), 4
    ):
        assert (
            said.startswith(f"bad.MATCH:{number}: error: cannot read `{line}.`")
            and expected in said
        )
    assert len(run.err.splitlines()) == len(BAD) + 1
    assert cli("convert", "bad.MATCH", "-o", "new.ttl").status == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bad.MATCH", "old.ttl"]
    assert (tmp_path / "old.ttl").read_text() == "precious"


def test_lenient_reading_gives_unreadable_lines_back(cli, tmp_path):
    (tmp_path / "bad.match").write_text(text_of(*BAD))
    assert cli("convert", "bad.match", "--lenient", "-o", "bad.ttl").status == 0
    assert cli("convert", "bad.ttl").out == text_of(*BAD)


def test_line_numbers_count_blank_lines():
    with pytest.raises(MatchError, match=":6: error"):
        match2rdf.loads(HEADER + "\n\nsustain(1).\n")


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (b"MThd\0\0\0\6\0\1", "a MIDI file"),
        (b'<?xml version="1.0"?><score-partwise/>', "a MusicXML file"),
        (b"<notes><note/></notes>", "an XML file"),
        (b"", "empty"),
        (b" \n\n", "empty"),
    ],
)
def test_a_file_of_another_kind_is_named(cli, tmp_path, data, kind):
    (tmp_path / "x.match").write_bytes(data)
    run = cli("convert", "x.match")
    assert run.status == 1 and f"x.match: error: the file is {kind}" in run.err


@pytest.mark.parametrize("version", ["1.0.0", "5.0"])
def test_lines_without_their_optional_fields(version):
    text = text_of(
        f"{snote('n1')}-note(7,60,10,400,72)",
        "insertion-note(8,62,500,600,30). % slip",
        "stime(1:1,0,0.0000)-ptime([10])",
        "section(0.0000,4.0000,0.0000,4.0000)",
    ).replace("1.1.0", version)
    alignment = match2rdf.loads(text)
    played = alignment.performance_notes["7"]
    assert (played.pitch, played.onset, played.offset, played.velocity) == (60, 10, 400, 72)
    assert (played.channel, played.track) == (None, None)
    graph = match2rdf.to_graph(alignment)
    assert match2rdf.validate(graph).findings == ()
    assert as_match(match2rdf.from_graph(graph)) == text

    graph.update(
        "DELETE { ?n match:velocity 72 } INSERT { ?n match:velocity 9 } WHERE { ?n match:velocity 72 }"
    )
    assert as_match(match2rdf.from_graph(graph)) == text.replace(",72)", ",9)")
    graph.update("INSERT { ?s match:attribute 'fine' } WHERE { ?s a match:Section }")
    assert "4.0000,[fine])." in as_match(match2rdf.from_graph(graph))
    upgraded = as_match(match2rdf.to_version(alignment, "1.0.0"))
    assert "-note(7,60,10,400,72,0,0)." in upgraded and "-note(8,62,500,600,30,0,0)." in upgraded


def test_signature_lists_are_data():
    text = (
        "info(matchFileVersion,5.0).\ninfo(keySignature,[bb,major,E min]).\n"
        "info(timeSignature,[4/4,3/8]).\n"
    )
    alignment = match2rdf.loads(text, match2rdf.ReadOptions(clock=match2rdf.Clock()))
    rows = match2rdf.query(
        """SELECT ?position ?fifths ?denominator {
            ?item match:listedIn/match:key ?key ; match:position ?position .
            OPTIONAL { ?item match:fifths ?fifths } OPTIONAL { ?item match:denominator ?denominator }
        } ORDER BY ?key ?position""",
        alignment,
    )
    found = [tuple(row.values()) for row in rows]
    assert found == [(1, -2, None), (2, 1, None), (1, None, 4), (2, None, 8)]
    assert as_match(match2rdf.loads(match2rdf.dumps(alignment))) == text


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("subtitle,['Menuetto I']", "subtitle,Menuetto I"),
        ("subtitle,[-]", "subtitle,-"),
        ("midiFileName,'take(1).mid'", "midiFileName,take(1).mid"),
        ("piece,'Sonata (No. 3). Allegro'", "piece,Sonata (No. 3). Allegro"),
        ("keySignature,[]", "keySignature,[]"),
        ("keySignature,[cn,locrian]", "keySignature,[cn,locrian]"),
    ],
)
def test_odd_header_values_come_back_and_go_up_unharmed(old, new):
    text = HEADER.replace("1.1.0", "3.0") + f"info({old}).\n"
    alignment = match2rdf.loads(match2rdf.dumps(match2rdf.loads(text)))
    assert as_match(alignment) == text
    assert as_match(match2rdf.to_version(alignment, "1.1.0")) == f"{HEADER}info({new}).\n"


def test_a_clock_of_zero_is_named(notices):
    match2rdf.loads(HEADER.replace("480", "0"))
    assert ":2: warning: the header gives no clock (midiClockUnits must be above 0)" in notices[0]


def test_a_note_without_velocity_is_written_under_an_old_header_with_a_warning(notices):
    as_match(match2rdf.loads(HEADER.replace("1.1.0", "1.0.0") + "insertion-note(p,60,0,1,0,0).\n"))
    assert "1 played note with no velocity, which readers of 1.0.0 need" in notices[0]


@pytest.mark.parametrize(("attributes", "voice"), [("4,s", 4), ("voice2,7", 2), ("staff1", None)])
def test_voices(attributes, voice):
    alignment = alignment_of(f"{snote('n', attributes=attributes)}-deletion")
    rows = match2rdf.query("SELECT ?v { OPTIONAL { ?n match:voice ?v } }", alignment)
    assert rows == [{"v": voice}]
